"""What a check returns. Rows count from 1, and buses go by the case's own numbers."""

import math
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Literal

from acverify.verdict.market_result import MarketResult, MarketTotals
from acverify.verdict.options import Options
from acverify.verdict.ots_bound_result import OtsBound
from acverify.verdict.security_result import Security

SCHEMA = 1

Verdict = Literal["feasible", "infeasible", "unknown"]


class Document:
    """A result that can be stored."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON form: plain types only, with no NaN or infinity."""
        return {"schema": SCHEMA, **_plain_fields(self)}


def _plain_fields(record: Any) -> dict[str, Any]:
    return {f.name: _plain(getattr(record, f.name)) for f in fields(record)}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Document):
        return value.to_dict()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return _plain_fields(value) if is_dataclass(value) else value


@dataclass(frozen=True)
class BusResult:
    """`price` is the marginal cost of one more MW. A `name` is the file's own, if it has one."""

    id: int
    vm_pu: float
    va_deg: float
    price: float | None
    name: str | None


@dataclass(frozen=True)
class GeneratorResult:
    row: int
    p_mw: float
    q_mvar: float
    name: str | None


@dataclass(frozen=True)
class BranchResult:
    """Power is what enters the branch at each end. A branch with no rating has no loading."""

    row: int
    loading_percent: float | None
    p_from_mw: float
    q_from_mvar: float
    p_to_mw: float
    q_to_mvar: float
    name: str | None


@dataclass(frozen=True)
class DcLineResult:
    """As in MATPOWER: real power goes from end to end, and each end injects reactive power."""

    row: int
    p_from_mw: float
    p_to_mw: float
    q_from_mvar: float
    q_to_mvar: float


@dataclass(frozen=True)
class AcResult:
    """A feasible operating point. It is a local optimum if `converged`."""

    cost: float | None
    max_violation: float
    converged: bool
    seconds: float
    buses: tuple[BusResult, ...] = field(repr=False)
    generators: tuple[GeneratorResult, ...] = field(repr=False)
    branches: tuple[BranchResult, ...] = field(repr=False)
    dc_lines: tuple[DcLineResult, ...] = field(repr=False)


@dataclass(frozen=True)
class DcResult:
    """What the DC model promises. The status is the solver's word, and is not checked."""

    status: Literal["optimal", "infeasible", "unknown", "skipped"] = "skipped"
    cost: float | None = None
    unswitched_cost: float | None = None
    saving_percent: float | None = None


@dataclass(frozen=True)
class Unswitched:
    """The AC result with the same loads and units, and every branch as the case has it."""

    verdict: Verdict = "unknown"
    cost: float | None = None


@dataclass(frozen=True)
class Bound:
    status: Literal["bounded", "infeasible", "skipped", "failed"]
    value: float | None = None
    gap_percent: float | None = None
    converged: bool = False
    seconds: float = 0.0


@dataclass(frozen=True)
class Proof:
    """No point within the limits has a smaller total power mismatch than `min_mismatch_pu`."""

    method: str
    min_mismatch_pu: float
    max_mismatch_pu: float | None = None  # that of the nearest AC point found


@dataclass(frozen=True)
class Cause:
    kind: str
    buses: tuple[int, ...]
    branches: tuple[int, ...]
    generators: tuple[int, ...]
    message: str


@dataclass(frozen=True)
class Attempt:
    """A step towards the verdict: IPOPT from a start, or a relaxation's least mismatch.

    `mismatch_pu` is the worst violation where an "ac-opf" ended, the total mismatch that an
    "ac-mismatch" reached, or a relaxation's checked bound on that total.
    """

    method: str
    start: str | None
    mismatch_pu: float
    timed_out: bool
    seconds: float


@dataclass(frozen=True)
class CheckResult(Document):
    """`cut_short` names the stages that the time limit stopped or left out."""

    case: str
    open: tuple[int, ...]
    open_names: tuple[str, ...]
    close: tuple[int, ...]
    close_names: tuple[str, ...]
    read_as: str
    options: Options
    verdict: Verdict
    ac: AcResult | None = None
    dc: DcResult = field(default_factory=DcResult)
    unswitched: Unswitched = field(default_factory=Unswitched)
    saving_percent: float | None = None
    bounds: dict[str, Bound] = field(default_factory=dict)
    proof: Proof | None = None
    causes: tuple[Cause, ...] = ()
    attempts: tuple[Attempt, ...] = ()
    cut_short: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str | None = None
    weight: float = 1.0
    meta: Any = None
    security: Security | None = None
    market: MarketResult | None = None
    ots_bound: OtsBound | None = None


@dataclass(frozen=True)
class Totals:
    """Sums of weight times cost. Each is None unless every period that has weight has that cost."""

    weight: float
    feasible_weight: float
    ac_cost: float | None
    unswitched_cost: float | None
    saving_percent: float | None
    dc_cost: float | None
    dc_saving_percent: float | None
    bounds: dict[str, float | None]


@dataclass(frozen=True)
class PeriodsResult(Document):
    """Infeasible if any period is, else unknown if any is."""

    case: str
    verdict: Verdict
    periods: tuple[CheckResult, ...]
    totals: Totals
    meta: Any = None
    market: MarketTotals | None = None


def percent_below(value: float | None, reference: float | None) -> float | None:
    """100 (reference - value) / |reference|: a saving, or a gap."""
    if value is None or reference is None:
        return None
    if abs(reference) < 1e-9:
        return 0.0 if abs(value) < 1e-6 else None
    return 100 * (reference - value) / abs(reference)


def noting(result: CheckResult, stage: str, cut_short: bool, *warnings: str) -> CheckResult:
    """The result with what a stage has to say about itself."""
    return replace(
        result,
        cut_short=result.cut_short + (stage,) * cut_short,
        warnings=tuple(dict.fromkeys((*result.warnings, *filter(None, warnings)))),
    )
