import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from support import bus, line, unit, write_case

import acverify
from acverify.cli import run
from acverify.formats.candidate import read_candidate
from acverify.studies.repair import loop as repair_loop
from acverify.studies.repair.rules import RULES, line_to_remove
from acverify.verdict import ladder
from relaxations.bounds import Mismatch

REFERENCE = Path(__file__).parents[1] / "data" / "reference_topologies.jsonl"
BROKEN = [
    {"case": entry["case"], "open": entry["open"]}
    for entry in map(json.loads, REFERENCE.read_text().splitlines())
    if entry["origin"] == "dc-ots" and entry["verdict"] != "feasible"
]
TEN_OPEN = {"case": "pglib_opf_case30_ieee", "open": [3, 5, 10, 14, 25, 26, 29, 30, 35, 38]}


@pytest.mark.parametrize("candidate", BROKEN, ids=lambda c: f"{c['case']}-{len(c['open'])}")
def test_real_dc_ots_candidates_are_repaired(candidate, tmp_path):
    result = acverify.repair(candidate, bounds=None, output=tmp_path / "out.json")
    again = acverify.check(tmp_path / "out.json", bounds=None)
    assert (result.verdict, again.verdict, again.open) == ("feasible", "feasible", result.open)
    assert set(result.open) < set(candidate["open"])


@pytest.mark.parametrize("rule", RULES)
def test_each_step_removes_an_opened_line_for_good(rule):
    steps = acverify.repair(TEN_OPEN, rule=rule, bounds=None).steps
    assert (list(steps[0].open), steps[0].source) == (TEN_OPEN["open"], "candidate")
    assert (steps[-1].verdict, steps[-1].removed) == ("feasible", None)
    for number, step in enumerate(steps[:-1], 1):
        assert step.verdict != "feasible"
        assert step.removed in step.open
        assert all(step.removed not in later.open for later in steps[number:])
    assert all(a.dc_cost <= b.dc_cost * 1.0002 for a, b in pairwise(steps))


@pytest.mark.parametrize(("rule", "row"), [("max-r", 1), ("min-r", 0), ("max-x", 3), ("min-x", 0)])
def test_rules_and_ties(rule, row, tmp_path):
    impedances = [(0.01, 0.1), (0.03, 0.1), (0.03, 0.2), (0.01, 0.3), (0.9, 0.9)]
    lines = [line(1, 2, r, x) for r, x in impedances]
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 9)], [unit(1)], lines, prices=[1])
    branches = read_candidate(None, case).network.branches
    assert line_to_remove(rule, [3, 2, 1, 0], branches, np.random.default_rng(0)) == row


def test_the_cause_rule_removes_a_line_that_is_to_blame():
    candidate = {"case": "case57", "open": ["1-2", "3-15", "25-30", "31-32"]}
    steps = acverify.repair(candidate, rule="cause", bounds=None).steps
    assert (len(steps), steps[0].removed_name in ("25-30", "31-32")) == (2, True)


def test_the_random_rule_follows_its_seed():
    def removed(seed):
        result = acverify.repair(TEN_OPEN, rule="random", seed=seed, bounds=None)
        return [step.removed for step in result.steps]

    assert removed(1) == removed(1) != removed(2)


