"""Every way of solving DC-OTS gives what trying each topology gives."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest
from small_networks import ample, brute_force, dc_cost, random_network

from acverify.dc.big_m import big_m
from acverify.dc.dispatch import Dispatcher
from acverify.dc.floors import Floor, Outages
from acverify.dc.grid import dc_grid
from acverify.dc.incumbent import Incumbent
from acverify.dc.mixed_integer import search_milp
from acverify.dc.ots import OtsOptions, solve_ots
from acverify.dc.sieve import can_sieve, search_sieve
from acverify.dc.solvers import require_solver
from acverify.dc.topologies import Topologies
from acverify.errors import InputError
from acverify.model.energised import energise

# In the last, the cheapest topology kills an island whose lines cannot meet their angle limits.
SEEDS = [*range(16), 302]


@cache
def problem(seed):
    switchable = (0, 2, 3, 5, 6, 7) if seed % 4 == 0 else tuple(range(8))
    options = OtsOptions(
        max_open=[None, 2, 3, 2][seed % 4],
        allow_islands=seed % 7 < 2,
        dc_model="powermodels" if seed % 11 == 0 else "matpower",
    )
    network = random_network(seed)
    return network, switchable, options, brute_force(network, switchable, options)


def space_of(network, switchable, options):
    return Topologies(dc_grid(energise(network), options.dc_model), switchable, options, ample())


def assert_closes_the_gap_alone(search, space, best):
    """With no greedy start to hide a topology that the search would cut off."""
    state = Incumbent(space, space.dispatch(()))
    search(state, ample())
    assert state.best.cost == pytest.approx(best, rel=2e-6)
    assert state.bound == pytest.approx(best, rel=2e-6)
    assert state.bound <= best * (1 + 1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_solve_ots(seed):
    network, switchable, options, best = problem(seed)
    found = solve_ots(network, switchable, options, ample())
    if best == np.inf:
        assert (found.status, found.cost, found.lower_bound) == ("infeasible", None, None)
        return
    assert found.status == "optimal"
    assert [found.cost, dc_cost(network, found.open, options)] == pytest.approx([best] * 2, 2e-6)
    assert found.lower_bound <= best * (1 + 1e-7)
    assert set(found.open) <= set(switchable)
    for fewer in combinations(found.open, max(len(found.open) - 1, 0)):
        assert fewer == found.open or dc_cost(network, fewer, options) > found.cost * (1 + 5e-8)


@pytest.mark.parametrize("seed", SEEDS)
def test_mixed_integer_model(seed):
    *inputs, best = problem(seed)
    assert_closes_the_gap_alone(search_milp, space_of(*inputs), best)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 7 > 1 and seed % 8 != 7])
def test_sieve(seed):
    *inputs, best = problem(seed)
    space = space_of(*inputs)
    assert can_sieve(space)
    assert_closes_the_gap_alone(search_sieve, space, best)


@pytest.mark.parametrize("solver", ["appsi_highs", "cbc", "glpk"])
@pytest.mark.parametrize("seed", [3, 5])
def test_other_pyomo_solvers(solver, seed, capfd):
    try:
        require_solver(solver)
    except InputError:
        pytest.skip(f"{solver} is not installed")
    network, switchable, options, best = problem(seed)
    options = OtsOptions(**vars(options) | {"solver": solver})
    assert_closes_the_gap_alone(search_milp, space_of(network, switchable, options), best)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("seed", range(6))
def test_any_prices_give_a_floor_and_its_own_give_the_cost(seed):
    space = space_of(random_network(seed), tuple(range(8)), OtsOptions())
    outages = Outages(space.grid, space.factors, np.arange(8))
    pairs = [pair for pair in combinations(range(8), 2) if not space.loops.holding(pair)]
    batch, sound = outages.batch(np.array(pairs).T)
    assert sound.all()
    found = [space.dispatcher.solve(pair) for pair in pairs]
    costs = np.array([each.cost for each in found])
    for index, each in enumerate(found):
        source = each if each.feasible else space.soft.solve(each.open)
        floor = Floor(outages, source, overloads=not each.feasible)
        assert (floor.under(batch, enough=-np.inf) <= costs * (1 + 1e-7)).all()
        assert (floor.under(batch) <= costs * (1 + 1e-7)).all()
        assert floor.under(batch)[index] == pytest.approx(each.cost, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_big_m_covers_every_dispatch(seed):
    """The slip of an open line is worked out from the flows of the closed ones."""
    grid = dc_grid(energise(random_network(seed, buses=6, lines=10)), "matpower")
    space, lines = Topologies(grid, tuple(range(10)), OtsOptions(), ample()), grid.lines
    limits, dispatcher = big_m(grid, space.switchable, 3, ample()), Dispatcher(grid, ample())
    incidence = lines.incidence(6).toarray()
    for open in combinations(space.switchable, 3):
        if space.loops.holding(open) or not (found := dispatcher.solve(open)).feasible:
            continue
        closed, drop = ~np.isin(range(10), open), lines.reactance * found.flow + lines.shift
        va = np.linalg.lstsq(incidence[closed], drop[closed])[0]
        assert (np.abs(incidence @ va - drop) <= limits.slip + 1e-6).all()
        assert ((limits.low - 1e-6 <= found.flow) & (found.flow <= limits.high + 1e-6))[
            closed
        ].all()
