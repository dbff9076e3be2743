import pytest

import acverify

# Coffrin, Hijazi, Lehmann and Van Hentenryck (2014), Tables I and IV: line 2-3 closed, then open.
THREE_BUS = {"capacity": (985.77, 110.10), "voltage": (102.01, 655.40), "both": (985.77, 655.40)}
# AC-OPF in MATPOWER 8.1.
MATPOWER = {
    "case9": 5296.69,
    "case14": 8081.53,
    "case30": 576.89,
    "case39": 41864.18,
    "case57": 41737.79,
    "case118": 129660.70,
    "case300": 719725.11,
    "case2383wp": 1868170.49,
    "case2736sp": 1308015.00,
    "case3120sp": 2142703.77,
    "case30pwl": 5835.07,
    "case30Q": 623.01,
    "case9Q": 5301.11,
    "case33bw": 78.35,
}
# The same paper, Table XII: RTS-96 with four lines open, by share of the real load.
RTS96 = {1.0: 202222, 0.95: 159069, 0.9: 122205, 0.85: 86698, 0.8: 60976, 0.75: 41103, 0.7: 34582}


@pytest.mark.parametrize("variant", THREE_BUS)
def test_three_bus(variant):
    result = acverify.check(case=f"three_bus_{variant}", open=["2-3"])
    closed, opened = THREE_BUS[variant]
    assert result.unswitched.cost == pytest.approx(closed, abs=0.01)
    assert result.ac.cost == pytest.approx(opened, abs=0.01)
    assert result.saving_percent == pytest.approx(100 * (closed - opened) / closed, abs=0.05)
    assert result.bounds["sdp"].value == pytest.approx(opened, abs=0.01)


@pytest.mark.parametrize("case", MATPOWER)
def test_matpower(case):
    result = acverify.check(case=case, bounds=None, time_limit=600)
    assert result.ac.cost == pytest.approx(MATPOWER[case], rel=1e-7, abs=0.011)
    assert result.ac.max_violation <= 1e-6


def test_rts96_at_seven_load_levels(verdict_of):
    for share, cost in RTS96.items():
        topology = {
            "case": "rts96_ots_linear",
            "open": [17, 18, 56, 93],
            "load_scale": {"p": share},
        }
        assert verdict_of(topology).solution.cost == pytest.approx(cost, rel=2e-5)


def test_the_118_bus_switching_case_has_a_dc_solution_and_no_ac_one():
    result = acverify.check(case="ieee118_ots")
    assert (result.verdict, result.dc.status) == ("infeasible", "optimal")
    assert result.dc.cost == pytest.approx(2074.41, abs=0.01)
