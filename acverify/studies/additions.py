"""The studies that a check can add to its result, each as a stage of the checker."""

from dataclasses import dataclass, replace

from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.formats.candidate import Candidate
from acverify.model.topology import Topology
from acverify.phrases import counted
from acverify.studies.market.study import MarketRequest, market
from acverify.studies.market.totals import market_totals
from acverify.studies.ots_bound import BoundRequest, compared, ots_bound
from acverify.studies.security.options import SecurityOptions
from acverify.studies.security.study import SecurityStudy
from acverify.verdict.checker import Checker
from acverify.verdict.progress import Progress
from acverify.verdict.result import CheckResult, PeriodsResult, noting

_SECURITY_SHARE = 0.9  # of the time left, if more follows


@dataclass(frozen=True)
class AddMarket:
    request: MarketRequest

    def __call__(
        self,
        checker: Checker,
        topology: Topology,
        result: CheckResult,
        deadline: Deadline,
        progress: Progress,
    ) -> CheckResult:
        found = market(checker, topology, deadline, progress, self.request)
        return noting(replace(result, market=found), "prices", found.cut_short, *found.warnings)


@dataclass(frozen=True)
class AddSecurity:
    """Give a `study` that has already examined topologies of the checker, to reuse its work."""

    options: SecurityOptions
    study: SecurityStudy | None = None

    def __call__(
        self,
        checker: Checker,
        topology: Topology,
        result: CheckResult,
        deadline: Deadline,
        progress: Progress,
    ) -> CheckResult:
        more_follows = checker.options.bounds or checker.after_bounds
        share = deadline.share(_SECURITY_SHARE if more_follows else 1.0)
        study = self.study or SecurityStudy(checker, self.options)
        found = study.assess(topology, share, progress)
        return noting(replace(result, security=found), "security", found.cut_short)


@dataclass(frozen=True)
class AddOtsBound:
    """It branches until its time is up, so it comes after the other bounds."""

    request: BoundRequest

    def __call__(
        self,
        checker: Checker,
        topology: Topology,
        result: CheckResult,
        deadline: Deadline,
        progress: Progress,
    ) -> CheckResult:
        cost, options = result.ac.cost if result.ac else None, checker.options
        share = deadline.share(0.5 if options.tighten else 1.0)
        found = ots_bound(checker, topology, self.request, cost, share, progress)
        if found.stopped == "interrupted":
            raise KeyboardInterrupt
        found = compared(found, cost, result.unswitched.cost)
        return noting(replace(result, ots_bound=found), "ots", False, *found.warnings)


def read_ots_bound(candidate: Candidate, wanted: bool, request: BoundRequest) -> AddOtsBound | None:
    """The bound must cover the candidate, or there would be nothing to compare."""
    if not wanted and request != BoundRequest():
        raise InputError(
            "--max-open, --ots-relaxation and --mip-solver apply only to the bound over all "
            "topologies. Add --ots-bound."
        )
    if (most := request.max_open) is None:
        return AddOtsBound(request) if wanted else None
    for topology in [each.topology for each in candidate.periods] or [candidate.topology]:
        in_service = replace(topology, open=()).branch_status(candidate.network)
        allowed = topology.open if topology.switchable is None else topology.switchable
        if (opened := in_service[list(set(topology.open) & set(allowed))].sum()) > most:
            raise InputError(
                f"max open: the candidate opens {counted(int(opened), 'line')}, so a bound "
                f"for {most} would not cover it. Give {opened} or more."
            )
    return AddOtsBound(request)


def with_market_totals(result: PeriodsResult) -> PeriodsResult:
    markets = [period.market for period in result.periods]
    if not any(markets):
        return result
    return replace(result, market=market_totals([p.weight for p in result.periods], markets))
