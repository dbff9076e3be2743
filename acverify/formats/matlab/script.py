"""Reads the fields of a MATPOWER `.m` file without running it.

Tables, plain arithmetic and the unit conversions that follow some tables are understood. Any other
statement is refused, as it might change the network.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.matlab.columns import INDEX_FUNCTIONS
from acverify.formats.matlab.expression import evaluate, selection
from acverify.formats.matlab.statements import Statement, count_lines, statements
from acverify.phrases import excerpt
from relaxations.arrays import Floats

_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*+)\s*+(\([^=]*\))?\s*+=(?!=)\s*(.*)", re.DOTALL)
_INDEX_NAMES = re.compile(r"\[([\w\s,]*)\]\s*=\s*(idx_\w+)")
_NAME = re.compile(r"[A-Za-z][\w.]*")
_LONGEST_EXPRESSION = 10_000
_FUNCTION = re.compile(r"function\s*+\[?\s*+(\w++)\s*\]?\s*=")
_BLOCK_START = re.compile(r"(if|for|while|switch|try)\b")
_BLOCK_END = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_MOST_BLOCKS = 50
_MOST_WORK = 10**9  # table entries that the statements of a file may touch, in all
_RESAVE = "Case files are read, never run: load this one in MATPOWER and write it with savecase."


@dataclass
class Fields:
    """`values` has the fields that were asked for, `lines` the line of each of their rows."""

    values: dict[str, Floats] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=dict)
    others: set[str] = field(default_factory=set)


def read_fields(source: str, wanted: frozenset[str]) -> Fields:
    reader = _Reader(wanted)
    problems = Problems()
    with problems.collecting():
        for statement in statements(source):
            if statement.text == "return" and all(reader.blocks):
                break
            with problems.collecting():
                reader.read(statement)
            if reader.work > _MOST_WORK:
                raise InputError(f"line {statement.line}: too much arithmetic to read. {_RESAVE}")
    problems.raise_if_any()
    return reader.fields


class _Reader:
    def __init__(self, wanted: frozenset[str]) -> None:
        self.fields = Fields()
        self.blocks: list[bool] = []  # for each open `if`, whether it is taken
        self._wanted = wanted
        self._struct = "mpc"
        self._variables: dict[str, Floats] = {}
        self._started = False
        self.work = 0

    def read(self, statement: Statement) -> None:
        text, first = statement.text, not self._started
        self._started = True
        names = _NAME.findall(text[:_LONGEST_EXPRESSION])
        self.work += sum(self._variables[name].size for name in names if name in self._variables)
        if _BLOCK_END.fullmatch(text):
            del self.blocks[-1:]
        elif text == "else" and self.blocks:
            self.blocks[-1] = not self.blocks[-1]
        elif _BLOCK_START.match(text):
            self._open_block(statement)
        elif not all(self.blocks) and not re.match(r"else(if)?\b", text):
            pass
        elif first and (function := _FUNCTION.match(text)):
            self._struct = function[1]
        elif text == "define_constants":
            for columns in INDEX_FUNCTIONS.values():
                self._define(list(columns), columns)
        elif (listed := _INDEX_NAMES.fullmatch(text)) and listed[2] in INDEX_FUNCTIONS:
            self._define(re.findall(r"\w+", listed[1]), INDEX_FUNCTIONS[listed[2]])
        elif assignment := _ASSIGNMENT.fullmatch(text):
            self._assign(statement, assignment)
        else:
            raise _refused(statement)

    def _open_block(self, statement: Statement) -> None:
        if len(self.blocks) > _MOST_BLOCKS:
            raise _refused(statement)
        reached = all(self.blocks)
        self.blocks.append(False)
        if reached and not statement.text.startswith("if"):
            raise _refused(statement)
        if reached:
            self.blocks[-1] = bool(self._evaluate(statement.text[2:], statement.line).all())

    def _define(self, names: list[str], columns: dict[str, int]) -> None:
        for name, column in zip(names, columns.values(), strict=False):
            self._variables[name] = np.array([[float(column)]])

    def _assign(self, statement: Statement, assignment: re.Match[str]) -> None:
        name, indices, right = assignment.groups()
        owner, _, member = name.partition(".")
        if owner == self._struct and member and member not in self._wanted:
            if not re.fullmatch(r"\[\s*\]", right):
                self.fields.others.add(member.partition(".")[0])
            return
        if name == self._struct and right not in ("struct", "struct()"):
            raise _refused(statement)
        if name == self._struct or (owner != self._struct and right.startswith(("''", "{"))):
            self._variables.pop(name, None)
            return
        line = statement.line + count_lines(statement.text[: assignment.start(3)])
        if right.startswith("[") and right.endswith("]"):
            value, lines = self._table(name, right[1:-1], line)
        else:
            value = self._evaluate(right, line)
            lines = [line] * len(value)
        self._variables[name] = self._changed(name, indices, value, line) if indices else value
        if owner == self._struct:
            self.fields.values[member] = self._variables[name]
            self.fields.lines[member] = self.fields.lines[member] if indices else lines

    def _changed(self, name: str, indices: str, value: Floats, line: int) -> Floats:
        if name not in self._variables:
            raise InputError(f"line {line}: {name} is changed before it is read. {_RESAVE}")
        matrix = self._variables[name].copy()
        try:
            chosen = selection(indices, matrix, self._variables)
        except InputError as error:
            raise InputError(f"line {line}: {error} {_RESAVE}") from None
        shape = matrix[chosen].shape
        if value.size != 1 and value.squeeze().shape != matrix[chosen].squeeze().shape:
            raise InputError(f"line {line}: the two sides of = differ in size. {_RESAVE}")
        matrix[chosen] = value if value.size == 1 else value.reshape(shape)
        return matrix

    def _evaluate(self, text: str, line: int) -> Floats:
        try:
            return evaluate(text, self._variables)
        except InputError as error:
            raise InputError(f"line {line}: {error} {_RESAVE}") from None

    def _table(self, name: str, body: str, line: int) -> tuple[Floats, list[int]]:
        rows, lines = [], []
        for text in body.replace(",", " ").split("\n"):
            for row in text.split(";"):
                if cells := row.split():
                    rows.append(cells)
                    lines.append(line)
            line += 1 + count_lines(text)
        _require_rectangle(name, rows, lines)
        try:
            return np.array(rows, dtype=float).reshape(len(rows), -1 if rows else 0), lines
        except ValueError:
            return self._table_with_arithmetic(name, rows, lines), lines

    def _table_with_arithmetic(self, name: str, rows: list[list[str]], lines: list[int]) -> Floats:
        table, problems = np.zeros((len(rows), len(rows[0]))), Problems()
        scalars = {name: value for name, value in self._variables.items() if value.size == 1}
        self.work += 100 * len(self._variables)
        for (row, column), _ in np.ndenumerate(table):
            cell = rows[row][column]
            try:
                table[row, column] = float(cell)
            except ValueError:
                try:
                    table[row, column] = evaluate(cell, scalars).item()
                except ValueError:
                    problems.add(
                        f"line {lines[row]}: {name} row {row + 1}, column {column + 1} is "
                        f'"{excerpt(cell)}". Write a number.'
                    )
        problems.raise_if_any()
        return table


def _require_rectangle(name: str, rows: list[list[str]], lines: list[int]) -> None:
    widths = Counter(map(len, rows))
    if len(widths) > 1:
        usual = widths.most_common(1)[0][0]
        raise InputError(
            *(
                f"line {line}: {name} row {row} has {len(cells)} values, where other rows have "
                f"{usual}. Give every row the same columns, with decimal points, not commas."
                for row, (cells, line) in enumerate(zip(rows, lines, strict=True), 1)
                if len(cells) != usual
            )
        )


def _refused(statement: Statement) -> InputError:
    start = excerpt(statement.text[:100].partition("\n")[0])
    return InputError(f'line {statement.line}: cannot read "{start}". {_RESAVE}')
