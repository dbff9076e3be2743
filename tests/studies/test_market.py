"""Prices against PYPOWER and finite differences, and the theorems that settlements must obey."""

import importlib
import json
from dataclasses import replace

import numpy as np
import pytest
from dc.small_networks import ample, random_network
from pypower.api import ppoption, rundcopf, runopf
from support import awkward_case, bus, line, unit, write_case

from acverify.cli import run
from acverify.formats.candidate import read_candidate
from acverify.model.topology import Load, Topology
from acverify.render.market import lines
from acverify.studies.market.study import market, read_market
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress

TIGHT = {f"PDIPM_{name}TOL": 1e-9 for name in ("GRAD", "COMP", "COST", "FEAS")}
QUIET = ppoption(VERBOSE=0, OUT_ALL=0, OPF_ALG_DC=200, **TIGHT)


def checker_of(case):
    if hasattr(case, "buses"):
        return Checker(replace(read_candidate(None, "three_bus"), network=case), Options())
    return Checker(read_candidate(None, case), Options())


def market_of(case, open=(), ftr=None):
    checker = checker_of(case)
    request = read_market(checker.network, ftr is None, ftr)
    return market(checker, Topology(open=open), ample(), Progress(), request)


def slope(case, model, position, low, high, reactive=False):
    """Of the cost, between two additions to a bus's load."""
    costs, buses = [], checker_of(case).network.buses
    for step in (low, high):
        load = Load(
            buses.pd_mw[position] + step * (not reactive), buses.qd_mvar[position] + step * reactive
        )
        checker, topology = checker_of(case), Topology(loads={position: load})
        if model == "ac":
            costs.append(checker.finding(topology, ample(), Progress()).solution.cost)
        else:
            costs.append(checker.dc_solution(topology, ample()).cost)
    return (costs[1] - costs[0]) / (high - low)


def right(source, sink, mw, kind="obligation"):
    return {"source": source, "sink": sink, "mw": mw, "type": kind}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "row", "scale"), [("case30", 5, 1), ("case39", 7, 0.77)])
def test_prices_equal_pypowers_before_and_after_switching(name, row, scale, tmp_path):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    case["branch"][:, 5] *= scale
    tables = (case[table].tolist() for table in ("bus", "gen", "branch"))
    found = market_of(write_case(tmp_path, *tables, costs=case["gencost"].tolist()), (row,))
    for side, status in (("unswitched", 1), ("switched", 0)):
        case["branch"][row, 10] = status
        ac, dc = runopf(case, QUIET), rundcopf(case, QUIET)
        assert ac["success"] and dc["success"]
        for ours, theirs in ((getattr(found.ac, side), ac), (getattr(found.dc, side), dc)):
            assert [each.price for each in ours.buses] == pytest.approx(theirs["bus"][:, 13], 2e-4)
            assert ours.generation_cost == pytest.approx(theirs["f"], rel=1e-6)
        reactive = [each.reactive_price for each in getattr(found.ac, side).buses]
        assert reactive == pytest.approx(ac["bus"][:, 14], abs=2e-3)
        price, branch, settled = dc["bus"][:, 13], dc["branch"], getattr(found.dc, side)
        by_limits = branch[:, 17:19].sum(axis=1) @ branch[:, 5]
        assert settled.congestion_rent == pytest.approx(by_limits, abs=1e-2)
        assert settled.load_payment == pytest.approx(price @ dc["bus"][:, 2], rel=1e-5)
    assert name == "case30" or found.dc.switched.congestion_rent > 100


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_prices_equal_finite_differences_of_cost(model, tmp_path):
    for case in (
        awkward_case(tmp_path, 1) if model == "ac" else random_network(4),
        "pglib_opf_case5_pjm",
    ):
        buses = getattr(market_of(case), model).switched.buses
        slopes = [slope(case, model, at, -0.05, 0.05) for at in range(len(buses))]
        assert [each.price for each in buses] == pytest.approx(slopes, rel=2e-4)
        assert all(each.unique for each in buses)


def test_the_ac_rent_is_the_worth_of_the_limits():
    """Power is homogeneous of degree 2 in the voltages, so by Euler's theorem the rent on real
    and reactive power is each rating times its price, plus half of each voltage times its own."""
    checker = checker_of("pglib_opf_case118_ieee")
    found = market(
        checker, Topology(), ample(), Progress(), read_market(checker.network, True, None)
    )
    solution, settled = checker.ladder(Topology()).finding.solution, found.ac.switched
    worth = solution.prices.rating @ solution.residual.loading
    worth += solution.prices.voltage @ solution.point.vm / 2
    assert settled.congestion_rent + settled.reactive_rent == pytest.approx(worth, rel=1e-5)


