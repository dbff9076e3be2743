"""Tables and lists, as people and spreadsheets save them."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from format_samples import ENDS, OPENED, STATUSES, changed, read, refusal, written

from acverify.formats.topology_out import write_topology
from acverify.model.topology import Load, Topology


def lines(form, header="", statuses=STATUSES):
    rows = (
        form.format(k=k, n=k - 1, i=i, j=j, s=s)
        for k, ((i, j), s) in enumerate(zip(ENDS, statuses, strict=True), 1)
    )
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


TABLE = lines("{i},{j},{s}", "from,to,status")
X, D = ",".join(f"x{k}" for k in range(1, 8)), ",".join(f"d{k}" for k in range(1, 6))
INSTANCES = (
    f"id,{D},{X},cost\na,0,40,120,30,20,1,1,0,1,1,1,1,7.5\nb,0,20.5,60,15,10,1,1,1,1,1,1,1,3\n"
)

ONE_CANDIDATE = [
    "1,1,0,1,1,1,1",
    "1 1 -0 1 1 1 1",
    "1.0;0,9999999;-0.0;1;1e0;+1;1.000;",
    "[1. 1. 0. 1.\n 1. 1. 1.]",
    "[1, 1, 0, 1, 1, 1, 1]",
    "TRUE\nTRUE\nFALSE\ntrue\nTrue\nTRUE\nTRUE",
    "closed\nClosed\nOPEN\nclosed\nclosed\nclosed\nclosed",
    "on on off on on on on",
    "Case 5 results\n1 1 0 1 1 1 1",
    lines("{s}", "status"),
    lines("{s}", "Results for case 5, summer\n\nz"),
    lines("{s}.000000000000000000e+00", "# z"),
    lines("{s},0", "Status"),
    lines("{s}", "open", [1 - status for status in STATUSES]),
    lines("{k},{s}"),
    lines("{n},{s}", ",0"),
    lines("{n},{s}", ",z"),
    lines("{k}\t{s}", "Branch\tIn Service"),
    lines("z[{k}] = {s}"),
    lines("z[{k},{i},{j}] {s}"),
    lines("z({n}, {i}, {j}),{s}"),
    lines("z[{k}],{s}", "name,value"),
    lines("{i} {j} {s}"),
    lines("{i}\u2013{j},{s}", "line,status"),
    lines("{k},{j},{i},0.{k},1,{s}", "row,fbus,tbus,r,tap,br_status"),
    lines("{n},{i},{j},{s}", ",From Bus,To Bus,z"),
    lines("L{k},{i},{j},{s}", "name,from,to,closed"),
    lines('"{i}";"{j}";"{s},0";;', "Schaltzust\u00e4nde 2024;;;;\n;;;;\n FROM ; TO ; STATUS ;;"),
    lines("{k},{i},{j},{s}", "#,from,to,status"),
    "von,nach,Zustand\n40,50,1\n30,40,1\n10,30,0\n10,40,1\n10,40,1\n20,30,1\n10,20,1",
    "Zweig,MW,Zustand\n" + "".join(f"{k},9.5,{STATUSES[k - 1]}\n" for k in range(7, 0, -1)),
    TABLE,
    f"```csv\n{TABLE}```",
    "sep=|\n" + TABLE.replace(",", "|"),
    TABLE.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
    TABLE.replace(",", "\t").encode("utf-16"),
    f"{X}\n1,1,0,1,1,1,1",
    "0,1,2,3,4,5,6\n1,1,0,1,1,1,1",
    "10-20,20-30,10-30,10-40#1,10-40#2,30-40,40-50\n1,1,0,1,1,1,1",
    "10-30",
    "30 - 10",
    "Open lines\n10\u201330\n".encode("cp1252"),
    "open\n10-30",
    "from,to\n10,30",
    "from;to;circuit;reason\n10;30;1;congested",
    "from,to,status\n10,30,open",
    '[{"from": 10, "to": 30, "status": 0}]',
]


@pytest.mark.parametrize("content", ONE_CANDIDATE, ids=range(len(ONE_CANDIDATE)))
def test_one_candidate_in_every_layout(tmp_path, content):
    assert read(written(tmp_path, content)).topology == Topology(open=OPENED)


def test_the_reading_is_stated(tmp_path):
    assert read(written(tmp_path, "1 1 0 1 1 1 1")).read_as == "7 statuses, 1 = closed, 1 open"


@pytest.mark.parametrize(
    ("content", "options", "opened"),
    [
        ("3", {"rows_from": 1}, (2,)),
        ("1", {"rows_from": 1}, (0,)),
        ("open\n2.0\n4.0", {"rows_from": 0}, (2, 4)),
        ("0, 2", {}, (0, 2)),
        ("1 7", {}, (0, 6)),
        ("10-30, 10-40#2", {}, (2, 4)),
        ("10 30\n40 30", {}, (2, 5)),
        ("open", {}, ()),
        (lines("0", "status"), {}, tuple(range(7))),
        (lines("{i},{j},{s}", "from,to,on", [1, 1, 1, 1, 0, 1, 1]), {}, (4,)),
        (lines("{k},{s},1", "row,z1,z2"), {"variable": "z2"}, ()),
    ],
)
def test_other_candidates(tmp_path, content, options, opened):
    assert read(written(tmp_path, content), **options).topology.open == opened


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 1 0.4 1 1 1 1", "value 3: 0.4 is between 0 and 1"),
        ("1 1 2 1 1 1 1", '"2" is no status'),
        ("open\nclosed\n1\nclosed\nclosed\nclosed\nclosed", "mixes words with numbers"),
        (
            "1 1 0 1 1 1",
            "6 statuses, but five_bus has 7 branches. That would fit if the 1 that are t",
        ),
        (lines("{s}", "0"), "header"),
        ("0 0 1 0 0 0 0", "--one-means"),
        (lines("{s}", "open"), "--one-means"),
        ("3", "--rows-from"),
        ("3, 9", "no branch row 9"),
        ("10-40", "parallel circuits"),
        ("10-30\n10-30", "twice"),
        ("10-3O\n20-30", "names no branch"),
        ("L3\n20-30", "title or a branch"),
        ("Open: 10-30\n20-30", "title or a branch"),
        ("closed\n10-30", "not read as the open lines"),
        (lines("{i},{j}", "from,to"), "with no statuses"),
        (TABLE.replace("10,30,0", "10,30,"), "line 4: the status is missing"),
        (TABLE.replace("10,30,0", "10,30,0,4"), "line 4 has 4 cells"),
        (TABLE.replace("10,30,0", "10,50,0"), "no branch joins"),
        (lines("{i},{j},0.{k}", "from,to,z"), "--variable"),
        (lines("{k},1,{s}", "row,status,z"), '"status" and "z"'),
        ("from,to,status\n40,50,1\n10,40,0\n20,30,1\n10,40,1\n10,20,1", "parallel circuits"),
        ("10-30\n#N/A", "names no branch"),
        ("status\nNaN\n1\n0\n1\n1\n1\n1", 'line 2: "NaN" is no status'),
        (TABLE.replace("status\n", "status\nbus,bus,-\n"), "line 2 is a second header"),
        ("just words", "no status and no branch"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, content, message):
    assert message in refusal(written(tmp_path, content))


def test_numbered_headings_of_buses_are_no_instances(tmp_path):
    file = written(tmp_path, "node1,node2,status\n1,3,1\n2,3,0")
    assert read(file, "three_bus").topology.open == (1,)


def test_a_branch_that_the_case_has_off(tmp_path):
    case = written(tmp_path, changed(("160\t170\t0\t0\t1", "160\t170\t0\t0\t0")), "case")
    assert "the 1 out of service were left out" in refusal(STATUSES[1:], case)
    assert "out of service" in refusal(pd.Series(STATUSES[1:]), case, rows_from=0)
    candidate = read(STATUSES, case)
    assert candidate.topology == Topology(open=OPENED, close=(0,))
    assert "closes branch 10-20" in candidate.notes[0]


@pytest.mark.parametrize("content", [INSTANCES, INSTANCES.replace(",", ";").replace(".", ",")])
def test_one_instance_a_row(tmp_path, content):
    candidate = read(written(tmp_path, content))
    first, second = candidate.periods
    assert [(first.name, first.topology.open), (second.name, second.weight)] == [
        ("a", OPENED),
        ("b", 1),
    ]
    assert second.topology.loads[1] == Load(20.5, None)
    assert candidate.read_as.startswith("2 instances of 7 statuses")
    assert read(tmp_path / "input", instance="b").topology == second.topology
    write_topology(tmp_path / "out.json", candidate, [first.topology, second.topology])
    assert read(tmp_path / "out.json", None).periods == candidate.periods


def test_instances_without_a_header_or_with_loads_by_bus(tmp_path):
    assert [p.topology.open for p in read(np.array([STATUSES, STATUSES[::-1]])).periods] == [
        (2,),
        (4,),
    ]
    file = written(tmp_path, f"Pd_50,Pd_20,Qd_20,g1,g2,{X}\n9,30,4,70,80,1,1,0,1,1,1,1")
    assert read(file).topology.loads == {4: Load(9, None), 1: Load(30, 4)}
    assert "g... are not read" in read(file).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{D},{X}\n0,0.4,1.2,0.3,0.2,1,1,0,1,1,1,1", "per unit"),
        (f"d1,d2,d3,d4,{X}\n40,120,30,20,1,1,0,1,1,1,1", "4 load columns"),
        (f'{D},{X}\n0,40,"1,200",30,20,1,1,0,1,1,1,1', "thousands"),
        (INSTANCES.replace("20.5", ""), "line 3, column d2"),
        (INSTANCES.replace("20.5", "20,5"), "decimal points"),
        (INSTANCES.replace("1,3", "0.5,3"), "line 3, column x7"),
        (INSTANCES.replace("a,0,40", "a,0,"), "line 2, column d2"),
        (INSTANCES + "Total,0,60,180,45,30,2,2,1,2,2,2,2,10", 'line 4, column x1: "2"'),
        (INSTANCES[:-6], "line 3 has"),
    ],
)
def test_faulty_instances(tmp_path, content, message):
    assert message in refusal(written(tmp_path, content))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_workbooks(tmp_path):
    body = [[None, *ends, bool(status)] for ends, status in zip(ENDS, STATUSES, strict=True)]
    table = [["Plan for 2030"], [], [None, "From", "To", "Closed"], *body]
    assert read(written(tmp_path, workbook(plan=table))).topology.open == OPENED
    two = written(tmp_path, workbook(notes=[["10-20"]], Plan=table))
    assert "--sheet" in refusal(two)
    assert read(two, sheet="plan").topology.open == OPENED
    dated = workbook(plan=[[datetime.date(2024, 10, 30)], ["20-30"]])
    assert "the date 2024-10-30" in refusal(written(tmp_path, dated))
