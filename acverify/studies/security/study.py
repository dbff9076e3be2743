"""The N-1 study of a topology, beside that of the unswitched network."""

import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from acverify.deadline import Deadline
from acverify.model.energised import energise
from acverify.model.outages import EmergencyRating, Outage, OutageList
from acverify.model.topology import Topology
from acverify.phrases import counted, listed
from acverify.studies.security.examiner import Examined, Start
from acverify.studies.security.options import SecurityOptions
from acverify.studies.security.sweep import Sweep, run_sweeps
from acverify.verdict.checker import Checker
from acverify.verdict.progress import Progress
from acverify.verdict.security_result import INSECURE, UNSETTLED, Security, Status

_SLIGHT = 0.01  # p.u.
_NO_DISPATCH = "No outage was examined, as there is no AC dispatch to start from."
_NO_COMPARISON = "The unswitched network has no AC dispatch, so its outages are not compared."
_NO_RATINGS = "No branch has a rating, so no outage can overload one."
_NO_COSTS = "The case has no costs, so the outages start from just one of its feasible dispatches."
_NO_HEADROOM = (
    "The case's rate C equals its rate A, so a branch at its limit has no room after an outage. "
    "For more, give --emergency-rating 110%."
)


@dataclass(eq=False)
class SecurityStudy:
    """Like its checker, it examines no topology twice."""

    checker: Checker
    options: SecurityOptions
    _sweeps: dict[bytes, Sweep] = field(default_factory=dict)

    def assess(
        self, topology: Topology, deadline: Deadline, progress: Progress, depth: str = "thorough"
    ) -> Security:
        """The topology's verdict must have been sought. `depth` is that of corrective verdicts."""
        began, given, progress = time.monotonic(), self.options, progress.within("N-1")
        blank = Security(
            "unknown", given.corrective, str(given.rating), given.voltage_margin, given.pickup
        )
        if (after := self.sweep(topology, deadline)) is None:
            return replace(blank, notes=(_NO_DISPATCH,))
        switched, unswitched = topology.switches(self.checker.network), topology.unswitched()
        earlier = self.checker.finding(unswitched, deadline.share(0.5), progress)
        before = self.sweep(unswitched, deadline) if switched else None
        sweeps = [each for each in (after, before) if each]
        run_sweeps(sweeps, depth, deadline, progress)
        found, uncompared = _compared(blank, after, before), switched and before is None
        return replace(
            found,
            no_worse=True if not switched or earlier.proof else _no_worse(found),
            cut_short=any(s.cut_short(depth) for s in sweeps) or (uncompared and earlier.cut_short),
            notes=(
                *self._remarks(after),
                *_marginal_voltages(found),
                *[_NO_COMPARISON] * uncompared,
                *(note for each in sweeps for note in self._faults(each)),
            ),
            seconds=time.monotonic() - began,
        )

    def only(self, outages: Sequence[Examined]) -> "SecurityStudy":
        """A study of just these outages."""
        branches = tuple(each.branch - 1 for each in outages if each.branch)
        units = tuple(each.generator - 1 for each in outages if each.generator)
        return SecurityStudy(
            self.checker, replace(self.options, outages=OutageList(branches, units))
        )

    def sweep(self, topology: Topology, deadline: Deadline) -> Sweep | None:
        checker, key = self.checker, topology.branch_status(self.checker.network).tobytes()
        ladder = checker.ladder(topology)
        if (solution := ladder.finding.solution) is None:
            return None
        if key not in self._sweeps or self._sweeps[key].start.ac is not solution:
            network = self.options.in_emergency(ladder.energised.network)
            energised = energise(network, checker.options.flow_limit)
            dc = checker.dc_solution(topology, deadline).optimum
            start = Start(energised, solution, dc, checker.options, self.options)
            self._sweeps[key] = Sweep(start, self.options.outages.among(energised))
        return self._sweeps[key]

    def _remarks(self, sweep: Sweep) -> Iterator[str]:
        network, wanted, energised = (
            self.checker.network,
            self.options.outages,
            sweep.start.energised,
        )
        named = {Outage("branch", row) for row in wanted.branches or ()}
        named |= {Outage("generator", row) for row in wanted.generators or ()}
        if out := sorted(named - set(sweep.outages)):
            yield f"Not in service, so not examined: {listed(o.name(network) for o in out)}."
        rate_a = network.branches.ratings_mva[:, 0]
        if not np.isfinite(energised.grid.branches.rating).any():
            yield _NO_RATINGS
        elif self.options.rating == EmergencyRating() and np.array_equal(
            self.options.rating.mva(network), rate_a
        ):
            yield _NO_HEADROOM
        if network.costs is None and not self.options.corrective:
            yield _NO_COSTS

    def _faults(self, sweep: Sweep) -> Iterator[str]:
        if sweep.faults:
            names = listed(outage.name(self.checker.network) for outage in sweep.faults)
            yield f"A fault in acverify left {names} unknown ({next(iter(sweep.faults.values()))})."


def _marginal_voltages(found: Security) -> Iterator[str]:
    """An optimal dispatch sits at its voltage limits, so almost any outage passes one."""
    worst = [each.worst_violation for each in found.outages if each.status == "violated"]
    slight = sum(w.kind == "voltage" and abs(w.value - w.limit) < _SLIGHT for w in worst if w)
    if slight and not found.voltage_margin_pu:
        yield (
            f"In {counted(slight, 'outage')}, the worst is a voltage less than {_SLIGHT} p.u. past "
            "its limit. To allow that after an outage, give --voltage-margin."
        )


def _compared(blank: Security, after: Sweep, before: Sweep | None) -> Security:
    earlier = {outage: before.result(outage) for outage in before.outages} if before else {}
    outages = tuple(_beside(after.result(each), earlier.get(each)) for each in after.outages)
    return replace(
        blank,
        verdict=_verdict({each.status for each in outages}),
        counts=dict(Counter(each.status for each in outages)),
        dc_counts=_dc_counts(outages),
        unswitched_counts=dict(Counter(e.status for e in earlier.values())) if before else None,
        unswitched_dc_counts=_dc_counts(earlier.values()),
        made_insecure=tuple(each.name for each in outages if each.change == "made_insecure"),
        cured=tuple(each.name for each in outages if each.change == "cured"),
        outages=outages,
    )


def _beside(now: Examined, before: Examined | None) -> Examined:
    if before is None:
        return now
    if now.secure == before.secure or now.status in UNSETTLED or before.status in UNSETTLED:
        return replace(now, unswitched=before.status)
    return replace(now, unswitched=before.status, change="cured" if now.secure else "made_insecure")


def _no_worse(found: Security) -> bool | None:
    """An outage is in doubt if it is not secure now, and may have been before."""
    if found.made_insecure:
        return False
    compared = found.unswitched_counts is not None
    befores = {each.unswitched for each in found.outages if not each.secure}
    return None if befores & {"secure", *UNSETTLED} or (befores and not compared) else True


def _verdict(statuses: set[Status]) -> Literal["secure", "insecure", "unknown"]:
    if statuses.intersection(INSECURE):
        return "insecure"
    return "secure" if statuses == {"secure"} else "unknown"


def _dc_counts(outages: Iterable[Examined]) -> dict[str, int] | None:
    statuses = [each.dc.status if each.dc else "skipped" for each in outages]
    return dict(Counter(statuses)) if set(statuses) - {"skipped"} else None
