"""Our operating points, replayed in tools that we did not write, on their own copy of the case."""

import importlib

import numpy as np
import pandapower as pp
import pytest
from pandapower.converter.pypower import from_ppc
from pypower.api import ppoption, runopf, runpf
from support import awkward_case

import acverify

QUIET = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11)


def pypower_case(name):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    return case | {table: case[table].astype(float) for table in ("bus", "gen", "branch")}


def tables_of(path):
    """Reads the plain files of `support.write_case`, with none of the product's code."""
    parts = path.read_text().split("mpc.")[3:]
    tables = {
        part.split()[0]: np.array(
            [row.split() for row in part.split("[")[1].split(";")[:-2]], float
        )
        for part in parts
    }
    tables["gen"] = np.pad(tables["gen"], ((0, 0), (0, 11)))
    return {"version": "2", "baseMVA": 100.0, **tables}


def at_our_dispatch(case, result):
    """Every unit injects what we found, and one bus holds its voltage."""
    bus, gen = case["bus"], case["gen"]
    case["branch"][np.array(result.open, int) - 1, 10] = 0
    vm = {each.id: each.vm_pu for each in result.ac.buses}
    gen[:, 1] = [each.p_mw for each in result.ac.generators]
    gen[:, 2] = [each.q_mvar for each in result.ac.generators]
    gen[:, 5] = [vm[int(number)] for number in gen[:, 0]]
    bus[:, 7] = [vm[int(number)] for number in bus[:, 0]]
    return case


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "opened"), [("case9", [5]), ("case30", [6, 20]), ("case39", [4])])
def test_pandapower_finds_the_same_voltages(name, opened):
    result = acverify.check(case=name, open=opened, bounds=None)
    net = from_ppc(at_our_dispatch(pypower_case(name), result), f_hz=60)
    pp.runpp(net, numba=False, trafo_model="pi", calculate_voltage_angles=True, tolerance_mva=1e-9)
    np.testing.assert_allclose(net.res_bus.vm_pu, [b.vm_pu for b in result.ac.buses], atol=1e-6)
    np.testing.assert_allclose(
        net.res_bus.va_degree, [b.va_deg for b in result.ac.buses], atol=1e-4
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(4))
def test_pypower_finds_the_same_flows_through_taps_and_shifters(seed, tmp_path):
    path = awkward_case(tmp_path, seed)
    result = acverify.check(case=path, open=[7], bounds=None)
    replayed, converged = runpf(at_our_dispatch(tables_of(path), result), QUIET)
    ours = [(b.p_from_mw, b.q_from_mvar, b.p_to_mw, b.q_to_mvar) for b in result.ac.branches]
    assert converged
    np.testing.assert_allclose(replayed["branch"][:6, 13:17], ours, atol=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("flow_limit", "code"), [("apparent", 0), ("real", 1), ("current", 2)])
def test_pypower_finds_the_same_optimum_and_prices(flow_limit, code):
    theirs = runopf(pypower_case("case30"), ppoption(QUIET, OPF_FLOW_LIM=code))
    ours = acverify.check(case="case30", flow_limit=flow_limit, bounds=None).ac
    assert ours.cost == pytest.approx(theirs["f"], rel=1e-5)
    np.testing.assert_allclose([b.price for b in ours.buses], theirs["bus"][:, 13], rtol=2e-3)
