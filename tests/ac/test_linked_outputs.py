"""DC lines, dispatchable loads and capability curves."""

import numpy as np
import pytest
from pypower.api import case30, ppoption, runopf
from support import bus, line, unit, write_case

import acverify

QUIET = ppoption(VERBOSE=0, OUT_ALL=0)


def saved(case, folder):
    tables = (case[name].tolist() for name in ("bus", "gen", "branch"))
    return write_case(folder, *tables, costs=case["gencost"].tolist())


def with_capability_curves():
    case = case30()
    case["gen"][:3, 10:16] = [0, 80, -20, 30, -10, -5]
    return case


def with_a_dispatchable_load():
    """It takes up to 30 MW at a power factor of 0.89, and pays 4 a MW."""
    case = case30()
    load = np.pad([7, -30, -15, 0, -15, 1, 100, 1, 0, -30], (0, 11))
    case["gen"] = np.vstack([case["gen"], load])
    case["gencost"] = np.vstack([case["gencost"], [2, 0, 0, 3, 0, 4, 0]])
    return case


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("make", [with_capability_curves, with_a_dispatchable_load])
def test_pypower_finds_the_same_cost(make, tmp_path):
    result = acverify.check(case=saved(make(), tmp_path), certificate=tmp_path / "c.json")
    theirs = runopf(make(), QUIET)
    assert theirs["success"]
    assert abs(theirs["f"] - 576.89) > 0.1  # the cost of the plain case
    assert result.ac.cost == pytest.approx(theirs["f"], rel=1e-5)
    assert 0 <= result.bounds["sdp"].gap_percent < 0.05
    assert acverify.audit(tmp_path / "c.json").holds


@pytest.fixture
def joined_by_dc(tmp_path):
    """Bus 3 has only a dear unit, and a DC line from bus 2 that loses 1 MW and 5%."""

    def write(most, costs=""):
        buses, units = [bus(1, kind=3), bus(2), bus(3, 50, 5)], [unit(1), unit(3, pmax=20)]
        path = write_case(tmp_path, buses, units, [line(1, 2, r=0)], prices=[10, 100])
        dc_line = f"mpc.dcline = [2 3 1 0 0 0 0 1 1 0 {most} -10 10 -10 10 1 0.05];\n"
        path.write_text(path.read_text() + dc_line + costs)
        return path

    return write


@pytest.mark.parametrize(
    ("costs", "fee"),
    [
        ("", 0),
        ("mpc.dclinecost = [2 0 0 2 3 0];", 120),
        ("mpc.dclinecost = [1 0 0 3 0 0 20 20 60 140];", 80),
    ],
)
def test_a_dc_line(joined_by_dc, costs, fee):
    result = acverify.check(case=joined_by_dc(40, costs))
    (link,), cost = result.ac.dc_lines, 40 * 10 + 13 * 100 + fee
    assert (link.p_from_mw, link.p_to_mw) == pytest.approx((40, 37))
    assert [each.row for each in result.ac.generators] == [1, 2]
    costs = [result.ac.cost, result.dc.cost, *(bound.value for bound in result.bounds.values())]
    assert costs == pytest.approx([cost] * 6, rel=1e-5)


def test_a_dc_line_carries_only_what_reaches_it(joined_by_dc):
    assert acverify.check(case=joined_by_dc(30)).verdict == "infeasible"
    assert acverify.check(case=joined_by_dc(80), open=[1]).verdict == "infeasible"
    assert acverify.check({"generators_off": [1]}, case=joined_by_dc(80)).verdict == "infeasible"
