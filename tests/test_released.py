"""What a release promised: its names, its arguments, its flags and the keys of its results."""

import inspect
import json
import re
from pathlib import Path

import pytest

import acverify
from acverify import cli
from acverify.cli import COMMANDS, run

STORED = Path(__file__).parent / "data" / "stored"
DOCS = "".join(page.read_text() for page in (Path(__file__).parents[1] / "docs").glob("*.md"))
BROKEN = {"case": "three_bus_voltage", "open": [2], "generators_off": [2]}
DAY = {"case": "three_bus_both", "periods": [{"name": "peak", "open": [2]}, {"load_scale": 0.5}]}
CALLS = {
    "check_1_feasible": lambda: acverify.check(case="three_bus_both", open=[2]),
    "check_1_infeasible": lambda: acverify.check(BROKEN),
    "check_1_periods": lambda: acverify.check(DAY, bounds="nf"),
    "repair_1": lambda: acverify.repair(BROKEN, bounds=None),
    "switch_1": lambda: acverify.switch(case="three_bus_both"),
    "switch_1_periods": lambda: acverify.switch(DAY),
    "check_1_studies": lambda: acverify.check(
        case="three_bus_both",
        open=[2],
        corrective=True,
        ftr=[{"source": 1, "sink": 3, "mw": 5}],
        ots_bound=True,
        bounds=None,
    ),
    "optimize_1": lambda: acverify.optimize(case="three_bus_both", workers=0, bounds=None),
    "gaps_1": lambda: acverify.gaps("three_bus_both", bounds="nf", ots_bound=True),
    "survey_1": lambda: acverify.survey(case="case9", samples=6, lines="1-2", workers=0),
    "congest_1": lambda: acverify.congest(case="case9"),
    "audit_1": lambda: acverify.audit(STORED / "certificate_1_feasible.json"),
}


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(key_paths(item, f"{path}[]") for item in value))
    return {path}


@pytest.mark.parametrize("name", CALLS)
def test_a_result_still_has_every_key_of_the_stored_sample(name):
    stored = json.loads((STORED / f"{name}.json").read_text())
    fresh = json.loads(json.dumps(CALLS[name]().to_dict(), allow_nan=False))
    assert key_paths(stored) <= key_paths(fresh)
    assert (fresh["schema"], fresh.get("verdict")) == (stored["schema"], stored.get("verdict"))


@pytest.mark.parametrize("name", acverify.__all__)
def test_every_public_name_and_argument_is_documented(name):
    public = getattr(acverify, name)
    arguments = inspect.signature(public).parameters if inspect.isfunction(public) else ()
    assert [word for word in (name, *arguments) if word not in DOCS] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        run([command, "--help"])
    flags = set(re.findall(r"--\w[\w-]*", capsys.readouterr().out))
    assert [flag for flag in flags - {"--help"} if flag not in DOCS] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit):
        run([command, "--help"])
    example = capsys.readouterr().out.splitlines()[-1].split()
    assert example[:2] == ["acverify", command]
    assert callable(cli._parser(command).parse_args(example[1:]).run)
