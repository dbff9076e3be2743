"""Finds the branch that each status belongs to, from an index such as 12, (76, 77) or "line:3"."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.limits import MOST_PROBLEMS
from acverify.formats.switching.lengths import likely_omissions, wrong_length
from acverify.model.network import Network
from acverify.model.references import (
    bus_pair,
    bus_position,
    find_branch,
    find_circuits,
    own_position,
    shown,
    whole_number,
)
from relaxations.arrays import Ints, repeats

_SAMPLE = 50  # keys on which every reading is tried

Key = tuple[str, ...]
Place = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class Located:
    """`how` says how the keys were read. Each of `parallel` lists keys that name one bus pair."""

    rows: Ints
    how: str
    parallel: tuple[list[int], ...] = ()


def locate(network: Network, keys: Sequence[Key], place: Place, rows_from: int | None) -> Located:
    keys = [_split_pair(network, key) for key in keys]
    sizes = {len(key) for key in keys}
    numbers = [whole_number(key[0]) for key in keys]
    if sizes == {1} and None not in numbers:
        located = _numbered(network, np.array(numbers), place, rows_from)
    elif sizes == {3}:
        located = _triples(network, keys, place, rows_from)
    else:
        located = _named(network, keys, place, rows_from)
    _require_distinct(network, located.rows, place)
    return located


def _split_pair(network: Network, key: Key) -> Key:
    pair = bus_pair(key[0]) if len(key) == 1 else None
    if pair and pair[3] is None and own_position(network, "branch", key[0]) is None:
        return pair[1], pair[2]
    return key


def _each(count: int, find: Callable[[int], int], place: Place) -> Ints:
    problems, rows, faults = Problems(), np.zeros(count, np.int64), 0
    for index in range(count):
        try:
            rows[index] = find(index)
        except InputError as error:
            problems.add(f"{place(index)}: {error}")
            if (faults := faults + 1) == MOST_PROBLEMS:
                break
    problems.raise_if_any()
    return rows


def _require_distinct(network: Network, rows: Ints, place: Place) -> None:
    if again := np.flatnonzero(repeats(rows))[:MOST_PROBLEMS].tolist():
        raise InputError(
            *(
                f"{place(index)}: branch {network.branch_name(rows[index])} comes twice. Keep one."
                for index in again
            )
        )


def _numbered(network: Network, numbers: Ints, place: Place, rows_from: int | None) -> Located:
    if rows_from is None and (by_label := _labelled(network, numbers)):
        return by_label
    count, in_a_run = (
        len(network.branches),
        numbers.min() <= 1 and np.ptp(numbers) + 1 == len(numbers),
    )
    if in_a_run and len(numbers) > count:
        raise wrong_length(network, len(numbers))
    first = _first_row(network, numbers) if rows_from is None else rows_from

    def row(index: int) -> int:
        if not first <= numbers[index] < count + first:
            raise InputError(
                f"{network.name} has no branch row {numbers[index]}. "
                f"Counted from {first}, its rows end at {count + first - 1}."
            )
        return int(numbers[index]) - first

    return Located(_each(len(numbers), row, place), f"rows from {first}")


def _labelled(network: Network, numbers: Ints) -> Located | None:
    """Numbers that are the file's own labels of all its lines are those, and not rows."""
    tables: dict[str, dict[int, int]] = defaultdict(dict)
    for row, name in enumerate(network.names.branches):
        kind, _, text = name.partition(":")
        if kind in ("line", "trafo", "branch") and (label := whole_number(text)) is not None:
            tables[kind][label] = row
    given = set(numbers.tolist())
    fitting = [kind for kind, rows in tables.items() if rows.keys() == given]
    if fitting in (["line"], ["branch"]):
        rows = np.array([tables[fitting[0]][label] for label in numbers.tolist()])
        return Located(rows, f"by {fitting[0]} index")
    own = tables["line"] | tables["branch"]
    if fitting or any(label != row for label, row in own.items()):
        raise InputError(
            f"the numbers could be rows, or labels as in {network.branch_name(0)}. "
            "Give such names, or --rows-from 0 or 1."
        )
    return None


def _first_row(network: Network, numbers: Ints) -> int:
    if numbers.min() == 0 or numbers.max() >= len(network.branches):
        return int(numbers.min() != 0)
    row = max(int(numbers[0]), 1)
    raise InputError(
        f"row {row} could be branch {network.branch_name(row - 1)} (--rows-from 1) or branch "
        f"{network.branch_name(row)} (--rows-from 0). Give one of the two."
    )


