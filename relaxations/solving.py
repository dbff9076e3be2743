"""Solves a program and checks what the solver returns."""

import time
from dataclasses import dataclass

import numpy as np

from relaxations import backends
from relaxations.backends.solution import Solution
from relaxations.certify import Multipliers, checked_bound, without_objective
from relaxations.polish import polish, tilted
from relaxations.program import ConicProgram

_CONVERGED_WITHIN = 1e-4  # between the solver's objective and the checked bound, relative
_RETRY_ABOVE = 1e-5


@dataclass(frozen=True, eq=False)
class Checked:
    """`claimed` is the solver's own optimum, or NaN if it found none."""

    solution: Solution
    bound: float
    multipliers: Multipliers  # that give the bound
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


def emptying(program: ConicProgram, multipliers: Multipliers) -> Multipliers | None:
    """Multipliers, made from these, which show that no point is feasible."""
    bound, best = best_multipliers(without_objective(program), multipliers)
    return best if bound > 0 else None


def best_multipliers(program: ConicProgram, multipliers: Multipliers) -> tuple[float, Multipliers]:
    """With their checked bound. Early in a solve, zeros can give more than the solver's own."""
    candidates = (multipliers, polish(program, multipliers), {}) if multipliers else ({},)
    return max(((checked_bound(program, z), z) for z in candidates), key=lambda pair: pair[0])


def _checked(program: ConicProgram, solution: Solution) -> Checked:
    x = solution.x if solution.status == "solved" else None
    claimed = np.nan if x is None else program.objective_at(x)
    return Checked(solution, *best_multipliers(program, solution.multipliers), claimed)