@pytest.mark.parametrize("seed", [2, 4, 9, 14, 15, 23])
def test_the_accounts_close_with_shunts_shifters_and_dc_lines(seed):
    network = random_network(seed)
    found = market_of(network, (7,))
    assert found.dc.switched or found.dc.unswitched
    for prices in (found.ac, found.dc):
        for each in filter(None, (prices.switched, prices.unswitched)):
            from_flows = each.branch_rent + each.dc_line_rent - each.shunt_cost
            assert each.load_payment - each.generator_revenue == pytest.approx(from_flows, abs=1e-3)
            made, used = sum(g.p_mw for g in each.generators), network.buses.pd_mw.sum()
            assert each.losses_mw == pytest.approx(made - used, abs=1e-4)
        if gains := prices.gains:
            before, after = (
                s.generation_cost + s.dc_line_cost for s in (prices.unswitched, prices.switched)
            )
            assert gains.total == pytest.approx(before - after, abs=1e-6)
            assert sum(each.gain for each in gains.by_load) == pytest.approx(gains.loads, abs=1e-6)
            earned = [each.gain for each in gains.by_generator]
            assert sum(earned) == pytest.approx(gains.generators, abs=1e-6)
            assert earned == sorted(earned, reverse=True)


@pytest.mark.parametrize("model", ["ac", "dc"])
def test_a_price_is_marked_where_one_mw_more_and_one_less_differ(model, tmp_path):
    """The cheap unit at bus 1 reaches its own limit just as its line does."""
    buses, units = [bus(1, kind=3), bus(2, pd=80), bus(3, pd=10)], [unit(1, pmax=50), unit(2)]
    lossless = [line(1, 2, r=0, rating=50), line(2, 3)]
    case = write_case(tmp_path, buses, units, lossless, prices=[10, 30])
    checker = replace(checker_of(case), options=Options(flow_limit="real"))
    found = market(
        checker, Topology(), ample(), Progress(), read_market(checker.network, True, None)
    )
    settled = getattr(found, model).switched
    assert [each.unique for each in settled.buses] == [False, True, True]
    assert 10 < settled.buses[0].price < 30
    assert [slope(case, "dc", 0, *steps) for steps in ((-1, 0), (0, 1))] == pytest.approx(
        [10, 30], 1e-4
    )
    assert any(f"{model.upper()} price is not unique at bus 1" in each for each in found.warnings)


def test_a_load_at_the_kink_of_a_cost_curve_has_no_unique_price(tmp_path):
    curve = [[1, 0, 0, 3, 0, 0, 50, 500, 100, 1500]]
    for load, unique in ((50, False), (51, True)):
        case = write_case(
            tmp_path, [bus(1, kind=3), bus(2, load)], [unit(1)], [line(1, 2)], costs=curve
        )
        assert market_of(case).dc.switched.prices_unique is unique


@pytest.mark.parametrize("command", ["check", "repair"])
def test_prices_for_a_page_alone_stay_off_the_terminal(command, tmp_path, capsys):
    curve = [[1, 0, 0, 3, 0, 0, 50, 500, 100, 1500]]
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 50)], [unit(1)], [line(1, 2)], costs=curve)
    assert run([command, "--case", str(case), "--html", str(tmp_path / "page.html")]) == 0
    assert "price is not unique" in (tmp_path / "page.html").read_text()
    assert "price is not unique" not in "".join(capsys.readouterr())


@pytest.fixture
def loop(tmp_path):
    """Three equal lines, and a spur to bus 4, which has no load."""
    buses = [bus(1, kind=3), bus(2), bus(3, pd=150), bus(4)]
    ring = [line(1, 2, rating=100), line(2, 3, rating=100), line(1, 3, rating=60), line(3, 4)]
    return write_case(tmp_path, buses, [unit(1), unit(3)], ring, prices=[10, 50])


