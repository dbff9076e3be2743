"""The search and the bound over all topologies, against enumeration and published tables."""

import json
import signal
import subprocess
import sys
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from support import awkward_case, bus, line, unit, write_case

import acverify
from acverify.cli import run
from acverify.studies.optimize import search

QUICK = {"workers": 0, "bounds": None}


def congested_case(folder, seed):
    """Five loaded buses on two loops, and a cheap unit behind a spur that may go dead."""
    draw = np.random.default_rng(seed).uniform
    buses = [bus(n, draw(10, 50), draw(0, 15), 3 if n == 1 else 1) for n in range(1, 6)]
    buses.append(bus(6, bs=draw(-30, 30)))
    pairs = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (5, 1), (6, 2), (4, 6)]
    lines = [
        line(
            *pair, draw(0.005, 0.05), draw(0.05, 0.3), draw(0, 0.3), draw(15, 110), angles=(-12, 9)
        )
        for pair in pairs
    ]
    costs = [[2, 0, 0, 2, 10, 0], [2, 0, 0, 2, 40, 0], [2, 0, 0, 2, 30, draw(0, 400)]]
    return write_case(folder, buses, [unit(1, 300), unit(4, 200), unit(6, 40)], lines, costs=costs)


def enumerated(case, rows, verdict_of):
    """The cost of every topology that IPOPT solves, by its open rows."""
    every = (open for count in range(len(rows) + 1) for open in combinations(rows, count))
    found = {o: verdict_of({"case": str(case), "open": list(o)}, depth="probe") for o in every}
    return {open: each.solution.cost for open, each in found.items() if each.solution}


@pytest.mark.parametrize("seed", range(5))
def test_enumeration_confirms_the_best_cost_and_the_bound(seed, tmp_path, verdict_of, monkeypatch):
    case = congested_case(tmp_path, seed) if seed else awkward_case(tmp_path, seed)
    costs = enumerated(case, range(1, 9 if seed else 8), verdict_of)
    for most in (1, None):
        best = min(cost for open, cost in costs.items() if len(open) <= (most or 9))
        result = acverify.optimize(case=case, max_open=most, time_limit=6, **QUICK)
        assert result.ac.cost == pytest.approx(best, rel=2e-5)
        assert result.ots_bound.root_value <= result.lower_bound <= best * (1 + 1e-6)
        assert result.ots_bound.warnings == ()
        for each in result.by_count:
            fewer = min(cost for open, cost in costs.items() if len(open) <= each.count)
            assert each.cost == pytest.approx(fewer, rel=2e-5)
        for row in result.open:  # no switch is idle
            assert costs.get(tuple(r for r in result.open if r != row), np.inf) > best
    monkeypatch.setattr(search.Search, "can_enumerate", False)
    walked = acverify.optimize(case=case, ots_bound=False, **QUICK)
    assert walked.ac.cost == pytest.approx(best, rel=2e-5)


@pytest.mark.parametrize("relaxation", ["nf", "socp", "qc", "sdp"])
def test_a_bound_that_is_told_no_cost_stays_below_every_topology(relaxation, tmp_path, verdict_of):
    """With no cutoff, nothing caps the bound: the candidate cuts off load."""
    case = congested_case(tmp_path, 7)
    best = min(enumerated(case, range(1, 7), verdict_of).values())
    options = {"ots_bound": True, "ots_relaxation": relaxation, "bounds": None}
    result = acverify.check(case=case, open=[5, 6], switchable=list(range(1, 7)), **options)
    assert (result.verdict, result.ots_bound.stopped) == ("infeasible", "finished")
    assert 0.8 * best < result.ots_bound.value <= best


# Table V of Coffrin et al., which cuts off the decimals: AC, SOCP and NF, with line 2-3 switchable.
TABLE_V = {"capacity": (110, 109, 109), "voltage": (102, 100, 100), "both": (655, 643, 111)}


@pytest.mark.parametrize("name", TABLE_V)
def test_the_three_bus_table(name):
    results = [
        acverify.optimize(case=f"three_bus_{name}", switchable="2-3", ots_relaxation=each, **QUICK)
        for each in ("socp", "nf")
    ]
    found = results[0].ac.cost, *(each.lower_bound for each in results)
    assert tuple(int(value + 1e-3) for value in found) == TABLE_V[name]


def test_the_best_published_cost_is_reached_and_stored(tmp_path):
    output, certificate = tmp_path / "best.json", tmp_path / "proof.json"
    result = acverify.optimize(
        case="pglib_opf_case30_ieee",
        ots_bound=False,
        output=output,
        certificate=certificate,
        **QUICK,
    )
    assert result.ac.cost == pytest.approx(7579.03, abs=0.01)  # Guo, Nagarajan and Bodur
    assert acverify.check(output, bounds=None).ac.cost == pytest.approx(result.ac.cost)
    assert acverify.audit(certificate).holds
    assert [each.count for each in result.by_count] == [0, 1, 2, 3]


def test_it_works_where_the_unswitched_network_does_not_run():
    start = {"case": "rts96_ots_linear", "load_scale": {"p": 0.7, "q": 1}, "open": [5]}
    start["switchable"] = [5, 17, 18, 56, 57, 93, 94]
    result = acverify.optimize(start, ots_bound=False, **QUICK)
    assert result.unswitched.verdict != "feasible"
    assert result.ac.cost < 34583  # with rows 17, 18, 56 and 93 open, in Coffrin's Table VI
    assert set(result.open) <= set(start["switchable"])


