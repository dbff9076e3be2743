"""Turns a vector of statuses, statuses with keys, or a list of open lines into a topology."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.reading import Reading
from acverify.formats.switching.lengths import likely_omissions, wrong_length
from acverify.formats.switching.result import Switching, switching_to
from acverify.formats.switching.rows import Key, Located, Place, locate, require_whole_run
from acverify.formats.switching.values import Bits, label_says, one_means, read_bits
from acverify.model.network import Network
from acverify.model.references import shown, whole_number
from acverify.phrases import counted, listed
from relaxations.arrays import Mask


@dataclass(frozen=True, eq=False)
class Statuses:
    """Without keys, they are in the case's order. If `sparse`, what is left out is 0."""

    cells: Sequence[str]
    place: Place
    label: str = ""
    keys: Sequence[Key] | None = None
    sparse: bool = False
    rows_are_known: bool = False  # the producer never numbers a part of the table afresh


def from_statuses(network: Network, statuses: Statuses, reading: Reading) -> Switching:
    problems = Problems()
    with problems.collecting():
        located = located_statuses(network, statuses, reading)
    with problems.collecting():
        bits = read_bits(statuses.cells, statuses.place)
    problems.raise_if_any()
    meaning = meaning_of(network, bits, bits.ones.sum(), statuses.label, reading)
    says_closed = bits.ones == (meaning != "open")
    closed = closed_branches(network, located, says_closed, statuses)
    absent = np.setdiff1d(np.arange(len(closed)), located.rows)
    if statuses.sparse and meaning == "closed":
        _require_zeros_are_open(network, located)
        closed[absent] = False
    count = len(closed) if statuses.sparse else len(says_closed)
    opened = (~says_closed).sum() + len(absent) * (statuses.sparse and meaning == "closed")
    result = switching_to(network, closed, described(count, located, meaning, f"{opened:,} open"))
    if statuses.sparse and meaning == "closed" and len(absent):
        return result.noting(
            f"The file leaves out zeros, so a branch that it does not list ({len(absent):,} here) "
            "is read as open. If some branches have no variable, write the zeros too."
        )
    return result.noting(*([] if statuses.sparse else uncovered_notes(network, located)))


def located_statuses(network: Network, statuses: Statuses, reading: Reading) -> Located:
    count, keys = len(statuses.cells), statuses.keys
    if keys is None or not count:
        if count != len(network.branches):
            raise wrong_length(network, count)
        return Located(np.arange(count), "")
    if not (statuses.sparse or statuses.rows_are_known) and all(len(key) == 1 for key in keys):
        require_whole_run(network, [whole_number(key[0]) for key in keys], reading.rows_from)
    return locate(network, keys, statuses.place, reading.rows_from)


def meaning_of(network: Network, bits: Bits, ones: float, label: str, reading: Reading) -> str:
    """ "closed" or "open"; or nothing, for words."""
    if bits.from_words:
        return ""
    return one_means(reading.one_means, label, ones, len(network.branches))


def closed_branches(network: Network, located: Located, says_closed: Mask, given: Statuses) -> Mask:
    """A branch with no status stays as the case has it."""
    closed, branches = network.branches.in_service.copy(), network.branches
    # Lines and then transformers, each in the case's order, also keep the order of circuits.
    in_order = (np.diff(located.rows) < 0).sum() <= 1
    for group in located.parallel:
        row = located.rows[group[0]]
        circuits = network.circuits(branches.from_bus[row], branches.to_bus[row])
        if len(group) == len(circuits):
            clear = in_order or len(set(says_closed[group])) == 1
        else:
            clear = says_closed[group].all() and closed[circuits].all() and not given.sparse
        if not clear:
            raise _ambiguous(network, circuits.tolist(), given.place(group[0]))
    closed[located.rows] = says_closed
    return closed


def described(count: int, located: Located, meaning: str, outcome: str) -> str:
    parts = (counted(count, "status", "statuses"), located.how, meaning and f"1 = {meaning}")
    return ", ".join(filter(None, [*parts, outcome]))


def uncovered_notes(network: Network, located: Located) -> list[str]:
    absent = np.setdiff1d(np.flatnonzero(network.branches.in_service), located.rows)
    names = listed([*map(network.branch_name, absent[:9]), *absent[9:]])
    return [f"No status is given for {names}: left closed, as in the case."] if len(absent) else []


def from_open_list(network: Network, entries: Statuses, reading: Reading) -> Switching:
    keys = entries.keys or []
    if label_says(entries.label) == "closed" or "switchable" in entries.label.lower():
        raise InputError(
            f"a list under {shown(entries.label)} is not read as the open lines. "
            'Give 0 or 1 for each branch, or head the list "open".'
        )
    located = locate(network, keys, entries.place, reading.rows_from)
    if 2 * len(keys) > len(network.branches) and label_says(entries.label) != "open":
        raise InputError(
            f"it lists {len(keys):,} of {len(network.branches):,} branches, with no statuses. "
            'Add a status column; or, if these are the open lines, put "open" on a line above.'
        )
    closed = closed_branches(network, located, np.zeros(len(keys), bool), entries)
    lines = counted(len(keys), "open line")
    return switching_to(network, closed, f"a list of {lines}, {located.how}")


def _ambiguous(network: Network, circuits: list[int], place: str) -> InputError:
    choices = ", ".join(f'"{network.branch_name(row)}" (row {row + 1})' for row in circuits)
    return InputError(
        f"{place}: parallel circuits join these buses, and it is not clear which is meant. "
        f"Add the circuit or the row to the index, or use {choices}."
    )


def _require_zeros_are_open(network: Network, located: Located) -> None:
    """In a sparse file, a branch that had no variable looks like an open one."""
    listed_rows = np.isin(np.arange(len(network.branches)), located.rows)
    for which, left_out in likely_omissions(network):
        last = located.rows.max()
        fits = last < (~left_out).sum() and left_out[: last + 1].any()
        renumbered = located.how.startswith("rows") and fits
        in_service = left_out & network.branches.in_service
        if renumbered or (in_service.any() and not (listed_rows & left_out).any()):
            raise InputError(
                f"the file leaves out zeros, and would look the same if the branches {which} "
                f"({left_out.sum():,}) had no variable. Write the solution with its zeros "
                "(in SCIP, write_zeros=True), or list the open lines."
            )
