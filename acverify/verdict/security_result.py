"""What an N-1 study returns. Rows count from 1, and buses go by the case's own numbers."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

Status = Literal[
    "secure", "violated", "load_cut_off", "infeasible", "not_converged", "unknown", "skipped"
]
INSECURE: tuple[Status, ...] = ("violated", "load_cut_off", "infeasible")  # shown, not just feared
UNSETTLED: tuple[Status, ...] = ("unknown", "skipped")


@dataclass(frozen=True)
class Violation:
    """`value` and `limit` are in percent of the rating, p.u. of voltage, degrees, MW or MVAr."""

    kind: Literal["rating", "voltage", "angle", "generation", "reactive", "load"]
    message: str
    value: float
    limit: float
    branch: int | None = None
    bus: int | None = None


@dataclass(frozen=True)
class DcOutage:
    """The same outage in the DC model, from the DC-OPF dispatch."""

    status: Status
    max_loading_percent: float | None = None


@dataclass(frozen=True)
class SetPoint:
    row: int
    p_mw: float
    q_mvar: float
    vm_pu: float


@dataclass(frozen=True)
class Correction:
    """The verdict with redispatch allowed: a checked point, a checked proof, or neither.

    `method` is "power-flow" where no redispatch is needed, "ac-opf", or that of the proof.
    """

    verdict: Literal["feasible", "infeasible", "unknown"]
    without_redispatch: Status
    method: str | None = None
    max_violation: float | None = None
    cost: float | None = None
    min_mismatch_pu: float | None = None
    cause: str | None = None
    generators: tuple[SetPoint, ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class OutageResult:
    """`unswitched` is the status of the same outage without the switching, where there is one."""

    name: str
    secure: bool
    status: Status
    max_loading_percent: float | None = None
    min_vm_pu: float | None = None
    max_vm_pu: float | None = None
    worst_violation: Violation | None = None
    splits: bool = False
    dc: DcOutage | None = None
    corrective: Correction | None = None
    unswitched: Status | None = None
    change: Literal["made_insecure", "cured"] | None = None


@dataclass(frozen=True, kw_only=True)
class BranchOutage(OutageResult):
    branch: int
    generator: ClassVar[None] = None


@dataclass(frozen=True, kw_only=True)
class GeneratorOutage(OutageResult):
    generator: int
    branch: ClassVar[None] = None


@dataclass(frozen=True)
class Security:
    """Secure if every outage is; insecure if any is shown not to be; else unknown.

    Each of the counts is by status, and None where that sweep had no dispatch to start from.
    `made_insecure` and `cured` hold names of outages. `no_worse` says that the switching made no
    outage insecure; it is None where that is not known.
    """

    verdict: Literal["secure", "insecure", "unknown"]
    corrective: bool
    emergency_rating: str
    voltage_margin_pu: float
    pickup: str
    counts: dict[str, int] | None = None
    dc_counts: dict[str, int] | None = None
    unswitched_counts: dict[str, int] | None = None
    unswitched_dc_counts: dict[str, int] | None = None
    made_insecure: tuple[str, ...] = ()
    cured: tuple[str, ...] = ()
    no_worse: bool | None = None
    outages: tuple[BranchOutage | GeneratorOutage, ...] = field(default=(), repr=False)
    cut_short: bool = False
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
