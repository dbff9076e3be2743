"""Chooses, for each clique, the voltage differences in which its matrix is written."""

import numpy as np

from relaxations.arrays import Floats, Ints
from relaxations.chordal import Cliques
from relaxations.layout import CliqueBlock
from relaxations.pairs import pair_key

_LEAST_SPREAD = 0.01  # p.u.; dividing by less would magnify the solver's own rounding


class Distances:
    """The typical voltage between two different buses of a clique."""

    def __init__(self, cliques: Cliques, bus_count: int) -> None:
        keys = pair_key(cliques.edge_buses[:, 0], cliques.edge_buses[:, 1], bus_count)
        self._bus_count = bus_count
        self._keys, self._length = np.sort(keys), cliques.edge_length[np.argsort(keys)]

    def between(self, i: Ints, j: Ints) -> Floats:
        edge = np.searchsorted(self._keys, pair_key(i, j, self._bus_count))
        return self._length.take(edge, mode="clip")

    def spread(self, i: Ints, j: Ints) -> Floats:
        return np.clip(self.between(i, j), _LEAST_SPREAD, 1.0)


def with_basis(cliques: Ints, distances: Distances) -> CliqueBlock:
    parents = _nearest_parents(cliques, distances)
    return CliqueBlock(cliques, parents, distances.spread(cliques, parents))


def _nearest_parents(cliques: Ints, distances: Distances) -> Ints:
    """Each bus's parent in its clique's shortest spanning tree, grown from the first bus."""
    distance = distances.between(cliques[:, :, None], cliques[:, None, :])
    every = np.arange(len(cliques))
    parent, nearest = np.zeros_like(cliques), distance[:, 0]
    outside = np.ones(cliques.shape, bool)
    outside[:, 0] = False
    for _ in range(cliques.shape[1] - 1):
        joining = np.where(outside, nearest, np.inf).argmin(axis=1)
        outside[every, joining] = False
        closer = outside & (distance[every, joining] < nearest)
        nearest = np.where(closer, distance[every, joining], nearest)
        parent = np.where(closer, joining[:, None], parent)
    return np.take_along_axis(cliques, parent, axis=1)
