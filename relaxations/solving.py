"""Solves a program and checks what the solver returns."""

import time
from dataclasses import dataclass, replace

import numpy as np

from relaxations import backends
from relaxations.backends.solution import Solution
from relaxations.certify import Multipliers, checked_bound
from relaxations.polish import polish, tilted
from relaxations.program import ConicProgram

_CONVERGED_WITHIN = 1e-4  # between the solver's objective and the checked bound, relative


@dataclass(frozen=True, eq=False)
class Checked:
    solution: Solution
    bound: float
    converged: bool


def solve_checked(program: ConicProgram, solver: str, deadline: float) -> Checked:
    """Solves once more, with a tilted objective, if the check lost much on the box of a current."""
    first = _checked(program, backends.solve(program, solver, deadline - time.monotonic()))
    if first.converged or first.solution.status != "solved":
        return first
    again = tilted(program, first.solution.multipliers, _allowance(program, first.solution))
    if again is None:
        return first
    second = _checked(program, backends.solve(again, solver, deadline - time.monotonic()))
    return second if second.bound > first.bound else first


def proves_empty(program: ConicProgram, multipliers: Multipliers) -> bool:
    """Whether the multipliers bound an objective of zero above zero: then no point is feasible."""
    zeros = np.zeros(program.size)
    return best_bound(replace(program, linear=zeros, quadratic=zeros, offset=0.0), multipliers) > 0


def best_bound(program: ConicProgram, multipliers: Multipliers) -> float:
    """Early in a solve, zero multipliers can give more than the solver's own."""
    candidates = (multipliers, polish(program, multipliers), {}) if multipliers else ({},)
    return max(checked_bound(program, each) for each in candidates)


def _checked(program: ConicProgram, solution: Solution) -> Checked:
    bound = best_bound(program, solution.multipliers)
    if solution.status != "solved" or solution.x is None:
        return Checked(solution, bound, converged=False)
    lost = abs(program.objective_at(solution.x) - bound)
    return Checked(solution, bound, converged=lost <= _allowance(program, solution))


def _allowance(program: ConicProgram, solution: Solution) -> float:
    claimed = 0.0 if solution.x is None else program.objective_at(solution.x)
    return _CONVERGED_WITHIN * max(abs(claimed), 1e-2)
