"""What a repair returns."""

from dataclasses import dataclass

from acverify.verdict.result import CheckResult, Verdict


@dataclass(frozen=True)
class Step:
    """A topology that was tried, and the line that then left the switchable set.

    `source` is "candidate", "dc-ots", or "previous" (less the removed line) if DC-OTS gave none.
    `made_insecure` and `no_worse` are as in `Security`, where the loop had to know them.
    """

    open: tuple[int, ...]
    open_names: tuple[str, ...]
    source: str
    dc_cost: float | None
    verdict: Verdict
    ac_cost: float | None
    removed: int | None
    removed_name: str | None
    made_insecure: tuple[str, ...] | None = None
    no_worse: bool | None = None


@dataclass(frozen=True)
class RepairResult(CheckResult):
    """The check of the final topology, and the steps that led to it."""

    rule: str = "max-r"
    until: str = "feasible"
    steps: tuple[Step, ...] = ()
    require_secure: bool = False


def succeeded(result: CheckResult) -> bool:
    """Whether the topology is feasible and, if that was required, no less secure."""
    if isinstance(result, RepairResult) and result.require_secure:
        return bool(result.security and result.security.no_worse)
    return result.verdict == "feasible"
