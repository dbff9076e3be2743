"""Which buses a set of connections joins."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaxations.arrays import Ints


def island_labels(bus_count: int, first: Ints, second: Ints) -> Ints:
    """A label for each bus, shared by those that a path joins. Each `first` joins its `second`."""
    graph = sparse.coo_matrix((np.ones(len(first)), (first, second)), (bus_count, bus_count))
    return csgraph.connected_components(graph, directed=False)[1]
