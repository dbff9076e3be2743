"""Statuses as people and solvers write them, and what a 1 stands for."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from acverify.errors import InputError
from acverify.formats.limits import MOST_PROBLEMS
from acverify.model.references import shown
from relaxations.arrays import Mask

TOLERANCE = 1e-4  # ten times the loosest default of a mixed-integer solver

_NUMBER = re.compile(r"[-+\u2212]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++)(?:[eE][-+]?[0-9]{1,3})?")
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_IS_CLOSED = dict.fromkeys(("closed", "close", "on", "in", "in service"), True)
_IS_CLOSED |= dict.fromkeys(("open", "opened", "off", "out", "out of service"), False)
_SAYS_OPEN = {"open", "opened", "off", "out", "outage", "switched", "removed", "disconnected"}
_SAYS_CLOSED = {"closed", "on", "status", "statuses", "service", "inservice", "active", "connected"}
_SAYS_NEITHER = {"switch", "switching", "not", "non", "change", "changed"}


@lru_cache(maxsize=1024)
def number(cell: str) -> float | None:
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", ".").replace("\u2212", "-"))
    return value if math.isfinite(value) else None


@lru_cache(maxsize=1024)
def bit(cell: str) -> bool | None:
    value = _TRUTH.get(cell.lower(), number(cell))
    return None if value is None or min(abs(value), abs(value - 1)) > TOLERANCE else value > 0.5


def is_word(cell: str) -> bool:
    return cell.lower() in _IS_CLOSED


def is_status(cell: str) -> bool:
    return bit(cell) is not None or is_word(cell)


def is_fraction(cell: str) -> bool:
    """A status, or the value of a relaxed one."""
    value = number(cell)
    return is_status(cell) or (value is not None and 0 < value < 1)


@dataclass(frozen=True, eq=False)
class Bits:
    """If they were words such as "open", True is closed."""

    ones: Mask
    from_words: bool


def read_bits(cells: Sequence[str], place: Callable[[int], str]) -> Bits:
    words = 2 * sum(map(is_word, cells)) > len(cells)
    bits = [_IS_CLOSED.get(cell.lower()) for cell in cells] if words else list(map(bit, cells))
    if faulty := [index for index, value in enumerate(bits) if value is None][:MOST_PROBLEMS]:
        raise InputError(*(f"{place(index)}: {_fault(cells[index])}" for index in faulty))
    return Bits(np.array(bits, bool), words)


def _fault(cell: str) -> str:
    if is_status(cell):
        return f"{shown(cell)} mixes words with numbers. Write every status the same way."
    if is_fraction(cell):
        return f"{cell} is between 0 and 1, as in a relaxed solution. Solve with binary variables."
    found = f"{shown(cell)} is no status" if cell else "the status is missing"
    return f"{found}. Write 1 or 0, or closed or open."


def label_says(label: str) -> str | None:
    """What 1 stands for under a heading such as "in_service" or "is_open"."""
    words = set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", label[:200]).lower()))
    says_open = bool(words & _SAYS_OPEN)
    says_closed = bool(words & _SAYS_CLOSED) or label.endswith("z_branch")  # PowerModels' variable
    if words & _SAYS_NEITHER or says_open == says_closed:
        return None
    return "open" if says_open else "closed"


def one_means(given: str | None, label: str, ones: float, branch_count: int) -> str:
    """No candidate opens most of a network, so ones on most branches mean closed."""
    by_label, most = label_says(label), 2 * ones > branch_count
    if given or (by_label and not (most and by_label == "open")):
        return given or by_label or ""
    if most and by_label is None:
        return "closed"
    named = f", under {shown(label)}" if label else ""
    raise InputError(
        f"{ones:,.0f} of {branch_count:,} branches have a 1{named}, which could mean closed or "
        "open. Give --one-means closed or --one-means open."
    )
