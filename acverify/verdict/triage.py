"""Verdicts alone, with no cost and no cause, for many topologies of one network.

The cheap steps settle most: islands, Newton steps from the unswitched solution, and SOCP near the
trouble. What is left climbs the ladder. Each verdict has the same evidence as that of a check.
"""

from dataclasses import dataclass

import numpy as np

from acverify.ac.correction import Corrector, Stall
from acverify.ac.point import OperatingPoint
from acverify.ac.residual import TOLERANCE, residual
from acverify.ac.starts import level_start
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.verdict.islands import imbalances
from acverify.verdict.ladder import Finding, Ladder
from acverify.verdict.neighbourhood import neighbourhoods
from acverify.verdict.progress import Progress
from acverify.verdict.result import Verdict
from relaxations.arrays import Ints
from relaxations.bounds import least_mismatch
from relaxations.grid import Grid

DEPTHS = {"low": "probe", "medium": "quick", "high": "thorough"}  # of the ladder, by effort
_SOCP_SHARE = 0.5  # of the time left


@dataclass(frozen=True)
class Ruling:
    """`blamed` are rows from 0: the lines round a failing island, or the one most missed."""

    verdict: Verdict
    step: str
    blamed: tuple[int, ...] = ()


def unswitched_start(
    whole: Energised, solver: str, seconds: float, deadline: Deadline
) -> tuple[Verdict, OperatingPoint]:
    """Without costs, IPOPT ends well inside the limits, which leaves room for corrections."""
    ladder = Ladder(whole, solver)
    ladder.climb("probe", deadline, Progress())
    found = ladder.climb("quick", Deadline.after(min(seconds, deadline.remaining)), Progress())
    best = found.solution or ladder.nearest(Deadline.after(min(seconds, deadline.remaining)))
    return found.verdict, best.point if best else level_start(whole)


class Triage:
    """A ruling depends on its topology alone, never on those that came before."""

    def __init__(self, whole: Energised, start: OperatingPoint, solver: str, effort: str) -> None:
        self._whole, self._solver, self._depth = whole, solver, DEPTHS[effort]
        self._corrector = Corrector(whole, start)

    def rule(self, part: Energised, opened: Ints, deadline: Deadline) -> Ruling:
        """`part` is the whole network with the `opened` rows open."""
        if failing := [each.island for each in imbalances(part) if each.size > TOLERANCE]:
            return Ruling("infeasible", "islands", _round_islands(part, opened, failing))
        reached = self._corrector.correct(part)
        if isinstance(reached, Stall):
            return self._after_stall(part, opened, reached, deadline)
        if residual(part.grid, reached).feasible:
            return Ruling("feasible", "newton")
        return self._climbed(part, (), deadline)

    def _after_stall(
        self, part: Energised, opened: Ints, stall: Stall, deadline: Deadline
    ) -> Ruling:
        worth = stall.worth[np.searchsorted(self._whole.branch_rows, opened)]
        blamed = (int(opened[worth.argmax()]),)
        seeds = np.array([stall.trouble.argmax()])
        if any(self._proves(near, deadline) for near in neighbourhoods(part.grid, seeds)):
            return Ruling("infeasible", "local-socp", blamed)
        if self._proves(part.grid, deadline):
            return Ruling("infeasible", "socp", blamed)
        return self._climbed(part, blamed, deadline)

    def _proves(self, grid: Grid, deadline: Deadline) -> bool:
        seconds = _SOCP_SHARE * deadline.remaining
        found = least_mismatch(grid, "socp", solver=self._solver, seconds=seconds)
        return found.at_least > TOLERANCE

    def _climbed(self, part: Energised, blamed: tuple[int, ...], deadline: Deadline) -> Ruling:
        found = Ladder(part, self._solver).climb(self._depth, deadline, Progress())
        return Ruling(found.verdict, _last_step(found), blamed if found.proof else ())


def _last_step(found: Finding) -> str:
    if found.solution:
        return "ipopt"
    if found.proof:
        return found.proof.method
    return "time-limit" if found.cut_short else "undecided"


def _round_islands(part: Energised, opened: Ints, failing: list[int]) -> tuple[int, ...]:
    """The opened lines that would join a failing island to another bus."""
    branches, island = part.network.branches, np.full(len(part.network.buses), -1)
    island[part.bus_rows] = part.island
    ends = island[[branches.from_bus[opened], branches.to_bus[opened]]]
    return tuple(opened[(ends[0] != ends[1]) & np.isin(ends, failing).any(axis=0)].tolist())
