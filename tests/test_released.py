"""What a release promised: its names, its arguments, its flags and the keys of its results."""

import inspect
import json
import re
from pathlib import Path

import pytest

import acverify
from acverify.cli import run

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


@pytest.mark.parametrize("command", ["check", "switch", "repair", "audit", "cases"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        run([command, "--help"])
    flags = {
        word.strip("[],")
        for word in capsys.readouterr().out.split()
        if word.startswith(("--", "[--"))
    }
    assert [flag for flag in flags - {"--help"} if flag not in DOCS] == []


def test_the_python_example_runs(capsys):
    page = (Path(__file__).parents[1] / "docs" / "python.md").read_text()
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert capsys.readouterr().out.startswith("110.1")
