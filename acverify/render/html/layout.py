"""Places the buses of a network that has no coordinates.

Distances on the page are fitted to distances in the graph by stress majorisation, started from
classical scaling on a few pivot buses. A large graph keeps only the terms of near pairs and pivots.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from relaxations.arrays import Complexes, Floats, Ints, best_of_each

_ALL_PAIRS = 320  # buses, up to which every pair has a term
_SEVERAL_STARTS = 160  # buses
_CROWDED = 60  # buses
_PIVOTS = 40
_NEAR_PAIRS = 30  # terms a bus, at most, in a large graph
_MOST_STRETCH = 1.5


def layout(count: int, first: Ints, second: Ints, aspect: float) -> Floats:
    """Positions from 0 to 1, for a box `aspect` times as wide as high. A graph has one layout."""
    if count < 3:
        return np.column_stack([(np.arange(count) + 0.5) / max(count, 1), np.full(count, 0.5)])
    graph = _lengths(_joined(count, first, second))
    random = np.random.default_rng(0)
    if count > _ALL_PAIRS:
        return _fitted(_large(graph, random), aspect)
    edges = sparse.triu(adjacency(count, first, second)).tocoo()
    return _eased(_fitted(_small(graph, random), aspect), edges.row, edges.col, aspect)


def adjacency(count: int, first: Ints, second: Ints) -> sparse.csr_array:
    ends = np.array([np.append(first, second), np.append(second, first)])
    ends = ends[:, ends[0] != ends[1]]
    return sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (count, count)).sign()


def _joined(count: int, first: Ints, second: Ints) -> sparse.csr_array:
    """Separate parts hang in a tree of unseen links, each from its least connected bus."""
    graph = adjacency(count, first, second)
    part = csgraph.connected_components(graph, directed=False)[1]
    loosest = np.argsort(graph.sum(axis=1), kind="stable")
    hooks = best_of_each(part, loosest)
    parents = hooks[np.arange(len(hooks) - 1) // 3]
    return adjacency(count, np.append(first, hooks[1:]), np.append(second, parents))


def _lengths(graph: sparse.csr_array) -> sparse.csr_array:
    """A line between busy buses is longer, which leaves room for their neighbours."""
    edges, degree = graph.tocoo(), graph.sum(axis=1)
    lengths = (degree[edges.row] + degree[edges.col]) ** 0.35
    return sparse.csr_array((lengths / lengths.mean(), (edges.row, edges.col)), graph.shape)


def _small(graph: sparse.csr_array, random: np.random.Generator) -> Floats:
    """Of several starts, the one whose lines cross least."""
    distance = csgraph.dijkstra(graph)
    start = _scaled(distance)
    weight = 1 / np.where(distance > 0, distance, np.inf) ** 2
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / len(weight))
    pull, tries = weight * distance, []
    for shake in (0.02, *[0.3, 0.6, 1.0] * 3 * (len(start) <= _SEVERAL_STARTS)):
        points = start + shake * distance.mean() * random.normal(size=start.shape)
        for _ in range(90):
            z = _complex(points)
            ratio = pull / np.maximum(np.abs(z[:, None] - z), 1e-9)
            points = inverse @ (ratio.sum(axis=1)[:, None] * points - ratio @ points)
        tries.append(points)
    edges = sparse.triu(graph).tocoo()
    return min(tries, key=lambda each: crossings(each, edges.row, edges.col))


def _large(graph: sparse.csr_array, random: np.random.Generator) -> Floats:
    pivots, far = _pivots(graph)
    near = _near_distances(graph).tocoo()
    count, weight = len(far), near.data**-2.0
    region = np.bincount(far.argmin(axis=1), minlength=len(pivots))
    far_weight = 0.3 * region / np.maximum(far, 3.0) ** 2  # a pivot stands for its region
    springs = sparse.csc_array((weight, (near.row, near.col)), graph.shape)
    system = sparse.diags_array(springs.sum(axis=1) + far_weight.sum(axis=1)) - springs
    solve = splu(system.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True}).solve
    gather = sparse.csr_array((1 / near.data, (near.row, np.arange(near.nnz))), (count, near.nnz))
    z = (_scaled(far) + 0.3 * random.normal(size=(count, 2))) @ [1, 1j]
    for _ in range(40):
        wanted = z[pivots] + far * np.sign(z[:, None] - z[pivots])
        force = gather @ np.sign(z[near.row] - z[near.col]) + (far_weight * wanted).sum(axis=1)
        z = solve(np.column_stack([force.real, force.imag])) @ [1, 1j]
    return np.column_stack([z.real, z.imag])


def _pivots(graph: sparse.csr_array) -> tuple[Ints, Floats]:
    """Buses that lie far apart, and every bus's distance to each."""
    pivots, distances = [0], [csgraph.dijkstra(graph, indices=0)]
    while len(pivots) < _PIVOTS:
        pivots.append(int(np.min(distances, axis=0).argmax()))
        distances.append(csgraph.dijkstra(graph, indices=pivots[-1]))
    return np.array(pivots), np.transpose(distances)


