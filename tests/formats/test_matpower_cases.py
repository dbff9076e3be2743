"""MATPOWER cases, as scripts and as saved variables."""

import io
import re

import numpy as np
import pytest
from format_samples import (
    FIVE,
    SAMPLES,
    TEXT,
    assert_same_network,
    changed,
    network_of,
    read,
    refusal,
    written,
)
from scipy import sparse
from scipy.io import savemat

FIRST_BRANCH = "150\t160\t170\t0\t0\t1\t-30\t30"
TABLES = read(None).case.original.values


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        changed(("Made", "Z\u00fcrich")).replace("\n", "\r\n").encode("cp1252"),
        TEXT.replace("mpc", "grid"),
        re.sub(r"(?<=\d)\t", ", ", TEXT),
        changed(("0.01\t0.08", "1/100 ... it's [r]\n8e-2")),
        TEXT + "%{\nmpc.baseMVA = 1;\n%}\nmpc.bus_name = {'a;b'; '100%]'};\n",
        TEXT + "if 0\n mpc.baseMVA = 1;\nend\n",
        TEXT
        + "define_constants;\nk = 2;\n"
        + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) * k / 2;",
    ],
    ids=range(10),
)
def test_ways_to_write_one_case(tmp_path, content):
    assert_same_network(network_of(tmp_path, content), FIVE)


@pytest.mark.parametrize(
    ("angles", "limits"),
    [
        ("0\t0", [-np.inf, np.inf]),
        ("-360\t400", [-np.inf, np.inf]),
        ("0\t30", [0, 30]),
        ("-Inf\t0", [-np.inf, 0]),
    ],
)
def test_conventions_for_no_limit(tmp_path, angles, limits):
    branches = network_of(
        tmp_path, changed((FIRST_BRANCH, f"0\tInf\t9\t0\t0\t1\t{angles}"))
    ).branches
    assert [branches.angle_min_deg[0], branches.angle_max_deg[0]] == limits
    assert branches.ratings_mva[0].tolist() == [np.inf, np.inf, 9]
    assert branches.tap[0] == 1


def test_eleven_branch_columns_an_isolated_bus_and_no_costs(tmp_path):
    text = changed(("50\t1\t20", "50\t4\t20")).replace("\t-30\t30", "").partition("mpc.gencost")[0]
    network = network_of(tmp_path, text)
    assert np.isinf(network.branches.angle_max_deg).all()
    assert network.buses.in_service.tolist() == [True] * 4 + [False]
    assert network.costs is None


def test_unit_conversions_and_arithmetic_of_real_cases():
    assert read(None, "case33bw").network.buses.pd_mw.sum() == pytest.approx(3.715)
    assert read(None, "case533mt_hi").network.base_mva == pytest.approx(50 / 3)


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "disp('done');",
        "for k = 1:3\n mpc.branch(k, 11) = 0;\nend",
        "mpc.branch(8, 11) = 0;",
        "mpc.A = [1 0];",
    ],
)
def test_what_could_change_the_network_unseen_is_refused(tmp_path, statement):
    assert re.search("line 30|mpc.A", refusal(None, written(tmp_path, TEXT + statement)))


def test_an_ignored_extension_is_named(tmp_path):
    assert "mpc.reserves" in network_of(tmp_path, TEXT + "mpc.reserves.req = 10;").notes[0]


def test_piecewise_and_reactive_costs(tmp_path):
    rows = "1 0 0 2 0 0 100 900; 2 0 0 2 40 1 0 0; 2 0 0 3 1 0 0 0; 2 0 0 0 0 0 0 0"
    costs = network_of(tmp_path, f"{TEXT}mpc.gencost = [{rows}];").costs
    assert costs.total(np.array([50.0, 10, 3, 99])) == pytest.approx(450 + 401 + 9)


