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
    except (TypeError, ValueError, RecursionError):
        return "a nested value" if isinstance(value, list | dict) else excerpt(value)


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
    position = bus_position(network, reference)
    if position is None:
        raise InputError(f"{network.name} has no bus {shown(reference)}. Use its own bus numbers.")
    if whole_number(reference) in network.names.merged_buses:
        raise InputError(
            f"a closed switch joins bus {shown(reference)} to bus {network.bus_name(position)}. "
            "Name that bus, which stands for both."
        )
    return position


def bus_position(network: Network, reference: object) -> int | None:
    """A bus that a closed switch has joined to another is at that one's position."""
    number = whole_number(reference)
    if number is not None and number in network.names.merged_buses:
        return network.names.merged_buses[number]
    if network.names.buses:
        return own_position(network, "bus", reference if number is None else str(number))
    return None if number is None else network.bus_positions.get(number)


def own_position(network: Network, kind: str, reference: object) -> int | None:
    """The position of the element that has this name in the user's file."""
    if not isinstance(reference, str):
        return None
    positions = network.names.positions[kind]
    return positions.get(reference.strip(), positions.get("".join(reference.lower().split())))


def bus_pair(reference: object) -> re.Match[str] | None:
    return _BUS_PAIR.fullmatch(reference) if isinstance(reference, str) else None


def find_generator(network: Network, reference: object) -> int:
    if (position := own_position(network, "generator", reference)) is not None:
        return position
    return _row(network, "generator", len(network.generators), reference)


def find_branch(network: Network, reference: object) -> int:
    if whole_number(reference) is not None:
        return _row(network, "branch", len(network.branches), reference)
    if (position := own_position(network, "branch", reference)) is not None:
        return position
    if (pair := bus_pair(reference)) is None:
        own = f'a name such as "{network.branch_name(0)}", ' if network.names.branches else ""
        raise InputError(
            f"{shown(reference)} names no branch. "
            f'Give {own}a row such as 44, or two buses such as "76-77" or "89-90#2".'
        )
    circuits = find_circuits(network, int(pair[1]), int(pair[2]))
    if pair[3] is None and len(circuits) == 1:
        return circuits[0]
    if pair[3] is not None and 1 <= int(pair[3]) <= len(circuits):
        return circuits[int(pair[3]) - 1]
    fault = "is ambiguous, as the circuits are parallel" if pair[3] is None else "is no circuit"
    choices = ", ".join(f'"{network.branch_name(row)}" (row {row + 1})' for row in circuits)
    raise InputError(f"{shown(reference)} {fault}. Use one of {choices}.")


def find_circuits(network: Network, first: object, second: object) -> list[int]:
    """The branches between two buses, of which there is at least one."""
    i, j = (_end(network, bus) for bus in (first, second))
    if circuits := network.circuits(i, j).tolist():
        return circuits
    raise InputError(f"no branch joins buses {first} and {second}. {_neighbours(network, i)}")


def _end(network: Network, reference: object) -> int:
    position = bus_position(network, reference)
    return find_bus(network, reference) if position is None else position


def _row(network: Network, kind: str, count: int, reference: object) -> int:
    row = whole_number(reference)
    if row is None or not 1 <= row <= count:
        raise InputError(
            f"{network.name} has no {kind} row {shown(reference)}. Rows count from 1 to {count}."
        )
    return row - 1


def _neighbours(network: Network, bus: int) -> str:
    i, j = network.branches.from_bus, network.branches.to_bus
    others = map(network.bus_name, np.unique(np.append(j[i == bus], i[j == bus])))
    return f"Bus {network.bus_name(bus)} is joined to {listed(others, 20) or 'no other bus'}."
