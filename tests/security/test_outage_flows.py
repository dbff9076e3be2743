"""Our flows after each outage, against PYPOWER's power flow on its own copy of the case.

PYPOWER is told only which buses ended at a reactive limit, and the total that was picked up. The
tests then confirm from its solution that both were right.
"""

import importlib
from copy import deepcopy

import numpy as np
import pytest
from pypower.api import ppoption, rundcpf, runpf
from scipy.optimize import brentq
from studied import examiner_of
from support import awkward_case

from acverify.ac.power_flow.newton import CAREFUL, QUICK, PowerFlow

QUIET = ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-10)
PG, QG, QMAX, QMIN, VG, STATUS, PMAX, PMIN = 1, 2, 3, 4, 5, 7, 8, 9

pytestmark = pytest.mark.filterwarnings("ignore:::pypower", "ignore::PendingDeprecationWarning")


def pypower_case(name):
    case = getattr(importlib.import_module(f"pypower.{name}"), name)()
    return case | {table: case[table].astype(float) for table in ("bus", "gen", "branch")}


def awkward_tables(folder, seed):
    parts = awkward_case(folder, seed).read_text().split("mpc.")[3:]
    rows = {p.split()[0]: [row.split() for row in p.split("[")[1].split(";")[:-2]] for p in parts}
    case = {"version": "2", "baseMVA": 100.0} | {k: np.array(v, float) for k, v in rows.items()}
    case["gen"], case["gencost"] = np.pad(case["gen"], ((0, 0), (0, 11))), case["gencost"][:2]
    return case


def after_outage(case, outage, after, before_mw, total_mw):
    """The case with what is lost taken out, and the rest sharing a total by their sizes."""
    case = deepcopy(case)
    gen = case["gen"]
    case["branch"][~after.branches, 10] = 0
    case["bus"][:, 1] = np.where(after.buses, 1, 4)
    gen[:, STATUS] = after.units
    if outage.kind == "generator":
        gen[outage.position, STATUS] = 0

    def outputs(level):
        wanted = np.clip(before_mw + level * gen[:, PMAX], gen[:, PMIN], gen[:, PMAX])
        return wanted * gen[:, STATUS]

    gen[:, PG] = outputs(brentq(lambda level: outputs(level).sum() - total_mw, -1, 1, xtol=1e-14))
    return case


def replayed(case, outage, after, before, point):
    """PYPOWER's flows, once its solution is seen to obey the limits and the pickup."""
    real, reactive = 100 * point.dispatch.reshape(2, -1)
    case = after_outage(case, outage, after, 100 * before.dispatch.reshape(2, -1)[0], real.sum())
    bus, gen = case["bus"], case["gen"]
    at = np.array([bus[:, 0].tolist().index(number) for number in gen[:, 0]])
    on, q, vm = gen[:, STATUS] > 0, np.zeros(len(gen)), before.vm.copy()
    q[after.units], vm[after.buses] = reactive, point.vm
    held = on & (abs(vm - before.vm)[at] < 1e-12)
    at_most = gen[:, QMAX] - q < q - gen[:, QMIN]
    gen[:, QG], gen[:, VG] = np.where(at_most, gen[:, QMAX], gen[:, QMIN]), before.vm[at]
    bus[:, 7], bus[:, 8] = before.vm, np.degrees(before.va)
    bus[at[held], 1], bus[at[held][0], 1] = 2, 3
    solved, converged = runpf(case, QUIET)
    assert converged
    np.testing.assert_allclose(solved["gen"][on, PG], gen[on, PG], atol=1e-5)
    made = solved["gen"][:, QG]
    assert ((gen[:, QMIN] - 1e-4 <= made) & (made <= gen[:, QMAX] + 1e-4))[on].all()
    rise = (solved["bus"][:, 7] - before.vm)[at]
    assert (np.where(at_most, rise, -rise) < 1e-7)[on].all()
    flows = solved["branch"][after.branches, 13:17] / 100
    return flows[:, 0] + 1j * flows[:, 1], flows[:, 2] + 1j * flows[:, 3]


def compare_ac(case):
    examiner, sweep = examiner_of(deepcopy(case))
    compared = 0
    for outage in sweep.outages:
        after, found = examiner.power_flow(outage)
        if found.point is None or len(after.energised.references) > 1:
            continue
        if found.violation and found.violation.kind == "generation":
            continue
        theirs = replayed(case, outage, after, sweep.start.ac.point, found.point)
        ours = found.residual.power_from, found.residual.power_to
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-6)
        compared += 1
    return compared, len(sweep.outages)


def test_every_outage_of_118_buses_matches_pypower():
    compared, outages = compare_ac(pypower_case("case118"))
    assert outages == 186 + 54
    assert compared >= outages - 9  # nine branches split the network


def test_several_units_on_a_bus_and_the_loss_of_the_reference_unit():
    compared, outages = compare_ac(pypower_case("case24_ieee_rts"))
    assert compared >= outages - 3


@pytest.mark.parametrize("seed", range(3))
def test_taps_shifters_shunts_and_parallel_lines(seed, tmp_path):
    assert compare_ac(awkward_tables(tmp_path, seed))[0] >= 7


@pytest.mark.parametrize("name", ["case30", "case39", "awkward"])
def test_dc_loadings_match_pypower(name, tmp_path):
    case = awkward_tables(tmp_path, 1) if name == "awkward" else pypower_case(name)
    examiner, sweep = examiner_of(deepcopy(case))
    demand, compared = case["bus"][:, [2, 4]].sum(), 0
    for outage in sweep.outages:
        after, ours = examiner.power_flow(outage)[0], examiner.uncorrected(outage).dc
        if ours.status == "load_cut_off" or len(after.energised.references) > 1:
            continue
        lost = after_outage(case, outage, after, 100 * sweep.start.dc.output, demand)
        slack = lost["gen"][lost["gen"][:, STATUS] > 0][0, 0]
        lost["bus"][lost["bus"][:, 0] == slack, 1] = 3
        branch = rundcpf(lost, QUIET)[0]["branch"]
        loading = 100 * max(abs(flow) / rating for flow, rating in branch[:, [13, 7]] if rating)
        assert ours.max_loading_percent == pytest.approx(loading, abs=1e-4)
        assert ours.status == "violated" or loading < 100.001
        compared += 1
    assert compared > 0.8 * len(sweep.outages)


def test_low_rank_updates_and_full_newton_find_the_same_point():
    examiner, sweep = examiner_of("pglib_opf_case57_ieee")
    flow = PowerFlow(sweep.start.energised, sweep.start.ac.point, "capacity")
    solved = 0
    for lost, outage in enumerate(sweep.outages[:40]):
        after = examiner.power_flow(outage)[0].energised
        if quick := flow.solve(after, lost, (QUICK,)):
            careful = flow.solve(after, lost, (CAREFUL,))
            np.testing.assert_allclose(quick.point.vm, careful.point.vm, atol=1e-7)
            np.testing.assert_allclose(quick.point.dispatch, careful.point.dispatch, atol=1e-6)
            solved += 1
    assert solved >= 35
