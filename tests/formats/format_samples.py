"""The five-bus sample network in several formats, and helpers to read and compare."""

import json
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

from acverify.errors import InputError
from acverify.formats.candidate import Candidate, read_candidate
from acverify.formats.reading import Reading
from acverify.model.network import Network

SAMPLES = Path(__file__).parent / "samples"
CASE = SAMPLES / "five_bus.m"
TEXT = CASE.read_text()
FIVE = read_candidate(None, CASE).network
STATUSES = [1, 1, 0, 1, 1, 1, 1]
ENDS = [(10, 20), (20, 30), (10, 30), (10, 40), (10, 40), (40, 30), (40, 50)]
OPENED = (2,)


def written(folder: Path, content: object, name: str = "input") -> Path:
    """With no ending, as the format is to be found from the content."""
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def read(source: object, case: object = CASE, **options: object) -> Candidate:
    return read_candidate(source, case, reading=Reading(**options))


def refusal(source: object, case: object = CASE, **options: object) -> str:
    with pytest.raises(InputError) as caught:
        read(source, case, **options)
    return str(caught.value)


def changed(*pairs: tuple[str, str], text: str = TEXT) -> str:
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new, 1)
    return text


def network_of(folder: Path, content: object) -> Network:
    return read(None, written(folder, content, "case")).network


def assert_same_network(first: Network, second: Network, but: tuple[str, ...] = ()) -> None:
    for name in ("buses", "branches", "generators", "dc_lines"):
        ours, theirs = getattr(first, name), getattr(second, name)
        for column in (column.name for column in fields(ours) if column.name not in but):
            expected = getattr(theirs, column).astype(float)
            np.testing.assert_allclose(getattr(ours, column), expected, 1e-9, 1e-12, err_msg=column)
    if "costs" not in but:
        dispatch = np.linspace(20, 90, 2 * len(first.generators))
        assert first.costs.total(dispatch) == pytest.approx(second.costs.total(dispatch))


def powermodels_result(statuses: list[float] = STATUSES, **more: object) -> dict:
    """As solve_ots gives it, with Julia's order of keys."""
    branches = {
        str(row + 1): {"br_status": statuses[row], "pf": 0.3} for row in (3, 0, 4, 1, 6, 5, 2)
    }
    solution = {"baseMVA": 100.0, "per_unit": True, "bus": {"10": {"va": 0.0}}, "branch": branches}
    status = {"termination_status": "OPTIMAL", "primal_status": "FEASIBLE_POINT"}
    return {**status, "objective": 2101.0, "solution": solution, **more}


def powermodels_network(statuses: list[int] = STATUSES, per_unit: bool = True) -> dict:
    """As parse_file gives it."""
    mw, degree = (0.01, np.pi / 180) if per_unit else (1.0, 1.0)
    buses, lines, units, ids = FIVE.buses, FIVE.branches, FIVE.generators, FIVE.buses.id.tolist()
    data = {"baseMVA": 100, "per_unit": per_unit, "dcline": {}, "storage": {}, "switch": {}}
    data |= {"bus": {}, "load": {}, "shunt": {}, "gen": {}, "branch": {}}
    for at in (2, 0, 4, 1, 3):
        kind = 3 if buses.is_reference[at] else 1
        data["bus"][str(ids[at])] = {"bus_type": kind, "vm": 1, "va": 0, "vmin": 0.9, "vmax": 1.1}
        load = {"pd": buses.pd_mw[at] * mw, "qd": buses.qd_mvar[at] * mw}
        shunt = {"gs": buses.gs_mw[at] * mw, "bs": buses.bs_mvar[at] * mw}
        data["load"][str(at + 1)] = {"load_bus": ids[at], "status": 1, **load}
        data["shunt"][str(at + 1)] = {"shunt_bus": ids[at], "status": 1, **shunt}
    for at, (price, constant) in enumerate([(10, 5), (40, 0)]):
        data["gen"][str(at + 1)] = {
            "gen_bus": ids[units.bus[at]],
            "gen_status": 1,
            "pg": units.p_mw[at] * mw,
            "qg": 0.0,
            **{key: getattr(units, f"{key}_mw")[at] * mw for key in ("pmin", "pmax")},
            **{key: getattr(units, f"{key}_mvar")[at] * mw for key in ("qmin", "qmax")},
            "model": 2,
            "cost": [price / mw, constant],
        }
    for at in reversed(range(len(lines))):
        data["branch"][str(at + 1)] = {
            **dict(zip(("f_bus", "t_bus"), ENDS[at], strict=True)),
            **dict(zip(("rate_a", "rate_b", "rate_c"), lines.ratings_mva[at] * mw, strict=True)),
            **dict.fromkeys(("b_fr", "b_to"), lines.charging_pu[at] / 2),
            "br_r": lines.r_pu[at],
            "br_x": lines.x_pu[at],
            "br_status": statuses[at],
            "tap": lines.tap[at],
            "shift": lines.shift_deg[at] * degree,
            "angmin": -30 * degree,
            "angmax": 30 * degree,
            "g_fr": 0.0,
            "g_to": 0.0,
        }
    return data
