"""What the shape of a grid alone decides: which lines hold it together, and which are central."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from acverify.dc.grid import DcGrid, LineSet
from acverify.deadline import Deadline
from acverify.model.islands import island_labels
from relaxations.arrays import Floats, Ints, Mask, sum_by

_PAIRS_AT_ONCE = 500_000  # of a source bus and a line, which bounds the memory


class Loops:
    """The loops through each line, as the bits of an integer, for one basis of the grid's loops.

    Every loop crosses a cut an even number of times. So a set of lines splits the grid exactly
    if the integers of some of them have an exclusive or of zero.
    """

    def __init__(self, grid: DcGrid) -> None:
        buses, count = grid.bus_count, len(grid.lines)
        order, parent = _forest(grid)
        ends = np.array([grid.lines.from_bus, grid.lines.to_bus])
        closing = np.flatnonzero((parent[ends] != buses + np.arange(count)).all(axis=0))
        through = [0] * (buses + count + 1)
        for bit, line in enumerate(closing.tolist()):
            for node in (buses + line, int(ends[:, line].sum() - parent[buses + line])):
                through[node] ^= 1 << bit
        for node in order[:0:-1].tolist():
            through[parent[node]] ^= through[node]
        self._through = through[buses:-1]

    def holding(self, open: Iterable[int]) -> LineSet:
        """The fewest of these lines that must close again to keep the grid whole."""
        basis: list[int] = []
        holding = []
        for line in open:
            loops = self._through[line]
            for other in basis:
                loops = min(loops, loops ^ other)
            if loops:
                basis.append(loops)
            else:
                holding.append(line)
        return tuple(holding)

    def on_a_loop(self, lines: Iterable[int]) -> LineSet:
        return tuple(line for line in lines if self._through[line])


def bus_line_graph(grid: DcGrid) -> sparse.csr_array:
    """Nodes are the buses, then the lines: so parallel lines stay apart, and paths name them."""
    touches = abs(grid.lines.incidence(grid.bus_count))
    return sparse.block_array([[None, touches.T], [touches, None]], format="csr")


def _forest(grid: DcGrid) -> tuple[Ints, Ints]:
    """Breadth first over `bus_line_graph`, from one last node that is joined to every island."""
    graph, roots = bus_line_graph(grid).tocoo(), grid.energised.references
    top = graph.shape[0]
    arcs = np.append(graph.row, np.full(len(roots), top)), np.append(graph.col, roots)
    joined = sparse.csr_matrix((np.ones(len(arcs[0])), arcs), shape=(top + 1, top + 1))
    return csgraph.breadth_first_order(joined, top)


def components(grid: DcGrid, closed: Mask) -> Ints:
    """A label for each bus, shared by the buses that the closed lines join."""
    return island_labels(grid.bus_count, grid.lines.from_bus[closed], grid.lines.to_bus[closed])


def betweenness(grid: DcGrid, sources: Ints, deadline: Deadline) -> Floats:
    """Over paths of fewest lines from a source to any bus, the shares that use each line."""
    batches = -(-len(sources) * len(grid.lines) // _PAIRS_AT_ONCE)
    parts = (part for part in np.array_split(sources, batches) if not deadline.passed)
    return sum((_shares(grid, part) for part in parts), np.zeros(len(grid.lines)))


def _shares(grid: DcGrid, sources: Ints) -> Floats:
    """Brandes' two sweeps, a level of distance at a time and for all the sources at once."""
    lines, size = grid.lines, grid.bus_count
    tail, head = np.append(lines.from_bus, lines.to_bus), np.append(lines.to_bus, lines.from_bus)
    graph = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), shape=(size, size))
    hops = csgraph.shortest_path(graph, unweighted=True, indices=sources)
    source, arc = np.nonzero(hops[:, head] > hops[:, tail])
    level = hops[source, tail[arc]]
    order = np.argsort(level, kind="stable")
    levels = np.split(order, np.flatnonzero(np.diff(level[order])) + 1)
    near, far = source * size + tail[arc], source * size + head[arc]
    paths, beyond, share = (hops == 0).ravel() * 1.0, np.zeros(hops.size), np.zeros(len(arc))
    for step in levels:
        np.add.at(paths, far[step], paths[near[step]])
    for step in reversed(levels):
        share[step] = paths[near[step]] / paths[far[step]] * (1 + beyond[far[step]])
        np.add.at(beyond, near[step], share[step])
    return sum_by(arc % len(lines), share, len(lines))
