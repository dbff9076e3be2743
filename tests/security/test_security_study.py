"""`check --n-1` and `repair --require-secure`, on networks small enough to work out by hand."""

import json

import pytest
from support import bus, line, unit, write_case

import acverify
from acverify.cli import run


def statuses(result):
    return {each.name: each.status for each in result.security.outages}


@pytest.fixture
def feeders(tmp_path):
    """Three circuits of 60 MVA bring 100 MW from the cheap unit. Bus 3 hangs on a spur."""
    buses = [bus(1, kind=3), bus(2, 95), bus(3, 5)]
    lines = [*[line(1, 2, r=1e-3, x=0.02, rating=60)] * 3, line(2, 3, r=1e-3, x=0.02)]
    return str(write_case(tmp_path, buses, [unit(1), unit(2, 80)], lines, [10, 50]))


def test_each_class_and_what_the_switching_made_insecure(feeders):
    result = acverify.check(case=feeders, open=[3], n_1=True, bounds=None)
    assert statuses(result) == {
        "1-2#1": "violated",
        "1-2#2": "violated",
        "2-3": "load_cut_off",
        "gen:1": "violated",
        "gen:2": "secure",
    }
    first = result.security.outages[0]
    assert (first.worst_violation.kind, first.worst_violation.branch) == ("rating", 2)
    assert first.dc.max_loading_percent == pytest.approx(100 * 100 / 60)
    assert first.max_loading_percent == pytest.approx(100 * 100 / 60, rel=0.02)
    assert (result.security.made_insecure, result.security.cured) == (("1-2#1", "1-2#2"), ())


def test_redispatch_gives_a_point_or_a_proof(feeders):
    result = acverify.check(case=feeders, open=[3], corrective=True, bounds=None)
    found = {each.name: each.corrective for each in result.security.outages}
    assert found["1-2#1"].verdict == "feasible" and found["1-2#1"].max_violation < 1e-6
    assert found["1-2#1"].generators[1].p_mw == pytest.approx(40, abs=0.2)
    assert found["gen:1"].verdict == "infeasible"
    assert found["gen:1"].min_mismatch_pu == pytest.approx(0.2, abs=1e-3)
    assert result.security.made_insecure == ()


def test_an_outage_with_no_power_flow_is_a_class_of_its_own(tmp_path):
    lines = [line(1, 2, x=0.02), line(1, 2, x=2.0)]
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 100)], [unit(1)], lines, [10])
    result = acverify.check(case=case, outages="branches", bounds=None)
    assert statuses(result) == {"1-2#1": "not_converged", "1-2#2": "secure"}
    assert result.security.verdict == "unknown"
    proved = acverify.check(case=case, outages="branches", corrective=True, bounds=None)
    assert statuses(proved)["1-2#1"] == "infeasible"


def test_switching_can_cure_an_outage(tmp_path):
    lines = [*[line(1, 2, r=1e-3, rating=200)] * 2, line(1, 2, r=1e-3, rating=40)]
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 100)], [unit(1)], lines, [10])
    result = acverify.check(case=case, open=[3], outages="branches", bounds=None)
    assert result.security.cured == ("1-2#1", "1-2#2")


def test_the_exit_code_follows_the_verdict_unless_security_is_required(feeders, capsys):
    flags = ["check", "--case", feeders, "--open", "3", "--bounds", "none", "--outages", "1,gen:2"]
    assert run([*flags, "--json"]) == 0
    outages = json.loads(capsys.readouterr().out)["security"]["outages"]
    assert [(o.get("branch"), o.get("generator"), o["secure"]) for o in outages] == [
        (1, None, False),
        (None, 2, True),
    ]
    assert run([*flags, "--require-secure"]) == 3
    assert run([*flags, "--require-secure", "--emergency-rating", "180%"]) == 0


def test_workers_find_what_one_process_does():
    given = {"case": "case30", "open": [10], "n_1": True, "bounds": None}
    here, there = (acverify.check(**given, workers=count).security for count in (0, 2))
    assert (here.outages, here.made_insecure) == (there.outages, there.made_insecure)


@pytest.mark.parametrize("rule", ["max-r", "cause"])
def test_a_repair_goes_on_until_no_outage_is_made_insecure(rule, tmp_path):
    given = {"case": "pglib_opf_case30_ieee", "open": [3, 14, 33], "bounds": None, "rule": rule}
    assert acverify.repair(**given, n_1=True).security.made_insecure
    output = tmp_path / "secure.json"
    result = acverify.repair(**given, require_secure=True, output=output, html=tmp_path / "r.html")
    assert result.steps[0].made_insecure and result.security.no_worse
    assert acverify.check(output, n_1=True, bounds=None).security.made_insecure == ()
