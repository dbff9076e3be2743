"""The options of a check, validated."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, get_args

from acverify.dc.opf import DcModel
from acverify.deadline import Deadline
from acverify.errors import InputError, Problems, nearest
from acverify.model.energised import RATINGS
from acverify.model.references import shown, whole_number
from relaxations.backends import SOLVERS, require_solver
from relaxations.backends.solution import SolverUnavailableError
from relaxations.bounds import FORMULATIONS
from relaxations.grid import FlowLimit

BOUNDS = tuple(FORMULATIONS)  # cheapest first
SECONDS_A_PERIOD = 120.0


@dataclass(frozen=True)
class Options:
    bounds: tuple[str, ...] = BOUNDS
    solver: str = "clarabel"
    flow_limit: FlowLimit = "apparent"
    rating: str = "A"
    dc_model: DcModel = "matpower"
    tighten: bool = False


def read_options(
    bounds: str | Iterable[str] | None,
    solver: str,
    flow_limit: str,
    rating: str,
    dc_model: str,
) -> Options:
    problems, values = Problems(), {}
    with problems.collecting():
        values["bounds"] = _bounds(bounds)
    choices = {
        "solver": (solver, SOLVERS),
        "flow_limit": (flow_limit, get_args(FlowLimit)),
        "rating": (rating, RATINGS),
        "dc_model": (dc_model, get_args(DcModel)),
    }
    for name, (value, allowed) in choices.items():
        with problems.collecting():
            values[name] = choice(name, value, allowed)
    problems.raise_if_any()
    options = Options(**values)
    try:
        require_solver(options.solver)
    except SolverUnavailableError as error:
        raise InputError(str(error)) from None
    return options


def choice(option: str, value: object, allowed: Collection[str]) -> Any:
    """The allowed word that the value is, in upper or lower case."""
    for word in allowed:
        if isinstance(value, str) and value.strip().lower() == word.lower():
            return word
    hint = nearest(str(value), allowed) or f" Use {', '.join(allowed)}."
    raise InputError(f"{option.replace('_', ' ')}: {shown(value)} is not known.{hint}")


def choices(option: str, values: object, allowed: Sequence[str]) -> tuple[str, ...]:
    """Of a list, or of words with commas between them."""
    words = values.split(",") if isinstance(values, str) else values
    if not isinstance(words, Iterable):
        raise InputError(f"{option}: {shown(values)} is not a list. Use {', '.join(allowed)}.")
    wanted = {choice(option, word, allowed) for word in words}
    return tuple(word for word in allowed if word in wanted)


def count(option: str, value: object, least: int = 0) -> int:
    number = whole_number(value)
    if number is None or number < least:
        raise InputError(
            f"{option.replace('_', ' ')}: {shown(value)} is not usable. "
            f"Give a whole number from {least} up."
        )
    return number


def require_time_limit(time_limit: Any) -> None:
    is_number = isinstance(time_limit, Real) and not isinstance(time_limit, bool)
    if time_limit is not None and not (is_number and time_limit > 0):
        raise InputError(
            f"time limit: {shown(time_limit)} is not usable. Give seconds above 0, or inf for none."
        )


def deadline_from(start: Deadline, time_limit: float | None, periods: int) -> Deadline:
    """The end of a command that began at `start`. The default allows for each period."""
    seconds = SECONDS_A_PERIOD * max(periods, 1) if time_limit is None else time_limit
    return Deadline(start.end + seconds if seconds < 1e9 else math.inf)


def _bounds(bounds: object) -> Any:
    if bounds is None:
        return ()
    wanted = choices("bounds", bounds, (*BOUNDS, "all", "none"))
    if "none" in wanted and len(wanted) > 1:
        raise InputError("bounds: none is given beside others. Keep one or the other.")
    return tuple(name for name in BOUNDS if name in wanted or "all" in wanted)