def test_dc_lines_have_their_limits_at_the_from_end(tmp_path):
    line = "mpc.dcline = [10 50 1 0 0 0 0 1 1 -20 30 -1 2 -3 4 1 0.05];"
    network = network_of(tmp_path, f"{TEXT}{line}\nmpc.dclinecost = [2 0 0 2 3 0];")
    lines = network.dc_lines
    assert (lines.from_bus[0], lines.to_bus[0], lines.pmax_mw[0]) == (0, 4, 30)
    assert lines.pmin_mw[0] * 0.95 - 1 == pytest.approx(-20)
    assert (lines.qmin_from_mvar[0], lines.qmax_to_mvar[0]) == (-1, 4)
    assert network.dc_line_costs.total(np.array([10.0])) == 30


def with_unit(folder, row):
    others = "10 150 0 150 -150 1 100 1 300 0" + " 0" * (len(row.split()) - 10)
    return network_of(folder, f"{TEXT}mpc.gen = [{others}; {row}];")


def allows(network, p, q):
    limits = network.dispatch_limits
    value = limits.p_weight * p + limits.q_weight * q
    return ((limits.low - 1e-9 <= value) & (value <= limits.high + 1e-9)).all()


def test_a_dispatchable_load_keeps_its_power_factor(tmp_path):
    network = with_unit(tmp_path, "30 -40 -10 0 -10 1 100 1 0 -40")
    assert network.dispatch_limits.generator.tolist() == [1]
    assert allows(network, -20, -5)
    assert not allows(network, -20, -4)


@pytest.mark.parametrize("row", ["30 -40 -10 5 -10 1 100 1 0 -40", "30 -40 0 0 -10 1 100 1 0 -40"])
def test_a_load_that_matpower_would_refuse_is_left_free(tmp_path, row):
    network = with_unit(tmp_path, row)
    assert not len(network.dispatch_limits)
    assert "left free" in network.notes[0]


def test_placeholder_outputs_fix_no_power_factor():
    network = read(None, "pglib_opf_case240_pserc").network
    assert not len(network.dispatch_limits)
    assert "middle of its limits" in network.notes[0]


def test_a_capability_curve_cuts_the_corners_of_the_box(tmp_path):
    network = with_unit(tmp_path, "30 0 0 100 -100 1 100 1 200 0 0 200 -100 100 -20 50")
    assert all(allows(network, *point) for point in [(0, 100), (100, 75), (200, -20), (100, -60)])
    assert not any(allows(network, *point) for point in [(100, 76), (200, -21)])
    wide = with_unit(tmp_path, "30 0 0 100 -100 1 100 1 200 0 0 200 -200 200 -100 100")
    assert not len(wide.dispatch_limits)


def saved(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("name", ["matpower_v7.mat", "matpower_savecase.mat"])
def test_cases_that_octave_saved(name):
    assert_same_network(read(None, SAMPLES / name).network, FIVE, but=("in_service",))


@pytest.mark.parametrize("compressed", [False, True])
def test_a_struct_or_single_tables(tmp_path, compressed):
    extras = {"bus_name": np.array(["a", "b"], object), "order": {"branch": {"on": 1}}}
    for variables in ({"results": TABLES | extras, "x": np.int8(3)}, TABLES):
        assert_same_network(network_of(tmp_path, saved(variables, do_compression=compressed)), FIVE)


def test_a_pypower_dictionary():
    assert_same_network(read(None, {**TABLES, "baseMVA": 100, "version": "2"}).network, FIVE)


def test_saved_files_that_are_refused(tmp_path):
    two = written(tmp_path, saved({"before": TABLES, "after": TABLES}))
    assert "--variable" in refusal(two)
    assert read(two, variable="after").topology.open == ()
    constrained = saved({"mpc": TABLES | {"A": sparse.eye(2).tocsc()}})
    assert "mpc.A" in refusal(None, written(tmp_path, constrained))
    assert "save -v7" in refusal(None, written(tmp_path, b"MATLAB 7.3 MAT-file" + bytes(200)))
