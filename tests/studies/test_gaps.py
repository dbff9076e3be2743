"""Gap reports: their rows, and their tables."""

import csv
import json
from dataclasses import replace

import pytest

import acverify
from acverify.cli import run
from acverify.render.gaps import tables
from acverify.render.gaps.escape import latex_text, markdown_text, spreadsheet_text
from acverify.studies.gaps import run as study


@pytest.fixture
def folder(tmp_path):
    files = {
        "t10.json": {"case": "case9", "open": ["4-5", "5-6"]},
        "t2.json": {"case": "three_bus_both", "open": [2]},
        "day.json": {"case": "three_bus_both", "periods": [{"name": "=1+1"}, {"open": [2]}]},
    }
    (tmp_path / "in").mkdir()
    for name, document in files.items():
        (tmp_path / "in" / name).write_text(json.dumps(document))
    return tmp_path / "in"


def test_the_published_figures_of_a_pglib_case():
    (row,) = acverify.gaps("pglib_opf_case5_pjm").rows
    assert row.ac_cost == pytest.approx(17551.89, abs=0.01)
    gaps = {name: bound.gap_percent for name, bound in row.bounds.items()}
    assert (gaps["socp"], gaps["sdp"]) == pytest.approx((14.55, 5.22), abs=0.01)


def test_cases_files_and_folders_give_five_files(folder, tmp_path, capsys):
    out = tmp_path / "report"
    assert (
        run(["gaps", "three_bus_capacity", str(folder), "--out", str(out), "--workers", "2"]) == 0
    )
    assert "4 feasible, 1 infeasible" in capsys.readouterr().out
    assert {p.suffix for p in out.iterdir()} == {".html", ".csv", ".json", ".md", ".tex"}
    rows = json.loads((out / "gaps.json").read_text())["rows"]
    table = list(csv.DictReader((out / "gaps.csv").read_text().splitlines()))
    assert [row["input"].split("/")[-1] for row in rows[1:]] == ["day.json"] * 2 + [
        "t2.json",
        "t10.json",
    ]
    assert float(table[3]["socp_value"]) == rows[3]["bounds"]["socp"]["value"]
    assert rows[3]["ac_cost"] == pytest.approx(655.40, abs=0.01)
    assert table[1]["period"] == "'=1+1"
    assert "lose" in rows[4]["message"]


def test_an_unreadable_input_costs_one_row_and_exit_code_2(folder, capsys):
    (folder / "bad.json").write_text('{"case": "case9", "opne": [1]}')
    assert run(["gaps", str(folder), "--workers", "0", "--bounds", "nf", "--json"]) == 2
    printed = capsys.readouterr()
    assert [row["error"] for row in json.loads(printed.out)["rows"]] == ["input", *[None] * 4]
    assert "bad.json" in printed.err and "open" in printed.err


def test_a_fault_costs_one_row(folder, monkeypatch):
    solve = study.solve_row
    monkeypatch.setattr(
        study, "solve_row", lambda s, entry, d: 1 / 0 if entry.row.period else solve(s, entry, d)
    )
    rows = acverify.gaps(folder, bounds="nf", workers=0).rows
    assert [row.error for row in rows] == ["fault", "fault", None, None]


def test_a_report_in_its_input_folder_is_no_input(folder):
    first, second = (acverify.gaps(folder, out=folder, bounds=None, workers=0) for _ in range(2))
    assert len(first.rows) == len(second.rows) == 4


def test_a_bound_that_did_not_converge_is_marked_in_every_table():
    result = acverify.gaps("three_bus_both", bounds="nf")
    (row,) = result.rows
    weak = replace(row, bounds={"nf": replace(row.bounds["nf"], converged=False)})
    marks = {"markdown_table": "†", "latex_table": "dagger", "csv_table": "false"}
    for name, mark in marks.items():
        view = getattr(tables, name)
        assert mark in view(replace(result, rows=(weak,))) and mark not in view(result)


def test_the_bound_over_all_topologies_is_a_column():
    result = acverify.gaps("three_bus_both", bounds="sdp", ots_bound=True)
    assert result.rows[0].ots_bound.value <= 655.41 < result.rows[0].bounds["sdp"].value
    assert "ots_gap_percent" in tables.csv_table(result)


@pytest.mark.parametrize(
    ("escape", "text", "escaped"),
    [
        (spreadsheet_text, "@SUM(A1);-2", "'@SUM(A1);'-2"),
        (spreadsheet_text, "\t=1", "\\t=1"),
        (markdown_text, "a|b <i> [x](y) case_1", r"a\|b &lt;i&gt; \[x\](y) case_1"),
        (latex_text, r"\input{x}_50%&", r"\textbackslash{}input\{x\}\_50\%\&"),
    ],
)
def test_names_stay_text(escape, text, escaped):
    assert escape(text) == escaped


def test_nothing_readable_is_refused(tmp_path):
    with pytest.raises(acverify.InputError, match="no such file"):
        acverify.gaps(tmp_path / "missing.json")
