"""What `switch` returns. Rows count from 1, and every cost is a DC cost."""

from dataclasses import dataclass, field
from typing import Any

from acverify.dc.options import OtsOptions, OtsStatus
from acverify.verdict.result import Document


@dataclass(frozen=True)
class MarginalSaving:
    """`saving` is from opening this line alone; `cost_to_close` is from closing it alone again.

    Each is None if one of the two topologies compared has no dispatch, or if time ran out.
    """

    row: int
    name: str
    saving: float | None
    saving_percent: float | None
    cost_to_close: float | None


@dataclass(frozen=True)
class UnitOutput:
    row: int
    p_mw: float


@dataclass(frozen=True)
class SwitchSecurity:
    """Outages are named as in an outage list. `radial` and `unsurvivable` ones were left out.

    The topology survives the `enforced` outages at this `dispatch`. `binding` ones raise its cost.
    """

    emergency_rating: str
    enforced: int
    binding: tuple[str, ...]
    radial: tuple[str, ...]
    unsurvivable: tuple[str, ...]
    dispatch: tuple[UnitOutput, ...] = field(repr=False)


@dataclass(frozen=True)
class SwitchResult(Document):
    """`cost` is None exactly if no topology was found.

    `lower_bound` holds for the topologies that open at most `options.max_open` of `switchable`,
    which is None if every branch may open.
    """

    case: str
    status: OtsStatus
    options: OtsOptions
    open: tuple[int, ...] = ()
    open_names: tuple[str, ...] = ()
    cost: float | None = None
    lower_bound: float | None = None
    gap_percent: float | None = None
    unswitched_cost: float | None = None
    saving_percent: float | None = None
    marginal_savings: tuple[MarginalSaving, ...] = ()
    switchable: tuple[int, ...] | None = None
    screen: str | None = None
    warnings: tuple[str, ...] = ()
    name: str | None = None
    weight: float = 1.0
    meta: Any = None
    security: SwitchSecurity | None = None


@dataclass(frozen=True)
class SwitchTotals:
    """Sums of weight times cost. Each is None unless every period that has weight has that cost."""

    weight: float
    cost: float | None
    lower_bound: float | None
    gap_percent: float | None
    unswitched_cost: float | None
    saving_percent: float | None


@dataclass(frozen=True)
class SwitchPeriodsResult(Document):
    """`status` is that of the worst period."""

    case: str
    status: OtsStatus
    periods: tuple[SwitchResult, ...]
    totals: SwitchTotals
    meta: Any = None
