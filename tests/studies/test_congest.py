"""Congested cases, against Coffrin's Table VIII and PYPOWER."""

import numpy as np
import pytest
from pypower.api import ppoption, runopf
from scipy.io import loadmat
from support import awkward_case, bus, line, unit, write_case

import acverify
from acverify.cli import run
from acverify.formats.case import read_case
from acverify.formats.catalog import find_case


@pytest.mark.parametrize(("case", "published"), [("case9", 22081), ("case30", 1979)])
@pytest.mark.filterwarnings("ignore:::pypower", "ignore::PendingDeprecationWarning")
def test_the_published_cost_in_our_check_and_in_pypower(case, published, tmp_path):
    path = tmp_path / "congested.mat"
    assert acverify.congest(case=case, output=path).ac.cost == pytest.approx(published, abs=0.5)
    assert acverify.check(case=path, bounds=None).ac.cost == pytest.approx(published, abs=0.5)
    tables = loadmat(path, simplify_cells=True)["mpc"]
    tables |= {"bus": tables["bus"][:, :13], "branch": tables["branch"][:, :13]}
    solved = runopf(tables, ppoption(VERBOSE=0, OUT_ALL=0))
    assert solved["success"] and solved["f"] == pytest.approx(published, abs=0.5)


def test_only_the_loads_and_the_units_limits_change(tmp_path):
    result = acverify.congest(case="case30", output=tmp_path / "c.m")
    old, new = (read_case(p).network for p in (find_case("case30", tmp_path), tmp_path / "c.m"))
    assert result.unloaded_buses == (2, 23)
    kept = (old.buses.pd_mw > 0) & ~np.isin(old.buses.id, result.unloaded_buses)
    factor = new.buses.pd_mw[kept] / old.buses.pd_mw[kept]
    assert factor.min() > 1 - 1e-6 and not new.buses.pd_mw[~kept].any()
    np.testing.assert_allclose(new.buses.qd_mvar[kept], factor * old.buses.qd_mvar[kept], atol=1e-5)
    assert (new.generators.pmax_mw >= old.generators.pmax_mw).all()
    np.testing.assert_array_equal(new.buses.vmin_pu, old.buses.vmin_pu)
    np.testing.assert_array_equal(new.branches.ratings_mva, old.branches.ratings_mva)


def test_one_line_is_filled_to_its_rating(tmp_path):
    lines = [line(1, 2, r=0, x=1e-3, rating=80)]
    case = write_case(tmp_path, [bus(1, 5, kind=3), bus(2, 10)], [unit(1, 20)], lines, [3])
    result = acverify.congest(case=case)
    assert (result.load_mw, result.widened_generators) == (pytest.approx(80, abs=1e-3), (1,))


def test_loads_fall_where_they_must_and_that_is_said(tmp_path):
    lines = [line(1, 2, rating=30)]
    result = acverify.congest(
        case=write_case(tmp_path, [bus(1, kind=3), bus(2, 50)], [unit(1)], lines, [3])
    )
    assert result.load_mw < 30 and "lowered" in result.warnings[0]


@pytest.mark.parametrize("seed", range(4))
def test_awkward_networks_give_a_case_that_solves(seed, tmp_path):
    path = tmp_path / "c.m"
    assert run(["congest", "--case", str(awkward_case(tmp_path, seed)), "-o", str(path)]) == 0
    assert acverify.check(case=path, bounds=None).verdict == "feasible"


def test_a_pandapower_net_becomes_a_matpower_case(tmp_path):
    from pandapower.networks import case9

    result = acverify.congest(case=case9(), output=tmp_path / "c.m")
    again = acverify.check(case=tmp_path / "c.m", bounds=None)
    assert again.ac.cost == pytest.approx(result.ac.cost, rel=1e-5)


def test_an_island_that_can_serve_no_load_ends_with_none(tmp_path):
    buses, lines = [bus(1, kind=3), bus(2, 9), bus(3), bus(4, 9)], [line(1, 2), line(3, 4)]
    case = write_case(tmp_path, buses, [unit(1), unit(3, pmax=0)], lines, [3, 0])
    assert acverify.congest(case=case).ac.max_violation < 1e-6
    with pytest.raises(acverify.InputError, match="no generator can give real power"):
        acverify.congest({"case": str(case), "generators_off": [1]})


def test_bad_requests_are_refused(tmp_path):
    case = write_case(tmp_path, [bus(1, 5, kind=3), bus(2)], [unit(1)], [line(1, 2)], [3])
    for given, message in [
        ({}, "no load can grow"),
        ({"output": case}, "not written over an input"),
        ({"output": tmp_path / "c.json"}, "MATPOWER file"),
        ({"narrow": float("nan")}, "narrow"),
    ]:
        with pytest.raises(acverify.InputError, match=message):
            acverify.congest(case=case, **given)
