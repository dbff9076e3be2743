"""What needs no solver: the switches that must stay closed, and those that are interchangeable."""

from dataclasses import fields, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaxations.arrays import Floats, Ints, Mask, sum_by
from relaxations.ranges import series_current_max
from relaxations.switching.grid import SwitchedGrid

_MARGIN = 1e-5  # p.u. at each bus; above the tolerance of a feasible point, and any rounding


def with_lifelines_closed(switched: SwitchedGrid) -> SwitchedGrid:
    """A branch stays closed if it is the only way to buses that cannot supply their real load."""
    if not len(switched.free):
        return switched
    switches = switched.switches
    free = switches.free & ~_lifelines(switched.grid.branches.end_bus, _least_deficit(switched))
    return replace(switched, switches=replace(switches, free=free))


def twins(switched: SwitchedGrid) -> dict[int, list[int]]:
    """For each free branch's name, those of all the free branches that are just like it."""
    branches, switches = switched.grid.branches, switched.switches
    columns = [getattr(branches, field.name) for field in fields(branches)]
    rows = np.column_stack([*columns, switches.from_shunt, switches.to_shunt])[switched.free]
    alike: dict[bytes, list[int]] = {}
    for name, row in zip(switches.name[switched.free].tolist(), rows, strict=True):
        alike.setdefault(row.tobytes(), []).append(name)
    return {name: names for names in alike.values() for name in names}


def _least_deficit(switched: SwitchedGrid) -> Floats:
    """Each bus's real load, shunts and losses less its output: the least in any topology."""
    grid = switched.grid
    buses, branches, count = grid.buses, grid.branches, len(grid.buses)
    added = np.minimum(switched.switches.end_shunt.real, 0.0)
    shunt = np.minimum(buses.gs, 0.0) + sum_by(branches.end_bus, added, count)
    loss = np.minimum(branches.r, 0.0) * series_current_max(grid) ** 2
    supply = sum_by(grid.generators.bus, grid.generators.pmax, count)
    drawn = buses.pd + shunt * buses.vmax**2 + sum_by(branches.from_bus, loss, count)
    return drawn - supply - _MARGIN


def _lifelines(end_bus: Ints, deficit: Floats) -> Mask:
    """The bridges beyond which the buses have a deficit in all, away from the best-supplied bus.

    In a spanning tree, a branch is a bridge if no other branch leaves the subtree below it.
    """
    count, ends = len(deficit), end_bus.reshape(2, -1)
    graph = sparse.csr_matrix((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count))
    order, parent = csgraph.depth_first_order(graph, int(deficit.argmin()), directed=False)
    depth = np.full(count, count)
    depth[order] = np.arange(len(order))
    # Depth first, every branch joins a bus to an ancestor: it leaves the subtrees between them.
    lower, upper = np.where(depth[ends[0]] > depth[ends[1]], ends, ends[::-1])
    leaving = np.bincount(lower, minlength=count) - np.bincount(upper, minlength=count)
    below = np.column_stack([leaving, deficit])
    for bus in order[:0:-1].tolist():
        below[parent[bus]] += below[bus]
    return (parent[lower] == upper) & (below[lower, 0] == 1) & (below[lower, 1] > 0)
