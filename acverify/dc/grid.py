"""A grid as the DC approximation sees it: lossless lines, demand, and offers of real power."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from acverify.dc.offers import Offers, offers_of
from acverify.model.energised import Energised, energise
from acverify.model.topology import Topology
from relaxations.arrays import Floats, Ints, Mask, Table
from relaxations.grid import Branches, Grid

DcModel = Literal["matpower", "powermodels"]
LineSet = tuple[int, ...]  # sorted positions among a grid's lines


@dataclass(frozen=True, eq=False)
class DcLines(Table):
    """A closed line has va[from] - va[to] = reactance * flow + shift, with low <= flow <= high.

    The limits hold both the rating and the angle limits, and cross if no flow meets them. A line
    that does not conduct carries no power: its reactance is 1, so that its `flow` is its angle.
    """

    from_bus: Ints
    to_bus: Ints
    conducts: Mask
    reactance: Floats
    shift: Floats
    low: Floats
    high: Floats

    @property
    def can_idle(self) -> Mask:
        return (self.low <= 0) & (self.high >= 0)

    def incidence(self, bus_count: int) -> sparse.csr_array:
        """A row a line: 1 at its from bus and -1 at its to bus."""
        rows, ends = np.tile(np.arange(len(self)), 2), np.append(self.from_bus, self.to_bus)
        signs = np.repeat([1.0, -1.0], len(self))
        return sparse.csr_array((signs, (rows, ends)), shape=(len(self), bus_count))


@dataclass(frozen=True, eq=False)
class Contingencies:
    """The lines and units that may be lost, one at a time, and each line's rating after that."""

    lines: Ints
    units: Ints
    rating: Floats


@dataclass(frozen=True, eq=False)
class DcGrid:
    """`on_opening[bus, line]` is the rise in demand when a line opens, from shunts of its own."""

    energised: Energised
    lines: DcLines
    demand: Floats
    on_opening: sparse.csr_array
    offers: Offers
    contingencies: Contingencies | None = None

    @property
    def bus_count(self) -> int:
        return len(self.demand)

    @cached_property
    def moves_demand(self) -> Mask:
        return abs(self.on_opening).sum(axis=0) > 0

    @property
    def in_emergency(self) -> "DcGrid":
        """After an outage the emergency ratings hold, and no angle limits."""
        assert self.contingencies is not None
        rating = self.contingencies.rating
        return replace(
            self, lines=replace(self.lines, low=-rating, high=rating), contingencies=None
        )

    def lines_at(self, rows: Ints | LineSet) -> Ints:
        """The lines in these rows of the network. A row that is not energised has none."""
        return np.flatnonzero(np.isin(self.energised.branch_rows, rows))

    def rows_of(self, lines: Ints | LineSet) -> tuple[int, ...]:
        return tuple(self.energised.branch_rows[list(lines)].tolist())

    def energised_without(self, lines: LineSet, rating: str = "A") -> Energised:
        network = Topology(open=self.rows_of(lines)).applied_to(self.energised.network)
        return energise(network, rating=rating)

    def spare_buses(self) -> Mask:
        """The buses that go dead when they are cut off, as nothing at them needs power."""
        alone = self.energised_without(tuple(range(len(self.lines))))
        return ~np.isin(self.energised.bus_rows, alone.bus_rows)


def dc_grid(energised: Energised, model: DcModel) -> DcGrid:
    grid = energised.grid
    demand, on_opening = demand_of(grid), _on_opening(energised)
    offers = offers_of(grid, np.abs(demand).sum() + abs(on_opening).sum())
    return DcGrid(energised, dc_lines(grid.branches, model), demand, on_opening, offers)


def demand_of(grid: Grid) -> Floats:
    """Load, and what shunts draw at 1 p.u."""
    return grid.buses.pd + grid.buses.gs


def angle_reach(energised: Energised) -> Floats:
    """Angles are free, but for one in each island, which is zero."""
    reach = np.full(len(energised.island), np.inf)
    reach[energised.references] = 0.0
    return reach


def dc_lines(branches: Branches, model: DcModel) -> DcLines:
    """MATPOWER's reactance is x * tap, with the shift. PowerModels' is (r^2 + x^2) / x, without."""
    if model == "matpower":
        conducts = np.ones(len(branches), dtype=bool)
        reactance, shift = branches.x * branches.tap, branches.shift
    else:
        conducts, shift = branches.x != 0, np.zeros(len(branches))
        squared = branches.r**2 + branches.x**2
        reactance = np.divide(squared, branches.x, out=np.ones(len(branches)), where=conducts)
    rating = np.where(conducts, branches.rating, np.inf)
    low, high = _flows_within(branches.angle_min - shift, branches.angle_max - shift, reactance)
    low, high = np.maximum(low, -rating), np.minimum(high, rating)
    return DcLines(branches.from_bus, branches.to_bus, conducts, reactance, shift, low, high)


def _on_opening(energised: Energised) -> sparse.csr_array:
    network, buses, branches = energised.network, energised.bus_rows, energised.branch_rows
    shunts = network.branch_shunts
    shunts = shunts.take(np.isin(shunts.branch, branches))
    rise = np.where(shunts.when_closed, -shunts.gs_mw, shunts.gs_mw) / network.base_mva
    places = np.searchsorted(buses, shunts.bus), np.searchsorted(branches, shunts.branch)
    return sparse.csr_array((rise, places), shape=(len(buses), len(branches)))


def _flows_within(least: Floats, most: Floats, reactance: Floats) -> tuple[Floats, Floats]:
    """The flows with least <= reactance * flow <= most."""
    ends = np.array([least, most]) / np.where(reactance == 0, 1.0, reactance)
    all_or_none = np.where((least <= 0) & (most >= 0), np.inf, -1.0)
    return (
        np.where(reactance == 0, -all_or_none, ends.min(axis=0)),
        np.where(reactance == 0, all_or_none, ends.max(axis=0)),
    )
