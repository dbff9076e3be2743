"""Rechecks a certificate with numpy and scipy alone. Nothing here may import a solver."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from acverify.ac.point import OperatingPoint
from acverify.ac.residual import TOLERANCE, residual
from acverify.errors import InputError
from acverify.formats.candidate import CaseSource, FilePath, read_candidate
from acverify.formats.certificate import Certificate, Claim, StoredCheck, read_certificate
from acverify.formats.certificate.network import to_document
from acverify.formats.topology_out import topology_keys
from acverify.model.energised import Energised, energise
from acverify.model.network import Network
from acverify.model.references import find_branch, find_bus, find_generator
from acverify.phrases import excerpt, listed
from acverify.verdict.islands import imbalances
from acverify.verdict.result import Document
from relaxations.evidence import Evidence
from relaxations.grid import Grid
from relaxations.recheck import UnsupportedStepError, rechecked_cost, rechecked_mismatch
from relaxations.validation import require_valid

_ROUNDING = 1e-9  # relative; by which another machine's arithmetic may fall short of a claim
_STARTING_VALUES = ("vm_pu", "va_deg", "p_mw", "q_mvar")  # no claim depends on them


@dataclass(frozen=True)
class AuditedClaim:
    """`recomputed` is what the evidence shows: a violation, a cost, or a lower bound."""

    period: str | None
    claim: str
    holds: bool
    claimed: float | None
    recomputed: float | None
    message: str


@dataclass(frozen=True)
class Subject:
    """What a period's claims are about. `topology` has the keys of a topology.json."""

    period: str | None
    verdict: str
    topology: dict[str, Any]


@dataclass(frozen=True)
class AuditResult(Document):
    """A claim holds only for its own subject, flow limit and rating: read those too."""

    case: str
    holds: bool
    flow_limit: str
    rating: str
    subjects: tuple[Subject, ...]
    claims: tuple[AuditedClaim, ...]


Judged = tuple[str, bool, float | None, float | None, str]


def audit(certificate: FilePath, *, case: CaseSource | None = None) -> AuditResult:
    """Rechecks every claim of a certificate. With `case`, also that it is about that network."""
    stored = read_certificate(certificate)
    claims = [AuditedClaim(None, *_same_network(stored.network, case))] if case is not None else []
    for check in stored.checks:
        try:
            with np.errstate(all="ignore"):
                claims += [AuditedClaim(check.name, *each) for each in _claims(stored, check)]
        except ValueError as error:
            raise InputError(f"{certificate}: {error} Write the certificate again.") from None
    subjects = tuple(
        Subject(check.name, check.verdict, topology_keys(check.topology, stored.network))
        for check in stored.checks
    )
    name, holds = stored.network.name, all(claim.holds for claim in claims)
    return AuditResult(name, holds, stored.flow_limit, stored.rating, subjects, tuple(claims))


def _same_network(network: Network, case: CaseSource) -> Judged:
    other = read_candidate(None, case).network
    ours, theirs = _physical(network), _physical(other)
    differing = dict.fromkeys(part.split(".")[0] for part in ours if ours[part] != theirs[part])
    if not differing and _misnames(network, other):
        differing = {"names": None}
    message = (
        f"It differs from {other.name} in {listed(differing)}."
        if differing
        else f"It is {other.name}."
    )
    return "network", not differing, None, None, message


def _misnames(network: Network, other: Network) -> bool:
    """Whether a name means another element in the case, so that a topology would be misread."""
    for kind, find in (
        ("buses", find_bus),
        ("branches", find_branch),
        ("generators", find_generator),
    ):
        ours, theirs = getattr(network.names, kind), getattr(other.names, kind)
        for position, name in enumerate(ours if ours != theirs else ()):
            with suppress(InputError):
                if find(other, name) != position:
                    return True
    return False


def _physical(network: Network) -> dict[str, object]:
    parts: dict[str, object] = {}
    for name, part in to_document(network).items():
        if isinstance(part, dict) and "costs" not in name:
            parts |= {f"{name}.{k}": v for k, v in part.items() if k not in _STARTING_VALUES}
        else:
            parts[name] = part
    return {key: value for key, value in parts.items() if not key.startswith("name")}


def _claims(certificate: Certificate, check: StoredCheck) -> Iterator[Judged]:
    network = check.topology.applied_to(certificate.network)
    energised = energise(network, certificate.flow_limit, certificate.rating)
    if len(energised.island):
        require_valid(energised.grid)
    if check.verdict == "feasible":
        yield from _point_claims(energised.grid, check)
    if check.verdict == "infeasible":
        yield _proof_claim(energised, check.mismatch)
    shown = {n: _shown(energised.grid, c.evidence, rechecked_cost) for n, c in check.bounds.items()}
    # A weaker relaxation's bound is a bound too. With nothing energised, nothing is spent.
    best = (
        max((value for value, _ in shown.values()), default=0.0) if len(energised.island) else 0.0
    )
    for name, claim in check.bounds.items():
        own, fault = shown[name]
        value = own if _reaches(own, claim.value) else best
        holds = not fault and _reaches(value, claim.value)
        message = fault or f"No operating point costs less than {value:,.2f}."
        yield f"{excerpt(name)} bound", holds, claim.value, value, message


def _point_claims(grid: Grid, check: StoredCheck) -> Iterator[Judged]:
    point, sizes = check.point, (len(grid.buses), len(grid.buses), 2 * len(grid.generators))
    if point is None or (len(point.vm), len(point.va), len(point.dispatch)) != sizes:
        yield "feasible", False, TOLERANCE, None, "The point does not fit what is energised."
        return
    found = residual(grid, OperatingPoint(point.vm, point.va, point.dispatch))
    kind = max(found.violations, key=found.violations.__getitem__)
    message = f"The worst violation is {found.worst:.1e} p.u., in {kind}."
    yield "feasible", found.feasible, TOLERANCE, found.worst, message
    if point.cost is not None:
        cost = grid.costs.total(point.dispatch)
        holds = math.isclose(cost, point.cost, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
        yield "cost", holds, point.cost, cost, f"The point costs {cost:,.2f}."


def _proof_claim(energised: Energised, claim: Claim | None) -> Judged:
    if claim is None:
        return "infeasible", False, None, None, "There is no proof."
    if claim.evidence is None:
        shown, fault = sum((each.size for each in imbalances(energised)), 0.0), ""
    else:
        shown, fault = _shown(energised.grid, claim.evidence, rechecked_mismatch)
    holds = shown > TOLERANCE and _reaches(shown, claim.value)
    found = (
        f"A mismatch of at least {shown:.3g} p.u. must remain."
        if shown > 0
        else "The evidence shows no mismatch."
    )
    return "infeasible", holds, claim.value, shown, fault or found


def _shown(
    grid: Grid, evidence: Evidence | None, recheck: Callable[[Grid, Evidence], float]
) -> tuple[float, str]:
    """What the evidence shows, and its fault if it has one."""
    if evidence is None or not len(grid.buses):
        return -math.inf, ""
    try:
        return recheck(grid, evidence), ""
    except UnsupportedStepError as error:
        return -math.inf, f"The evidence fails: {error}."


def _reaches(shown: float, claimed: float) -> bool:
    return shown >= claimed or shown >= claimed - _ROUNDING * max(abs(claimed), 1e-3)
