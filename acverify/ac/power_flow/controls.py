"""How the units answer a disturbance: real power by fixed shares, reactive power by voltage."""

from typing import Literal

import numpy as np

from acverify.model.energised import Energised
from relaxations.arrays import Floats, Ints, best_of_each, sum_by
from relaxations.grid import Grid

PickupRule = Literal["capacity", "reference"]

_UNLIMITED = 1e4  # times all the power in the grid: the weight of a unit with no upper limit
_ROOM = 1e6  # p.u., standing in for an unlimited reactive range


class Pickup:
    """P = clip(P0 + weight * level) within each unit's limits, with one level an island.

    What an island's units cannot cover is spread over them beyond their limits, so that the power
    flow still has a solution, which shows the shortage.
    """

    def __init__(self, energised: Energised, before: Floats, rule: PickupRule) -> None:
        units = energised.grid.generators
        self.before, self._island = before, energised.island[units.bus]
        self._count = len(energised.references)
        reach = 10 * (np.abs(before).sum() + np.abs(energised.grid.buses.pd).sum()) + 1
        weight = _weights(energised, rule, _UNLIMITED * reach)
        self._low = np.clip(units.pmin - before, -reach, 0.0) * (weight > 0)
        self._high = np.clip(units.pmax - before, 0.0, reach) * (weight > 0)
        stand_in = (self._summed(weight) == 0) & ((units.pmax != 0) | (units.pmin != 0))
        weight = np.where(self._summed(weight + stand_in) == 0, 1.0, weight + stand_in)
        self._weight = weight / self._summed(weight)
        self._curves = [self._curve(self._island == island) for island in range(self._count)]

    def outputs(self, totals: Floats) -> Floats:
        """Each unit's real output, when each island's units make `totals` more than before."""
        change = np.minimum(np.maximum(self._wanted(totals), self._low), self._high)
        left = totals - sum_by(self._island, change, self._count)
        return self.before + change + self._weight * left[self._island]

    def shares(self, totals: Floats) -> Floats:
        """The part of one more p.u. that each unit takes."""
        wanted = self._wanted(totals)
        free = self._weight * ((self._low <= wanted) & (wanted < self._high))
        free = np.where(self._summed(free) > 0, free, self._weight)
        return free / self._summed(free)

    def shortage(self, totals: Floats) -> Floats:
        """Of each island, what its units cannot cover; below zero for what they cannot shed."""
        least, most = (sum_by(self._island, end, self._count) for end in (self._low, self._high))
        return totals - np.clip(totals, least, most)

    def _wanted(self, totals: Floats) -> Floats:
        pairs = zip(totals, self._curves, strict=True)
        levels = np.array([np.interp(total, *curve) for total, curve in pairs])
        return self._weight * levels[self._island]

    def _curve(self, inside: Ints) -> tuple[Floats, Floats]:
        """The island's total, and the level, wherever a unit meets a limit."""
        moving = np.flatnonzero(inside & (self._high > self._low))
        weight, low, high = self._weight[moving], self._low[moving], self._high[moving]
        levels = np.concatenate([low / weight, high / weight, [0.0]])
        order = np.argsort(levels)
        slope = np.cumsum(np.concatenate([weight, -weight, [0.0]])[order])[:-1]
        totals = np.append(0.0, np.cumsum(np.maximum(slope, 0.0) * np.diff(levels[order])))
        return totals - totals[np.argmax(order)], levels[order]

    def _summed(self, values: Floats) -> Floats:
        """For each unit, the sum over its island."""
        return sum_by(self._island, values, self._count)[self._island]


def _weights(energised: Energised, rule: PickupRule, most: float) -> Floats:
    """Loads, condensers, units of fixed output and the ends of DC lines take no part."""
    units = energised.grid.generators
    is_generator = np.arange(len(units)) < len(energised.generator_rows)
    weight = np.clip(units.pmax, 0.0, most) * (is_generator & (units.pmax > units.pmin))
    if rule == "capacity":
        return weight
    island = energised.island[units.bus]
    at_reference = (units.bus == energised.references[island]) & (weight > 0)
    best_first = np.lexsort((-weight, ~at_reference))
    leaders = best_of_each(island, best_first)
    return weight * np.isin(units.bus, units.bus[leaders])


def reactive_range(grid: Grid, real: Floats) -> tuple[Floats, Floats]:
    """Each unit's limits at this real output, by its capability curve where it has one."""
    low, high, links = grid.generators.qmin, grid.generators.qmax, grid.links
    if not links.reactive.any():
        return low, high
    links = links.take(links.reactive & (links.second_weight != 0))
    used = links.first_weight * real[links.first]
    ends = (np.array([links.low, links.high]) - used) / links.second_weight
    low, high = low.copy(), high.copy()
    np.maximum.at(low, links.second, ends.min(axis=0))
    np.minimum.at(high, links.second, ends.max(axis=0))
    return np.minimum(low, high), high


def shared_reactive(grid: Grid, real: Floats, before: Floats, at_buses: Floats) -> Floats:
    """The units of a bus share its change in proportion to the room that each has left."""
    bus, (low, high) = grid.generators.bus, reactive_range(grid, real)
    start = np.clip(before, low, high)
    change = (at_buses - sum_by(bus, start, len(at_buses)))[bus]
    room = np.minimum(np.where(change > 0, high - start, start - low), _ROOM) + 1e-30
    return start + change * room / sum_by(bus, room, len(at_buses))[bus]
