"""The part of a network that is energised: its islands, and the per-unit grid to solve."""

from dataclasses import dataclass

import numpy as np

from acverify.model.islands import island_labels
from acverify.model.network import Network
from acverify.model.units import Units
from relaxations.arrays import Floats, Ints, Mask, best_of_each
from relaxations.grid import Branches, Buses, FlowLimit, Grid

RATINGS = ("A", "B", "C")


@dataclass(frozen=True, eq=False)
class Energised:
    """A grid, with the network's position of each of its buses, branches and generators.

    The grid's generators are the network's, then each DC line's from end, then each one's to end.
    """

    network: Network
    grid: Grid
    bus_rows: Ints
    branch_rows: Ints
    generator_rows: Ints
    island: Ints  # of each bus of the grid
    references: Ints  # of each island, the bus whose angle is fixed
    dead_bus_rows: Ints
    dc_line_rows: Ints

    @property
    def bus_ids(self) -> Ints:
        return self.network.buses.id[self.bus_rows]

    def bus_names(self, buses: Ints | Mask) -> list[str]:
        return [self.network.bus_name(row) for row in self.bus_rows[buses]]

    def unit_name(self, unit: int) -> str:
        if unit < len(self.generator_rows):
            return self.network.generator_name(self.generator_rows[unit])
        ends = np.tile(self.dc_line_rows, 2)
        return f"of DC line {ends[unit - len(self.generator_rows)] + 1}"

    @property
    def reference_angles(self) -> Floats:
        buses = self.network.buses.take(self.bus_rows[self.references])
        return np.radians(np.where(buses.is_reference, buses.va_deg, 0.0))


def energise(network: Network, flow_limit: FlowLimit = "apparent", rating: str = "A") -> Energised:
    """Keeps every island that has load, a DC line, or a generator that cannot stand at zero."""
    buses, branches, generators = network.buses, network.branches, network.generators
    closed = branches.in_service & network.ends_in_service
    island = island_labels(len(buses), branches.from_bus[closed], branches.to_bus[closed])
    links = network.dc_lines
    linked = links.in_service & buses.in_service[links.from_bus] & buses.in_service[links.to_bus]
    needs = needs_power(network)
    needs[links.from_bus[linked]] = needs[links.to_bus[linked]] = True
    live = buses.in_service & np.isin(island, island[needs])
    bus_rows = np.flatnonzero(live)
    branch_rows = np.flatnonzero(closed & live[branches.from_bus])
    generator_rows = np.flatnonzero(generators.in_service & live[generators.bus])
    position = np.cumsum(live) - 1
    units = Units(network, generator_rows, np.flatnonzero(linked))
    grid = Grid(
        _per_unit_buses(network, bus_rows),
        per_unit_branches(network, branch_rows, position, rating),
        units.generators(position),
        units.costs(),
        flow_limit,
        units.links(),
    )
    _, live_island = np.unique(island[live], return_inverse=True)
    references = _references(grid, live_island, buses.is_reference[live])
    dead = np.flatnonzero(buses.in_service & ~live)
    return Energised(
        network,
        grid,
        bus_rows,
        branch_rows,
        generator_rows,
        live_island,
        references,
        dead,
        units.dc_line_rows,
    )


def needs_power(network: Network) -> Mask:
    units = network.generators
    above_zero = np.maximum(units.pmin_mw, units.qmin_mvar) > 0
    below_zero = np.minimum(units.pmax_mw, units.qmax_mvar) < 0
    needs = (network.buses.pd_mw != 0) | (network.buses.qd_mvar != 0)
    limits = network.dispatch_limits
    must_run = above_zero | below_zero
    must_run[limits.generator[(limits.low > 1e-9) | (limits.high < -1e-9)]] = True
    needs[units.bus[units.in_service & must_run]] = True
    return needs


def _references(grid: Grid, island: Ints, is_reference: Mask) -> Ints:
    """The case's first reference bus in each island, or else the bus of its largest unit."""
    largest_unit = np.full(len(island), -np.inf)
    np.maximum.at(largest_unit, grid.generators.bus, grid.generators.pmax)
    best_first = np.lexsort((np.where(is_reference, 0.0, -largest_unit), ~is_reference))
    return best_of_each(island, best_first)


def _per_unit_buses(network: Network, rows: Ints) -> Buses:
    buses, base = network.buses.take(rows), network.base_mva
    gs_mw, bs_mvar = network.bus_shunts()
    return Buses(
        pd=buses.pd_mw / base,
        qd=buses.qd_mvar / base,
        gs=gs_mw[rows] / base,
        bs=bs_mvar[rows] / base,
        vmin=buses.vmin_pu,
        vmax=buses.vmax_pu,
    )


def per_unit_branches(network: Network, rows: Ints, position: Ints, rating: str) -> Branches:
    branches = network.branches.take(rows)
    return Branches(
        from_bus=position[branches.from_bus],
        to_bus=position[branches.to_bus],
        r=branches.r_pu,
        x=branches.x_pu,
        charging=branches.charging_pu,
        tap=branches.tap,
        shift=np.radians(branches.shift_deg),
        rating=branches.ratings_mva[:, RATINGS.index(rating)] / network.base_mva,
        angle_min=np.radians(branches.angle_min_deg),
        angle_max=np.radians(branches.angle_max_deg),
    )
