"""Reads financial transmission rights from a table, a workbook or JSON."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems, nearest
from acverify.formats.content import Content, Kind, file_content, naming
from acverify.formats.limits import MOST_PROBLEMS
from acverify.formats.switching.grid import Grid, Row, cell_text, text_grid, without_zero_decimals
from acverify.formats.switching.values import number
from acverify.formats.switching.workbook import workbook_grid
from acverify.model.network import Network
from acverify.model.references import bus_position, find_bus, shown, whole_number
from acverify.phrases import listed, named
from relaxations.arrays import Floats, Ints, Mask

RightsSource = str | os.PathLike[str] | Sequence[Mapping[str, Any]] | Mapping[str, Any]

MOST_RIGHTS = 200_000
_MOST_MW = 1e9
_HEADINGS = {
    "source": r"(source|src|from|injection|por)(bus|node)?(id|no|number)?|fbus|busfrom",
    "sink": r"(sink|to|withdrawal|pod)(bus|node)?(id|no|number)?|tbus|busto",
    "mw": r"(p|quantity|amount|size|volume|cleared|awarded|ftr)?(in)?mw|quantity|volume",
    "type": r"(hedge|ftr)?type|hedge|kind|(is)?option",
    "name": r"(ftr|right)?(name|id)|ftr|right",
}
_NEEDED = ("source", "sink", "mw")
_IS_OPTION = {"option": True, "opt": True, "obligation": False, "obl": False, "": False}
_YES_OR_NO = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?!\1)(?:[.,]\d+)?")
_LAYOUT = "Give the columns source, sink and mw, and if you wish type and name."


@dataclass(frozen=True, eq=False)
class Rights:
    """Buses are positions in the network. `notes` are for the user."""

    names: tuple[str, ...]
    source: Ints
    sink: Ints
    mw: Floats
    option: Mask
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Marks:
    """The decimal mark that a column's own numbers show, if any, and the one its file suggests."""

    shown: str | None
    usual: str


def read_rights(network: Network, source: RightsSource) -> Rights:
    is_path = isinstance(source, str | os.PathLike)
    with naming(source if is_path else "ftr"):
        content = file_content(Path(source)) if is_path else Content(Kind.JSON, source)  # type: ignore[arg-type]
        return _from_grid(network, _grid(content))


def _grid(content: Content) -> Grid:
    if content.kind is Kind.TEXT:
        return text_grid(content.value)
    if content.kind is Kind.WORKBOOK:
        return workbook_grid(content.value, None, "Save the rights alone, as .xlsx or CSV.")
    if content.kind is Kind.JSON:
        return _json_grid(content.value)
    raise InputError(f"this {content.kind.value} is no table of rights. Use CSV, .xlsx or JSON.")


def _json_grid(document: Any) -> Grid:
    if isinstance(document, Mapping) and document.get("schema", 1) != 1:
        raise InputError(f"schema {shown(document['schema'])} is not known. Update acverify.")
    entries = document.get("rights") if isinstance(document, Mapping) else document
    if not isinstance(entries, list | tuple) or not all(isinstance(e, Mapping) for e in entries):
        raise InputError('this is no list of rights. Write [{"source": 1, "sink": 2, "mw": 50}].')
    keys = list(dict.fromkeys([*(key for entry in entries for key in entry)] or _NEEDED))
    if len(keys) > MOST_PROBLEMS:
        raise InputError(f"the entries have {len(keys):,} different keys. {_LAYOUT}")
    rows = [
        Row(f"entry {at}", [cell_text(entry.get(key)) for key in keys])
        for at, entry in enumerate(entries, 1)
    ]
    return Grid([Row("the keys", list(map(str, keys))), *rows])


def _from_grid(network: Network, grid: Grid) -> Rights:
    header, body = _header_and_body(grid)
    columns, notes = _columns(header, body)
    if not 0 < len(body) <= MOST_RIGHTS:
        raise InputError(f"it lists {len(body):,} rights. Give from 1 to {MOST_RIGHTS:,}.")
    table = [{role: _cell(row, at) for role, at in columns.items()} for row in body]
    marks = _marks([cells["mw"] for cells in table], grid.commas_are_decimal)
    yes_or_no = "type" in columns and "option" in header.cells[columns["type"]].lower()
    kinds = _IS_OPTION | (_YES_OR_NO if yes_or_no else {})
    problems, rights = Problems(), list[tuple[int, int, float, bool]]()
    for done, (row, cells) in enumerate(zip(body, table, strict=True)):
        if done - len(rights) < MOST_PROBLEMS:
            with problems.collecting(row.place):
                _require_width(row, header)
                rights.append(_right(network, cells, marks, kinds))
    problems.raise_if_any()
    names = tuple(cells.get("name") or str(at) for at, cells in enumerate(table, 1))
    source, sink, mw, option = map(np.array, zip(*rights, strict=True))
    return Rights(names, source, sink, mw, option, notes)


