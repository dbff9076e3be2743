"""What a repair returns."""

from dataclasses import dataclass

from acverify.verdict.result import CheckResult, Verdict


@dataclass(frozen=True)
class Step:
    """A topology that was tried, and the line that then left the switchable set.

    `source` is "candidate", "dc-ots", or "previous" (less the removed line) if DC-OTS gave none.
    """

    open: tuple[int, ...]
    open_names: tuple[str, ...]
    source: str
    dc_cost: float | None
    verdict: Verdict
    ac_cost: float | None
    removed: int | None
    removed_name: str | None


@dataclass(frozen=True)
class RepairResult(CheckResult):
    """The check of the final topology, and the steps that led to it."""

    rule: str = "max-r"
    until: str = "feasible"
    steps: tuple[Step, ...] = ()
