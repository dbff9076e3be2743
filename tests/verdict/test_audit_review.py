"""Edited certificates that test the arithmetic and the reading, and claims that need evidence."""

import json
import math
import sys

import pytest
from support import bus, energised_of, line, unit, write_case

import acverify
from relaxations import lower_bound
from relaxations.evidence import Evidence, Node, Split
from relaxations.layout import Layout
from relaxations.recheck import rechecked_mismatch


@pytest.fixture
def case(tmp_path):
    """10 MW of generation for 50 MW of load."""
    buses = [bus(1, kind=3), bus(2, 50), bus(3)]
    return write_case(tmp_path, buses, [unit(1, 10)], [line(1, 2), line(2, 3)], [10])


@pytest.fixture
def audit_with(case, tmp_path):
    def audited(change, **options):
        path = tmp_path / "c.json"
        acverify.check(case=case, certificate=path)
        document = json.loads(path.read_text())
        change(document["network"], document["checks"][0])
        path.write_text(json.dumps(document))
        return acverify.audit(path, **options)

    return audited


def test_huge_outputs_that_cancel_do_not_hide_a_load(audit_with):
    def circulate(network, check):
        lines = {column: [0, 0] for column in network["dc_lines"]}
        ends = {"from_bus": [0, 1], "to_bus": [1, 0]}
        network["dc_lines"] = lines | ends | {"in_service": [True] * 2, "pmax_mw": ["inf"] * 2}
        dispatch = [0, -1e20, -1e20, 1e20, 1e20] + [0] * 5
        point = {"vm": [1] * 3, "va": [0] * 3, "dispatch": dispatch, "cost": 0}
        check.update(verdict="feasible", mismatch=None, point=point)

    assert not audit_with(circulate).holds


def test_a_mismatch_that_overflows_gives_no_traceback(audit_with):
    def overload(network, _):
        network["base_mva"] = 1
        network["buses"].update(pd_mw=[0, 1e308, 0], qd_mvar=[0, 1e308, 0])

    assert audit_with(overload).holds


@pytest.mark.parametrize(
    ("kind", "names", "holds"),
    [
        ("branches", ["north", "south"], True),
        ("branches", ["1-2", "3-2"], True),
        ("branches", ["3-2", "south"], False),
        ("buses", ["1", "3", "2"], False),
    ],
)
def test_a_name_must_not_mean_another_element_of_the_case(kind, names, holds, audit_with, case):
    def rename(network, _):
        network["names"][kind] = names

    assert audit_with(rename, case=case).holds == holds


def test_a_deep_tree_is_rechecked(case):
    root = Node()
    for _ in range(sys.getrecursionlimit()):
        root = Node(split=Split(0, False, 0.0, Node(), root))
    evidence = Evidence("socp", Layout(), root)
    assert rechecked_mismatch(energised_of(case).grid, evidence) == -math.inf


def test_a_relaxation_that_can_burn_a_surplus_is_not_called_infeasible(tmp_path):
    must_run = unit(1, pmin=30, qmin=-500, qmax=500)
    case = write_case(tmp_path, [bus(1, kind=3), bus(2, 5)], [must_run], [line(1, 2, r=0.05)], [10])
    result = acverify.check(case=case)
    assert result.proof.method == "islands"
    assert math.isfinite(lower_bound(energised_of(case).grid, "socp").value)
    assert result.bounds["socp"].status == "skipped"
