"""Outage factors, graph measures and screens, against PYPOWER and NetworkX."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from pypower.makeLODF import makeLODF
from pypower.makePTDF import makePTDF
from small_networks import ample, case, dc_cost, random_network, splits, to_pypower

from acverify.dc.dispatch import Dispatcher
from acverify.dc.factors import Factors
from acverify.dc.graph import Loops, betweenness
from acverify.dc.grid import dc_grid
from acverify.dc.options import OtsOptions
from acverify.dc.screens import SCREENS, delta_abc, screen
from acverify.dc.topologies import Topologies
from acverify.errors import InputError
from acverify.model.energised import energise
from acverify.model.topology import Topology


def grid_of(network):
    return dc_grid(energise(network), "matpower")


def chosen(network, name, size=None, seed=0, among=None, **options):
    return screen(network, name, size, seed, OtsOptions(**options), ample(), among)


@pytest.mark.parametrize("name", ["pglib_opf_case30_ieee", "pglib_opf_case300_ieee"])
def test_outage_factors_equal_pypowers(name):
    grid, peer = grid_of(case(name)), to_pypower(case(name))
    with np.errstate(all="ignore"):
        lodf = makeLODF(peer["branch"], makePTDF(100, peer["bus"], peer["branch"], 0))
    lines = np.array(Loops(grid).on_a_loop(range(len(grid.lines))))
    weights = np.random.default_rng(0).normal(size=len(grid.lines))
    assert Factors(grid).outages(weights, lines, np.ones(len(lines))) == pytest.approx(
        weights @ lodf[:, lines], abs=1e-6
    )


def test_delta_abc_is_the_same_from_limit_prices_and_from_shift_prices():
    grid = grid_of(case("pglib_opf_case118_ieee__api"))
    space = Topologies(grid, tuple(range(len(grid.lines))), OtsOptions(), ample())
    found = Dispatcher(grid, ample()).solve(())
    by_limits = delta_abc(grid, found, np.array(space.switchable))
    assert by_limits == pytest.approx(space.savings(found), abs=1e-4)


def test_delta_abc_misses_no_line_that_saves_alone():
    network, options = case("pglib_opf_case39_epri__api"), OtsOptions()
    before = dc_cost(network, (), options)
    saving = {row for row in range(46) if dc_cost(network, (row,), options) < before - 0.1}
    assert set() < saving <= set(chosen(network, "delta-abc", 46)) < set(range(46))


def test_delta_abc_finds_barrows_lines_on_rts96():
    network = case("rts96_ots")
    assert {"109-111", "309-311"} <= set(map(network.branch_name, chosen(network, "delta-abc", 60)))


def test_delta_abc_is_empty_without_congestion():
    assert chosen(Topology(load_scale=(0.6, 0.6)).applied_to(case("rts96_ots")), "delta-abc") == ()


def test_delta_abc_ranks_by_overload_where_there_is_no_dispatch():
    assert chosen(case("pglib_opf_case14_ieee__sad"), "delta-abc")


def test_centrality_equals_networkx():
    grid = grid_of(case("case30"))
    ends = list(zip(grid.lines.from_bus.tolist(), grid.lines.to_bus.tolist(), strict=True))
    peer = nx.edge_betweenness_centrality(nx.Graph(ends), normalized=False)
    expected = [peer.get(pair) or peer[pair[::-1]] for pair in ends]
    assert betweenness(grid, np.arange(30), ample()) / 2 == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_loops_know_which_sets_split_the_grid(seed):
    network = random_network(seed, buses=6)
    loops = Loops(grid_of(network))
    for open in combinations(range(8), 3):
        holding = loops.holding(open)
        assert bool(holding) == splits(network, open)
        assert not splits(network, tuple(set(open) - set(holding)))


def test_capacity_takes_the_largest_and_reactance_the_smallest():
    network = case("rts96_ots")
    branches = network.branches
    assert (
        branches.ratings_mva[chosen(network, "capacity")[0], 0] == branches.ratings_mva[:, 0].max()
    )
    assert branches.x_pu[chosen(network, "reactance")[0]] == branches.x_pu.min()


@pytest.mark.parametrize("name", SCREENS)
def test_every_screen_keeps_to_its_size_its_choice_and_the_loops(name):
    network = case("pglib_opf_case30_ieee")
    rows = chosen(network, name, 41)
    assert chosen(network, name, 3) == rows[:3]
    assert chosen(network, name, 41, among=range(10)) == tuple(row for row in rows if row < 10)
    assert not any(splits(network, (row,)) for row in rows)


def test_the_seed_decides_the_random_screen():
    network = case("case30")
    assert chosen(network, "random", seed=1) == chosen(network, "random", seed=1)
    assert chosen(network, "random", seed=1) != chosen(network, "random", seed=2)


def test_a_misspelt_screen_is_refused():
    with pytest.raises(InputError, match='Did you mean "capacity"'):
        chosen(case("case9"), "capasity")
