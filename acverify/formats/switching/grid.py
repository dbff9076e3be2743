"""Rows of text cells, from a file as people and spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from acverify.errors import InputError
from acverify.formats.limits import MOST_NUMBERS
from acverify.model.references import number_below, shown

_DELIMITERS = "\t;|,"
_ONE_DECIMAL_COMMA = re.compile(r"-?[01](?:,\d++(?:[eE][-+]?\d++)?)?")
_SPACED_DASH = re.compile(r"(?<=\d)(?: - | ?[\u2010-\u2015] ?)(?=\d)")
_EXCEL_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_INDEX = re.compile(r"(?<=\w)[\[(]{1,2}\d++(?:, ?\d++){1,2}[])]")
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


@dataclass(frozen=True)
class Row:
    """A comment is a row too, as numpy writes a header as one."""

    place: str
    cells: list[str]
    is_comment: bool = False

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


@dataclass(frozen=True)
class Grid:
    """No row is empty. Where `commas_are_decimal`, 1,234 is known not to be over a thousand."""

    rows: list[Row]
    commas_are_decimal: bool = False


def text_grid(text: str) -> Grid:
    text = text.translate(_INVISIBLE)
    text = _INDEX.sub(lambda index: re.sub(", ?", "_", index[0]), text)  # z[76,77] is one cell
    if sum(map(text.count, f"{_DELIMITERS}\n")) > MOST_NUMBERS:
        raise too_many_cells()
    declared = re.match(r'"?sep=([^\n"])"?\n', text)  # as Excel reads and some tools write
    text = "\n" + text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text)
    if delimiter == " ":
        text = _SPACED_DASH.sub("-", re.sub("[ \t]++(?:[=:][ \t]++)?", " ", text))
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [_row(f"line {reader.line_num}", cells, delimiter) for cells in reader]
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}. Check its quotation marks.") from None
    return grid_of(rows, commas_are_decimal=delimiter == ";")


def _delimiter(text: str) -> str:
    """One that most lines have, so that a title cannot decide it."""
    whole = [line for line in text.split("\n") if line.strip()[:1] not in ("", "#", "%")]
    lines = [line.strip() for line in whole]
    if any("\t" in line for line in lines) and all("\t" in line for line in whole[1:]):
        return "\t"  # the tab at a line's end or start stands for an empty cell
    sample = [re.sub('"[^"]*"', "", line[:10_000]) for line in lines[-200:]]
    numeric = [line for line in sample if _ONE_DECIMAL_COMMA.fullmatch(line)]
    if len(numeric) >= max(3, len(sample) - 2) and not any(
        re.fullmatch(r"\w+,\w+", line) for line in sample if line not in numeric
    ):
        return ";"  # one column, with decimal commas
    for delimiter in _DELIMITERS:
        having = sum(delimiter in line for line in sample)
        if 2 * having > len(sample) or (having and delimiter in sample[-1]):
            return delimiter
    return " "


def _row(place: str, cells: list[str], delimiter: str) -> Row:
    cells = [cell.strip().strip("'").strip() for cell in cells]
    if not cells or not cells[0].startswith(("#", "%")) or _EXCEL_ERROR.fullmatch(cells[0]):
        return Row(place, cells)
    first = cells[0].lstrip("#% ")
    return Row(place, [first] * bool(first or delimiter != " ") + cells[1:], is_comment=True)


def grid_of(rows: Iterable[Row], commas_are_decimal: bool = False) -> Grid:
    return Grid([row for row in rows if any(row.cells)], commas_are_decimal)


def value_grid(values: Sequence[object], header: Sequence[object] = (), title: str = "") -> Grid:
    """Of a list of values, or of a list of lists."""
    rows = [Row("", [title], is_comment=True), Row("the header", list(map(cell_text, header)))]
    for number, value in enumerate(values, 1):
        cells = value if isinstance(value, list | tuple) else [value]
        texts = [cell_text(cell) for cell in cells]
        if not any(texts):
            raise InputError(f"entry {number} has no value. Give every branch a status.")
        rows.append(Row(f"entry {number}", texts))
    return grid_of(rows)


def cell_text(value: object) -> str:
    if value is None or isinstance(value, str):
        return (value or "").translate(_INVISIBLE).strip()
    if (number := number_below(value, 1e15)) is not None:
        return str(int(number)) if number.is_integer() else repr(number)
    return shown(value) if isinstance(value, list | tuple | dict | int) else str(value)


def without_zero_decimals(cell: str) -> str:
    """A number of a row or a bus, as pandas or numpy write it in a column of floats."""
    is_float = re.fullmatch(r"\d{1,15}(?:[.,]0{1,2}|(?:[.,]\d{1,20})?[eE]\+?\d{1,2})", cell)
    return cell_text(float(cell.replace(",", "."))) if is_float else cell


def too_many_cells() -> InputError:
    return InputError(f"it has over {MOST_NUMBERS:,} cells, the limit. Split it.")