def test_a_dearer_result_is_said_and_until_saving_goes_on(capsys):
    arguments = [
        "repair",
        "--case",
        TEN_OPEN["case"],
        "--open",
        ",".join(map(str, TEN_OPEN["open"])),
    ]
    assert run([*arguments, "--bounds", "none"]) == 0
    assert "costs more than the unswitched network" in capsys.readouterr().out
    assert run([*arguments, "--bounds", "none", "--until", "saving", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["saving_percent"] >= 0
    assert [step["verdict"] for step in result["steps"]].count("feasible") > 1


def test_a_feasible_candidate_is_kept():
    result = acverify.repair(case="case9", open=[5], bounds="nf")
    assert (result.open, len(result.steps), list(result.bounds)) == ((5,), 1, ["nf"])


def test_with_only_a_case_it_starts_from_the_screen():
    result = acverify.repair(case="pglib_opf_case5_pjm", bounds=None)
    assert result.steps[0].source == "dc-ots"
    assert result.ac.cost == pytest.approx(15174.03, abs=0.01)  # Guo, Nagarajan and Bodur's best


def test_dc_ots_may_open_switchable_lines_that_the_candidate_did_not():
    result = acverify.repair(case="pglib_opf_case5_pjm", open=[1, 4], switchable=range(1, 7))
    assert result.steps[0].verdict == "infeasible"
    assert not set(result.open) <= {1, 4}


def test_an_unknown_step_is_recorded_and_no_topology_is_solved_twice(monkeypatch):
    real, seen = ladder.solve_opf, []

    def counted(energised, *rest, **options):
        seen.append(tuple(energised.branch_rows))
        return real(energised, *rest, **options)

    monkeypatch.setattr(ladder, "solve_opf", counted)
    monkeypatch.setattr(ladder, "least_mismatch", lambda *_, **__: Mismatch(0.0, timed_out=False))
    result = acverify.repair(TEN_OPEN, until="saving", bounds=None)
    assert (result.steps[0].verdict, result.verdict) == ("unknown", "feasible")
    assert len(seen) == len(set(seen))


def test_nothing_feasible_is_said_and_writes_nothing(tmp_path, capsys):
    output = tmp_path / "out.json"
    assert run(["repair", "--case", "ieee118_ots", "--open", "89-91", "-o", str(output)]) == 3
    assert "Nothing feasible was found" in capsys.readouterr().out
    assert not output.exists()


def test_running_out_of_time_is_no_proof():
    result = acverify.repair(TEN_OPEN, time_limit=1e-6)
    assert (result.verdict, result.cut_short[0], len(result.steps)) == ("unknown", "repair", 1)


def test_periods_are_repaired_apart_and_a_fault_loses_no_other(tmp_path, monkeypatch):
    real = repair_loop.solve_ots

    def failing(network, *rest):
        return 1 / 0 if not network.generators.in_service.all() else real(network, *rest)

    monkeypatch.setattr(repair_loop, "solve_ots", failing)
    periods = [{"name": "peak"}, {"generators_off": [6]}, {"open": [], "load_scale": 0.7}]
    output = tmp_path / "out.json"
    result = acverify.repair({**TEN_OPEN, "periods": periods}, bounds=None, output=output)
    assert [period.verdict for period in result.periods] == ["feasible", "infeasible", "feasible"]
    assert "ZeroDivisionError" in result.periods[1].warnings[-1]
    again = acverify.check(output, bounds=None)
    assert [(p.name, p.open) for p in again.periods] == [(p.name, p.open) for p in result.periods]
    assert again.periods[2].ac.cost == pytest.approx(result.periods[2].ac.cost)


def test_bad_options_are_all_listed(tmp_path):
    with pytest.raises(acverify.InputError) as error:
        acverify.repair(case="case9", rule="maxr", until="never", seed=-1, ots_solver="nonesuch")
    assert len(error.value.problems) == 4
    with pytest.raises(acverify.InputError, match="folder does not exist"):
        acverify.repair(case="case9", output=tmp_path / "missing" / "out.json")


def test_the_readme_walk_from_a_dc_solve_to_a_topology_that_runs(tmp_path, monkeypatch):
    readme = (Path(__file__).parents[2] / "README.md").read_text().splitlines()
    commands = [
        line.split("#")[0].split()[1:]
        for line in readme
        if line.startswith("acverify ") and "#" in line
    ]
    monkeypatch.chdir(tmp_path)
    assert [run(command) for command in commands[:4]] == [0, 3, 0, 0]
    assert acverify.check("repaired.json").saving_percent == pytest.approx(7.2, abs=0.05)
