"""A lower bound on the AC cost of every allowed topology."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["bounded", "infeasible", "skipped", "failed"]
Stop = Literal["finished", "time_limit", "interrupted"]


@dataclass(frozen=True)
class SolverClaim:
    """What a mixed-integer solver says the bound is. Nothing has checked it."""

    solver: str
    relaxation: str
    status: Literal["optimal", "infeasible", "time_limit", "failed"]
    value: float | None = None


@dataclass(frozen=True)
class OtsBound:
    """No allowed topology has an AC point that costs less than `value`.

    Allowed are those that open at most `max_open` of the `switchable` rows, or of all branches if
    that is None, and keep `held_open` open. `infeasible` says that none of them has an AC point.
    `stopped` is `finished` if more time would not raise the bound. The percentages compare it with
    one topology's cost and the unswitched cost, where those are known.
    """

    status: Status
    value: float | None = None
    gap_percent: float | None = None
    possible_saving_percent: float | None = None
    captured_percent: float | None = None
    relaxation: str | None = None
    root_value: float | None = None  # before any branching
    solves: int = 0
    stopped: Stop = "finished"
    seconds: float = 0.0
    switchable: tuple[int, ...] | None = None
    max_open: int | None = None
    held_open: tuple[int, ...] = ()
    claim: SolverClaim | None = None
    warnings: tuple[str, ...] = ()
