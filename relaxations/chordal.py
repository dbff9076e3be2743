"""The cliques of a chordal graph that contains the network."""

import heapq

from relaxations.arrays import Ints


def elimination_cliques(bus_count: int, first: Ints, second: Ints) -> list[list[int]]:
    """The maximal cliques that minimum-degree elimination makes, each in elimination order."""
    neighbours: list[set[int]] = [set() for _ in range(bus_count)]
    for i, j in zip(first.tolist(), second.tolist(), strict=True):
        neighbours[i].add(j)
        neighbours[j].add(i)
    position = _eliminate(neighbours)
    later = {bus: sorted(neighbours[bus], key=position.__getitem__) for bus in position}
    # A bus's clique is not maximal exactly when it is all that some earlier bus left behind.
    absorbed = {rest[0] for rest in later.values() if rest and len(later[rest[0]]) == len(rest) - 1}
    return [[bus, *rest] for bus, rest in later.items() if bus not in absorbed]


def _eliminate(neighbours: list[set[int]]) -> dict[int, int]:
    """Each bus's place in the order. Leaves it with the neighbours it had when its turn came."""
    queue = [(len(adjacent), bus) for bus, adjacent in enumerate(neighbours)]
    heapq.heapify(queue)
    position: dict[int, int] = {}
    while queue:
        degree, bus = heapq.heappop(queue)
        if bus in position or degree != len(neighbours[bus]):
            continue
        position[bus] = len(position)
        for other in neighbours[bus]:
            neighbours[other] |= neighbours[bus]
            neighbours[other] -= {bus, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
    return position