def test_switching_can_overload_rights_and_leave_them_unpaid(loop):
    found = market_of(loop, (0,), [right(1, 3, 90)])
    before, after = found.ftr.unswitched, found.ftr.switched
    assert (before.feasible, before.dc.covered, after.feasible, after.dc.covered) == (
        True,
        True,
        False,
        False,
    )
    [over] = after.overloads
    assert (over.name, over.flow_mw, over.limit_mw) == ("1-3", pytest.approx(90), pytest.approx(60))
    assert (after.dc.payout, after.dc.shortfall) == pytest.approx((90 * 40, 30 * 40))
    assert "  Line 1-3 would carry 90 MW, 30 MW past its limit." in lines(found)


def test_an_option_gives_no_counterflow_and_costs_its_holder_nothing(loop):
    for kind, feasible, payouts in (
        ("obligation", True, [4800, -1200]),
        ("option", False, [4800, 0]),
    ):
        test = market_of(loop, (), [right(1, 3, 120), right(3, 1, 30, kind)]).ftr.switched
        assert (test.feasible, test.dc.covered) == (feasible, feasible)
        assert test.dc.payouts == pytest.approx(payouts)


def test_a_right_to_a_dead_bus_is_stranded_and_unpriced(loop):
    test = market_of(loop, (3,), [right(1, 3, 5), right(1, 4, 5)]).ftr.switched
    assert (test.feasible, test.stranded, test.dc.payouts[1]) == (False, (2,), None)


def test_rights_between_islands_need_a_dc_line_or_a_counterflow(tmp_path):
    buses = [bus(1, 10, kind=3), bus(2, 10), bus(3, 10), bus(4, 10)]
    case = write_case(tmp_path, buses, [unit(1), unit(3)], [line(1, 2), line(3, 4, rating=25)])

    def outcome(*rights):
        test = market_of(case, (), list(rights)).ftr.switched
        return test.feasible, test.stranded, test.dc

    assert outcome(right(1, 2, 9), right(1, 4, 20)) == (False, (2,), None)
    assert outcome(right(1, 4, 20), right(3, 2, 20)) == (True, (), None)
    link = "2 3 1 0 0 0 0 1 1 0 30 -9 9 -9 9 0 0"
    case.write_text(f"{case.read_text()}mpc.dcline = [{link}];\n")
    assert [outcome(right(1, 4, mw))[:2] for mw in (20, 28, 35)] == [
        (True, ()),
        (False, ()),
        (False, (1,)),
    ]


@pytest.mark.parametrize("seed", [2, 5, 8, 10, 13, 22])
def test_feasible_rights_never_claim_more_than_the_branches_earn_in_dc(seed):
    """Hogan's theorem, with phase shifters and angle limits. The dispatch itself is such a set."""
    checker, draw = checker_of(random_network(seed)), np.random.default_rng(seed)

    def tested(rights):
        return market(
            checker, Topology(), ample(), Progress(), read_market(checker.network, True, rights)
        )

    settled, shunts = tested(None).dc.switched, checker.network.buses.gs_mw
    sold = [right(each.bus, 1, each.p_mw) for each in settled.generators]
    sold += [right(1, each.id, each.load_mw + shunts[each.id - 1]) for each in settled.buses]
    exact = tested(sold).ftr.switched
    assert exact.feasible and exact.dc.payout == pytest.approx(settled.branch_rent, abs=1e-3)
    for kind in ["obligation", "option"] * 6:
        test = tested([*sold, right(*draw.integers(1, 6, 2).tolist(), 3.0, kind)]).ftr.switched
        assert not test.feasible or test.dc.payout <= settled.branch_rent + 1e-3


def test_periods_are_settled_together_by_weight(loop, tmp_path, capsys):
    day, rights = tmp_path / "day.json", tmp_path / "rights.csv"
    day.write_text(json.dumps({"case": str(loop), "periods": [{"open": [1]}, {"weight": 3}]}))
    rights.write_text("source,sink,mw\n1,3,80\n")
    words = ["check", str(day), "--ftr", str(rights), "--bounds", "none"]
    assert run([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [p["market"]["ftr"]["switched"]["dc"]["covered"] for p in found["periods"]] == [
        False,
        True,
    ]
    total = found["market"]["dc"]["switched"]
    assert [total["congestion_rent"], total["ftr_payout"]] == pytest.approx([330 * 40, 320 * 40])
    assert (total["ftr_covered"], found["market"]["ftr_infeasible"]) == (True, [1])
    run(words)
    assert "simultaneous feasibility in period 1." in capsys.readouterr().out
