"""Evaluates the arithmetic that case files use. It reads a fixed grammar, and runs no code."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.phrases import excerpt
from relaxations.arrays import Floats

_TOKEN = re.compile(
    r"(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^]|\S",
    re.ASCII,
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
_MOST_TOKENS = 200  # also keeps the nesting within Python's recursion limit

Variables = Mapping[str, Floats]


def evaluate(text: str, variables: Variables) -> Floats:
    """The value of an expression, as a matrix."""
    parser = _Parser(text, variables)
    return parser.whole(parser.sum)


def selection(text: str, matrix: Floats, variables: Variables) -> Any:
    """The numpy index that '(rows, columns)' stands for in the matrix."""
    parser = _Parser(text, variables)
    return parser.whole(lambda: parser.indices(matrix))


class _Parser:
    def __init__(self, text: str, variables: Variables) -> None:
        self._text, self._variables = text.strip(), variables
        self._tokens = [*_TOKEN.findall(text[: 50 * _MOST_TOKENS]), ""][::-1]
        self._last_index: list[int] = []  # what `end` means in each open index
        if len(self._tokens) > _MOST_TOKENS or len(text) > 50 * _MOST_TOKENS:
            raise self._unreadable("it is too long")

    def whole(self, rule: Callable[[], Any]) -> Any:
        try:
            with np.errstate(all="ignore"):
                value = rule()
        except RecursionError:
            raise self._unreadable("it is nested too deeply") from None
        self._expect("")
        return value

    def sum(self) -> Floats:
        value = self._product()
        while operator := self._accept("+", "-"):
            value = self._combine(operator, value, self._product())
        return value

    def indices(self, matrix: Floats) -> Any:
        self._expect("(")
        rows = self._index(matrix.shape[0])
        self._expect(",")
        columns = self._index(matrix.shape[1])
        self._expect(")")
        if len(rows) * len(columns) > max(matrix.size, _MOST_TOKENS):
            raise self._unreadable("it selects more than the table holds")
        return np.ix_(rows, columns)

    def _product(self) -> Floats:
        value = self._signed(self._power)
        while operator := self._accept("*", "/", ".*", "./"):
            value = self._combine(operator, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Floats]) -> Floats:
        if sign := self._accept("+", "-"):
            return -self._signed(operand) if sign == "-" else self._signed(operand)
        return operand()

    def _power(self) -> Floats:
        value = self._atom()
        while operator := self._accept("^", ".^"):
            value = self._combine(operator, value, self._signed(self._atom))
        return value

    def _atom(self) -> Floats:
        if self._accept("("):
            return self._closed(self.sum())
        if self._accept("["):
            return self._row()
        token = self._tokens[-1]
        if not token:
            raise self._unreadable("it ends too soon")
        self._tokens.pop()
        if re.match(r"\.?[0-9]", token):
            return np.array([[float(token.lower().replace("d", "e"))]])
        if token in self._variables:
            value = self._variables[token]
            return value[self.indices(value)] if self._tokens[-1] == "(" else value
        if token in _FUNCTIONS:
            self._expect("(")
            return _FUNCTIONS[token](self._closed(self.sum()))
        if token == "end" and self._last_index:
            return np.array([[float(self._last_index[-1])]])
        if token in _CONSTANTS:
            return np.array([[_CONSTANTS[token]]])
        raise self._unreadable(f'"{excerpt(token)}" is not known')

    def _row(self) -> Floats:
        """Only plain entries: in brackets, a space can turn a minus into a sign."""
        entries = []
        while not self._accept("]"):
            entries.append(self._atom())
            self._accept(",")
        if not entries or any(entry.size != 1 for entry in entries):
            raise self._unreadable("only single numbers can be listed in brackets")
        return np.hstack(entries)

    def _index(self, size: int) -> Any:
        if self._accept(":"):
            return np.arange(size)
        self._last_index.append(size)
        first = self.sum()
        last = self.sum() if self._accept(":") else first
        self._last_index.pop()
        if not np.isin(np.append(first, last), np.arange(1, size + 1)).all():
            raise self._unreadable(f"an index is not a whole number from 1 to {size}")
        chosen = first.ravel() if last is first else np.arange(first.flat[0], last.flat[0] + 1)
        return chosen.astype(int) - 1

    def _combine(self, operator: str, left: Floats, right: Floats) -> Floats:
        single_left, single_right = left.size == 1, right.size == 1
        entry_by_entry = {
            "*": single_left or single_right,
            "/": single_right,
            "^": single_left and single_right,
        }.get(operator, single_left or single_right or left.shape == right.shape)
        if not entry_by_entry:
            raise self._unreadable("only entry-by-entry arithmetic on equal shapes is read")
        apply = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
        return apply[operator[-1]](left, right)

    def _closed(self, value: Floats) -> Floats:
        self._expect(")")
        return value

    def _accept(self, *choices: str) -> str:
        return self._tokens.pop() if self._tokens[-1] in choices else ""

    def _expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            found = self._tokens[-1]
            raise self._unreadable(
                f'"{excerpt(found)}" is out of place' if found else "it ends too soon"
            )
        self._tokens.pop()

    def _unreadable(self, reason: str) -> InputError:
        return InputError(f'cannot read "{excerpt(self._text)}": {reason}.')
