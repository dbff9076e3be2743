"""Tables with one instance a row: its statuses, and its loads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from acverify.errors import InputError
from acverify.formats.limits import MOST_PERIODS, MOST_PROBLEMS
from acverify.formats.reading import Reading
from acverify.formats.switching import statuses as single
from acverify.formats.switching.grid import Row
from acverify.formats.switching.layout import Table
from acverify.formats.switching.result import Switching, closing_notes, topology_with
from acverify.formats.switching.rows import Key
from acverify.formats.switching.values import is_fraction, number, read_bits
from acverify.formats.switching.variables import (
    chosen_family,
    families,
    mostly_statuses,
    named_choice,
    other_binaries,
)
from acverify.model.network import Network
from acverify.model.references import bus_pair, bus_position, own_position, shown, whole_number
from acverify.model.topology import Load, Period
from acverify.phrases import amount, counted, excerpt, listed
from relaxations.arrays import Floats, Mask

_LOADS = {"p": r"p?_?d|p?_?(load|demand)s?", "q": r"q_?(d|load|demand)"}
_NAME = r"(instance|scenario|period|hour|time|snapshot|name|id)([ _]?(id|name|no))?"


@dataclass(frozen=True)
class Columns:
    """The columns of one family. Without keys, they are in the case's order."""

    family: str
    positions: list[int]
    keys: list[Key] | None
    notes: Sequence[str] = ()


def status_columns(network: Network, table: Table, variable: str | None) -> Columns | None:
    """None unless the table runs across, with a column for each branch."""
    header, width = table.header, table.width
    if not header:
        rows_alike = len(table.body) > 1 and all(len(row.cells) == width for row in table.body)
        binary = all(is_fraction(cell) for row in table.body[:5] for cell in row.cells)
        return (
            Columns("", list(range(width)), None) if rows_alike and binary and width > 1 else None
        )
    by_branch: dict[int, Key] = {
        at: (name,) for at, name in enumerate(header) if _names_branch(network, name)
    }
    indexed = {"": by_branch} if len(by_branch) > 2 else families(header)
    indexed = {family: keys for family, keys in indexed.items() if len(keys) > 1}
    if variable in header or "bus" in map(str.lower, indexed):
        return None
    cells = {family: _cells(table.body, list(keys)) for family, keys in indexed.items()}
    cells = {
        family: found
        for family, found in cells.items()
        if family == variable or not _load_kind(family)
    }
    # A table that runs down may have a column for each of a few candidates, such as z1 and z2.
    runs_down = (
        len(table.body) == len(network.branches) > max(map(len, indexed.values()), default=0)
    )
    if runs_down or not any(map(mostly_statuses, cells.values())):
        return None
    family = chosen_family(cells, len(network.branches), variable)
    keys = indexed[family]
    return Columns(family, list(keys), list(keys.values()), other_binaries(cells, family))


def _names_branch(network: Network, name: str) -> bool:
    own = own_position(network, "branch", name) is not None
    return own or whole_number(name) is not None or bool(bus_pair(name))


def _cells(rows: list[Row], positions: list[int]) -> list[str]:
    return [row.cells[at] for row in rows for at in positions]


def _load_kind(family: str) -> str:
    return next((kind for kind, form in _LOADS.items() if re.fullmatch(form, family, re.I)), "")


def from_instances(network: Network, table: Table, columns: Columns, reading: Reading) -> Switching:
    table, names = _selected(table, reading.instance_name)
    closed, read_as, notes = _statuses(network, table, columns, reading)
    loads, load_note = _loads(network, table, columns)
    topologies = [
        replace(topology_with(network, row), loads=own)
        for row, own in zip(closed, loads, strict=True)
    ]
    added = tuple(sorted({row for topology in topologies for row in topology.close}))
    notes += [*closing_notes(network, added), *columns.notes, *_unread(table, columns)]
    read_as += f"; {load_note}" if load_note else ""
    if len(topologies) == 1:
        which = f"instance {names[0]}: " if reading.instance else ""
        return Switching(topologies[0], which + read_as, tuple(notes))
    periods = tuple(Period(name, 1.0, each) for name, each in zip(names, topologies, strict=True))
    top = topology_with(network, network.branches.in_service)
    return Switching(top, f"{len(periods):,} instances of {read_as}", tuple(notes), periods)


def _selected(table: Table, instance: str | None) -> tuple[Table, list[str]]:
    """Instances go by the table's names for them, or else by their number from 1."""
    named = (
        table.column(at)
        for at, name in enumerate(table.header)
        if re.fullmatch(_NAME, name or "id", re.I)
    )
    distinct = (names for names in named if all(names) and len(set(names)) == len(names))
    names = next(distinct, [str(number + 1) for number in range(len(table.body))])
    if instance is not None:
        at = names.index(named_choice(instance, names, "instance"))
        return replace(table, body=[table.body[at]]), [names[at]]
    if len(names) > MOST_PERIODS:
        raise InputError(f"more than {MOST_PERIODS:,} instances, the limit. Give --instance.")
    return table, names


