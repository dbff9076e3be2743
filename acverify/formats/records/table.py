"""The elements of one kind, each a JSON object, read a column at a time."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.conventions import LARGEST
from acverify.model.references import shown, whole_number
from relaxations.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Records:
    """A faulty value is reported, and comes back as a harmless one."""

    kind: str
    by_name: Mapping[str, Mapping[str, Any]]
    problems: Problems

    def __len__(self) -> int:
        return len(self.by_name)

    @property
    def names(self) -> list[str]:
        return list(self.by_name)

    def numbers(self, key: str, default: float | None = None) -> Floats:
        """Without a default, the key is required. null counts as left out."""
        values = np.ones(len(self))
        for row, (name, record) in enumerate(self.by_name.items()):
            value: Any = default if record.get(key) is None else record[key]
            if _is_number(value):
                values[row] = (
                    value if abs(value) <= LARGEST else math.inf * (1 if value > 0 else -1)
                )
            else:
                self.report(name, _not_a_number(key, value))
        return values

    def flags(self, key: str) -> Mask:
        """On unless it says otherwise."""
        values = self.numbers(key, 1.0)
        for row in np.flatnonzero(np.minimum(np.abs(values), np.abs(values - 1)) > 1e-4).tolist():
            self.problems.add(
                f"{self.kind} number {row + 1}: {key} is {values[row]:g}, as in a relaxed "
                "solution. Use 1 for on, 0 for off."
            )
        return values > 0.5

    def positions(self, key: str, buses: Mapping[str, int]) -> Ints:
        found = np.zeros(len(self), np.int64)
        for row, (name, record) in enumerate(self.by_name.items()):
            bus = record.get(key)
            label = bus if isinstance(bus, str) else str(whole_number(bus))
            if label in buses:
                found[row] = buses[label]
            else:
                self.report(name, f"{key} {shown(bus)} is no bus of the file. Correct it.")
        return found

    def where(self, chosen: Mask) -> Iterator[tuple[int, str, Mapping[str, Any]]]:
        return ((row, *item) for row, item in enumerate(self.by_name.items()) if chosen[row])

    def report(self, name: str, message: str) -> None:
        self.problems.add(f"{self.kind} {name}: {message}")


def records(owner: object, kind: str, problems: Problems) -> Records:
    """JSON keeps no order, so names that are all numbers are put in theirs."""
    table = owner.get(kind, {}) if isinstance(owner, Mapping) else None
    if not isinstance(table, Mapping) or not all(isinstance(r, Mapping) for r in table.values()):
        raise InputError(f'"{kind}" is not an object of named objects. Write the file again.')
    names = list(table)
    if all(whole_number(name) is not None for name in names):
        names.sort(key=int)
    return Records(kind, {str(name): table[name] for name in names}, problems)


def number_array(values: object, dimensions: int = 1) -> Floats:
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        array = np.array(np.nan)
    if array.ndim != dimensions:
        raise InputError(f"the cost {shown(values)} is not usable. Give a list of numbers.")
    return array


def bus_numbers(names: list[str]) -> tuple[Ints, tuple[str, ...]]:
    """The names as numbers; or else the buses counted from 1, and their names."""
    if not names:
        raise InputError("the network has no bus. Give it at least one.")
    if all(str(whole_number(name)) == name != "None" for name in names):
        return np.array([int(name) for name in names], np.int64), ()
    return np.arange(1, len(names) + 1), tuple(names)


def _is_number(value: Any) -> bool:
    return isinstance(value, float | int | Real) and value == value  # NaN is not itself


def _not_a_number(key: str, value: object) -> str:
    if isinstance(value, Mapping) and value.get("data_type") == "time_series":
        return f"{key} is a time series. Write one period, with clone_at_time_index."
    return f"{key} is {'missing' if value is None else shown(value)}. Give a number."
