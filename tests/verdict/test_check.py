import json
import math
from dataclasses import replace

import pytest
from support import bus, line, unit, write_case

import acverify
from acverify.verdict import cost_bounds, ladder
from relaxations.bounds import LowerBound, Mismatch


def test_the_promised_saving_stands_beside_the_real_one():
    result = acverify.check(case="three_bus_both", open=["2-3"], dc_model="powermodels")
    assert result.dc.cost == pytest.approx(100, abs=0.01)
    assert result.dc.unswitched_cost == pytest.approx(986.5, abs=0.01)
    assert result.dc.saving_percent == pytest.approx(89.86, abs=0.01)
    assert result.saving_percent == pytest.approx(33.51, abs=0.01)


def test_bounds_are_ordered_and_lie_under_the_cost():
    result = acverify.check(case="pglib_opf_case30_ieee", open=[6])
    nf, socp, qc, sdp = (bound.value for bound in result.bounds.values())
    assert nf <= socp <= min(qc, sdp) <= max(qc, sdp) <= result.ac.cost
    gap = 100 * (result.ac.cost - socp) / result.ac.cost
    assert result.bounds["socp"].gap_percent == pytest.approx(gap)


@pytest.mark.parametrize(
    ("asked", "given"), [("sdp, NF", ["nf", "sdp"]), (["qc"], ["qc"]), ("none", []), (None, [])]
)
def test_only_the_bounds_that_are_asked_for_cheapest_first(asked, given):
    assert list(acverify.check(case="three_bus", bounds=asked).bounds) == given


def test_the_verdict_is_reported_before_any_bound():
    parts = []
    acverify.check(case="three_bus", progress=lambda _, part: part and parts.append(part))
    assert [(part.verdict, len(part.bounds)) for part in parts] == [
        ("feasible", count) for count in (0, 0, 1, 2, 3, 4)
    ]


def test_loads_and_units_apply_to_the_unswitched_network_too():
    changes = {"load_scale": 0.8, "generators_off": [3], "loads": {"5": {"p_mw": 40}}}
    switched = acverify.check({"case": "case9", "open": [5], **changes}, bounds=None)
    plain = acverify.check({"case": "case9", **changes}, bounds=None)
    assert switched.unswitched.cost == pytest.approx(plain.ac.cost)
    assert [each.row for each in switched.ac.generators] == [1, 2]
    assert 220 < sum(each.p_mw for each in switched.ac.generators) < 226


def test_a_line_that_is_put_in_service(tmp_path):
    lines = [line(1, 2, rating=30), line(1, 2, rating=30, on=0)]
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 50)], [unit(1)], lines, prices=[10])
    result = acverify.check(case=case, close=["1-2#2"])
    assert (result.verdict, result.unswitched.verdict) == ("feasible", "infeasible")
    assert result.saving_percent is None


@pytest.mark.parametrize(
    ("flow_limit", "verdict"),
    [("apparent", "infeasible"), ("real", "feasible"), ("current", "feasible")],
)
def test_what_a_rating_limits(tmp_path, flow_limit, verdict):
    """The load draws 50 MVA: 40 MW, and 0.46 p.u. of current at 1.09 p.u."""
    buses, lines = [bus(1, kind=3), bus(2, 40, 30)], [line(1, 2, r=0, x=0.01, rating=47)]
    case = write_case(tmp_path, buses, [unit(1)], lines, prices=[10])
    assert acverify.check(case=case, flow_limit=flow_limit).verdict == verdict


def test_the_rating_column(tmp_path):
    branch = line(1, 2)
    branch[5:8] = 30, 60, 0
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 50)], [unit(1)], [branch], prices=[10])
    a, b, c = (acverify.check(case=case, rating=column) for column in "ABc")
    assert a.verdict == "infeasible"
    assert 83 < b.ac.branches[0].loading_percent < 85
    assert c.ac.branches[0].loading_percent is None