def _place(table: Table, positions: list[int], index: int) -> str:
    row, at = divmod(index, len(positions))
    column = excerpt(table.header[positions[at]]) if table.header else positions[at] + 1
    return f"{table.place(row)}, column {column}"


def _statuses(
    network: Network, table: Table, columns: Columns, reading: Reading
) -> tuple[list[Mask], str, list[str]]:
    positions, label = columns.positions, columns.family or table.title

    def place(index: int) -> str:
        return _place(table, positions, index)

    first = single.Statuses(_cells(table.body[:1], positions), place, label, columns.keys)
    located = single.located_statuses(network, first, reading)
    bits = read_bits(_cells(table.body, positions), place)
    ones = bits.ones.reshape(len(table.body), -1)
    meaning = single.meaning_of(network, bits, ones.sum(axis=1).mean(), label, reading)
    says_closed = ones == (meaning != "open")
    closed = [single.closed_branches(network, located, row, first) for row in says_closed]
    opened = (~says_closed).sum(axis=1)
    span = " to ".join(dict.fromkeys(f"{count:,}" for count in (opened.min(), opened.max())))
    read_as = single.described(len(positions), located, meaning, f"{span} open")
    return closed, read_as, single.uncovered_notes(network, located)


def _loads(network: Network, table: Table, statuses: Columns) -> tuple[list[dict[int, Load]], str]:
    found: dict[str, list[dict[int, float]]] = {}
    words = []
    for family, keys in families(table.header).items():
        if family == statuses.family or not (kind := _load_kind(family)):
            continue
        if kind in found:
            raise InputError(f"two sets of columns hold loads, one of them {family}. Keep one.")
        buses, how = _buses(network, family, list(keys.values()))
        values = _load_values(table, list(keys))
        if kind == "p":
            _require_megawatts(network, family, values, network.buses.pd_mw[buses].sum())
        found[kind] = [dict(zip(buses, row, strict=True)) for row in values.tolist()]
        words.append(f"{counted(len(buses), 'load')} in {'MW' if kind == 'p' else 'MVAr'} {how}")
    p, q = (found.get(kind, [{}] * len(table.body)) for kind in "pq")
    loads = [
        {b: Load(mw.get(b), mvar.get(b)) for b in sorted(mw | mvar)}
        for mw, mvar in zip(p, q, strict=True)
    ]
    return loads, ", ".join(words + ["power factors kept"] * (list(found) == ["p"]))


def _buses(network: Network, family: str, keys: list[Key]) -> tuple[list[int], str]:
    numbers = [whole_number(key[0]) if len(key) == 1 else None for key in keys]
    by_number = [bus_position(network, key[0]) if len(key) == 1 else None for key in keys]
    count, known = len(network.buses), sorted({b for b in by_number if b is not None})
    first = min((n for n in numbers if n is not None), default=0)
    in_a_run = first <= 1 and set(numbers) == set(range(first, first + len(keys)))
    if len(known) == len(keys) and (len(keys) == count or not in_a_run):
        return [bus or 0 for bus in by_number], "by bus number"
    if in_a_run and len(keys) == count:
        return [(n or 0) - first for n in numbers], "in the case's bus order"
    raise InputError(
        f"{counted(len(keys), 'load column')} ({family}...), but {network.name} has {count:,} "
        "buses. Give a column for every bus, or put the case's bus numbers in the headings."
    )


def _load_values(table: Table, positions: list[int]) -> Floats:
    cells = _cells(table.body, positions)
    values = np.array([number(cell) for cell in cells], float)
    with_comma = [index for index, cell in enumerate(cells) if "," in cell]
    grouped = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cells[index]) for index in with_comma)
    unclear = any("." in cell for cell in cells) or (grouped and not table.commas_are_decimal)
    faulty = np.flatnonzero(~(np.abs(values) < 1e9)).tolist() or with_comma * unclear
    if faulty:
        raise InputError(
            *(
                f"{_place(table, positions, index)}: {shown(cells[index])} is no clear load. "
                "Write MW with a decimal point, and no thousands separator."
                for index in faulty[:MOST_PROBLEMS]
            )
        )
    return values.reshape(len(table.body), -1)


def _require_megawatts(network: Network, family: str, values: Floats, case_mw: float) -> None:
    """Loads in per unit, read as MW, would make nearly any topology feasible."""
    largest = values.sum(axis=1).max()
    if network.base_mva >= 10 and 0 < largest * network.base_mva < 3 * case_mw:
        raise InputError(
            f"the loads ({family}...) add up to at most {amount(largest)}, where the case has "
            f"{amount(case_mw)} MW. If they are per unit, multiply them by {network.base_mva:g}."
        )


def _unread(table: Table, statuses: Columns) -> list[str]:
    others = [
        f"{excerpt(family)}..."
        for family, keys in families(table.header).items()
        if len(keys) > 1 and not _load_kind(family) and family != statuses.family
    ]
    note = f"The columns {listed(others)} are not read. Loads are read from d1, d2, ... in MW."
    return [note] if others else []
