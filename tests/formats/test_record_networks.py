"""Networks of PowerModels, Egret and PSS/E."""

import json
import re

import numpy as np
import powerio
import pytest
from format_samples import (
    FIVE,
    SAMPLES,
    assert_same_network,
    changed,
    network_of,
    powermodels_network,
    powermodels_result,
    read,
    refusal,
    written,
)

from acverify.model.references import find_branch

RAW = (SAMPLES / "five_bus.raw").read_text()
NOT_IN_RAW = ("costs", "angle_min_deg", "angle_max_deg")
THREE_WINDINGS = """20,40,50,'T',1,1,1,0.002,-0.005,2,'three',1,1,1
0.002,0.06,100.0,0.003,0.09,100.0,0.005,0.11,100.0,1.0,0.0
1.01,0,0.0,100,100,100,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
0.99,0,0.0,80,80,80,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
1.0,0,-30.0,30,30,30,0,0,1.1,0.9,1.1,0.9,33,0,0,0,0
"""


def egret():
    return json.loads((SAMPLES / "egret.json").read_text())


def raw_with(section, records):
    return changed((f"0 / END OF {section}", f"{records}0 / END OF {section}"), text=RAW)


@pytest.mark.parametrize("per_unit", [True, False])
def test_powermodels_gives_the_matpower_network(tmp_path, per_unit):
    network = network_of(tmp_path, powermodels_network([1] * 7, per_unit))
    assert_same_network(network, FIVE)
    assert not (network.names.buses or network.names.branches or network.names.generators)


def test_powermodels_with_gaps_in_its_indices():
    data, result = powermodels_network([1] * 7), powermodels_result()
    for branches in (data["branch"], result["solution"]["branch"]):
        branches["12"] = branches.pop("3")
    candidate = read(result, data)
    assert [candidate.network.branch_name(row) for row in candidate.topology.open] == ["branch:12"]


def test_uneven_shunts_go_when_their_branch_is_open():
    data = powermodels_network([1] * 7)
    data["branch"]["7"] |= {"g_fr": 0.01, "b_fr": -0.02}
    candidate = read({"open": [7]}, data)
    gs, bs = candidate.network.bus_shunts()
    assert (gs[3], bs[3]) == pytest.approx((1 + 1 / 0.98**2, -2 / 0.98**2))
    assert candidate.topology.applied_to(candidate.network).bus_shunts()[0][3] == 1


def test_a_powermodels_dc_line_and_piecewise_cost():
    data = powermodels_network()
    data["gen"]["1"] |= {"model": 1, "cost": [0, 0, 1.0, 900], "qmax": None}
    limits = {"pminf": 0.1, "pmaxf": 0.3, "pmint": -0.18, "pmaxt": 0, "loss0": 0.01, "loss1": 0.05}
    reactive = {"qminf": -0.1, "qmaxf": 0.2, "qmint": 0, "qmaxt": 0}
    data["dcline"]["1"] = {"f_bus": 10, "t_bus": 50, "br_status": 1, **limits, **reactive}
    network = read(None, data).network
    lines = network.dc_lines
    assert (lines.pmin_mw[0], lines.pmax_mw[0]) == pytest.approx((10, 20))
    assert (lines.qmin_from_mvar[0], lines.qmax_from_mvar[0]) == (-20, 10)
    assert network.costs.total(np.array([50.0, 0, 0, 0])) == pytest.approx(450)
    assert network.generators.qmax_mvar[0] == np.inf


def test_every_problem_of_a_powermodels_network_is_named():
    data = powermodels_network()
    data["storage"]["1"] = {"status": 1}
    data["branch"]["2"] |= {"t_bus": 99, "br_status": 0.4}
    del data["gen"]["2"]["pmax"]
    message = refusal(None, data)
    assert all(
        part in message for part in ("storage 1", "t_bus 99", "0.4", "gen 2: pmax is missing")
    )


def test_egret_gives_the_matpower_network():
    assert_same_network(read(SAMPLES / "egret.json", None).network, FIVE)


def test_egret_keeps_its_own_names():
    text = re.sub(r'"(\d0)"', r'"Bus \1"', json.dumps(egret()))
    data = json.loads(text)
    data["elements"]["branch"] = {f"A{key}": b for key, b in data["elements"]["branch"].items()}
    candidate = read({"close": ["A3"], "loads": {"Bus 20": {"p_mw": 1}}}, data)
    assert (candidate.topology.close, list(candidate.topology.loads)) == ((2,), [1])
    assert (candidate.network.bus_name(1), candidate.network.branch_name(2)) == ("Bus 20", "A3")
    assert "has no bus" in refusal({"open": ["1-2"]}, data)


def test_egret_drops_nothing_silently():
    data = egret()
    data["elements"]["interface"] = {"north": {}}
    assert "interface" in read(None, data).network.notes[0]
    data["elements"]["load"]["load_20"]["p_load"] = {"data_type": "time_series", "values": [1]}
    assert "load load_20: p_load is a time series" in refusal(None, data)


@pytest.mark.parametrize("text", [RAW, re.sub("0 / END.*", "0", RAW)], ids=["comments", "none"])
def test_raw_gives_the_matpower_network(tmp_path, text):
    network = network_of(tmp_path, text)
    assert_same_network(network, FIVE, but=NOT_IN_RAW)
    assert network.costs is None
    assert "no costs" in network.notes[0]
    assert [find_branch(network, name) for name in ("10-40:2", "10-40#2")] == [4, 4]


@pytest.mark.parametrize("revision", ["psse34", "psse35"])
def test_later_revisions_of_raw(tmp_path, revision):
    text = powerio.emit(powerio.parse(str(SAMPLES / "five_bus.m")), revision).text
    assert_same_network(network_of(tmp_path, text), FIVE, but=NOT_IN_RAW)


def test_a_three_winding_transformer_is_a_star(tmp_path):
    network = network_of(tmp_path, raw_with("TRANSFORMER", THREE_WINDINGS))
    star = network.branches.take(np.arange(7, 10))
    assert (network.bus_name(5), network.branch_name(9)) == ("20-40-50:T:star", "20-40-50:T:3")
    np.testing.assert_allclose(star.x_pu, [0.04, 0.02, 0.07])
    assert (star.tap.tolist(), star.shift_deg.tolist()) == ([1.01, 0.99, 1], [0, 0, -30])
    assert [shunt[1] for shunt in network.bus_shunts()] == pytest.approx([0.2, -0.5])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RAW[: RAW.index("0 / END OF BRANCH")], "truncated"),
        (raw_with("FACTS", "'F',20,0,1,0,0,1.0,50,0,0.9,1.1,1,0,0.05,100,1\n"), "not modelled"),
        (RAW.replace("0, 100, 33", "0, 100, 30"), "revisions 32 to 35"),
    ],
    ids=range(3),
)
def test_raw_files_that_are_refused(tmp_path, text, message):
    assert message in refusal(None, written(tmp_path, text))
