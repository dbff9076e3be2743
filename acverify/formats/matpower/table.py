"""A table of a MATPOWER case, which reports each fault with its line and row."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from acverify.errors import Problems
from acverify.formats.conventions import LARGEST
from acverify.model.network import BusTable
from acverify.model.validation import Faults
from relaxations.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class CaseTable:
    name: str
    values: Floats
    lines: list[int]
    columns: Mapping[str, int]
    problems: Problems

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, column: str) -> Floats:
        """A column of finite numbers. One that the file leaves out is zero."""
        return self._column(column, infinite_allowed=False)

    def limit(self, column: str) -> Floats:
        return self._column(column, infinite_allowed=True)

    def report(self, faults: Faults) -> None:
        for row, message in faults:
            self.report_row(row, message)

    def report_row(self, row: int, message: str) -> None:
        self.problems.add(f"{self.place(row)}{self.name} row {row + 1}: {message}")

    def place(self, row: int) -> str:
        """A binary file has no lines."""
        return f"line {self.lines[row]}: " if self.lines else ""

    def positions(self, column: str, buses: BusTable) -> Ints:
        numbers, order = self[column], np.argsort(buses.id)
        positions = order[np.searchsorted(buses.id[order], numbers).clip(max=len(order) - 1)]
        unknown = buses.id[positions] != numbers
        for row in np.flatnonzero(unknown & ~np.isnan(numbers)).tolist():
            self.report_row(row, f"bus {numbers[row]:.15g} is not in mpc.bus. Correct the number.")
        # A place of its own for each column, so that two unknown buses do not pass for a loop.
        return np.where(unknown, -self.columns[column], positions)

    def _column(self, column: str, infinite_allowed: bool) -> Floats:
        """A faulty value comes back as NaN, which sets off no further check."""
        number = self.columns[column]
        if number > self.values.shape[1]:
            return np.zeros(len(self))
        values = self.values[:, number - 1]
        huge = np.abs(values) > LARGEST
        faulty = np.isnan(values) | (huge & (not infinite_allowed))
        for row in np.flatnonzero(faulty).tolist():
            value = "NaN" if np.isnan(values[row]) else f"{values[row]:g}"
            self.report_row(row, f"{column} (column {number}) is {value}. Give a finite number.")
        return np.where(faulty, np.nan, np.where(huge, np.copysign(np.inf, values), values))