def require_whole_run(network: Network, numbers: list[int | None], rows_from: int | None) -> None:
    """Rows 1 to k of a longer table are more often a renumbered part of it than its first k."""
    whole = sorted(number for number in numbers if number is not None)
    count = len(numbers)
    if whole not in (list(range(count)), list(range(1, count + 1))):
        return
    if count >= len(network.branches) or (
        rows_from is None and _labelled(network, np.array(whole))
    ):
        return
    renumbered = any(
        (~left_out).sum() == count and left_out[:count].any()
        for _, left_out in likely_omissions(network)
    )
    if renumbered or rows_from is None:
        raise wrong_length(network, count)


def _named(network: Network, keys: Sequence[Key], place: Place, rows_from: int | None) -> Located:
    """A bus pair that comes several times stands for its circuits in turn."""
    by_pair: dict[int, list[int]] = defaultdict(list)

    def row(index: int) -> int:
        key = keys[index]
        if len(key) > 2:
            raise InputError(f"{shown(', '.join(key))} names no branch. Give a row or two buses.")
        if len(key) == 1 and (number := whole_number(key[0])) is not None:
            first = _first_row(network, np.array([number])) if rows_from is None else rows_from
            return find_branch(network, number + 1 - first)
        if len(key) == 1:
            return find_branch(network, key[0])
        circuits = find_circuits(network, *key)
        if len(circuits) == 1:
            return circuits[0]
        by_pair[circuits[0]].append(index)
        return circuits[min(len(by_pair[circuits[0]]), len(circuits)) - 1]

    rows = _each(len(keys), row, place)
    by_buses = all(len(key) == 2 for key in keys)
    return Located(rows, "by buses" if by_buses else "by name", tuple(by_pair.values()))


def _triples(network: Network, keys: Sequence[Key], place: Place, rows_from: int | None) -> Located:
    """The buses check the third number, so a reading that fits every key is seldom wrong."""
    firsts = (0, 1) if rows_from is None else (rows_from,)
    finders = {f"row from {n}, buses": _by_row(network, 0, slice(1, 3), n) for n in firsts}
    finders |= {f"buses, row from {n}": _by_row(network, 2, slice(0, 2), n) for n in firsts}
    finders |= {f"buses, circuit from {n}": _by_circuit(network, n) for n in firsts}
    fits = {how: sum(find(key) >= 0 for key in keys[:_SAMPLE]) for how, find in finders.items()}
    likely = (how for how, count in fits.items() if count == max(fits.values()))
    found = {how: np.array([finders[how](key) for key in keys]) for how in likely}
    fitting = {how: rows for how, rows in found.items() if (rows >= 0).all()}
    if len({rows.tobytes() for rows in fitting.values()}) > 1:
        raise InputError(
            f"the indices could be ({') or ('.join(fitting)}). Give --rows-from 0 or 1, "
            'or names such as "89-90#2".'
        )
    if fitting:
        return next(Located(rows, f"by {how}") for how, rows in fitting.items())
    how, rows = max(found.items(), key=lambda item: (item[1] >= 0).sum())
    raise InputError(
        *(
            f"{place(index)}: {shown(', '.join(keys[index]))} is no branch of {network.name}, "
            f"as ({how}). Check that the case is the one that was solved."
            for index in np.flatnonzero(rows < 0)[:MOST_PROBLEMS].tolist()
        )
    )


def circuits_between(network: Network, buses: Key) -> list[int]:
    i, j = (bus_position(network, bus) for bus in buses)
    return [] if i is None or j is None else network.circuits(i, j).tolist()


def _by_row(network: Network, at: int, buses: slice, first: int) -> Callable[[Key], int]:
    def find(key: Key) -> int:
        number = whole_number(key[at])
        row = own_position(network, "branch", key[at]) if number is None else number - first
        return row if row is not None and row in circuits_between(network, key[buses]) else -1

    return find


def _by_circuit(network: Network, first: int) -> Callable[[Key], int]:
    """A RAW file has identifiers of its own, which need not count its circuits."""

    def find(key: Key) -> int:
        circuits, number = circuits_between(network, key[:2]), whole_number(key[2])
        for i, j in (key[:2], key[1::-1]):
            if (row := own_position(network, "branch", f"{i}-{j}:{key[2]}")) is not None:
                return row
        counted = number is not None and 0 <= number - first < len(circuits)
        return circuits[(number or 0) - first] if counted else -1

    return find
