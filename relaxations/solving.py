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
_RETRY_ABOVE = 1e-5


@dataclass(frozen=True, eq=False)
class Checked:
    """`claimed` is the solver's own optimum, or NaN if it found none."""

    solution: Solution
    bound: float
    claimed: float

    def tolerance(self, relative: float) -> float:
        return relative * max(abs(self.claimed), 1e-2)

    @property
    def converged(self) -> bool:
        return abs(self.claimed - self.bound) <= self.tolerance(_CONVERGED_WITHIN)


def solve_checked(program: ConicProgram, solver: str, deadline: float) -> Checked:
    """Solves once more, with a tilted objective, if the check lost much on the box of a current."""
    first = _checked(program, backends.solve(program, solver, deadline - time.monotonic()))
    allowed = first.tolerance(_RETRY_ABOVE)
    lost_much = first.claimed - first.bound > allowed
    if not lost_much or (again := tilted(program, first.solution.multipliers, allowed)) is None:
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
    x = solution.x if solution.status == "solved" else None
    claimed = np.nan if x is None else program.objective_at(x)
    return Checked(solution, best_bound(program, solution.multipliers), claimed)
