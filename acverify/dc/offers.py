"""Real-power costs in the form that a linear program takes: priced blocks, and squares."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from relaxations.arrays import Floats, Ints, Table, sum_by
from relaxations.costs import Costs, Lines, convex_envelope
from relaxations.grid import Grid
from relaxations.ranges import dispatch_range

_FIRST_TANGENTS = 5


@dataclass(frozen=True, eq=False)
class Blocks(Table):
    """A unit's output is its minimum plus what it sells of each block, from 0 to `size`."""

    unit: Ints
    size: Floats
    price: Floats


@dataclass(frozen=True, eq=False)
class Tangents(Table):
    """Lines under the squares: curvature * p^2 >= curvature * (2 * point * p - point^2)."""

    unit: Ints
    point: Floats


@dataclass(frozen=True, eq=False)
class Offers:
    """The convex envelope of the cost: sum of base + price * sold + curvature * output^2.

    The two ends of a DC line are units, tied by links @ (output - low) = link_rest.
    `price_scale` is a typical price, to divide an objective by. `assumed_range` says that the
    case leaves some output without any limit, so that `low` or `high` is not implied by it.
    """

    costs: Costs
    bus: Ints
    low: Floats
    high: Floats
    base: Floats
    blocks: Blocks
    curvature: Floats
    links: sparse.csr_array
    link_rest: Floats
    price_scale: float
    assumed_range: bool

    @property
    def curved(self) -> Ints:
        return np.flatnonzero(self.curvature > 0)

    def output(self, sold: Floats) -> Floats:
        return self.low + sum_by(self.blocks.unit, sold, len(self.low))

    def dearest(self) -> float:
        """No outputs cost more than this above the base."""
        squares = self.curvature @ np.maximum(self.low**2, self.high**2)
        return float(np.maximum(self.blocks.price, 0) @ self.blocks.size + squares)

    def first_tangents(self) -> Tangents:
        points = np.linspace(self.low[self.curved], self.high[self.curved], _FIRST_TANGENTS)
        return Tangents(np.tile(self.curved, _FIRST_TANGENTS), points.ravel())

    def tangent_lines(self, tangents: Tangents) -> tuple[Floats, Floats]:
        """Each tangent's value at the unit's minimum output, and its slope."""
        slope = 2 * self.curvature[tangents.unit] * tangents.point
        return slope * (self.low[tangents.unit] - tangents.point / 2), slope


def offers_of(grid: Grid, load: float) -> Offers:
    """`load` is the most that the buses can take or give, in any topology."""
    units = np.arange(len(grid.generators))
    costs = grid.costs.take(units)
    low, high, assumed = _output_range(grid, load)
    quadratics, lines = convex_envelope(costs, low, high)
    base = quadratics[:, 0] + quadratics[:, 1] * low
    base += sum_by(_unit_of_curve(lines), lines.heights(low), len(units))
    blocks = _blocks(lines, quadratics[:, 1], low, high)
    links, total = _real_links(grid)
    return Offers(
        costs=costs,
        bus=grid.generators.bus,
        low=low,
        high=high,
        base=base,
        blocks=blocks,
        curvature=quadratics[:, 2],
        links=links,
        link_rest=total - links @ low,
        price_scale=costs.typical_price(),
        assumed_range=assumed,
    )


def _real_links(grid: Grid) -> tuple[sparse.csr_array, Floats]:
    """The weights of the real outputs in each DC line's balance, and their total."""
    links = grid.links.take(~grid.links.reactive)
    assert (links.low == links.high).all()
    places = np.tile(np.arange(len(links)), 2), np.append(links.first, links.second)
    weights = np.append(links.first_weight, links.second_weight)
    return sparse.csr_array((weights, places), (len(links), len(grid.generators))), links.low


def _output_range(grid: Grid, load: float) -> tuple[Floats, Floats, bool]:
    """A unit with no limit still gives no more than all else can take, and the reverse."""
    units = grid.generators
    high = np.where(np.isinf(units.pmax), load + _sum_of_others(-units.pmin), units.pmax)
    low = np.where(np.isinf(units.pmin), -load - _sum_of_others(units.pmax), units.pmin)
    low, high = np.minimum(low, units.pmax), np.maximum(high, units.pmin)
    if np.isfinite([low, high]).all():
        return low, high, False
    least, most = (limit[: len(units)] for limit in dispatch_range(grid))
    return np.where(np.isinf(low), least, low), np.where(np.isinf(high), most, high), True


def _sum_of_others(values: Floats) -> Floats:
    """Of the positive values, any of which may be infinite."""
    endless = np.isposinf(values)
    finite = np.where(endless, 0.0, np.maximum(values, 0.0))
    return np.where(endless.sum() > endless, np.inf, finite.sum() - finite)


def _unit_of_curve(lines: Lines) -> Ints:
    return lines.entry[np.unique(lines.curve, return_index=True)[1]]


def _blocks(lines: Lines, linear: Floats, low: Floats, high: Floats) -> Blocks:
    """A block for each line of a curve, up to where the next crosses it; else one for the unit."""
    plain = np.setdiff1d(np.arange(len(low)), lines.entry)
    lines = lines.take(_steeper_than_the_last(lines))
    start, end = low[lines.entry], high[lines.entry]
    inner = np.flatnonzero(np.diff(lines.curve) == 0)
    crossing = -np.diff(lines.intercept)[inner] / np.diff(lines.slope)[inner]
    end[inner] = start[inner + 1] = np.clip(crossing, start[inner], end[inner])
    unit = np.append(plain, lines.entry)
    size = np.append((high - low)[plain], end - start)
    price = linear[unit] + np.append(np.zeros(len(plain)), lines.slope)
    return Blocks(unit, size, price).take(size > 0)


def _steeper_than_the_last(lines: Lines) -> Ints:
    """Lines that differ only by rounding have no crossing to speak of."""
    first = np.diff(lines.curve, prepend=-1) != 0
    return np.flatnonzero(first | (np.diff(lines.slope, prepend=0) > 1e-9 * np.abs(lines.slope)))