def _role(heading: str) -> str | None:
    letters = re.sub("[^a-z]", "", heading[:100].lower())
    return next((role for role, form in _HEADINGS.items() if re.fullmatch(form, letters)), None)


def _header_and_body(grid: Grid) -> tuple[Row, list[Row]]:
    """What stands above the header is a title. Comments, totals and repeated headers are passed."""
    for at, row in enumerate(grid.rows[:MOST_PROBLEMS]):
        if len(set(map(_role, row.cells)) & set(_NEEDED)) >= 2:
            header, below = row, grid.rows[at + 1 :]
            break
    else:
        header, below = Row("", [*_NEEDED, "type"]), grid.rows
        first = next((row for row in below if not row.is_comment), None)
        if first and (len(first.filled) < 3 or whole_number(first.cells[0]) is None):
            raise InputError(f"{first.place}: this is neither a header nor a right. {_LAYOUT}")
    return header, [
        row for row in below if row.cells != header.cells and not _is_remark(row, header)
    ]


def _is_remark(row: Row, header: Row) -> bool:
    """A right may be named "#12" or "Total"."""
    if row.is_comment:
        return not (_role(header.cells[0]) == "name" and row.cells[0].isdigit())
    is_total = any(re.fullmatch(r"(?i)(grand )?total:?|sum:?", cell) for cell in row.cells)
    return is_total and len(row.filled) < len(_NEEDED)


def _columns(header: Row, body: list[Row]) -> tuple[dict[str, int], tuple[str, ...]]:
    """Which column has each role. One that holds the word "option" is the type, by any heading."""
    columns: dict[str, int] = {}
    ignored = []
    for at, heading in enumerate(header.cells):
        role = _role(heading)
        if role is None and any(_IS_OPTION.get(_cell(row, at).lower()) for row in body):
            role = "type"
        if role in columns and role != "name":
            both = f"{shown(header.cells[columns[role]])} and {shown(heading)}"
            raise InputError(f"{header.place}: {both} could both be the {role}. Keep one.")
        if role:
            columns.setdefault(role, at)
        elif heading:
            ignored.append(shown(heading))
    if missing := [role for role in _NEEDED if role not in columns]:
        raise InputError(f"{header.place}: no column gives the {listed(missing)}. {_LAYOUT}")
    note = f"In the rights, no use is made of the {named('column', 'columns', ignored)}."
    return columns, (note,) * bool(ignored)


def _cell(row: Row, at: int) -> str:
    return row.cells[at] if at < len(row.cells) else ""


def _require_width(row: Row, header: Row) -> None:
    if any(row.cells[len(header.cells) :]):
        raise InputError("this row has more cells than the header. Quote any that holds a comma.")


def _right(
    network: Network, cells: dict[str, str], marks: _Marks, kinds: dict[str, bool]
) -> tuple[int, int, float, bool]:
    if missing := [role for role in _NEEDED if not cells[role]]:
        raise InputError(f"the {missing[0]} is missing. Give each right a source, sink and mw.")
    kind, mw = cells.get("type", "").lower(), _megawatts(cells["mw"], marks)
    if kind not in kinds:
        hint = nearest(kind, ("obligation", "option")) or " Write obligation or option."
        raise InputError(f"{shown(cells['type'])} is no type of right.{hint}")
    if kinds[kind] and mw < 0:
        raise InputError("an option cannot be negative. Take what was sold off what was bought.")
    return _bus(network, cells["source"]), _bus(network, cells["sink"]), mw, kinds[kind]


def _bus(network: Network, cell: str) -> int:
    """Buses that a closed switch joins have one price, so either may be named."""
    plain = without_zero_decimals(re.sub(r"(?i)^bus *(?=\d)", "", cell))
    reference = cell if (whole := whole_number(plain)) is None else whole
    position = bus_position(network, reference)
    return find_bus(network, reference) if position is None else position


def _digits(cell: str) -> str:
    return re.sub(r"(?i) *mw$", "", cell[:100]).replace("\u2019", "'")


def _marks(cells: list[str], semicolons: bool) -> _Marks:
    marks = set()
    for text in map(_digits, cells):
        grouped = _GROUPED.fullmatch(text)
        marks |= set(re.findall("[.,]", text)) - {grouped[1] if grouped else ""}
    return _Marks(marks.pop() if len(marks) == 1 else None, "," if semicolons else ".")


def _megawatts(cell: str, marks: _Marks) -> float:
    text = _digits(cell)
    if grouped := _GROUPED.fullmatch(text):
        mark, could_be_decimal = grouped[1], number(text) is not None
        if could_be_decimal and marks.shown is None and mark != marks.usual:
            raise InputError(
                f"{shown(cell)} could be thousands or decimals. "
                f"Write {text.replace(mark, '')} or {text}0."
            )
        if not could_be_decimal or mark != (marks.shown or marks.usual):
            text = text.replace(mark, "")
    value = number(text)
    if value is None or abs(value) > _MOST_MW:
        raise InputError(f"{shown(cell)} is no amount of power. Give a number of MW.")
    return value
