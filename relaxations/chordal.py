"""The cliques of a chordal graph that contains the network, by minimum-degree elimination."""

import heapq
from dataclasses import dataclass
from itertools import combinations, groupby

import numpy as np

from relaxations.arrays import Floats, Ints

Neighbours = list[dict[int, float]]  # of each bus, with the length of the edge


@dataclass(frozen=True, eq=False)
class Cliques:
    """`blocks` holds the cliques of three buses or more: an array for each size, one clique a row.

    Edges are those of the network and those that elimination fills in, each listed once.
    """

    blocks: list[Ints]
    edge_buses: Ints  # two columns
    edge_length: Floats  # of a path between the two buses
    complete: bool  # no clique was split

    @property
    def largest(self) -> int:
        return max((block.shape[1] for block in self.blocks), default=2)


def find_cliques(bus_count: int, first: Ints, second: Ints, length: Floats, most: int) -> Cliques:
    """The maximal cliques. One of more than `most` buses is split into several that overlap."""
    neighbours: Neighbours = [{} for _ in range(bus_count)]
    for i, j, distance in zip(first.tolist(), second.tolist(), length.tolist(), strict=True):
        neighbours[i][j] = neighbours[j][i] = distance
    by_size = groupby(sorted(_maximal(_eliminate(neighbours, most), bus_count), key=len), key=len)
    edges = [(bus, other) for bus, later in enumerate(neighbours) for other in later]
    return Cliques(
        blocks=[np.array(list(same_size)) for size, same_size in by_size if size > 2],
        edge_buses=np.array(edges, int).reshape(-1, 2),
        edge_length=np.array([neighbours[i][j] for i, j in edges]),
        complete=all(len(later) < most for later in neighbours),
    )


def _eliminate(neighbours: Neighbours, most: int) -> list[list[int]]:
    """Cliques, each led by the bus that made it. Leaves a bus the neighbours it had at its turn."""
    queue = [(len(adjacent), bus) for bus, adjacent in enumerate(neighbours)]
    heapq.heapify(queue)
    done, cliques = set(), []
    while queue:
        degree, bus = heapq.heappop(queue)
        if bus in done or degree != len(neighbours[bus]):
            continue
        done.add(bus)
        for group in _groups(neighbours[bus], most - 1):
            _join(neighbours, bus, group)
            cliques.append([bus, *group])
        for other in neighbours[bus]:
            del neighbours[other][bus]
            heapq.heappush(queue, (len(neighbours[other]), other))
    return cliques


def _groups(adjacent: dict[int, float], size: int) -> list[list[int]]:
    """Groups that all share the nearest neighbours, so that every loop stays tied together."""
    by_distance = sorted(adjacent, key=adjacent.__getitem__)
    if len(by_distance) <= size:
        return [by_distance]
    shared = size // 2
    nearest, rest = by_distance[:shared], by_distance[shared:]
    count = -(-len(rest) // (size - shared))
    return [nearest + rest[start::count] for start in range(count)]


def _join(neighbours: Neighbours, bus: int, group: list[int]) -> None:
    for i, j in combinations(group, 2):
        through = neighbours[bus][i] + neighbours[bus][j]
        neighbours[i][j] = neighbours[j][i] = min(through, neighbours[i].get(j, through))


def _maximal(cliques: list[list[int]], bus_count: int) -> list[list[int]]:
    """Only an earlier clique can hold a later one, as each loses its leading bus."""
    holding: list[list[set[int]]] = [[] for _ in range(bus_count)]
    kept = []
    for clique in cliques:
        members = set(clique)
        if not any(members <= earlier for earlier in holding[clique[0]]):
            kept.append(clique)
            for bus in clique[1:]:
                holding[bus].append(members)
    return kept
