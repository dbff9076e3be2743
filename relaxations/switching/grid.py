"""A grid with switches, which stands for all the topologies that they allow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaxations.arrays import Complexes, Ints, Mask, Table, sum_by
from relaxations.grid import Grid


@dataclass(frozen=True, eq=False)
class Switches(Table):
    """One row a branch. Opening it adds `from_shunt` and `to_shunt` to its buses' gs + j bs."""

    name: Ints  # stays with the branch as others are taken away
    free: Mask
    from_shunt: Complexes
    to_shunt: Complexes

    @staticmethod
    def plain(free: Mask) -> "Switches":
        none = np.zeros(len(free), complex)
        return Switches(np.arange(len(free)), free, none, none)

    @property
    def end_shunt(self) -> Complexes:
        return np.concatenate([self.from_shunt, self.to_shunt])


@dataclass(frozen=True, eq=False)
class SwitchedGrid:
    """`grid` has every switch closed. A topology opens at most `max_open` of the free branches.

    An island with no `needed` bus is dead: it has no voltage, no limits and no cost. So a bus that
    is not needed has no load, and units that can stand at zero.
    """

    grid: Grid
    switches: Switches
    needed: Mask
    max_open: int | None = None

    @cached_property
    def free(self) -> Ints:
        return np.flatnonzero(self.switches.free)

    @cached_property
    def free_ends(self) -> Ints:
        """Positions in per-end arrays: the from ends of the free branches, then their to ends."""
        return np.append(self.free, self.free + len(self.switches))

    def islands(self, closed: Mask) -> tuple[Ints, Mask]:
        """Each bus's island with these branches closed, and whether that island is live."""
        branches = self.grid.branches
        label = components(len(self.needed), branches.from_bus[closed], branches.to_bus[closed])
        return label, np.isin(label, label[self.needed])

    def decided(self, opened: Ints, closed: Ints) -> "SwitchedGrid":
        """The topologies in which the branches of these names are open, and those closed."""
        switches, branches, buses = self.switches, self.grid.branches, self.grid.buses
        gone = np.isin(switches.name, opened)
        left = None if self.max_open is None else self.max_open - int(gone.sum())
        free = switches.free & ~np.isin(switches.name, closed) & (left != 0)
        added = switches.end_shunt * np.tile(gone, 2)
        gs, bs = (sum_by(branches.end_bus, part, len(buses)) for part in (added.real, added.imag))
        buses = replace(buses, gs=buses.gs + gs, bs=buses.bs + bs)
        _, live = self.islands(~gone)
        kept = ~gone & live[branches.from_bus]
        grid = replace(self.grid, buses=buses, branches=branches.take(kept))
        switches = replace(switches, free=free).take(kept)
        return SwitchedGrid(_only(grid, live), switches, self.needed[live], left)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """A label for each of `count` nodes, shared by those that the edges join."""
    graph = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1]


def _only(grid: Grid, live: Mask) -> Grid:
    """The grid of these buses. No branch ends at any other."""
    if live.all():
        return grid
    position, running = np.cumsum(live) - 1, live[grid.generators.bus]
    branches, units, unit = grid.branches, grid.generators.take(running), np.cumsum(running) - 1
    links = grid.links.take(running[grid.links.first] & running[grid.links.second])
    return replace(
        grid,
        buses=grid.buses.take(live),
        branches=replace(
            branches, from_bus=position[branches.from_bus], to_bus=position[branches.to_bus]
        ),
        generators=replace(units, bus=position[units.bus]),
        costs=grid.costs.take(np.flatnonzero(np.tile(running, 2))),
        links=replace(links, first=unit[links.first], second=unit[links.second]),
    )
