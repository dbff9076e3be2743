"""The topologies that a search may choose from. A line is a position in the all-closed grid."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, combinations
from math import comb

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from acverify.ac.point import OperatingPoint
from acverify.model.energised import Energised, energise
from acverify.model.islands import island_labels
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.studies.switched_grid import held_open
from acverify.verdict.options import Options
from relaxations.arrays import Complexes, Ints, Mask

Lines = frozenset[int]


class Space:
    """The given topology's open lines are a start. Those that are not switchable stay open."""

    def __init__(
        self, network: Network, given: Topology, options: Options, max_open: int | None
    ) -> None:
        self.network, self.given, self.options = network, given, options
        rows = range(len(network.branches)) if given.switchable is None else given.switchable
        self.held = held_open(given)
        self.whole = self.energised(frozenset())
        self.rows = self.whole.branch_rows
        self.switchable: Mask = np.isin(self.rows, rows)
        self.count = int(self.switchable.sum())
        self.max_open = self.count if max_open is None else min(self.count, max_open)

    def lines(self, rows: Iterable[int]) -> Lines:
        """The switchable lines among these rows of the network."""
        return frozenset(np.flatnonzero(np.isin(self.rows, list(rows)) & self.switchable).tolist())

    def topology(self, open: Lines) -> Topology:
        return self.given.with_open([*self.held, *(int(self.rows[line]) for line in open)])

    def energised(self, open: Lines) -> Energised:
        network = self.topology(open).applied_to(self.network)
        return energise(network, self.options.flow_limit, self.options.rating)

    def closed(self, open: Lines) -> Mask:
        closed = np.ones(len(self.rows), bool)
        closed[list(open)] = False
        return closed

    def has_at_most(self, topologies: int) -> bool:
        totals = accumulate(comb(self.count, k) for k in range(self.max_open + 1))
        return all(total <= topologies for total in totals)

    def every(self) -> Iterator[Lines]:
        lines = np.flatnonzero(self.switchable).tolist()
        for count in range(self.max_open + 1):
            yield from map(frozenset, combinations(lines, count))

    def splits(self, closed: Mask) -> bool:
        """Whether the closed lines leave more islands than all of them do."""
        first, second = self.ends[:, closed]
        return bool(island_labels(len(self.whole.island), first, second).max() > self._last_island)

    def shunts(self, open: Lines) -> Complexes:
        """gs - j bs of each bus of the all-closed grid. A branch may bring a shunt of its own."""
        network, buses = self.whole.network, self.whole.grid.buses
        if not len(network.branch_shunts):
            return buses.gs - 1j * buses.bs
        status = self.topology(open).branch_status(self.network)
        switched = replace(network, branches=replace(network.branches, in_service=status))
        gs, bs = (each[self.whole.bus_rows] / network.base_mva for each in switched.bus_shunts())
        return gs - 1j * bs

    def around(self, line: int, count: int, random: np.random.Generator) -> Ints:
        """This many switchable lines, nearest first, by hops of random length."""
        graph = self._graph.copy()
        graph.data = random.uniform(0.2, 1.0, len(graph.data))
        reach = csgraph.dijkstra(graph, directed=False, indices=self.ends[:, line], min_only=True)
        lines = np.flatnonzero(self.switchable)
        return lines[np.argsort(reach[self.ends[:, lines]].sum(axis=0), kind="stable")[:count]]

    def clusters(self, lines: Lines) -> list[Lines]:
        """These lines, grouped with those that are at most one line away."""
        ordered = np.array(sorted(lines), int)
        touched = np.isin(self.ends, self.ends[:, ordered]).all(axis=0)
        label = island_labels(len(self.whole.island), *self.ends[:, touched])[self.ends[0, ordered]]
        return [frozenset(ordered[label == each].tolist()) for each in np.unique(label)]

    def point_of(self, open: Lines, point: OperatingPoint) -> tuple[Energised, OperatingPoint]:
        """A point of the all-closed grid, less what these open lines de-energise."""
        whole, part = self.whole, self.energised(open)
        buses = np.isin(whole.bus_rows, part.bus_rows)
        va = point.va[buses]
        va = va + (part.reference_angles - va[part.references])[part.island]
        units = np.tile(buses[whole.grid.generators.bus], 2)
        return part, OperatingPoint(point.vm[buses], va, point.dispatch[units])

    @cached_property
    def ends(self) -> Ints:
        return self.whole.grid.branches.end_bus.reshape(2, -1)

    @cached_property
    def _last_island(self) -> int:
        return int(self.whole.island.max())

    @cached_property
    def _graph(self) -> sparse.csr_matrix:
        size = len(self.whole.island)
        return sparse.csr_matrix((np.ones(len(self.rows)), tuple(self.ends)), shape=(size, size))
