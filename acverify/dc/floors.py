"""Floors under the costs of many topologies at once, from the limit prices of any one.

Give each line limit a price mu, and each open line's `flow = 0` a price nu. An open line acts as
a closed one with a free shift, so nu must leave that shift worth nothing: a system of one equation
for each open line. Then, by weak duality and for any energy price,

    cost >= min over outputs of (offer + what its flows cost at mu + nu - its energy's worth)
            + the worth of the demand - the worth of the closed lines' limits

With no offers in it, a floor above zero shows that the topology has no dispatch.
"""

from dataclasses import dataclass

import numpy as np

from acverify.dc.dispatch import OVERLOAD, Dispatch
from acverify.dc.factors import Factors
from acverify.dc.grid import DcGrid
from relaxations.arrays import Floats, Ints, Mask, sum_by

_SMALL_DETOUR = 1e-5  # below which rounding could spoil a floor


@dataclass(frozen=True, eq=False)
class Batch:
    """Topologies with the same number of open lines. The last axis runs over them."""

    open: Ints  # positions among the switchable lines
    inverse: Floats  # of the system that gives nu

    def __len__(self) -> int:
        return self.open.shape[1]

    def take(self, kept: Mask) -> "Batch":
        return Batch(self.open[:, kept], self.inverse[:, :, kept])


class Outages:
    """The factors between the switchable lines, and from them to the blocks of offers."""

    def __init__(self, grid: DcGrid, factors: Factors, lines: Ints) -> None:
        self.grid, self.factors, self.lines = grid, factors, lines
        offers = grid.offers
        self.block_bus = offers.bus[offers.blocks.unit]
        self.injected = sum_by(offers.bus, offers.low, grid.bus_count) - grid.demand
        parts = [
            (at_buses[self.block_bus], at_lines[lines], self.idle_flow(at_buses, at_lines))
            for at_buses, at_lines in factors.each_line(lines)
        ]
        to_blocks, self._between, self.flow = map(np.hstack, zip(*parts, strict=True))
        self.to_blocks = np.ascontiguousarray(to_blocks.T)

    def idle_flow(self, at_buses: Floats, at_lines: Floats) -> Floats:
        """The weighted flow with every line closed and every unit at its minimum."""
        pushed = self.factors.susceptance * self.grid.lines.shift
        return self.injected @ at_buses + pushed @ at_lines

    def batch(self, open: Ints) -> tuple[Batch, Mask]:
        """By Gauss-Jordan, whose pivots are detours. Also says which topologies are sound."""
        matrix = self._between[open[:, None], open[None, :]]
        sound = np.ones(open.shape[1], dtype=bool)
        for k in range(len(open)):
            sound &= np.abs(matrix[k, k]) > _SMALL_DETOUR
            pivot, column = np.where(sound, matrix[k, k], 1.0), matrix[:, k] * sound
            matrix[:, k], matrix[k, k], column[k] = 0.0, 1.0, 0.0
            matrix[k] /= pivot
            matrix -= column[:, None] * matrix[k][None, :]
        return Batch(open, matrix), sound


class Floor:
    """The floor that one dispatch's prices put under every topology."""

    def __init__(self, outages: Outages, found: Dispatch, overloads: bool) -> None:
        offers, factors, lines = outages.grid.offers, outages.factors, outages.lines
        mu, worth = _prices_and_worth(outages.grid, found)
        at_buses = factors.at_buses(mu)
        at_lines = factors.at_lines(mu, at_buses)
        self._outages, self._overloads = outages, overloads
        self._pull, self._worth = at_lines[lines], worth[lines]
        self._constant = outages.idle_flow(at_buses, at_lines) - worth.sum()
        self._price = at_buses[outages.block_bus]
        self._curvature = offers.curvature[offers.blocks.unit] * (not overloads)
        if not overloads:
            self._constant += offers.base.sum() + offers.curvature @ offers.low**2
            self._price += (
                offers.blocks.price + 2 * self._curvature * offers.low[offers.blocks.unit]
            )

    def under(self, batch: Batch) -> Floats:
        outages = self._outages
        nu = -np.einsum("ijn,jn->in", batch.inverse, self._pull[batch.open])
        price = self._price + np.einsum("kn,knb->nb", nu, outages.to_blocks[batch.open])
        lines = (nu * outages.flow[batch.open] + self._worth[batch.open]).sum(axis=0)
        size, demand = outages.grid.offers.blocks.size, -outages.injected.sum()
        floor = self._constant + lines + _cheapest_supply(price, self._curvature, size, demand)
        return np.where(floor > OVERLOAD, np.inf, -np.inf) if self._overloads else floor


def _prices_and_worth(grid: DcGrid, found: Dispatch) -> tuple[Floats, Floats]:
    """mu, and mu times the limit that it prices."""
    assert found.limit_price is not None
    limit = np.where(found.limit_price > 0, grid.lines.high, grid.lines.low)
    priced = np.isfinite(limit) & ~np.isin(np.arange(len(limit)), found.open)
    mu = found.limit_price * priced
    return mu, mu * np.where(priced, limit, 0.0)


def _cheapest_supply(price: Floats, curvature: Floats, size: Floats, demand: float) -> Floats:
    """For each row of prices, a floor under sum(price x + curvature x^2) with sum(x) = demand."""
    if not curvature.any():
        energy = _merit_order_price(price, size, demand)
        return np.minimum(price - energy[:, None], 0) @ size + energy * demand
    curved = curvature > 0
    slope = np.where(curved, 2 * curvature, 1.0)
    energy = _rising_price(price, 2 * curvature * size, size, demand)
    net = price - energy[:, None]
    sold = np.where(curved, np.clip(-net / slope, 0, size), size * (net < 0))
    return ((net + curvature * sold) * sold).sum(axis=1) + energy * demand


def _merit_order_price(price: Floats, size: Floats, demand: float) -> Floats:
    order, each = np.argsort(price, axis=1), np.arange(len(price))
    marginal = (size[order].cumsum(axis=1)[:, :-1] < demand).sum(axis=1)
    return price[each, order[each, marginal]]


def _rising_price(price: Floats, rise: Floats, size: Floats, demand: float) -> Floats:
    """The price at which supply meets demand, when each block's own rises as it sells."""
    rise = np.maximum(rise, 1e-7 * rise.max())
    corners, each = np.hstack([price, price + rise]), np.arange(len(price))
    order = np.argsort(corners, axis=1)
    corners = np.take_along_axis(corners, order, axis=1)
    slope = np.append(size / rise, -size / rise)[order].cumsum(axis=1)[:, :-1]
    supply = (slope * np.diff(corners, axis=1)).cumsum(axis=1)
    last = (supply[:, :-1] < demand).sum(axis=1)
    excess, slope = supply[each, last] - demand, slope[each, last]
    price = corners[each, last + 1] - excess / np.maximum(slope, (size / rise).min())
    return np.maximum(price, corners[each, last])
