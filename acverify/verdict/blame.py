"""Finds the opened lines that are to blame, by closing them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from acverify.ac.elastic import NearestPoint
from acverify.ac.equations import BranchEnds, EndPower
from acverify.deadline import Deadline
from acverify.model.energised import per_unit_branches
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.phrases import amount, listed
from acverify.verdict.ladder import Ladder
from acverify.verdict.progress import Progress
from acverify.verdict.result import Cause

_MOST_CLOSED = 3
_TRIED_A_ROUND = 4
_HELPS = 0.95  # a line must bring the mismatch under this share of what it was
_NONE_LEFT = 1e-5  # p.u. of mismatch


@dataclass(frozen=True)
class Blame:
    """Rows from 0, the most to blame first. `enough` means checked feasible with them closed."""

    rows: tuple[int, ...] = ()
    enough: bool = False
    mismatch: float = math.inf  # what is left with them closed


def find_blame(
    ladder_of: Callable[[Topology], Ladder], topology: Topology, deadline: Deadline
) -> Blame:
    """Closes the line that helps most, and again, until the network runs or nothing helps."""
    blame, ladder = Blame(), ladder_of(topology)
    for _ in range(_MOST_CLOSED):
        if (nearest := ladder.nearest(deadline)) is None:
            break
        trials = []
        for row in _suspects(ladder, topology, nearest)[:_TRIED_A_ROUND]:
            trial = replace(topology, open=tuple(each for each in topology.open if each != row))
            if (left := _mismatch(ladder_of(trial), deadline)) == 0:
                return Blame((*blame.rows, row), True, 0.0)
            trials.append((left, row, trial))
        if (
            not trials
            or (best := min(trials, key=lambda each: each[:2]))[0] > _HELPS * nearest.total
        ):
            break
        left, row, topology = best
        blame, ladder = Blame((*blame.rows, row), False, left), ladder_of(topology)
    return blame


def blame_causes(network: Network, blame: Blame) -> tuple[Cause, ...]:
    names, rows = listed(map(network.branch_name, blame.rows)), tuple(r + 1 for r in blame.rows)
    if blame.enough:
        message = f"Closing {names} is enough: the network then runs."
        return (Cause("enough_to_close", (), rows, (), message),)
    left = amount(blame.mismatch * network.base_mva)
    message = f"Closing {names} helps most, but leaves {left} MW and MVAr unbalanced."
    return (Cause("opened_lines", (), rows, (), message),) * bool(rows)


def _mismatch(ladder: Ladder, deadline: Deadline) -> float:
    """Zero only for a topology that is checked feasible."""
    if ladder.climb("probe", deadline, Progress()).solution:
        return 0.0
    if (nearest := ladder.nearest(deadline)) is None:
        return math.inf
    if nearest.total < _NONE_LEFT and ladder.climb("quick", deadline, Progress()).solution:
        return 0.0
    return max(nearest.total, _NONE_LEFT)


def _suspects(ladder: Ladder, topology: Topology, nearest: NearestPoint) -> list[int]:
    """Lines into a failing island first; then by what the power that each would carry is worth."""
    energised = ladder.energised
    rows = np.array(topology.open, dtype=int)
    position = np.full(len(energised.network.buses), -1)
    position[energised.bus_rows] = np.arange(len(energised.bus_rows))
    branches = per_unit_branches(energised.network, rows, position, "A")
    island = np.where(branches.end_bus < 0, -1, energised.island[branches.end_bus]).reshape(2, -1)
    failing = np.isin(island, [each.island for each in ladder.finding.islands])
    rejoins = (island[0] != island[1]) * failing.any(axis=0) * (1 + (island >= 0).all(axis=0))
    worth = np.zeros(len(rows))
    if nearest.prices is not None:
        ends = BranchEnds(branches)
        drawn = EndPower(ends, nearest.point.va, nearest.point.vm).value
        worth = -(nearest.prices.power[ends.bus].conj() * drawn).real.reshape(2, -1).sum(axis=0)
    worth = np.where((island[0] == island[1]) & (island[0] >= 0), worth, 0.0)
    return rows[np.lexsort((-worth, -rejoins))].tolist()
