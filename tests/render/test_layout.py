"""The places of buses, and the axes of charts."""

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from acverify.formats.candidate import read_candidate
from acverify.render.html.close_up import close_up
from acverify.render.html.layout import crossings, layout
from acverify.render.html.plot import axis

GRAPHS = {
    "nothing": nx.empty_graph(0),
    "no lines": nx.empty_graph(12),
    "many parts": nx.gnm_random_graph(400, 150, seed=1),
    "path": nx.path_graph(3),
    "long path": nx.path_graph(400),
    "star": nx.star_graph(40),
    "large star": nx.star_graph(900),
    "complete": nx.complete_graph(9),
    "loops and parallels": nx.MultiGraph([(0, 0), (0, 1), (1, 0), (1, 2), (2, 3)]),
}


def placed(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    first, second = np.array(list(graph.edges()), int).reshape(-1, 2).T
    return layout(len(graph), first, second, 1.6), first, second


@pytest.mark.parametrize("name", GRAPHS)
def test_any_graph_gets_distinct_places_in_the_box(name):
    points = placed(GRAPHS[name])[0]
    assert points.shape == (len(GRAPHS[name]), 2)
    assert (np.abs(points - 0.5) <= 0.5 + 1e-9).all()
    assert (pdist(points) > 0).all()
    assert np.array_equal(points, placed(GRAPHS[name])[0])


@pytest.mark.parametrize("side", [5, 20])
def test_a_grid_is_drawn_flat(side):
    assert crossings(*placed(nx.grid_2d_graph(side, side))) == 0


def test_crossings_are_counted():
    square, ends = np.array([(0, 0), (1, 0), (1, 1), (0, 1.0)]), np.triu_indices(4, 1)
    assert crossings(square, *ends) == 1


@pytest.mark.parametrize("case", ["pglib_opf_case14_ieee", "ieee118_ots_ac"])
def test_a_real_network_is_clearer_than_with_a_spring_layout(case):
    branches = read_candidate(None, case).network.branches
    graph = nx.Graph(zip(branches.from_bus.tolist(), branches.to_bus.tolist(), strict=True))
    points, first, second = placed(graph)
    springs = np.array(list(nx.spring_layout(graph, seed=0).values()))
    assert crossings(points, first, second) <= crossings(springs, first, second)
    assert pdist(points * [880, 550]).min() > 15  # pixels


def test_a_close_up_keeps_the_way_round_an_open_line():
    candidate = read_candidate(None, "ieee118_ots_ac", ["38-65"])
    network = candidate.topology.applied_to(candidate.network)
    shown = close_up(network, [[37, 64]])
    closed = network.branches.take(network.branches.in_service)
    graph = nx.Graph(zip(closed.from_bus.tolist(), closed.to_bus.tolist(), strict=True))
    assert nx.has_path(graph.subgraph(np.flatnonzero(shown).tolist()), 37, 64)


@pytest.mark.parametrize(
    "values",
    [[], [0, 0], [1, 1], [np.nan, np.inf], [-3e9, 4], [2600745.68, 2600745.681], [0, 1e-7]],
)
def test_an_axis_holds_any_values_and_has_distinct_ticks(values):
    found = axis("", values)
    assert all(found.low <= value <= found.high for value in values if np.isfinite(value))
    assert 2 <= len({text for _, text in found.ticks}) == len(found.ticks) <= 7
