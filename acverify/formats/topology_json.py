"""The keys of topology.json, and the Topology that they describe."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems, nearest
from acverify.formats.limits import MOST_NESTING, MOST_PERIODS, MOST_PROBLEMS
from acverify.model.network import Network
from acverify.model.references import (
    find_branch,
    find_bus,
    find_generator,
    number_below,
    shown,
    whole_number,
)
from acverify.model.topology import Load, Period, Topology
from acverify.model.validation import branch_faults
from acverify.phrases import listed

SCHEMA = 1
_TOPOLOGY_KEYS = ("open", "close", "switchable", "load_scale", "loads", "generators_off", "meta")
_BRANCH_KEYS = ("open", "close", "switchable")
_FILE_KEYS = ("case", *_TOPOLOGY_KEYS, "periods", "schema")
_PERIOD_KEYS = (*_TOPOLOGY_KEYS, "name", "weight")
_LARGEST = 1e9


def parse_topology(
    document: Mapping[str, Any], network: Network | None
) -> tuple[Topology, tuple[Period, ...]]:
    """Without a network, because it could not be read, finds the problems that need none."""
    _require_schema(document.get("schema", SCHEMA))
    problems = Problems()
    topology = Topology(**_values(document, _FILE_KEYS, network, problems))
    periods: tuple[Period, ...] = ()
    if "periods" in document:
        with problems.collecting():
            periods = _periods(document["periods"], topology, network)
    problems.raise_if_any()
    return topology, periods


def one_period(periods: tuple[Period, ...], name: str) -> Topology:
    found = [period for period in periods if period.name == name]
    if len(found) != 1:
        names = listed(shown(period.name) for period in periods) or "none"
        raise InputError(f"--instance: {shown(name)} does not name one period. It has {names}.")
    return found[0].topology


def row_notes(document: Mapping[str, Any], network: Network) -> tuple[str, ...]:
    """Where branches have numbered labels, a user may take a row for one. The document is valid."""
    if not network.names.branches or not re.fullmatch(r"[a-z]+:\d+", network.branch_name(0)):
        return ()
    parts = (document, *document.get("periods", ()))
    given = (each for part in parts for key in _BRANCH_KEYS for each in part.get(key, ()))
    if (row := next(filter(None, map(whole_number, given)), None)) is None:
        return ()
    name = network.branch_name(row - 1)
    return (f'A number is a row from 1, not an index: {row} is "{name}". Such names are safer.',)


def _values(
    document: Mapping[str, Any], known: tuple[str, ...], network: Network | None, problems: Problems
) -> dict[str, Any]:
    """The fields of a Topology that the document gives."""
    with problems.collecting():
        _require_known_keys(document, known)
    readers: dict[str, Callable[[Any], Any]] = {
        "open": lambda value: _elements(value, network, find_branch),
        "close": lambda value: _elements(value, network, find_branch),
        "switchable": lambda value: _elements(value, network, find_branch),
        "generators_off": lambda value: _elements(value, network, find_generator),
        "load_scale": _load_scale,
        "loads": lambda value: _loads(value, network),
        "meta": _plain_json,
    }
    values = {}
    for key, read in readers.items():
        if key in document:
            with problems.collecting(key):
                values[key] = read(document[key])
    if network is not None and values.get("close"):
        problems.add(*_closing_problems(Topology(**values), network))
    return values


def _periods(value: object, top: Topology, network: Network | None) -> tuple[Period, ...]:
    if not isinstance(value, list | tuple) or not value:
        raise InputError(
            f"periods: {shown(value)} lists no period. "
            'Write a list such as [{"name": "night", "load_scale": 0.6}], or leave the key out.'
        )
    if len(value) > MOST_PERIODS:
        raise InputError(f"periods: more than {MOST_PERIODS:,}, the limit. Split the file.")
    problems, periods = Problems(), []
    for number, document in enumerate(value, 1):
        with problems.collecting(f"period {number}"):
            periods.append(_period(document, number, top, network))
    problems.raise_if_any()
    return tuple(periods)


def _period(document: object, number: int, top: Topology, network: Network | None) -> Period:
    if not isinstance(document, Mapping):
        raise InputError(f'{shown(document)} is not an object. Write it as {{"load_scale": 0.6}}.')
    problems, name, weight = Problems(), document.get("name", number), 1.0
    own = _values(document, _PERIOD_KEYS, network, problems)
    if isinstance(name, bool) or not isinstance(name, str | Real):
        problems.add(f'name: {shown(name)} is no name. Give text, such as "night".')
    with problems.collecting("weight"):
        if (weight := _number(document.get("weight", 1))) < 0:
            raise InputError(f"{weight:g} is negative. Give hours or a probability.")
    problems.raise_if_any()
    # The period's word on a branch wins over an inherited one that says the opposite.
    inherited: dict[str, Any] = {
        "open": tuple(row for row in top.open if row not in own.get("close", ())),
        "close": tuple(row for row in top.close if row not in own.get("open", ())),
        "meta": None,
    }
    return Period(str(name), weight, replace(top, **(inherited | own)))


def _require_schema(schema: object) -> None:
    version = whole_number(schema)
    if version is not None and version > SCHEMA:
        raise InputError(f"schema {version} is newer than this release reads. Upgrade acverify.")
    if version != SCHEMA:
        raise InputError(f"schema: {shown(schema)} is no version. Use {SCHEMA}, or leave it out.")


def _require_known_keys(document: Mapping[Any, Any], known: tuple[str, ...]) -> None:
    problems = Problems()
    for key in document:
        if key in _FILE_KEYS and known is _PERIOD_KEYS and key not in known:
            problems.add(f"{shown(key)} cannot be set in a period. Move it to the top level.")
        elif key not in known:
            hint = nearest(str(key), known) or f" Use {', '.join(known)}."
            problems.add(f"unknown key {shown(key)}.{hint}")
    problems.raise_if_any()


def _elements(
    value: object, network: Network | None, find: Callable[[Network, object], int]
) -> tuple[int, ...]:
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{shown(value)} is not a list. Write it in brackets, as in [3, 7].")
    faults: list[str] = []
    found = set()
    for reference in value:
        if network is None or len(faults) > MOST_PROBLEMS:
            break
        try:
            found.add(find(network, reference))
        except InputError as error:
            faults.extend(error.problems)
    if faults:
        raise InputError(*faults)
    return tuple(sorted(found))


def _closing_problems(topology: Topology, network: Network) -> Iterable[str]:
    for row in sorted(set(topology.open) & set(topology.close)):
        yield f"branch {network.branch_name(row)} is in both open and close. Keep it in one."
    closed = np.isin(np.arange(len(network.branches)), topology.close)
    for row, fault in branch_faults(network.branches, closed):
        yield f"close: branch row {row + 1} of {network.name}: {fault}"


def _load_scale(value: object) -> tuple[float, float]:
    if isinstance(value, Mapping):
        factors = _numbers(value, ("p", "q"))
        scale = factors.get("p", 1.0), factors.get("q", 1.0)
    else:
        scale = _number(value), _number(value)
    if min(scale) < 0:
        raise InputError(f"{min(scale):g} is negative. Give a factor such as 0.9.")
    return scale


def _loads(value: object, network: Network | None) -> dict[int, Load]:
    example = '{"p_mw": 290, "q_mvar": 113}'
    if not isinstance(value, Mapping):
        raise InputError(f'{shown(value)} is not an object. Write it as {{"59": {example}}}.')
    problems, loads = Problems(), {}
    for bus, load in value.items():
        with problems.collecting(f"bus {shown(bus)}"):
            if not isinstance(load, Mapping) or not load:
                raise InputError(f"{shown(load)} is not a load. Write it as {example}.")
            given = _numbers(load, ("p_mw", "q_mvar"))
            if network is None:
                continue
            if (position := find_bus(network, bus)) in loads:
                raise InputError("this bus is given twice. Keep one.")
            loads[position] = Load(given.get("p_mw"), given.get("q_mvar"))
    problems.raise_if_any()
    return loads


def _numbers(document: Mapping[Any, Any], known: tuple[str, ...]) -> dict[str, float]:
    problems, numbers = Problems(), {}
    with problems.collecting():
        _require_known_keys(document, known)
    for key in known:
        if key in document:
            with problems.collecting(key):
                numbers[key] = _number(document[key])
    problems.raise_if_any()
    return numbers


def _number(value: object) -> float:
    if (number := number_below(value, _LARGEST)) is None:
        raise InputError(f"{shown(value)} is not usable. Give a number under 1e9, without quotes.")
    return number


def _plain_json(value: object, depth: int = 0) -> Any:
    """A copy that any JSON reader takes. NaN and infinities, which Python writes, become null."""
    if depth > MOST_NESTING:
        raise InputError(f"nested more than {MOST_NESTING} deep. Flatten it.")
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain_json(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_json(item, depth + 1) for item in value]
    raise InputError(f"a {type(value).__name__} cannot be written as JSON. Convert it first.")
