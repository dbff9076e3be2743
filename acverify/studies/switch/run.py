"""DC optimal transmission switching for a candidate, and for each of its periods."""

import math
from collections.abc import Sequence
from dataclasses import replace

from acverify.dc.options import OtsStatus
from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.formats.candidate import (
    Candidate,
)
from acverify.model.topology import Period, Topology
from acverify.studies.switch.one import switch_one
from acverify.studies.switch.options import SwitchRequest
from acverify.studies.switch.result import SwitchPeriodsResult, SwitchResult, SwitchTotals
from acverify.verdict.periods import fault_warning, in_period, weighted_total
from acverify.verdict.progress import Progress
from acverify.verdict.result import percent_below

__all__ = ["SwitchPeriodsResult", "SwitchResult"]

_WORST_FIRST: tuple[OtsStatus, ...] = ("infeasible", "unknown", "time_limit", "feasible", "optimal")
_FIRST_PASS = 0.5  # of the time; the rest goes to the periods that their share did not settle


def switch_candidate(
    candidate: Candidate, request: SwitchRequest, deadline: Deadline, progress: Progress
) -> SwitchResult | SwitchPeriodsResult:
    if candidate.periods:
        return _summed(candidate, _each_period(candidate, request, deadline, progress))
    return switch_one(candidate, candidate.topology, request, deadline, progress)


def switched_topologies(
    candidate: Candidate, result: SwitchResult | SwitchPeriodsResult
) -> list[Topology]:
    """One a period; or none at all, if no topology was found."""
    results = (result,) if isinstance(result, SwitchResult) else result.periods
    givens = [period.topology for period in candidate.periods] or [candidate.topology]
    found = any(each.cost is not None for each in results)
    return list(map(_switched, givens, results)) if found else []


def _each_period(
    candidate: Candidate, request: SwitchRequest, deadline: Deadline, progress: Progress
) -> list[SwitchResult]:
    """In two passes, so that a hard period gets the time that later, easy ones leave."""
    periods = candidate.periods

    def solve(index: int, given: Topology, share: Deadline) -> SwitchResult:
        within = in_period(progress, index + 1, len(periods))
        try:
            result = switch_one(candidate, given, request, share, within)
        except InputError:
            raise
        except Exception as error:  # one period must not lose the others
            name, warnings = candidate.network.name, (fault_warning(error),)
            result = SwitchResult(name, "unknown", request.ots, warnings=warnings, meta=given.meta)
        return _named(result, periods[index])

    shares = deadline.share(_FIRST_PASS if len(periods) > 1 else 1).shares(len(periods))
    results = [solve(i, periods[i].topology, share) for i, share in enumerate(shares)]
    late = [i for i, result in enumerate(results) if result.status == "time_limit"]
    for i, share in zip(late, deadline.shares(len(late)), strict=True):
        if len(periods) > 1 and not share.passed:
            given, first = periods[i].topology, results[i]
            again = solve(i, given if first.cost is None else _opened(given, first), share)
            results[i] = min(again, first, key=_shortfall)
    return results


def _named(result: SwitchResult, period: Period) -> SwitchResult:
    return replace(result, name=period.name, weight=period.weight)


def _shortfall(result: SwitchResult) -> tuple[bool, float]:
    settled = result.status in ("optimal", "infeasible")
    return not settled, math.inf if result.cost is None else result.cost


def _opened(given: Topology, result: SwitchResult) -> Topology:
    return replace(given, open=tuple(row - 1 for row in result.open))


def _switched(given: Topology, result: SwitchResult) -> Topology:
    """It names a screen's lines as switchable, for `repair` to go on from."""
    if result.cost is None:
        return given
    rows = None if result.switchable is None else tuple(row - 1 for row in result.switchable)
    return replace(given.with_open(row - 1 for row in result.open), switchable=rows)


def _summed(candidate: Candidate, results: Sequence[SwitchResult]) -> SwitchPeriodsResult:
    weights = [result.weight for result in results]
    cost = weighted_total(weights, (result.cost for result in results))
    bound = weighted_total(weights, (result.lower_bound for result in results))
    before = weighted_total(weights, (result.unswitched_cost for result in results))
    gap, saving = percent_below(bound, cost), percent_below(cost, before)
    totals = SwitchTotals(math.fsum(weights), cost, bound, gap, before, saving)
    status = min((result.status for result in results), key=_WORST_FIRST.index)
    name, meta = candidate.network.name, candidate.topology.meta
    return SwitchPeriodsResult(name, status, tuple(results), totals, meta)