def test_a_case_without_costs_gets_a_verdict_and_a_note(tmp_path):
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 50)], [unit(1)], [line(1, 2)])
    result = acverify.check(case=case)
    assert (result.verdict, result.ac.cost, result.dc.cost) == ("feasible", None, None)
    assert {bound.status for bound in result.bounds.values()} == {"skipped"}
    assert any("no costs" in warning for warning in result.warnings)


def test_a_concave_cost_is_reported_truly_and_bounded_by_its_envelope(tmp_path):
    concave = [[1, 0, 0, 3, 0, 0, 100, 2000, 200, 3000]]
    buses, lines = [bus(1, kind=3), bus(2, 50)], [line(1, 2, r=0)]
    result = acverify.check(case=write_case(tmp_path, buses, [unit(1)], lines, costs=concave))
    assert result.ac.cost == pytest.approx(1000)
    assert result.bounds["socp"].value == pytest.approx(750)
    assert any("not convex" in warning for warning in result.warnings)


def test_a_time_limit_gives_unknown_and_says_what_it_cut():
    result = acverify.check(case="case118", open=[44], time_limit=1e-6)
    assert (result.verdict, result.ac, result.proof) == ("unknown", None, None)
    assert result.cut_short == ("verdict", "dc", "unswitched", "nf", "socp", "qc", "sdp")
    json.dumps(result.to_dict(), allow_nan=False)


def test_failing_to_find_a_point_proves_nothing(monkeypatch):
    monkeypatch.setattr(ladder, "least_mismatch", lambda *_, **__: Mismatch(9e-7, timed_out=False))
    monkeypatch.setattr(ladder, "tightened_mismatch", ladder.least_mismatch)
    topology = {"case": "three_bus_voltage", "open": [2], "generators_off": [2]}
    result = acverify.check(topology, bounds="nf")
    assert (result.verdict, result.proof, result.ac) == ("unknown", None, None)
    assert min(a.mismatch_pu for a in result.attempts if a.method == "ac-mismatch") > 1e-3
    assert (result.bounds["nf"].status, result.bounds["nf"].gap_percent) == ("bounded", None)


def with_sdp_bound(monkeypatch, value):
    real = cost_bounds.lower_bound

    def altered(grid, name, **options):
        found = real(grid, name, **options)
        return replace(found, value=value) if name == "sdp" else found

    monkeypatch.setattr(cost_bounds, "lower_bound", altered)
    return acverify.check(case="case9")


@pytest.mark.parametrize("value", [100.0, -math.inf])
def test_an_sdp_solve_that_ends_low_gives_the_socp_bound_not_converged(monkeypatch, value):
    bounds = with_sdp_bound(monkeypatch, value).bounds
    assert (bounds["sdp"].value, bounds["sdp"].converged) == (bounds["socp"].value, False)


@pytest.mark.parametrize("value", [6000.0, math.inf])
def test_a_bound_above_the_cost_is_withheld(monkeypatch, value):
    result = with_sdp_bound(monkeypatch, value)
    assert (result.bounds["sdp"].status, result.bounds["sdp"].value) == ("failed", None)
    assert any("SDP" in warning for warning in result.warnings)


def test_a_relaxation_that_gives_nothing_fails_with_a_warning(monkeypatch):
    monkeypatch.setattr(cost_bounds, "lower_bound", lambda *_, **__: LowerBound(-math.inf, False))
    result = acverify.check(case="case9", bounds="nf")
    assert (result.verdict, result.bounds["nf"].status) == ("feasible", "failed")
    assert result.warnings


def test_every_bad_option_is_listed_with_the_bad_input():
    with pytest.raises(acverify.InputError) as error:
        acverify.check(case="case9", open=[99], bounds="scop", rating="D", time_limit=math.nan)
    row, bounds, rating, time_limit = error.value.problems
    assert 'Did you mean "socp"' in bounds
    assert "A, B, C" in rating
    assert "time limit" in time_limit
    assert "99" in row
