"""DC dispatch that survives each of a grid's contingencies (Hedman, chapter 5).

After the loss of line k the outputs stay, and each line e needs
|flow[e] + LODF[e, k] flow[k]| <= its emergency rating. If k is radial, it needs flow[k] = 0. A
pair (e, k) becomes a row once it is violated, and stays, with the LODF of each later topology.

After the loss of a unit, the others may take any outputs. That tests the topology alone.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from acverify.dc import highs
from acverify.dc.dispatch import Dispatch, Dispatcher
from acverify.dc.factors import AT_ONCE
from acverify.dc.grid import DcGrid, LineSet
from acverify.dc.outage_factors import FlowEquations, OutageFactors
from acverify.deadline import Deadline
from relaxations.arrays import Floats, Ints, Mask, repeats, sum_by

_VIOLATED = 1e-6  # p.u.
_PRICED = 1e-7  # of a typical price
_NEW_PAIRS = 20  # in a round, or more as the rows grow: the worst few cure most of the others


def dispatcher_of(grid: DcGrid, deadline: Deadline) -> Dispatcher:
    return (Dispatcher if grid.contingencies is None else SecureDispatcher)(grid, deadline)


class SecureDispatcher(Dispatcher):
    """`lost_lines` and `lost_units` are the outages to survive. They may change between solves."""

    def __init__(self, grid: DcGrid, deadline: Deadline) -> None:
        assert grid.contingencies is not None
        super().__init__(grid, deadline)
        self.lost_lines, self.lost_units = grid.contingencies.lines, grid.contingencies.units
        self._rating, self._equations = grid.contingencies.rating, FlowEquations(grid)
        self._pairs = np.zeros((3, 0), dtype=np.int64)  # e, k and the row
        self._weights = np.zeros(0)  # of flow[k] in each row
        self._factors: OutageFactors | None = None

    def solve(self, open: LineSet, below: float = inf) -> Dispatch:
        self._aim_rows(self._equations.factors(open))
        found = super().solve(open, below)
        unit = next(self.fatal_units(found), None) if found.feasible else None
        if unit is None:
            return found
        if self._deadline.passed:
            return Dispatch(open, found.floor)
        self.lost_units = np.append(unit, self.lost_units[self.lost_units != unit])
        return Dispatch(open, inf, lost_units=(unit,))

    def relaxed(self, free: LineSet) -> float:
        """With no flow law there are no outage factors, so this floor knows no outage."""
        self._aim_rows(None)
        return super().relaxed(free)

    @property
    def lines_added(self) -> LineSet:
        return tuple(dict.fromkeys(self._pairs[1].tolist()))

    def overloads(self, flow: Floats, lost: Ints) -> tuple[Ints, Floats] | None:
        """After each loss in the last topology: the worst line, and its excess. None if late."""
        assert self._factors is not None
        worst, excess = np.zeros(len(lost), dtype=np.int64), np.zeros(len(lost))
        for part in _batches(len(lost)):
            if self._deadline.passed:
                return None
            moved, radial = self._factors.of_lines(lost[part])
            over = np.abs(flow[:, None] + moved * flow[lost[part]]) - self._rating[:, None]
            worst[part] = np.where(radial, lost[part], over.argmax(axis=0))
            excess[part] = np.where(radial, np.abs(flow[lost[part]]), over.max(axis=0))
        return worst, excess - _VIOLATED

    def fatal_units(self, found: Dispatch) -> Iterator[int]:
        """Those whose loss no redispatch of the last topology was found to survive."""
        for part in _batches(len(self.lost_units)):
            units = self.lost_units[part]
            for unit in units[~self._picked_up(found, units)].tolist():
                if self._redispatcher.without(found.open, unit).cost > _VIOLATED:
                    yield unit

    def _picked_up(self, found: Dispatch, units: Ints) -> Mask:
        """Whether it is enough that the island's other generators rise, each by its headroom."""
        assert self._factors is not None and found.flow is not None and found.output is not None
        offers, energised, output = self.grid.offers, self.grid.energised, found.output
        island, every = energised.island[offers.bus], np.arange(len(output))[:, None]
        helps = (island[:, None] == island[units]) & (every != units)
        helps &= every < len(energised.generator_rows)
        room = helps * np.maximum(offers.high - output, 0)[:, None]
        share = output[units] / np.maximum(room.sum(axis=0), 1e-12)
        enough = (output[units] >= 0) & (share <= 1)
        injected = np.zeros((self.grid.bus_count, len(units)))
        np.add.at(injected, offers.bus, (room * share - (every == units) * output[units]) * enough)
        carries = self._factors.carries
        flow = (found.flow * carries)[:, None] + self._factors.of_injections(injected)
        limit = np.where(carries, self._rating, 0.0) + _VIOLATED
        return enough & (np.abs(flow) <= limit[:, None]).all(axis=0)

    @cached_property
    def _redispatcher(self) -> "_Redispatcher":
        return _Redispatcher(self.grid.in_emergency, self._deadline, overloads=True)

    def _aim_rows(self, factors: OutageFactors | None) -> None:
        """With no weight on flow[k], a row asks nothing that the line limits do not."""
        self._factors, (line, lost, row) = factors, self._pairs
        weights = self._weights_of(line, lost) * np.isin(lost, self.lost_lines)
        for at in np.flatnonzero(np.abs(weights - self._weights) > 1e-12).tolist():
            self._highs.changeCoeff(row[at], lost[at], weights[at])
            self._weights[at] = weights[at]

    def _weights_of(self, line: Ints, lost: Ints) -> Floats:
        """The pair (k, k) stands for flow[k] = 0, while k is radial."""
        weights = np.zeros(len(line))
        distinct, column = np.unique(lost, return_inverse=True)
        for part in _batches(len(distinct)) if self._factors else ():
            assert self._factors is not None
            moved, radial = self._factors.of_lines(distinct[part])
            now = (column >= part.start) & (column < part.stop)
            at = column[now] - part.start
            weights[now] = np.where(line[now] == lost[now], radial[at], moved[line[now], at])
        return np.where(np.abs(weights) > 1e-9, weights, 0.0)

    def _cut_off(self, values: Floats) -> bool:
        curved = super()._cut_off(values)
        if self._factors is None:
            return curved
        lost, count = self.lost_lines, len(self.grid.lines)
        if (found := self.overloads(values[:count], lost)) is None:
            return True
        line, excess = found
        known = np.isin(line * count + lost, self._pairs[0] * count + self._pairs[1])
        new = np.flatnonzero((excess > 0) & ~known)
        new = new[np.argsort(-excess[new], kind="stable")]
        new = new[~repeats(line[new])]  # a line's worst outage
        new = new[: max(_NEW_PAIRS, len(self._weights) // 2)]
        if len(new):
            self._add_pairs(line[new], lost[new])
        return curved or bool(len(new))

    def _add_pairs(self, line: Ints, lost: Ints) -> None:
        weights, each, other = self._weights_of(line, lost), np.arange(len(line)), line != lost
        entries = np.append(1.0 * other, weights), (np.tile(each, 2), np.append(line, lost))
        limit = np.where(other, self._rating[line], 0.0)
        self._pairs = np.hstack([self._pairs, [line, lost, self._highs.getNumRow() + each]])
        self._weights = np.append(self._weights, weights)
        highs.add_rows(self._highs, sparse.csr_array(entries), (-limit, limit))

    def _priced(self, found: Dispatch, values: Floats, solution: Any) -> Dispatch:
        """A row's price counts as one on the flows in it."""
        found, (line, lost, row) = super()._priced(found, values, solution), self._pairs
        assert found.limit_price is not None
        price, count = np.array(solution.row_dual)[row], len(self.grid.lines)
        on_flows = sum_by(line, price * (line != lost), count)
        on_flows += sum_by(lost, price * self._weights, count)
        return replace(
            found,
            limit_price=found.limit_price - on_flows * self._scale,
            lost_lines=tuple(np.unique(lost[np.abs(price * self._weights) > _PRICED]).tolist()),
        )


class _Redispatcher(Dispatcher):
    def without(self, open: LineSet, unit: int) -> Dispatch:
        """The least overload when the unit gives nothing."""
        blocks = self.grid.offers.blocks
        own = np.flatnonzero(blocks.unit == unit)
        columns, none = (self._sold.start + own).astype(np.int32), np.zeros(len(own))
        self._set_lines(open, ())
        self._set_demand(open, unit)
        self._highs.changeColsBounds(len(own), columns, none, none)
        found = self._refined(open, inf)
        self._highs.changeColsBounds(len(own), columns, none, blocks.size[own])
        return found


def _batches(count: int) -> list[slice]:
    return [slice(start, start + AT_ONCE) for start in range(0, count, AT_ONCE)]
