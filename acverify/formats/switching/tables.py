"""Reads a table of any of the layouts that people use."""

import re
from collections.abc import Sequence

from acverify.errors import InputError
from acverify.formats.reading import Reading, refuse_options
from acverify.formats.switching.grid import Grid
from acverify.formats.switching.instances import from_instances, status_columns
from acverify.formats.switching.layout import Table, table_of
from acverify.formats.switching.result import Switching, switching_to
from acverify.formats.switching.rows import Key, circuits_between
from acverify.formats.switching.statuses import Statuses, from_open_list, from_statuses
from acverify.formats.switching.values import bit, is_fraction, is_status, label_says, number
from acverify.formats.switching.variables import (
    Solution,
    family_and_key,
    from_solution,
    named_choice,
)
from acverify.model.network import Network
from acverify.model.references import bus_pair, own_position, shown
from acverify.phrases import excerpt, listed

_ROLES = {
    "from": r"(f|fr|from)(bus|node)?|(bus|node)(from|0|i|a)|i",
    "to": r"(t|to)(bus|node)?|(bus|node)(to|j|b)|j",
    "circuit": r"(circuit|ckt)(id|no|number)?",
    "key": r"(branch|line|edge|arc)?(es|s)?(row|id|idx|index|no|nr|num|number|name)?|k|l|unnamed0",
}


_IN_ORDER = "No column names the branches, so the rows are taken to be in the order of the case."


def from_grid(network: Network, grid: Grid, reading: Reading) -> Switching:
    table = table_of(network, grid)
    if not table.body:
        return switching_to(network, network.branches.in_service, "a list of no open line")
    if columns := status_columns(network, table, reading.variable):
        return from_instances(network, table, columns, reading)
    refuse_options(reading, "a table of one candidate", "instance")
    if _lists_variables(network, table):
        pairs = list(zip(table.column(0), table.column(1), strict=True))
        return from_solution(network, Solution(pairs), reading)
    if table.header and table.width > 1:
        return _with_header(network, table, reading)
    label = "".join(table.header) or table.title
    if reading.variable is not None:
        named_choice(reading.variable, [label] * bool(label), "variable")
    return _without_header(network, table, label, reading)


def _lists_variables(network: Network, table: Table) -> bool:
    """Rows such as "z[3] 1"."""
    if any(len(row.cells) != 2 for row in table.body):
        return False
    names = table.column(0)
    if any(bus_pair(name) or own_position(network, "branch", name) is not None for name in names):
        return False
    indexed = (family_and_key(name) for name in names if ":" not in name)
    return any(key and family[-1:].isalpha() for family, key in indexed)


def _without_header(network: Network, table: Table, label: str, reading: Reading) -> Switching:
    rows, width = table.body, table.width
    cells = [cell for row in rows for cell in row.cells]
    is_square = all(len(row.cells) == width for row in rows)
    is_pair = len(rows) == 1 and width == 2 and table.title and label_says(label) != "open"
    if (
        is_square
        and 2 <= width <= 4
        and (len(rows) > 1 or is_pair)
        and not all(map(is_status, cells))
    ):
        last = table.column(width - 1)
        if 2 * sum(map(is_fraction, last)) > len(last) and label_says(label) != "open":
            keys = _keys(table, range(width - 1)[-3:])
            return from_statuses(network, Statuses(last, table.place, label, keys), reading)
        if not any(map(bus_pair, cells)):
            return _open_list(network, table, _keys(table, range(width)), label, reading)
    places = [
        row.place + f", value {at}" * (len(row.cells) > 1)
        for row in rows
        for at in range(1, len(row.cells) + 1)
    ]
    if _is_vector(cells, reading):
        return from_statuses(network, Statuses(cells, places.__getitem__, label), reading)
    entries = Statuses([], places.__getitem__, label, [(_whole(cell),) for cell in cells])
    return _noting_titles(from_open_list(network, entries, reading), table)


def _is_vector(cells: list[str], reading: Reading) -> bool:
    """A list of open rows has at most one 0 and one 1."""
    statuses = [cell for cell in cells if is_fraction(cell)]
    could_be_rows = len(statuses) <= 2 and len({bit(cell) for cell in statuses}) == len(statuses)
    if could_be_rows and all(_whole(cell) in ("0", "1") for cell in statuses):
        return len(statuses) == len(cells) and reading.rows_from is None
    return True


