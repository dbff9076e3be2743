"""N-1 DC-OTS against enumeration, and the rules for outages that nothing can survive."""

import json
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from secure_reference import secure_cost
from small_networks import ample, random_network, splits
from support import bus, line, unit, write_case

from acverify.api.switch import switch
from acverify.cli import run
from acverify.dc import milp
from acverify.dc.big_m import big_m
from acverify.dc.contingencies import ots_grid, triage
from acverify.dc.incumbent import Incumbent
from acverify.dc.mixed_integer import search_milp
from acverify.dc.ots import OtsOptions, solve_ots
from acverify.dc.solvers import solve_model
from acverify.dc.topologies import Topologies
from acverify.errors import InputError
from acverify.model.outages import EmergencyRating, Outage, OutageList

SEEDS = range(16)
LINES = tuple(range(9))


@cache
def problem(seed):
    """The network, its options, its triage, and the reference cost of every topology."""
    network, options = random_network(seed, lines=len(LINES)), OtsOptions(max_open=2)
    if seed % 7 == 3:
        x = np.where(np.arange(len(LINES)) == 5, 0.0, network.branches.x_pu)
        network = replace(network, branches=replace(network.branches, x_pu=x))
    rating = EmergencyRating("A", (1.1, 1.3, 0.95)[seed // 3 % 3])
    sorted_out = triage(network, OutageList(), rating, options, ample())
    costs = {
        open: secure_cost(network, open, sorted_out.enforced.outages, rating.mva(network))
        for size in range(3)
        for open in combinations(LINES, size)
        if not splits(network, open)
    }
    return network, options, sorted_out, costs


def space_of(seed):
    network, options, sorted_out, _ = problem(seed)
    return Topologies(ots_grid(network, options, sorted_out.enforced), LINES, options, ample())


@pytest.mark.parametrize("seed", SEEDS)
def test_every_topology_has_the_reference_cost(seed):
    space, costs = space_of(seed), problem(seed)[3]
    assert [space.dispatch(o).cost for o in costs] == pytest.approx([*costs.values()], rel=2e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_equals_enumeration(seed):
    network, options, sorted_out, costs = problem(seed)
    found, best = (
        solve_ots(network, LINES, options, ample(), (), sorted_out.enforced),
        min(costs.values()),
    )
    assert found.status == ("optimal" if best < np.inf else "infeasible")
    if best < np.inf:
        assert [found.cost, found.lower_bound, costs[found.open]] == pytest.approx([best] * 3, 3e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_with_outages_added_as_violated_equals_enumeration(seed):
    space = space_of(seed)
    state = Incumbent(space, space.dispatch(()))
    search_milp(state, ample())
    assert [state.best.cost, state.bound] == pytest.approx(
        [min(problem(seed)[3].values())] * 2, 3e-6
    )


@pytest.mark.parametrize("seed", [0, 2, 5, 9, 14, 15])
def test_the_big_m_values_cut_off_no_topology_after_any_outage(seed):
    space, costs = space_of(seed), problem(seed)[3]
    grid, after = space.grid, space.grid.in_emergency
    model = milp.build_model(
        grid, space.switchable, 2, big_m(grid, space.switchable, 2, ample()), False
    )
    for lost in grid.contingencies.lines.tolist():
        milp.add_line_outage(
            model, after, lost, big_m(after, space.switchable, 2, ample(), (lost,))
        )
    for lost in grid.contingencies.units.tolist():
        milp.add_unit_outage(model, after, lost, big_m(after, space.switchable, 2, ample()))
    for open in list(costs)[-4:] + sorted(costs, key=costs.get)[:4]:
        for row, z in model.open.items():
            z.bounds = (int(row in open),) * 2
        bound = solve_model(model, "highs", 0.0, ample()).bound * grid.offers.price_scale
        assert bound == pytest.approx(costs[open], rel=2e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_only_radial_and_unsurvivable_outages_are_left_out(seed):
    network, _, sorted_out, _ = problem(seed)
    mva = sorted_out.enforced.rating.mva(network)
    radial = [Outage("branch", row) for row in LINES if splits(network, (row,))]
    every = [*(Outage("branch", row) for row in LINES), *(Outage("generator", u) for u in range(4))]
    runs = secure_cost(network, (), [], mva) < np.inf
    fatal = [
        o
        for o in every
        if runs and o not in radial and secure_cost(network, (), [o], mva) == np.inf
    ]
    assert (list(sorted_out.radial), list(sorted_out.unsurvivable)) == (radial, fatal)
    assert set(sorted_out.enforced.outages) == {*every} - {*radial, *fatal}


def test_the_samples_hold_each_kind_of_answer():
    unswitched, best = zip(
        *((c[()], min(c.values())) for *_, c in map(problem, SEEDS)), strict=True
    )
    pairs = list(zip(unswitched, best, strict=True))
    assert sum(after < 0.999 * before < np.inf for before, after in pairs) >= 2
    assert any(after < before == np.inf for before, after in pairs)
    assert np.inf in best


@pytest.fixture
def triangle(tmp_path):
    """Opening the weak line 2-3 frees the cheap unit, but leaves the load on one line."""
    buses = [bus(1, kind=3), bus(2), bus(3, pd=100), bus(4, pd=10)]
    lines = [line(1, 2, rating=200), line(1, 3, rating=200), line(2, 3, rating=20), line(3, 4)]
    return write_case(tmp_path, buses, [unit(1), unit(3, pmax=105)], lines, prices=[10, 50])


def test_a_line_that_switching_makes_radial_may_carry_nothing(triangle):
    assert switch(case=triangle).cost == pytest.approx(1100)
    found = switch(case=triangle, n_1=True)
    assert (found.open, found.cost) == ((), pytest.approx(20 * 10 + 90 * 50))
    security = found.security
    assert (security.binding, security.radial, security.unsurvivable) == (
        ("1-3",),
        ("3-4",),
        ("gen:1", "gen:2"),
    )
    assert [(g.row, round(g.p_mw, 4)) for g in security.dispatch] == [(1, 20), (2, 90)]
    assert security.enforced == 3


def test_a_named_outage_is_required_even_if_the_unswitched_network_fails_it(triangle):
    cured = switch(case=triangle, outages="gen:2")
    assert (cured.status, cured.unswitched_cost, len(cured.open)) == ("optimal", None, 1)
    assert "only switching can" in cured.warnings[0]
    assert switch(case=triangle, outages="gen:1").status == "infeasible"


def test_the_command(triangle, tmp_path, capsys):
    words = ["switch", "--case", str(triangle), "--n-1", "--emergency-rating", "150%"]
    assert run([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(30 * 10 + 80 * 50)
    assert run(words) == 0
    assert "within 150% of rate A" in capsys.readouterr().out
    assert switch(case=triangle, n_1=True, time_limit=1e-9).status == "time_limit"


def test_bad_requests_are_refused(triangle, tmp_path):
    listed = tmp_path / "outages.json"
    listed.write_text("[1]")
    for options, message in (
        ({"allow_islands": True}, "keeps the network whole"),
        ({"outages": "9"}, "no branch row"),
        ({"emergency_rating": "lots"}, "emergency rating"),
        ({"outages": listed, "output": listed}, "this is an input"),
    ):
        with pytest.raises(InputError, match=message):
            switch(case=triangle, n_1=True, **options)


def test_the_outages_left_out_on_118_buses_are_those_of_hedmans_table_5_5():
    found = switch(case="ieee118_ots", emergency_rating="125%", max_open=0).security
    assert found.unsurvivable == ("82-83", "89-90", "91-92", "gen:13", "gen:14")
    assert " ".join(found.radial) == (
        "8-9 9-10 12-117 14-15 16-17 18-19 29-31 68-116 71-73 85-86 86-87 110-111 110-112"
    )
