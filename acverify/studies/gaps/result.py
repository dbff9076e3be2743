"""What a gap report holds."""

from dataclasses import dataclass, field
from typing import Literal

from acverify.verdict.result import Bound, Document, Verdict


@dataclass(frozen=True)
class GapRow:
    """One case, topology or period. `input` is the name or the path that the user gave.

    A row with an `error` has no verdict, and its `message` says what went wrong. In another row
    that is the cause of infeasibility, if any. `ots_bound` holds for all allowed topologies.
    """

    input: str
    period: str | None = None
    case: str | None = None
    buses: int | None = None
    branches: int | None = None
    open: tuple[int, ...] = ()
    open_names: tuple[str, ...] = ()
    close: tuple[int, ...] = ()
    flow_limit: str | None = None
    verdict: Verdict | None = None
    ac_cost: float | None = None
    ac_converged: bool | None = None
    ac_seconds: float | None = None  # to reach the verdict
    dc_status: str | None = None
    dc_cost: float | None = None
    bounds: dict[str, Bound] = field(default_factory=dict)
    ots_bound: Bound | None = None
    error: Literal["input", "fault"] | None = None
    message: str = ""
    cut_short: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return self.input if self.period is None else f"{self.input}: {self.period}"


@dataclass(frozen=True)
class GapsResult(Document):
    """Rows are in the order of the inputs. `bounds` names the relaxations, cheapest first."""

    rows: tuple[GapRow, ...]
    bounds: tuple[str, ...]
    ots_bound: bool
    solver: str
    rating: str
    dc_model: str
    version: str  # of acverify
    seconds: float
