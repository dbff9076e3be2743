"""topology.json: its keys, its periods, and writing it."""

import shutil

import numpy as np
import pytest
from format_samples import CASE, FIVE, SAMPLES, read, refusal, written

from acverify.errors import InputError
from acverify.formats.candidate import read_candidate
from acverify.formats.topology_out import require_output, write_topology
from acverify.model.references import find_branch
from acverify.model.topology import Load, Topology

STORED = SAMPLES / "topology_schema_1.json"


@pytest.mark.parametrize(
    ("reference", "row"),
    [(3, 2), (3.0, 2), ("3", 2), ("10-30", 2), ("30-10", 2), (" 10 \u2013 30 ", 2), ("40-10#2", 4)],
)
def test_ways_to_name_a_branch(reference, row):
    assert read({"open": [reference]}).topology.open == (row,)


def test_every_branch_is_found_by_its_name():
    assert [find_branch(FIVE, FIVE.branch_name(row)) for row in range(7)] == list(range(7))
    assert (FIVE.bus_name(1), FIVE.generator_name(1), FIVE.names.branches) == ("20", "2", ())


def test_loads_are_scaled_and_then_set():
    document = {"load_scale": 0.5, "loads": {"20": {"p_mw": 80}, "50": {"q_mvar": 1}}}
    buses = read(document).topology.applied_to(FIVE).buses
    np.testing.assert_allclose(buses.pd_mw, [0, 80, 60, 15, 10])
    np.testing.assert_allclose(buses.qd_mvar, [0, 20, 15, 4, 1])


def test_a_stored_file_of_schema_1():
    candidate = read(STORED, None)
    day, night, third = candidate.periods
    shared = {"switchable": (0, 2, 4), "loads": {1: Load(30, None)}}
    assert [(p.name, p.weight) for p in candidate.periods] == [("day", 16), ("night", 8), ("3", 1)]
    assert candidate.topology.meta == {"study": "summer"}
    assert day.topology == Topology(open=(2,), load_scale=(0.9, 1), **shared)
    assert night.topology == Topology(
        close=(2,), load_scale=(0.5, 0.5), generators_off=(1,), **shared
    )
    assert third.topology == Topology((0,), (), (0, 2, 4), (0.9, 1), {4: Load(5, 1)}, (), [1, 2])


def test_one_period_can_be_chosen():
    assert read(STORED, None, instance="night").topology == read(STORED, None).periods[1].topology
    assert '"day", "night"' in refusal(STORED, instance="dusk")


@pytest.mark.parametrize("instance", [None, "night", "3"])
def test_what_is_written_reads_back(tmp_path, instance):
    candidate = read(STORED, None, instance=instance)
    topologies = [p.topology for p in candidate.periods] or [candidate.topology]
    write_topology(tmp_path / "out.json", candidate, topologies)
    again = read(tmp_path / "out.json", None)
    assert again.case_file.samefile(CASE)
    assert again.periods == candidate.periods
    assert candidate.periods or again.topology == candidate.topology


def test_a_bundled_case_is_written_by_name(tmp_path):
    write_topology(tmp_path / "out.json", read(None, "three_bus"), [Topology(open=(1,))])
    assert '"case": "three_bus"' in (tmp_path / "out.json").read_text()


@pytest.mark.parametrize("opened", [(2,), (0,), ()])
def test_a_candidate_that_is_its_own_case_reads_back(tmp_path, opened):
    candidate = read(SAMPLES / "egret.json", None)
    topology = candidate.topology.with_open(opened)
    write_topology(tmp_path / "out.json", candidate, [topology])
    again = read(tmp_path / "out.json", None)
    assert np.flatnonzero(~again.topology.branch_status(again.network)).tolist() == list(opened)


def test_no_input_of_another_format_is_written_over(tmp_path):
    result, case = (shutil.copy(SAMPLES / name, tmp_path) for name in ("gurobi.json", "egret.json"))
    for path in (result, case, tmp_path / "new.m", tmp_path, tmp_path / "no" / "folder.json"):
        with pytest.raises(InputError):
            require_output(path, read(result, case))
    topology = written(tmp_path, {"open": [3]})
    require_output(topology, read(topology))


def test_the_case_is_relative_to_the_file_unless_it_is_given(tmp_path):
    (tmp_path / "cases").mkdir()
    shutil.copy(CASE, tmp_path / "cases")
    file = written(tmp_path, {"case": "cases\\five_bus.m", "open": [1]})
    assert read(file, None).network.name == "five_bus"
    assert read(file, "three_bus").network.name == "three_bus"


def test_lists_beside_the_file():
    assert read_candidate(None, CASE, open="3, 10-20").topology.open == (0, 2)
    assert read_candidate([1, 1, 0, 1, 1, 1, 1], CASE, switchable=[3]).topology.switchable == (2,)
    for source in ({"open": [1]}, SAMPLES / "highs.sol"):
        with pytest.raises(InputError, match="open"):
            read_candidate(source, CASE, open=[3])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"opne": [3]}, 'Did you mean "open"'),
        ({"open": 3}, "not a list"),
        ({"open": [0]}, "from 1 to 7"),
        ({"open": [True]}, "names no branch"),
        ({"open": ["10-40"]}, '"10-40#1" (row 4), "10-40#2" (row 5)'),
        ({"open": ["10-40#3"]}, "no circuit"),
        ({"open": ["20-50"]}, "Bus 20 is joined to 10 and 30"),
        ({"open": [3], "close": [3]}, "both open and close"),
        ({"generators_off": [3]}, "no generator row 3"),
        ({"load_scale": -1}, "negative"),
        ({"load_scale": "0.9"}, "without quotes"),
        ({"loads": {"21": {"p_mw": 1}}}, "no bus"),
        ({"loads": {"20": {"p": 1}}}, "unknown key"),
        ({"schema": 2}, "Upgrade"),
        ({"periods": []}, "lists no period"),
        ({"periods": [{"case": "x"}]}, "period 1"),
        ({"periods": [{"weight": -1}]}, "negative"),
    ],
)
def test_refusals(document, message):
    assert message in refusal(document)


def test_an_option_that_cannot_apply_is_refused():
    assert "--rows-from does not apply" in refusal({"open": [3]}, rows_from=0)
    assert "closed or open" in refusal({"open": [3]}, one_means="on")