def _near_distances(graph: sparse.csr_array) -> sparse.csr_array:
    """The lines, and pairs that are a few lines apart, while those are not too many."""
    count, step = graph.shape[0], graph.sign()
    near, reached = graph, step + sparse.eye_array(count)
    for hops in (2, 3):
        if (reached @ step.sum(axis=1)).sum() > 3 * _NEAR_PAIRS * count:
            break
        further = (reached + reached @ step).sign()
        near, reached = near + 0.9 * hops * (further - reached), further
    near.eliminate_zeros()
    return near


def _scaled(distance: Floats) -> Floats:
    """Classical scaling from the distances to some or all buses."""
    centred = distance**2 - (distance**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    sizes, vectors = np.linalg.eigh(centred.T @ centred)
    points = centred @ vectors[:, -2:] / np.maximum(sizes[-2:], 1e-9) ** 0.25
    return _upright(points) * distance.max() / np.ptp(points, axis=0).max()


def _upright(points: Floats) -> Floats:
    """Takes away the freedom of an eigenvector's sign: the first buses go to the top left."""
    return points * np.where(np.arange(len(points)) @ (points - points.mean(axis=0)) < 0, -1, 1)


def _fitted(points: Floats, aspect: float) -> Floats:
    """Turned to lie along the box, and stretched a little to fill it."""
    points = points - points.mean(axis=0)
    points = _upright(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1])
    points = _spread(points)
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    room = np.array([aspect, 1.0])
    scale = np.minimum(room / size, _MOST_STRETCH * (room / size).min())
    return 0.5 + (points - low - size / 2) * scale / room


def _spread(points: Floats) -> Floats:
    """Gives crowded strips more room and lone tails less, keeping the order along each axis."""
    if len(points) < _CROWDED:
        return points
    share = np.linspace(0, 1, 9)
    even = [
        np.interp(along, np.quantile(along, share), share) * np.ptp(along) for along in points.T
    ]
    return (points + np.transpose(even)) / 2


def _eased(points: Floats, first: Ints, second: Ints, aspect: float) -> Floats:
    """Parts buses that are too close, and moves each off the lines that only pass it."""
    z, count = _complex(points * [aspect, 1]), len(points)
    room, lines = min(0.55 * (aspect / count) ** 0.5, 0.15), np.arange(len(first))
    for _ in range(30):
        apart = z[:, None] - z
        push = (np.sign(apart) * np.maximum(room - np.abs(apart), 0)).sum(axis=1)
        along = _seen_from_lines(z, first, second)
        off = (along - along.real.clip(0, 1)) * (z[second] - z[first])[:, None]
        shove = np.sign(off) * np.maximum(0.4 * room - np.abs(off), 0)
        shove[lines, first] = shove[lines, second] = 0
        push += shove.sum(axis=0)
        np.subtract.at(push, np.append(first, second), np.tile(shove.sum(axis=1) / 2, 2))
        z = z + 0.3 * np.sign(push) * np.minimum(np.abs(push), room / 2)
        z = z.real.clip(0, aspect) + 1j * z.imag.clip(0, 1)
    return np.column_stack([z.real / aspect, z.imag])


def _seen_from_lines(z: Complexes, first: Ints, second: Ints) -> Complexes:
    """Each bus, in the frame in which a line runs from 0 to 1. It has a row for each line."""
    span = z[second] - z[first]
    return (z - z[first, None]) / np.where(span == 0, 1e-9, span)[:, None]


def crossings(points: Floats, first: Ints, second: Ints) -> int:
    """Pairs of lines that cross. A bus that lies on another's line counts as two."""
    along = _seen_from_lines(_complex(points), first, second)
    side = np.where(np.abs(along.imag) < 1e-9, 0, np.sign(along.imag))
    parted = side[:, first] * side[:, second] < 0
    grazed = (np.abs(along.imag) < 0.05) & (np.abs(along.real - 0.5) < 0.49)
    return int((parted & parted.T).sum() // 2 + 2 * grazed.sum())


def _complex(points: Floats) -> Complexes:
    return points[:, 0] + 1j * points[:, 1]
