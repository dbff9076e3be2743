"""Parts of a grid whose least mismatch is no more than the whole grid's.

A part keeps some buses and the lines among them. A bus that loses a line gets a unit without
limits in place of its own, which stands for that line and those units. So any point of the whole
grid is a point of the part, with no more mismatch, and a proof for the part is one for the whole.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaxations.arrays import Floats, Ints, Mask
from relaxations.costs import Costs
from relaxations.grid import Generators, Grid

_FEWEST_BUSES, _GROWTH = 30, 4
_MOST_SHARE = 0.3  # of the buses; a larger part saves too little


def neighbourhoods(grid: Grid, seeds: Ints) -> Iterator[Grid]:
    """Ever larger parts, of the buses that are fewest lines away from the seeds."""
    count, size, branches = len(grid.buses), _FEWEST_BUSES, grid.branches
    if size > _MOST_SHARE * count:
        return
    places = branches.from_bus, branches.to_bus
    graph = sparse.csr_matrix((np.ones(len(branches)), places), shape=(count, count))
    hops = csgraph.dijkstra(graph, directed=False, indices=seeds, unweighted=True, min_only=True)
    rank = np.argsort(np.argsort(hops, kind="stable"))
    while size <= _MOST_SHARE * count:
        yield part_of(grid, (rank < size) & np.isfinite(hops))
        size *= _GROWTH


def part_of(grid: Grid, kept: Mask) -> Grid:
    branches, units, links = grid.branches, grid.generators, grid.links
    inner = kept[branches.from_bus] & kept[branches.to_bus]
    border = np.zeros(len(kept), bool)
    border[branches.end_bus[np.tile(~inner, 2)]] = True
    stays = (kept & ~border)[units.bus]
    bus_at, unit_at = np.cumsum(kept) - 1, np.cumsum(stays) - 1
    branches, links = branches.take(inner), links.take(stays[links.first] & stays[links.second])
    generators = _with_free_units(units.take(stays), np.flatnonzero(kept & border), bus_at)
    return Grid(
        grid.buses.take(kept),
        replace(branches, from_bus=bus_at[branches.from_bus], to_bus=bus_at[branches.to_bus]),
        generators,
        Costs(np.zeros((2 * len(generators), 1))),
        grid.flow_limit,
        replace(links, first=unit_at[links.first], second=unit_at[links.second]),
    )


def _with_free_units(units: Generators, buses: Ints, bus_at: Ints) -> Generators:
    def extended(own: Floats, limit: float) -> Floats:
        return np.append(own, np.full(len(buses), limit))

    return Generators(
        bus=bus_at[np.append(units.bus, buses)],
        pmin=extended(units.pmin, -np.inf),
        pmax=extended(units.pmax, np.inf),
        qmin=extended(units.qmin, -np.inf),
        qmax=extended(units.qmax, np.inf),
    )
