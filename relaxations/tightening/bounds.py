"""The least mismatch and the least cost, tightened until they are settled or time runs out."""

import math
import time

import numpy as np

from relaxations import backends
from relaxations.arrays import Complexes
from relaxations.bounds import LowerBound, Mismatch, Objective, build, relaxed_point
from relaxations.evidence import Evidence
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.objectives import minimise_cost, minimise_mismatch
from relaxations.ranges import trades_without_limit
from relaxations.tightening.problem import Problem
from relaxations.tightening.search import Outcome, Search

_RELAXATION = "sdp+qc"
_SHARE_OF_ONE_SOLVE = 0.3  # of the time; the cliques are cut down to fit, by a cautious estimate
_CLOSED_GAP = 1e-4


def tightened_mismatch(
    grid: Grid, above: float, near: Complexes | None, *, solver: str, seconds: float
) -> Mismatch:
    """Tries to show a mismatch `above` this size. `near` are voltages of little mismatch.

    The result has a point only if the search ended on an AC point, which no proof can exclude.
    """
    deadline = time.monotonic() + seconds
    problem, flows = _problem(grid, minimise_mismatch, 2 * above, solver, seconds)
    usable = near is not None and np.isfinite(near).all() and np.abs(near).min() > 1e-3
    pull = problem.ratios.distance_from(near if usable else None)
    found = Search(problem, solver, deadline, 1.1 * above, pull).run()
    point = None if found.exact is None else relaxed_point(problem.base, flows, found.exact)
    evidence, note = _evidence(problem, found), problem.base.note
    return Mismatch(max(found.bound, 0.0), found.timed_out, False, point, note, evidence)


def tightened_cost(grid: Grid, known: float, *, solver: str, seconds: float) -> LowerBound:
    """Raises the bound on the cost towards `known`, the cost of a feasible point."""
    if trades_without_limit(grid):
        return LowerBound(-math.inf, converged=False)
    deadline = time.monotonic() + seconds
    problem, _ = _problem(grid, minimise_cost, known, solver, seconds)
    enough = known - _CLOSED_GAP * max(abs(known), 1e-2)
    found = Search(problem, solver, deadline, enough).run()
    converged = found.bound >= enough or found.exact is not None
    note = problem.base.note
    return LowerBound(found.bound, converged, found.timed_out, note, _evidence(problem, found))


def _problem(
    grid: Grid, objective: Objective, cutoff: float, solver: str, seconds: float
) -> tuple[Problem, Flows]:
    backends.require_solver(solver)
    program, flows = build(grid, _RELAXATION, objective, _SHARE_OF_ONE_SOLVE * seconds)
    return Problem(grid, program, cutoff), flows


def _evidence(problem: Problem, found: Outcome) -> Evidence:
    return Evidence(_RELAXATION, problem.base.layout, found.root, problem.cutoff)
