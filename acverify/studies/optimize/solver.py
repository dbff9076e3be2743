"""Solves the AC-OPF of one topology after another, each from a neighbour's solution."""

import math
from dataclasses import dataclass, replace

import numpy as np

from acverify.ac.interior import Effort, InteriorPoint, Status
from acverify.ac.opf import AcSolution
from acverify.ac.starts import level_start
from acverify.ac.switched_opf import SwitchedOpf
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.studies.optimize.space import Lines, Space
from acverify.verdict.islands import fails_whatever_the_currents
from relaxations.arrays import Floats, Mask

WORTH_A_SWITCH = 1e-6  # of the cost
_FEASIBLE = 1e-6  # p.u.
_COLD = Effort(barrier=1e-1, tolerance=1e-7, steps=150)
_FROM_FEASIBLE = Effort(barrier=1e-3, tolerance=1e-7, steps=40)
_FROM_INFEASIBLE = Effort(barrier=1e-2, tolerance=1e-7, steps=60)
_RELAXED = Effort(barrier=1e-2, tolerance=1e-5, steps=50)


@dataclass(frozen=True, eq=False)
class Trial:
    """A topology, and where its solve ended. Values are in the program's units.

    `value` is the cost, plus the penalty for what is violated. `slopes` says how it rises with each
    line's status: exactly, to first order, for an open line as for a closed one.
    """

    open: Lines
    value: float
    status: Status
    feasible: bool
    x: Floats
    y: Floats
    slopes: Floats

    @property
    def scale(self) -> float:
        return max(abs(self.value), 1.0)

    @property
    def merit(self) -> float:
        """What the search lowers. A toll on each switch closes those that save nothing."""
        return self.value + WORTH_A_SWITCH * self.scale * len(self.open)

    @property
    def to_beat(self) -> float:
        """A lower merit than this is better by more than the solver's error."""
        return self.merit - _COLD.tolerance * self.scale


@dataclass(frozen=True)
class Terms:
    """What one solve may spend, and what it charges for a violation."""

    penalty: float
    cutoff: float
    deadline: Deadline


class Solver:
    """Counts its Newton `steps`: a measure of work that does not depend on the clock."""

    def __init__(self, space: Space) -> None:
        self.space, self.problem = space, SwitchedOpf(space.whole)
        self._method, self.steps = InteriorPoint(self.problem), 0
        self._none = np.zeros(len(space.rows), bool)

    def cold(self, known: AcSolution | None = None) -> Trial:
        """What a solve with no neighbour starts from: a solution with every line closed, if any."""
        whole, problem = self.space.whole, self.problem
        prices = np.ones(len(whole.island), complex)
        if known is not None and known.prices is not None:
            prices = known.prices.power / problem.price
        x = problem.pack(known.point if known else level_start(whole), ~self._none * 1.0)
        y = problem.multipliers(prices)
        return Trial(frozenset(), math.inf, "failed", False, x, y, self._none * 0.0)

    def solve(self, open: Lines, near: Trial, terms: Terms) -> Trial | None:
        """None for a topology that cuts off an island which cannot balance."""
        space, closed, idle = self.space, self.space.closed(open), 0.0
        shunt = space.shunts(open)
        if space.splits(closed):
            parts = space.energised(open)
            if fails_whatever_the_currents(parts):
                return None
            closed = np.isin(space.rows, parts.branch_rows)
            shunt = shunt * np.isin(space.whole.bus_rows, parts.bus_rows)
            idle = (_cost_at_rest(space.whole) - _cost_at_rest(parts)) / self.problem.price
        self.problem.pose(shunt, self._none, math.inf, terms.penalty)
        effort = _FROM_FEASIBLE if near.feasible else _FROM_INFEASIBLE
        effort = _COLD if math.isinf(near.value) else effort
        found = self._run(closed * 1.0, near, effort, terms.cutoff + idle, terms.deadline)
        return replace(found, open=open, value=found.value - idle)

    def relax(self, z: Floats, loose: Mask, most_open: int, near: Trial, terms: Terms) -> Trial:
        """The loose statuses may lie anywhere from 0 to 1. Its open lines are those nearer 0."""
        self.problem.pose(self.space.shunts(near.open), loose, most_open, terms.penalty)
        return self._run(z, near, _RELAXED, terms.cutoff, terms.deadline)

    def statuses(self, trial: Trial) -> Floats:
        return trial.x[self.problem.z]

    def cost(self, trial: Trial) -> float:
        return trial.value * self.problem.price

    def _run(
        self, z: Floats, near: Trial, effort: Effort, cutoff: float, deadline: Deadline
    ) -> Trial:
        x, columns = near.x.copy(), self.problem.z
        x[columns] = z
        end = self._method.solve(x, near.y, effort, cutoff, deadline)
        self.steps += end.steps + 1
        open = frozenset(np.flatnonzero(end.x[columns] < 0.5).tolist())
        feasible = end.violation <= _FEASIBLE
        return Trial(open, end.value, end.status, feasible, end.x, end.y, end.slopes[columns])


def _cost_at_rest(energised: Energised) -> float:
    """A de-energised generator does not pay it."""
    return energised.grid.costs.total(np.zeros(2 * len(energised.grid.generators)))
