"""`switch`, as a function and as a command."""

import json

import pytest
from small_networks import case, dc_cost

from acverify.api.switch import switch
from acverify.cli import run
from acverify.dc.options import OtsOptions
from acverify.errors import InputError
from acverify.formats.candidate import read_candidate
from acverify.studies.switch import run as study

CASE = "pglib_opf_case30_ieee"
DAY = {
    "case": "rts96_ots",
    "meta": {"study": 7},
    "periods": [{"load_scale": 0.9, "weight": 3}, {"name": "peak"}],
}


def test_marginal_savings_are_those_of_separate_solves():
    found, network = switch(case="ieee118_ots", max_open=2), case("ieee118_ots")
    first, second, both, neither = (
        dc_cost(network, tuple(row - 1 for row in rows), OtsOptions())
        for rows in (found.open[:1], found.open[1:], found.open, ())
    )
    assert [found.cost, found.unswitched_cost] == pytest.approx([both, neither])
    savings = found.marginal_savings
    assert [m.saving for m in savings] == pytest.approx([neither - first, neither - second])
    assert [m.cost_to_close for m in savings] == pytest.approx([second - both, first - both])


def test_the_written_file_reads_back(tmp_path):
    path = tmp_path / "out.json"
    found = switch({"case": CASE, "load_scale": 0.95}, screen="delta-abc", output=path)
    topology = read_candidate(path).topology
    assert found.open == tuple(row + 1 for row in topology.open) != ()
    assert found.switchable == tuple(row + 1 for row in topology.switchable)
    assert topology.load_scale == (0.95, 0.95)
    assert "hold for those alone" in found.warnings[-1]


def test_an_open_line_stays_open_only_if_it_is_not_switchable():
    assert 41 not in switch({"case": CASE, "open": [41]}, max_open=1).open
    held = switch({"case": CASE, "open": [41], "switchable": [5, 6]}, max_open=1)
    assert held.open == (6, 41)
    assert [margin.row for margin in held.marginal_savings] == [6]


def test_periods_are_totalled_by_weight(tmp_path):
    found = switch(DAY, output=tmp_path / "out.json")
    low, peak = found.periods
    assert (found.status, peak.name, found.meta) == ("optimal", "peak", {"study": 7})
    assert peak.cost == switch(case="rts96_ots").cost
    assert found.totals.cost == pytest.approx(3 * low.cost + peak.cost)
    written = json.loads((tmp_path / "out.json").read_text())["periods"]
    assert [tuple(period["open"]) for period in written] == [low.open, peak.open]


def test_a_fault_in_one_period_does_not_lose_the_others(monkeypatch):
    solve = study.switch_one

    def failing(candidate, given, *rest):
        return solve(candidate, given, *rest) if given.load_scale == (1, 1) else 1 / 0

    monkeypatch.setattr(study, "switch_one", failing)
    found = switch(DAY)
    assert [period.status for period in found.periods] == ["unknown", "optimal"]
    assert found.totals.cost is None


def test_a_period_that_ran_out_gets_the_time_that_is_left(monkeypatch):
    solve, calls = study.switch_one, []

    def late_at_first(candidate, given, request, deadline, progress):
        calls.append(given.load_scale[0])
        share = deadline.share(float(len(calls) > 1))
        return solve(candidate, given, request, share, progress)

    monkeypatch.setattr(study, "switch_one", late_at_first)
    assert switch(DAY).status == "optimal"
    assert calls == [0.9, 1, 0.9]


def test_every_bad_option_is_listed_at_once(tmp_path):
    bad = {"max_open": 1.5, "gap": 5, "solver": 3, "screen": "abc", "seed": -1, "time_limit": 0}
    with pytest.raises(InputError) as raised:
        switch(case=CASE, switchable="1-30", rating="D", allow_islands="no", **bad)
    assert len(raised.value.problems) == 9
    with pytest.raises(InputError, match="missing"):
        switch(case=CASE, output=tmp_path / "missing" / "out.json")


def test_json_is_one_document(capfd):
    assert run(["switch", "--case", CASE, "--max-open", "1", "--json"]) == 0
    document = json.loads(capfd.readouterr().out, parse_constant=pytest.fail)
    assert (document["schema"], document["status"], document["open"]) == (1, "optimal", [6])
    assert document["lower_bound"] <= document["cost"] < document["unswitched_cost"]


def test_the_terminal_leads_with_the_lines_and_says_what_the_bound_covers(capfd):
    assert run(["switch", "--case", "three_bus_capacity", "--switchable", "2-3,1-3"]) == 0
    lines = capfd.readouterr().out.splitlines()
    assert lines[0] == "OPTIMAL  three_bus_capacity with 1 line open: 2-3"
    assert "2 switchable lines" in lines[2]


@pytest.mark.parametrize(
    ("scale", "flags", "status"),
    [
        (9, [], "infeasible"),
        (1, ["--time-limit", "1e-9"], "time_limit"),
        (1, ["--time-limit", "1e-9", "--screen"], "time_limit"),
    ],
)
def test_no_topology_is_exit_4_and_writes_nothing(tmp_path, capfd, scale, flags, status):
    given, output = tmp_path / "in.json", tmp_path / "out.json"
    given.write_text(json.dumps({"case": CASE, "load_scale": scale}))
    assert run(["switch", str(given), "-o", str(output), *flags]) == 4
    assert capfd.readouterr().out.startswith("NO TOPOLOGY")
    assert run(["switch", str(given), "--json", *flags]) == 4
    assert json.loads(capfd.readouterr().out)["status"] == status
    assert not output.exists()


def test_periods_on_the_terminal(tmp_path, capfd):
    given = tmp_path / "in.json"
    given.write_text(json.dumps(DAY | {"periods": [*DAY["periods"], {"load_scale": 9}]}))
    assert run(["switch", str(given)]) == 4
    assert "3 periods: 1 no DC dispatch, 2 optimal" in capfd.readouterr().out
