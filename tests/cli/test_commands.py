import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import acverify
from acverify.cli import run

ROOT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "acverify"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("arguments", "code", "first_word"),
    [
        ("--case three_bus_capacity --open 2-3", 0, "FEASIBLE"),
        ("--case three_bus_capacity --open 1 --open 1-3", 0, "FEASIBLE"),
        ("--case case57 --open 25-30,31-32", 3, "INFEASIBLE"),
        ("--case ieee118_ots --bounds none", 3, "INFEASIBLE"),
        ("--case case14 --time-limit 0.000001", 4, "UNKNOWN"),
    ],
)
def test_exit_codes_and_both_outputs(arguments, code, first_word, capsys):
    assert run(["check", *arguments.split()]) == code
    assert capsys.readouterr().out.split()[0] == first_word
    assert run(["check", *arguments.split(), "--json"]) == code
    assert strict_json(capsys.readouterr().out)["verdict"] == first_word.lower()


def test_the_answer_leads_with_the_cause_and_ends_with_the_remedy(capsys):
    run(["check", "--case", "case57", "--open", "25-30,31-32"])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:2] == [
        "INFEASIBLE  case57 with 2 lines open: 25-30, 31-32",
        "Buses 30 and 31 lose their only supply: 9.4 MW of load is cut off.",
    ]
    assert lines[-1] == "Close 25-30, or run: acverify repair --case case57 --open 25-30,31-32"


def test_no_solver_writes_into_the_json():
    arguments = ["check", "--case", "case14", "--open", "14", "--json"]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, strict_json(done.stdout)["open"]) == (0, [14])
    assert done.stderr.startswith("warning: De-energised")


def test_periods_get_a_row_each_and_their_names_stay_text(tmp_path, capsys):
    periods = [{"name": "\x1b[2Jnight\n", "load_scale": 0.5}, {"name": "storm", "open": [2, 3]}]
    (tmp_path / "day.json").write_text(json.dumps({"case": "case9", "periods": periods}))
    assert run(["check", str(tmp_path / "day.json")]) == 3
    out = capsys.readouterr().out
    assert [line.split()[0] for line in out.splitlines()[2:6]] == [
        *("Period", r"\x1b[2Jnight\n", "storm", "Total")
    ]
    assert "Period storm: Bus 5 loses its only supply" in out


def test_a_fault_is_exit_1_and_no_verdict(monkeypatch, capsys):
    monkeypatch.setattr("acverify.verdict.ladder.Ladder.climb", lambda *_: 1 / 0)
    assert run(["check", "--case", "three_bus", "--json"]) == 1
    out, err = capsys.readouterr()
    assert (out, "not a verdict" in err) == ("", True)


def test_cases_lists_every_source(capsys):
    assert run(["cases", "--json"]) == 0
    listed = {
        case["name"]: case["source"] for case in strict_json(capsys.readouterr().out)["cases"]
    }
    names = "three_bus_both", "pglib_opf_case118_ieee__api", "case9"
    assert [listed[name] for name in names] == ["bundled", "pglib", "matpower"]
    assert run(["cases"]) == 0
    assert "rts96_ots_linear" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--version"], {"numpy"}),
        (["check", "--case", "three_bus"], {"pandas", "pandapower", "pyomo", "cvxpy"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "acverify", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=True).stderr
    assert not unwanted & {line.split("|")[-1].strip() for line in log.splitlines()}


@posix_only
def test_a_terminal_sees_progress_and_ctrl_c_ends_the_solve():
    ours, theirs = os.openpty()
    command = [*COMMAND, "check", "--case", "pglib_opf_case2869_pegase"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, cwd=ROOT) as process:
        os.close(theirs)
        seen = b""
        while b"AC-OPF" not in seen:
            seen += os.read(ours, 1000)
        process.send_signal(signal.SIGINT)
        assert (process.wait(), process.stdout.read()) == (-signal.SIGINT, b"")
    os.close(ours)


def test_ctrl_c_reaches_a_python_caller_from_inside_ipopt(monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("acverify.ac.problem.OpfProblem.hessian", interrupted)
    with pytest.raises(KeyboardInterrupt):
        acverify.check(case="case9")
