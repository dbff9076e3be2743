"""JSON that is no topology.json: results of PowerModels and Gurobi, lists and plain mappings."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.reading import Reading, refuse_options
from acverify.formats.switching.grid import cell_text, value_grid
from acverify.formats.switching.result import Switching
from acverify.formats.switching.rows import Key
from acverify.formats.switching.solver_files import gurobi_solution
from acverify.formats.switching.statuses import Statuses, from_statuses, located_statuses
from acverify.formats.switching.tables import from_grid
from acverify.formats.switching.variables import (
    Solution,
    family_and_key,
    from_solution,
    named_choice,
)
from acverify.model.network import Network
from acverify.model.references import own_position, shown
from acverify.phrases import excerpt, named
from relaxations.arrays import Ints

_HAS_SOLUTION = ("FEASIBLE_POINT", "NEARLY_FEASIBLE_POINT")
_OLD_FAILURES = ("Infeasible", "LocalInfeasible", "Unbounded", "Error")


def holds_statuses(document: object, reading: Reading) -> bool:
    """Anything else is a topology.json, whose misspelt keys must be refused."""
    if not isinstance(document, Mapping):
        return isinstance(document, list)
    if {"solution", "SolutionInfo", "branch"} & document.keys() or reading.variable in document:
        return True
    if {"case", "open", "close", "periods"} & document.keys():
        return False
    return any(not isinstance(key, str) or re.search(r"\d", key) for key in document)


def from_document(network: Network, document: Any, reading: Reading) -> Switching:
    if isinstance(document, list):
        return _from_list(network, document, reading)
    if reading.variable in document:
        return _from_member(network, document[reading.variable], reading)
    if "solution" in document or "branch" in document:
        return _from_powermodels(network, document, reading)
    refuse_options(reading, "one solution", "instance")
    if "SolutionInfo" in document:
        return from_solution(network, gurobi_solution(document), reading)
    return from_mapping(network, document, "", reading)


def _from_list(network: Network, values: list[Any], reading: Reading) -> Switching:
    if values and all(isinstance(record, Mapping) for record in values):
        header = list(values[0])
        if any(record.keys() != values[0].keys() for record in values):
            raise InputError("its objects differ in their keys. Give each the same ones.")
        rows = [[record[key] for key in header] for record in values]
        return from_grid(network, value_grid(rows, header), reading)
    return from_grid(network, value_grid(values), reading)


def _from_member(network: Network, value: object, reading: Reading) -> Switching:
    label, rest = reading.variable or "", replace(reading, variable=None)
    if isinstance(value, Mapping):
        return from_mapping(network, value, label, rest).found_in(label)
    if not isinstance(value, list):
        raise InputError(f"{label} is {shown(value)}. Name a list or an object of statuses.")
    return from_grid(network, value_grid(value, title=label), rest).found_in(label)


def from_mapping(
    network: Network, values: Mapping[Any, Any], label: str, reading: Reading
) -> Switching:
    """Its keys are branches, or the names of variables."""
    names = [cell_text(key) for key in values]
    cells = [cell_text(value) for value in values.values()]
    if any(_is_variable(network, key) for key in values):
        return from_solution(network, Solution(list(zip(names, cells, strict=True))), reading)
    statuses = Statuses(
        cells, lambda at: f"key {excerpt(names[at])}", label, list(map(_key, values))
    )
    return from_statuses(network, statuses, reading)


def _is_variable(network: Network, key: object) -> bool:
    if not isinstance(key, str) or ":" in key or own_position(network, "branch", key) is not None:
        return False
    family, index = family_and_key(key)
    return bool(index) and family[-1:].isalpha()


def _key(key: object) -> Key:
    if isinstance(key, tuple):
        return tuple(map(cell_text, key)) or ("",)
    text = cell_text(key)
    is_tuple = re.fullmatch(
        r"[(\[]?\d+(?:(?:, ?|_)\d+)+[])]?", text
    )  # "(76, 77)", as str writes one
    return tuple(re.findall(r"\d+", text)) if is_tuple else (text,)


def _from_powermodels(network: Network, result: Mapping[str, Any], reading: Reading) -> Switching:
    refuse_options(reading, "a PowerModels result", "variable", "rows_from", "one_means")
    status = result.get("primal_status")
    if (status is not None and status not in _HAS_SOLUTION) or result.get(
        "status"
    ) in _OLD_FAILURES:
        found = shown(result.get("status") if status in (None, *_HAS_SOLUTION) else status)
        raise InputError(f"PowerModels found no solution (its status is {found}). Solve it again.")
    branches = _one_network(result.get("solution", result), reading).get("branch")
    if (
        not isinstance(branches, Mapping)
        or not branches
        or not all(
            isinstance(branch, Mapping) and "br_status" in branch for branch in branches.values()
        )
    ):
        raise InputError(
            "not every entry of solution.branch has a br_status, as in the result of PowerModels' "
            "solve_ots. Give that result; or name the key of the statuses with --variable."
        )
    names = list(map(str, branches))
    by_label = own_position(network, "branch", f"branch:{names[0]}") is not None
    keys = [(f"branch:{name}" if by_label else name,) for name in names]
    cells = [cell_text(branch["br_status"]) for branch in branches.values()]
    statuses = Statuses(
        cells, lambda at: f"branch {excerpt(names[at])}", "br_status", keys, rows_are_known=True
    )
    reading = Reading(rows_from=1)
    _require_complete(network, located_statuses(network, statuses, reading).rows)
    return from_statuses(network, statuses, reading).found_in("PowerModels' br_status")


def _one_network(solution: object, reading: Reading) -> Mapping[str, Any]:
    periods = solution.get("nw") if isinstance(solution, Mapping) else None
    if not isinstance(periods, Mapping):
        refuse_options(reading, "one solution", "instance")
    elif reading.instance_name is None:
        raise InputError(
            f"it holds {len(periods)} networks, and not their loads. "
            "Choose one with --instance, and give its own case."
        )
    else:
        solution = periods[named_choice(reading.instance_name, list(periods), "instance")]
    return solution if isinstance(solution, Mapping) else {}


def _require_complete(network: Network, rows: Ints) -> None:
    absent = network.branches.in_service & network.ends_in_service
    absent[rows] = False
    if absent.any():
        which = named("row", "rows", np.flatnonzero(absent) + 1)
        raise InputError(
            f"it has no status for branch {which}, which {network.name} has in service. "
            "Give the case that was solved."
        )