def _with_header(network: Network, table: Table, reading: Reading) -> Switching:
    roles = _roles(table.header)
    key_columns = _key_columns(network, table, roles)
    others = sorted(set(range(table.width)) - {*roles.values(), *key_columns})
    status = _status_column(table, others, reading.variable)
    keys = _keys(table, key_columns) if key_columns else None
    if status is not None:
        label = table.header[status]
        statuses = Statuses(table.column(status), table.place, label, keys)
        result = from_statuses(network, statuses, reading).found_in(f"column {excerpt(label)}")
        return result if keys else result.noting(_IN_ORDER)
    has_numbers = any(number(cell) is not None for at in others for cell in table.column(at))
    if keys is None or (has_numbers and label_says(table.title) != "open"):
        raise InputError(
            f"no column among {listed(map(shown, table.header))} holds only 0 and 1. "
            'Name one with --variable; or, for a list of open lines, put "open" on a line above.'
        )
    return _open_list(network, table, keys, table.title, reading)


def _roles(header: list[str]) -> dict[str, int]:
    """The first column that has each role. An unnamed one is pandas' index, and comes last."""
    words = [re.sub("[^a-z0-9]", "", name.lower()) for name in header]
    if "bus1" in words:  # the to end in PyPSA, and the from end beside bus2
        words[words.index("bus1")] = "to" if "bus0" in words else "from"
        words = ["to" if word == "bus2" else word for word in words]
    roles: dict[str, int] = {}
    for at in sorted(range(len(words)), key=lambda at: words[at] in ("", "unnamed0")):
        for role, pattern in _ROLES.items():
            if re.fullmatch(pattern, words[at]):
                roles[role if role not in roles else f"{role} {at}"] = at
                break
    return roles


def _key_columns(network: Network, table: Table, roles: dict[str, int]) -> list[int]:
    named = {"from", "to"} <= roles.keys()
    if not (ends := [roles["from"], roles["to"]] if named else _columns_of_ends(network, table)):
        return [roles["key"]] if "key" in roles else _column_of_rows(table)
    if "circuit" in roles:
        return [*ends, roles["circuit"]]
    # pandas' own index counts the rows of this table, which need not be those of the case.
    if "key" not in roles or table.header[roles["key"]].lower() in ("", "unnamed: 0"):
        return ends
    names = table.column(roles["key"])
    known = (number(n) is not None or own_position(network, "branch", n) is not None for n in names)
    return [*ends, roles["key"]] if all(known) else ends


def _columns_of_ends(network: Network, table: Table) -> list[int]:
    """Under any headings: two neighbours that give the buses of a branch in every row."""
    for at in range(table.width - 1):
        pairs = ((_whole(row.cells[at]), _whole(row.cells[at + 1])) for row in table.body)
        is_binary = (all(map(is_status, table.column(column))) for column in (at, at + 1))
        if all(circuits_between(network, pair) for pair in pairs) and not any(is_binary):
            return [at, at + 1]
    return []


def _column_of_rows(table: Table) -> list[int]:
    """Under any heading: a first column with a whole number or a name of its own in every row."""
    cells = [_whole(cell) for cell in table.column(0)]
    distinct = len(set(cells)) == len(cells) and not all(map(is_fraction, cells))
    is_key = table.width == 2 or all(cell.isdecimal() or bus_pair(cell) for cell in cells)
    return [0] if distinct and is_key else []


def _status_column(table: Table, others: list[int], variable: str | None) -> int | None:
    if variable is not None:
        return table.header.index(named_choice(variable, table.header, "variable"))
    binary = [at for at in others if 2 * sum(map(is_status, table.column(at))) > len(table.body)]
    labelled = [at for at in others if label_says(table.header[at])]
    # A column of ones beside "status" is a tap or a zone. One that varies could be the solution.
    rivals = [
        at
        for at in binary
        if len(set(table.column(at))) > 1 and all(map(is_status, table.column(at)))
    ]
    found = sorted({*labelled, *rivals}) if labelled else binary
    if len(found) > 1:
        names = listed(shown(table.header[at]) for at in found)
        raise InputError(f"the statuses could be {names}. Choose one with --variable.")
    return found[0] if found else None


def _keys(table: Table, columns: Sequence[int]) -> list[Key]:
    return [tuple(_whole(row.cells[at]) for at in columns) for row in table.body]


def _whole(cell: str) -> str:
    """44.0 and 4.4e+01 are row 44."""
    value = number(cell)
    return str(int(value)) if value is not None and value.is_integer() else cell


def _open_list(
    network: Network, table: Table, keys: list[Key], label: str, reading: Reading
) -> Switching:
    result = from_open_list(network, Statuses([], table.place, label, keys), reading)
    return _noting_titles(result, table)


def _noting_titles(result: Switching, table: Table) -> Switching:
    """No length checks a list, so a branch that was taken for a title would be lost unseen."""
    for title in table.skipped:
        if re.fullmatch(r"\S*\d\S*|.*[:=]\s*\d.*", title[:200]):
            raise InputError(
                f"{shown(title)} could be a title or a branch. "
                "Start a title with #, and give each branch as a row or as two buses."
            )
    return result.noting(*(f"{shown(title)} is read as a title." for title in table.skipped))
