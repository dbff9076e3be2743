"""What `optimize` returns."""

from dataclasses import dataclass, field
from typing import Literal

from acverify.verdict.result import CheckResult

Stop = Literal["enumerated", "gap_closed", "stalled", "time_limit", "interrupted"]


@dataclass(frozen=True)
class BestOfCount:
    """The cheapest topology found with `count` switchable lines open. Its point was checked."""

    count: int
    open: tuple[int, ...]
    open_names: tuple[str, ...]
    cost: float | None
    saving_percent: float | None


@dataclass(frozen=True)
class Improvement:
    """A topology that was the best so far, `seconds` into the search."""

    seconds: float
    count: int
    cost: float


@dataclass(frozen=True)
class SearchSummary:
    """`topologies` counts those that were solved, or given up as too dear."""

    stopped: Stop = "time_limit"
    seed: int = 0
    workers: int = 1
    topologies: int = 0
    seconds: float = 0.0
    history: tuple[Improvement, ...] = ()


@dataclass(frozen=True)
class OptimizeResult(CheckResult):
    """The check of the best topology found, and a bound on the cost of every allowed one.

    `by_count` has only the counts that cost less than every smaller count.
    """

    lower_bound: float | None = None
    gap_percent: float | None = None
    max_open: int | None = None
    switchable: tuple[int, ...] | None = None
    by_count: tuple[BestOfCount, ...] = ()
    search: SearchSummary = field(default_factory=SearchSummary)
