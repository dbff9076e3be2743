"""Solves the AC-OPF from one start, and checks where it ends."""

import time
from dataclasses import dataclass, replace

import numpy as np

from acverify.ac.ipopt import Ending, Iteration, run_ipopt
from acverify.ac.point import Multipliers, OperatingPoint, Prices
from acverify.ac.problem import OpfProblem
from acverify.ac.residual import Residual, residual
from acverify.ac.warm import WarmStart, carried
from acverify.ac.watch import Limits, Watched
from acverify.deadline import Deadline
from acverify.model.energised import Energised

_DIVERGING = 1e8  # multipliers grow without end where the constraints cannot be met
_NEARLY, _FAR = 0.65, 1.2  # shares of a limit
_SETTLED = 1.0  # p.u. of mismatch, below which an iterate's flows say which limits matter
_MOST_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class AcSolution:
    """`residual` says whether the point is feasible; `converged` whether it is a local optimum."""

    point: OperatingPoint
    residual: Residual
    cost: float
    multipliers: Multipliers | None = None
    converged: bool = False
    timed_out: bool = False
    seconds: float = 0.0

    @property
    def prices(self) -> Prices | None:
        return self.multipliers.prices() if self.multipliers else None

    def start_for(self, target: Energised, source: Energised) -> WarmStart:
        """This solution of `source`, as a start for another topology of the same network."""
        assert self.multipliers is not None
        return carried(WarmStart(self.point, self.multipliers), source, target)


def solve_opf(
    energised: Energised,
    start: OperatingPoint | WarmStart,
    deadline: Deadline,
    *,
    patient: bool = True,
) -> AcSolution:
    """Unless `patient`, takes short cuts, and gives up at the first sign of no solution nearby."""
    began = time.monotonic()
    point, known = (
        (start.point, start.multipliers) if isinstance(start, WarmStart) else (start, None)
    )
    if not len(energised.island):
        return replace(assessed(energised, point), converged=True)
    if patient:
        ending = run_ipopt(
            OpfProblem(energised), point, known, lambda _: not deadline.passed, False
        )
    else:
        ending = _hastily(energised, point, known, deadline)
    return replace(
        assessed(energised, ending.point),
        multipliers=ending.multipliers,
        converged=ending.converged,
        timed_out=ending.stopped and deadline.passed,
        seconds=time.monotonic() - began,
    )


def assessed(energised: Energised, point: OperatingPoint) -> AcSolution:
    """Any point as a solution, with no claim that it is optimal."""
    checked = residual(energised.grid, point)
    cost = energised.grid.costs.total(point.dispatch) if checked.feasible else np.inf
    return AcSolution(point, checked, cost)


@np.errstate(all="ignore")
def _hastily(
    energised: Energised, point: OperatingPoint, known: Multipliers | None, deadline: Deadline
) -> Ending:
    """Keeps few branch limits. Where the iterates pass another, it is added for a new run."""
    limits = Limits(energised.grid)
    watched = limits.used(point, _NEARLY) if known else Watched.every(energised.grid, False)
    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        watched = watched if rounds_left else Watched.every(energised.grid)
        lookout = _Lookout(OpfProblem(energised, watched), limits, deadline)
        ending = run_ipopt(lookout.problem, point, known, lookout.go_on, hasty=True)
        if lookout.failing or watched.covers(limits.used(ending.point, 1)):
            break
        # From far outside a limit, the way back can lead to a dearer optimum than a new start does.
        if known or watched.covers(limits.used(ending.point, _FAR)):
            point, known = ending.point, ending.multipliers
        watched |= limits.used(ending.point, _NEARLY)
    return ending


@dataclass(eq=False)
class _Lookout:
    """Stops a run that is failing, or that has passed a limit which it does not keep."""

    problem: OpfProblem
    limits: Limits
    deadline: Deadline
    failing: bool = False

    def go_on(self, now: Iteration) -> bool:
        self.failing = self.deadline.passed or now.restoring or now.dual_infeasibility > _DIVERGING
        if self.failing or now.infeasibility > _SETTLED:
            return not self.failing
        return self.problem.watched.covers(self.limits.used(self.problem.latest, 1))