def test_a_line_that_is_open_and_not_switchable_stays_open():
    start = {"case": "pglib_opf_case14_ieee", "open": [7], "switchable": [3, 5, 6]}
    result = acverify.optimize(start, max_open=1, **QUICK)
    assert 7 in result.open and len(result.open) <= 2
    assert result.ots_bound.held_open == (7,)
    assert result.lower_bound > result.unswitched.cost


def test_one_seed_gives_one_search_and_workers_share_it():
    given = {"case": "pglib_opf_case30_ieee", "ots_bound": False, "bounds": None, "seed": 5}
    first, second = (acverify.optimize(**given, max_open=2, workers=2) for _ in range(2))
    assert (first.open, first.search.topologies) == (second.open, second.search.topologies)
    assert (first.search.workers, len(first.open)) == (2, 2)


def test_the_start_may_be_a_repaired_dc_ots_solution():
    heard = []
    result = acverify.optimize(
        case="pglib_opf_case5_pjm", start="dc-ots", progress=lambda a, _: heard.append(a), **QUICK
    )
    assert any("DC-OTS" in activity for activity in heard)
    assert result.ac.cost == pytest.approx(15174.03, abs=0.01)


@pytest.mark.parametrize("activity", ["descending", "searching", "closing", "checking", "the best"])
def test_an_interrupt_keeps_the_best_so_far(activity, tmp_path):
    pending = [KeyboardInterrupt]

    def listener(now, _):
        if now.startswith(activity) and pending:
            raise pending.pop()

    output = tmp_path / "best.json"
    result = acverify.optimize(
        case="pglib_opf_case30_ieee", output=output, progress=listener, **QUICK
    )
    assert not pending
    assert result.lower_bound < result.ac.cost < (8209 if activity == "descending" else 7700)
    assert json.loads(output.read_text())["open"] == list(result.open)


def test_ctrl_c_ends_the_command_with_its_result():
    script = (
        "import os, signal, sys; from acverify.cli import console, main; "
        "console.Console.__call__ = lambda _, now, part: "
        f"now.startswith('searching') and os.kill(os.getpid(), {signal.SIGINT:d}); "
        "sys.exit(main())"
    )
    flags = ["optimize", "--case", "pglib_opf_case30_ieee", "--workers", "1", "--json"]
    done = subprocess.run([sys.executable, "-c", script, *flags], capture_output=True, text=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["search"]["stopped"]) == (0, "interrupted")
    assert result["saving_percent"] > 7


def test_no_topology_can_run_is_a_proof_and_exit_code_3(tmp_path, capsys):
    case = write_case(
        tmp_path, [bus(1, kind=3), bus(2, 90)], [unit(1)], [line(1, 2, rating=40)] * 2, [10]
    )
    output = tmp_path / "best.json"
    assert run(["optimize", "--case", str(case), "--workers", "0", "-o", str(output)]) == 3
    assert "No topology can run in AC" in capsys.readouterr().out
    assert not output.exists()
    assert run(["optimize", "--case", str(case), "--workers", "0", "--no-ots-bound"]) == 4


@pytest.mark.parametrize("relaxation", ["nf", "socp", "qc"])
def test_scips_bound_is_marked_as_its_claim_and_agrees_with_ours(relaxation, tmp_path, capsys):
    flags = ["--case", str(congested_case(tmp_path, 2)), "--switchable", "1,2,7,8", "--ots-bound"]
    flags += ["--bounds", "none", "--ots-relaxation", relaxation, "--mip-solver", "scip"]
    run(["check", *flags, "--json"])
    bound = json.loads(capsys.readouterr().out)["ots_bound"]
    assert bound["claim"]["status"] == "optimal"
    assert bound["claim"]["value"] == pytest.approx(bound["value"], rel=5e-4)


def test_check_says_how_much_of_the_saving_is_captured(capsys):
    best = cache(lambda row: acverify.check(case="pglib_opf_case5_pjm", open=[row], ots_bound=True))
    assert best(5).ots_bound.captured_percent == pytest.approx(100, abs=0.5)
    assert best(5).ots_bound.possible_saving_percent == pytest.approx(13.55, abs=0.02)
    assert run(["check", "--case", "three_bus_both", "--open", "2", "--ots-bound"]) == 0
    assert "captures at least" in capsys.readouterr().out


def test_each_period_gets_its_own_topology(tmp_path):
    day = {"case": "three_bus_capacity", "periods": [{"name": "peak"}, {"load_scale": 0.01}]}
    result = acverify.optimize(
        day, output=tmp_path / "day.json", html=tmp_path / "day.html", **QUICK
    )
    assert [len(period.open) > 0 for period in result.periods] == [True, False]
    again = acverify.check(tmp_path / "day.json", bounds=None)
    assert again.totals.ac_cost == pytest.approx(result.totals.ac_cost)


def test_with_no_time_it_still_answers():
    result = acverify.optimize(case="pglib_opf_case118_ieee", time_limit=1e-3, **QUICK)
    assert (result.verdict, result.search.stopped) == ("feasible", "time_limit")


def test_bad_options_are_all_listed():
    with pytest.raises(acverify.InputError) as refusal:
        acverify.optimize(case="three_bus", max_open=-1, start="dcots", seed="x", mip_solver="cbc")
    assert len(refusal.value.problems) == 4
