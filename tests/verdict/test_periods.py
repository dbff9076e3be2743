import pytest

import acverify
from acverify.verdict.ladder import Ladder

DAY = {
    "case": "case9",
    "open": [5],
    "meta": {"study": "day"},
    "periods": [
        {"name": "night", "load_scale": 0.6, "weight": 8},
        {"name": "day", "open": [], "generators_off": [3], "weight": 16},
    ],
}
CUT_OFF = {"name": "storm", "open": [2, 3], "weight": 0.5}


def test_each_period_equals_its_own_check_and_totals_are_weighted():
    result = acverify.check(DAY, bounds="socp")
    night = acverify.check({"case": "case9", "open": [5], "load_scale": 0.6}, bounds="socp")
    day = acverify.check({"case": "case9", "generators_off": [3]}, bounds="socp")
    assert (result.verdict, result.meta) == ("feasible", {"study": "day"})
    assert [(p.name, p.open) for p in result.periods] == [("night", (5,)), ("day", ())]
    assert result.totals.ac_cost == pytest.approx(8 * night.ac.cost + 16 * day.ac.cost)
    before = 8 * night.unswitched.cost + 16 * day.ac.cost
    assert result.totals.saving_percent == pytest.approx(100 - 100 * result.totals.ac_cost / before)
    assert result.totals.bounds["socp"] <= result.totals.ac_cost


def test_an_infeasible_period_loses_no_other_and_leaves_no_partial_total():
    result = acverify.check({**DAY, "periods": [CUT_OFF, *DAY["periods"]]}, bounds=None)
    assert [p.verdict for p in result.periods] == ["infeasible", "feasible", "feasible"]
    assert (result.verdict, result.totals.ac_cost) == ("infeasible", None)
    assert (result.totals.weight, result.totals.feasible_weight) == (24.5, 24)


def test_a_fault_in_one_period_loses_no_other(monkeypatch):
    real = Ladder.climb

    def failing(ladder, *rest):
        if len(ladder.energised.generator_rows) < 3:
            raise MemoryError("out of memory")
        return real(ladder, *rest)

    monkeypatch.setattr(Ladder, "climb", failing)
    result = acverify.check(DAY, bounds=None)
    assert [result.verdict, *(p.verdict for p in result.periods)] == [
        "unknown",
        "feasible",
        "unknown",
    ]
    assert "MemoryError" in result.periods[1].warnings[-1]


def test_infeasible_outranks_unknown():
    result = acverify.check({**DAY, "periods": [{}, CUT_OFF]}, time_limit=1e-6)
    assert [p.verdict for p in result.periods] == ["unknown", "infeasible"]
    assert result.verdict == "infeasible"
