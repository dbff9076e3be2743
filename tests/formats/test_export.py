"""An exported solution is found again by the user's own power flow."""

import shutil
from dataclasses import replace

import numpy as np
import pandapower as pp
import pytest
from format_samples import CASE, SAMPLES, TEXT, assert_same_network, changed, read, written
from pandapower_samples import awkward_net
from pypower.api import ppoption, runpf
from scipy.io import loadmat

import acverify
from acverify.errors import InputError
from acverify.formats.export import export_solution, require_export
from acverify.model.references import bus_position
from acverify.verdict.operating_point import solved_point

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

SWITCHED = {"open": [3], "load_scale": 0.9}
CANDIDATES = {
    "matpower": lambda: (SWITCHED, CASE),
    "islands": lambda: ({"open": [2, 3, 6]}, CASE),
    "dead bus": lambda: ({"open": [3, 7], "loads": {"50": {"p_mw": 0}}}, CASE),
    "egret": lambda: (SWITCHED, SAMPLES / "egret.json"),
    "raw": lambda: (SWITCHED, SAMPLES / "five_bus.raw"),
    "pandapower": lambda: ({"open": ["line:2", "switch:1"], "load_scale": 0.9}, awkward_net()),
}


def solved(topology, case):
    candidate = read(topology, case)
    network, ac = candidate.network, acverify.check(topology, case=case, bounds=None).ac
    return candidate, solved_point(network, ac)


@pytest.fixture(scope="module", params=CANDIDATES)
def solution(request):
    return solved(*CANDIDATES[request.param]())


def test_replay_as_a_matpower_case(tmp_path, solution):
    candidate, point = solution
    for name in ("out.m", "out.mat"):
        export_solution(tmp_path / name, candidate, candidate.topology, point)
    saved = loadmat(tmp_path / "out.mat")["mpc"][0, 0]
    case = {key: saved[key].copy() for key in ("bus", "gen", "branch")}
    case["bus"][case["bus"][:, 1] == 1, 7] = 1.0
    result, converged = runpf(
        case | {"baseMVA": saved["baseMVA"].item(), "version": "2"}, ppoption(VERBOSE=0, OUT_ALL=0)
    )
    live = ~np.isnan(point.vm_pu)
    assert converged
    np.testing.assert_allclose(result["bus"][live, 7], point.vm_pu[live], atol=1e-6)
    np.testing.assert_allclose(result["branch"][:, 13:17], saved["branch"][:, 13:17], atol=1e-3)
    script, binary = (read(None, tmp_path / name).network for name in ("out.m", "out.mat"))
    assert_same_network(script, binary, but=("costs",))
    if candidate.network.costs:
        dispatch = np.nan_to_num(np.append(point.p_mw, point.q_mvar))
        assert script.costs.total(dispatch) == pytest.approx(
            candidate.network.costs.total(dispatch)
        )


def assert_replayed(file, network, point):
    net = pp.from_json(str(file))
    at = [bus_position(network, bus) for bus in net.bus.index.tolist()]
    np.testing.assert_allclose(net.res_bus.vm_pu, point.vm_pu[at])
    pp.runpp(net, numba=False)
    np.testing.assert_allclose(net.res_bus.vm_pu, point.vm_pu[at], atol=1e-6)
    return net


def test_replay_as_a_pandapower_net(tmp_path, solution):
    candidate, point = solution
    export_solution(tmp_path / "out.json", candidate, candidate.topology, point)
    net = assert_replayed(tmp_path / "out.json", candidate.network, point)
    made = point.p_mw[: len(net.ext_grid) + len(net.gen)]
    np.testing.assert_allclose([*net.res_ext_grid.p_mw, *net.res_gen.p_mw], made, atol=1e-3)


@pytest.mark.parametrize("flow", [12.0, -12.0])
def test_a_dc_line_is_exported_with_its_flow(tmp_path, flow):
    """The line is solved as the two loads that it amounts to."""
    arriving = 0.95 * flow - 1
    loads = {
        "20": {"p_mw": 40 + flow, "q_mvar": 10 - 2},
        "50": {"p_mw": 20 - arriving, "q_mvar": 5 - 3},
    }
    point = solved({"open": [3], "loads": loads}, CASE)[1]
    point = replace(
        point,
        dc_p_mw=np.array([flow]),
        dc_q_from_mvar=np.array([2.0]),
        dc_q_to_mvar=np.array([3.0]),
    )
    case = written(tmp_path, TEXT + "mpc.dcline = [20 50 1 0 0 0 0 1 1 -20 30 -9 9 -9 9 1 0.05];")
    candidate = read({"open": [3]}, case)
    for name in ("out.m", "out.json"):
        export_solution(tmp_path / name, candidate, candidate.topology, point)
    again = read(None, tmp_path / "out.m").case.original.values
    np.testing.assert_allclose(again["dcline"][0, 3:7], [flow, arriving, 2, 3])
    net = assert_replayed(tmp_path / "out.json", candidate.network, point)
    np.testing.assert_allclose(net.res_dcline.iloc[0, :4], [flow, -2, -arriving, -3], atol=1e-3)


def test_names_cannot_become_code(tmp_path):
    egret = (SAMPLES / "egret.json").read_text()
    case = written(tmp_path, changed(('"7": {', '"it\'s\\nseven": {'), text=egret))
    candidate, point = solved(SWITCHED, case)
    export_solution(tmp_path / "out.m", candidate, candidate.topology, point)
    assert "'it_s_seven';" in (tmp_path / "out.m").read_text()


def test_what_cannot_be_exported_is_refused_beforehand(tmp_path):
    case, topology = shutil.copy(CASE, tmp_path), written(tmp_path, SWITCHED, "topology.json")
    refused = {
        case: "input",
        topology: "input",
        tmp_path / "a.csv": ".mat",
        tmp_path / "a-b.m": "MATLAB",
    }
    for path, message in refused.items():
        with pytest.raises(InputError, match=message):
            require_export(path, read(topology, case))
    with pytest.raises(InputError, match="--instance"):
        require_export(tmp_path / "a.m", read(SAMPLES / "topology_schema_1.json"))
