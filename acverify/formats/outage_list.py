"""Reads a list of outages from a flag, a file or Python."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from acverify.errors import InputError, Problems, nearest
from acverify.formats.content import Kind, file_content, naming
from acverify.formats.limits import MOST_PROBLEMS
from acverify.formats.switching.grid import Row, text_grid, without_zero_decimals
from acverify.formats.switching.workbook import workbook_grid
from acverify.model.network import Network
from acverify.model.outages import OutageList
from acverify.model.references import find_branch, find_generator, own_position, shown

OutageSource = str | os.PathLike[str] | Mapping[str, Any] | Iterable[int | str]
Entry = tuple[str, str | None, object]  # its place, its kind if that is known, and the reference

_KINDS = {"branches": "branch", "generators": "generator"}
_PREFIXED = re.compile(r"\s*(branch|generator|gen)\b\s*:?\s*(.+)", re.IGNORECASE)
_FILE_NAME = re.compile(r"[/\\]|\.[a-zA-Z]{1,5}$")
_HEADINGS = {
    "branch": r"(branch|line)(es|s)?(row)?",
    "generator": r"(gen|generator|unit)s?(row)?",
    "outage": r"outages?|contingency|contingencies",
    "from": r"(f|from)(bus)?",
    "to": r"(t|to)(bus)?",
    "circuit": r"circuit|ckt",
}


def read_outages(source: OutageSource | None, network: Network) -> OutageList:
    """None is every branch and every generator."""
    if source is None:
        return OutageList()
    path = outage_file(source)
    with naming(path or "outages"):
        return _found(_entries(source) if path is None else _file_entries(path), network)


def outage_file(source: object) -> Path | None:
    """Text names a file if it has a folder or an ending. No reference to an element has either."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and _FILE_NAME.search(source)):
        return Path(source)
    return None


def _found(entries: Iterable[Entry], network: Network) -> OutageList:
    listed: dict[str, set[int]] = {"branch": set(), "generator": set()}
    whole: set[str] = set()
    faults: list[str] = []
    for place, kind, reference in entries:
        word = reference.strip().lower() if isinstance(reference, str) else ""
        try:
            if word == "all" or word in _KINDS:
                whole |= {_KINDS[word]} if word in _KINDS else {kind} if kind else set(listed)
            else:
                with naming(place):
                    kind, position = _element(network, kind, reference)
                listed[kind].add(position)
        except InputError as error:
            faults += error.problems
        if len(faults) > MOST_PROBLEMS:
            break
    if faults or not (whole or any(listed.values())):
        raise InputError(*faults or ['no outage is listed. Give some, as in "44,76-77,gen:3".'])
    return OutageList(*(None if kind in whole else tuple(sorted(listed[kind])) for kind in listed))


def _element(network: Network, kind: str | None, reference: object) -> tuple[str, int]:
    if kind != "branch" and (own := own_position(network, "generator", reference)) is not None:
        return "generator", own
    if isinstance(reference, str) and (prefixed := _PREFIXED.fullmatch(reference)):
        if prefixed[1].lower() == "gen" and network.names.generators:
            raise InputError(
                f"{network.name} has no unit {shown(reference)}. "
                f'Give a name such as "{network.generator_name(0)}", or a row as "generator:1".'
            )
        kind, reference = "branch" if prefixed[1].lower() == "branch" else "generator", prefixed[2]
    if kind == "generator":
        return kind, find_generator(network, reference)
    try:
        return "branch", find_branch(network, reference)
    except InputError as error:
        if kind is None and "names no branch" in str(error):
            raise InputError(f'{error} A generator is "generator:3", by its row.') from None
        raise


def _entries(value: object, kind: str | None = None, place: str = "") -> Iterator[Entry]:
    if isinstance(value, str):
        yield from ((place, kind, part) for part in value.split(",") if part.strip())
    elif isinstance(value, Mapping) and kind is None:
        _require_known_keys(value)
        for key, each in value.items():
            yield from _entries(each, _KINDS[key], key)
    elif isinstance(value, Iterable) and not isinstance(value, Mapping | bytes):
        yield from ((place, kind, each) for each in value)
    else:
        yield place, kind, value


def _require_known_keys(document: Mapping[Any, Any]) -> None:
    problems = Problems()
    for key in document:
        if key not in _KINDS:
            hint = nearest(str(key), _KINDS) or " Use branches and generators."
            problems.add(f"unknown key {shown(key)}.{hint}")
    problems.raise_if_any()


def _file_entries(path: Path) -> Iterator[Entry]:
    content = file_content(path)
    if content.kind is Kind.JSON:
        return _entries(content.value)
    if content.kind is Kind.TEXT:
        return _table_entries(text_grid(content.value).rows)
    if content.kind is Kind.WORKBOOK:
        return _table_entries(workbook_grid(content.value, None).rows)
    raise InputError(f"this {content.kind.value} is no list of outages. Give text, CSV or JSON.")


def _table_entries(rows: list[Row]) -> Iterator[Entry]:
    rows = [
        Row(r.place, list(map(without_zero_decimals, r.cells))) for r in rows if not r.is_comment
    ]
    for at, row in enumerate(rows):
        if not any(re.search(r"\d", cell) for cell in row.cells) and (columns := _columns(row)):
            return _headed(columns, rows[at + 1 :])
    return (entry for row in rows for entry in _bare(row, alone=len(rows) == 1))


def _columns(header: Row) -> dict[str, int]:
    """The columns that name outages. A lone "branches" or "generators" is an entry."""
    words = [re.sub("[^a-z]", "", cell.lower()) for cell in header.cells]
    if len(header.filled) == 1 and header.filled[0].lower() in _KINDS:
        return {}
    columns = {
        role: at
        for role, pattern in _HEADINGS.items()
        for at, word in enumerate(words)
        if re.fullmatch(pattern, word)
    }
    ends = {"from", "to"}
    if ends <= columns.keys():  # beside them, a "line" or an "outage" column only labels the rows
        return {role: at for role, at in columns.items() if role not in ("branch", "outage")}
    elements = {role: at for role, at in columns.items() if role in _KINDS.values()}
    return elements or {role: at for role, at in columns.items() if role == "outage"}


def _headed(columns: dict[str, int], rows: list[Row]) -> Iterator[Entry]:
    for row in rows:
        cells = {role: "".join(row.cells[at : at + 1]) for role, at in columns.items()}
        if len(columns) == len(row.filled) - 1 == 1 and _PREFIXED.fullmatch(" ".join(row.cells)):
            cells = dict.fromkeys(cells, " ".join(row.filled))  # "gen 3", split at its space
        if cells.get("from") or cells.get("to"):
            circuit = f"#{cells['circuit']}" if cells.get("circuit") else ""
            yield row.place, "branch", f"{cells['from']}-{cells['to']}{circuit}"
        for role in ("branch", "generator", "outage"):
            if cells.get(role):
                yield row.place, None if role == "outage" else role, cells[role]


def _bare(row: Row, alone: bool) -> Iterator[Entry]:
    """With no heading, several lines of several numbers could be rows or pairs of buses."""
    cells = row.filled
    cells = cells[: next((at for at, cell in enumerate(cells) if cell[0] == "#"), len(cells))]
    if len(cells) == 2 and cells[0].lower() in ("branch", "generator", "gen"):
        cells = [":".join(cells)]
    if not alone and sum(cell.isdecimal() for cell in cells) > 1:
        raise InputError(
            f"{row.place}: these numbers could be rows or buses. "
            'Give one outage a line, or head the columns "from" and "to".'
        )
    return ((row.place, None, cell) for cell in cells)
