"""Finds the bus, branch or generator that a user names."""

import json
import re
from numbers import Real
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.model.network import Network
from acverify.phrases import excerpt, listed

_NUMBER = r"\s*([0-9]{1,18})\s*"
_DASH = "[-\u2010-\u2015\u2212]"  # word processors turn a hyphen into any of these
_BUS_PAIR = re.compile(f"{_NUMBER}{_DASH}{_NUMBER}(?:#{_NUMBER})?")


def shown(value: object) -> str:
    """A user's value as it would stand in a JSON file."""
    try:
        return excerpt(json.dumps(value, ensure_ascii=False))
    except (TypeError, ValueError):
        return excerpt(value)


def number_below(value: Any, limit: float) -> float | None:
    """The value, if it is a number smaller in size than the limit."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) < limit else None


def whole_number(value: object) -> int | None:
    """44, 44.0 or "44". True is no number here: it would be a status, not a row."""
    if isinstance(value, str):
        return int(value) if re.fullmatch(_NUMBER, value) else None
    number = number_below(value, 1e18)
    return int(number) if number is not None and number.is_integer() else None


def find_bus(network: Network, reference: object) -> int:
    number = whole_number(reference)
    if number is None or number not in network.buses.id:
        raise InputError(f"{network.name} has no bus {shown(reference)}. Use its own bus numbers.")
    return int(np.argmax(network.buses.id == number))


def find_generator(network: Network, reference: object) -> int:
    return _row(network, "generator", len(network.generators), reference)


def find_branch(network: Network, reference: object) -> int:
    if whole_number(reference) is not None:
        return _row(network, "branch", len(network.branches), reference)
    pair = _BUS_PAIR.fullmatch(reference) if isinstance(reference, str) else None
    if pair is None:
        raise InputError(
            f"{shown(reference)} names no branch. "
            'Give a row such as 44, or two buses such as "76-77" or "89-90#2".'
        )
    first, second = int(pair[1]), int(pair[2])
    circuits = network.circuits(find_bus(network, first), find_bus(network, second)).tolist()
    if not circuits:
        raise InputError(
            f"no branch joins buses {first} and {second}. {_neighbours(network, first)}"
        )
    if pair[3] is None and len(circuits) == 1:
        return circuits[0]
    if pair[3] is not None and 1 <= int(pair[3]) <= len(circuits):
        return circuits[int(pair[3]) - 1]
    fault = "is ambiguous, as the circuits are parallel" if pair[3] is None else "is no circuit"
    choices = ", ".join(f'"{network.branch_name(row)}" (row {row + 1})' for row in circuits)
    raise InputError(f"{shown(reference)} {fault}. Use one of {choices}.")


def _row(network: Network, kind: str, count: int, reference: object) -> int:
    row = whole_number(reference)
    if row is None or not 1 <= row <= count:
        raise InputError(
            f"{network.name} has no {kind} row {shown(reference)}. Rows count from 1 to {count}."
        )
    return row - 1


def _neighbours(network: Network, bus_id: int) -> str:
    bus, i, j = find_bus(network, bus_id), network.branches.from_bus, network.branches.to_bus
    others = np.unique(network.buses.id[np.append(j[i == bus], i[j == bus])])
    return f"Bus {bus_id} is joined to {listed(others, 20) or 'no other bus'}."
