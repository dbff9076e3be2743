"""Builds a relaxation, solves it, and checks what the solver returns."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relaxations import backends, nf, qc, sdp, socp
from relaxations.arrays import Complexes, Floats
from relaxations.backends.solution import Solution
from relaxations.certify import checked_bound, proves_empty
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.objectives import MISMATCH_CAP, minimise_cost, minimise_mismatch
from relaxations.program import ConicProgram
from relaxations.ranges import trades_without_limit

FORMULATIONS: dict[str, Callable[[ConicProgram, Grid], Flows]] = {
    "nf": nf.formulate,
    "socp": socp.formulate,
    "qc": qc.formulate,
    "sdp": sdp.formulate,
}
# The relaxations whose constraints each one implies, so that their bounds are bounds for it too.
WEAKER = {"nf": (), "socp": ("nf",), "qc": ("nf", "socp"), "sdp": ("nf", "socp")}

_CONVERGED_WITHIN = 1e-4  # between the solver's objective and the checked bound, relative

Objective = Callable[[ConicProgram, Grid, Flows], None]


@dataclass(frozen=True, eq=False)
class LowerBound:
    """A checked bound: +inf if no AC point exists, -inf if nothing could be shown."""

    value: float
    converged: bool
    timed_out: bool = False
    note: str = ""  # for the user, when the relaxation was cut down or gave nothing


@dataclass(frozen=True, eq=False)
class RelaxedPoint:
    """Where the solver ended. It is not checked: use it as a hint."""

    vm: Floats
    branch_angles: Floats
    dispatch: Floats
    shortfall: Complexes  # power that each bus lacks; negative where it has too much


@dataclass(frozen=True, eq=False)
class Mismatch:
    """`at_least` is checked: no point within the limits has a smaller total mismatch, in p.u."""

    at_least: float
    timed_out: bool
    limits_conflict: bool = False  # no injections at all would let the limits hold
    point: RelaxedPoint | None = None
    note: str = ""  # for the user, when the relaxation was cut down or gave nothing


def build(
    grid: Grid, relaxation: str, objective: Objective = minimise_cost
) -> tuple[ConicProgram, Flows]:
    if relaxation not in FORMULATIONS:
        raise ValueError(f"Unknown relaxation {relaxation!r}. Use {', '.join(FORMULATIONS)}.")
    program = ConicProgram()
    flows = FORMULATIONS[relaxation](program, grid)
    objective(program, grid, flows)
    return program, flows


def lower_bound(
    grid: Grid, relaxation: str, *, solver: str = "clarabel", seconds: float = math.inf
) -> LowerBound:
    """A cost that no AC operating point of the grid is below."""
    if trades_without_limit(grid):
        return LowerBound(-math.inf, converged=False)
    program, _, solution = _solve(grid, relaxation, minimise_cost, solver, seconds)
    if solution.status != "solved" and proves_empty(program, solution.multipliers):
        return LowerBound(math.inf, converged=True)
    value = _best_bound(program, solution)
    return LowerBound(value, _converged(program, solution, value), solution.status == "time_limit")


def least_mismatch(
    grid: Grid, relaxation: str, *, solver: str = "clarabel", seconds: float = math.inf
) -> Mismatch:
    """Bounds the total power mismatch from below. Above zero, it proves that no AC point exists."""
    program, flows, solution = _solve(grid, relaxation, minimise_mismatch, solver, seconds)
    if solution.status != "solved" and proves_empty(program, solution.multipliers):
        return Mismatch(MISMATCH_CAP, timed_out=False, limits_conflict=True)
    at_least = float(np.clip(_best_bound(program, solution), 0.0, MISMATCH_CAP))
    x = solution.x
    usable = x is not None and solution.status != "infeasible" and np.isfinite(x).all()
    point = _relaxed_point(program, flows, x) if x is not None and usable else None
    return Mismatch(at_least, solution.status == "time_limit", point=point)


def _solve(
    grid: Grid, relaxation: str, objective: Objective, solver: str, seconds: float
) -> tuple[ConicProgram, Flows, Solution]:
    deadline = time.monotonic() + seconds
    backends.require_solver(solver)
    program, flows = build(grid, relaxation, objective)
    return program, flows, backends.solve(program, solver, deadline - time.monotonic())


def _best_bound(program: ConicProgram, solution: Solution) -> float:
    """Early in a solve, zero multipliers can give more than the solver's own."""
    return max(checked_bound(program, solution.multipliers), checked_bound(program, {}))


def _converged(program: ConicProgram, solution: Solution, value: float) -> bool:
    if solution.status != "solved" or solution.x is None:
        return False
    claimed = program.objective_at(solution.x)
    return abs(claimed - value) <= _CONVERGED_WITHIN * max(abs(claimed), 1e-2)


def _relaxed_point(program: ConicProgram, flows: Flows, x: Floats) -> RelaxedPoint:
    values = {name: x[variable.columns] for name, variable in program.variables.items()}
    real, reactive = np.split(values["shortfall"] - values["excess"], 2)
    branches = flows.branches
    angles = branches.shift + np.angle(socp.voltage_product(flows).at(x) / branches.ratio)
    vm = np.sqrt(np.maximum(values["w"], 0.0))
    return RelaxedPoint(vm, angles, values["dispatch"], real + 1j * reactive)
