"""Checks several periods, and totals them by weight."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from acverify.deadline import Deadline
from acverify.formats.candidate import Candidate
from acverify.model.topology import Period
from acverify.verdict.checker import Checker
from acverify.verdict.progress import Progress
from acverify.verdict.request import Request
from acverify.verdict.result import CheckResult, PeriodsResult, Totals, Verdict, percent_below


def check_periods(request: Request, progress: Progress) -> PeriodsResult:
    """Every verdict is sought before any bound, so that a time limit costs bounds first."""
    periods, deadline = request.candidate.periods, request.deadline
    checkers = [request.checker() for _ in periods]
    jobs = zip(periods, checkers, deadline.shares(len(periods)), strict=True)
    for number, (period, checker, share) in enumerate(jobs, 1):
        with suppress(Exception):  # it recurs, and is reported, in `complete_periods`
            checker.finding(period.topology, share, in_period(progress, number, len(periods)))
    return summed(request.candidate, complete_periods(periods, checkers, deadline, progress))


def complete_periods(
    periods: Sequence[Period], checkers: Sequence[Checker], deadline: Deadline, progress: Progress
) -> list[CheckResult]:
    results = []
    jobs = zip(periods, checkers, deadline.shares(len(periods)), strict=True)
    for number, (period, checker, share) in enumerate(jobs, 1):
        try:
            result = checker.check(
                period.topology, share, in_period(progress, number, len(periods))
            )
        except Exception as error:  # one period must not lose the others
            result = checker.unchecked(period.topology, fault_warning(error))
        results.append(replace(result, name=period.name, weight=period.weight))
    return results


def in_period(progress: Progress, number: int, count: int) -> Progress:
    return progress.within(f"period {number} of {count}")


def fault_warning(error: Exception) -> str:
    return f"A fault in acverify stopped this period ({type(error).__name__}: {error})."


def summed(candidate: Candidate, results: Sequence[CheckResult]) -> PeriodsResult:
    verdicts = {result.verdict for result in results}
    worst_first: tuple[Verdict, ...] = ("infeasible", "unknown", "feasible")
    verdict = next(each for each in worst_first if each in verdicts)
    name, meta = candidate.network.name, candidate.topology.meta
    return PeriodsResult(name, verdict, tuple(results), _totals(results), meta)


def weighted_total(weights: Iterable[float], costs: Iterable[float | None]) -> float | None:
    """None if a period that has weight has no cost: a part must not pass for the whole."""
    terms = [None if c is None else w * c for w, c in zip(weights, costs, strict=True) if w]
    return None if None in terms else math.fsum(term or 0.0 for term in terms)


def _totals(results: Sequence[CheckResult]) -> Totals:
    weights = [result.weight for result in results]
    ac = weighted_total(weights, (r.ac.cost if r.ac else None for r in results))
    before = weighted_total(weights, (r.unswitched.cost for r in results))
    dc = weighted_total(weights, (r.dc.cost for r in results))
    dc_before = weighted_total(weights, (r.dc.unswitched_cost for r in results))
    return Totals(
        weight=math.fsum(weights),
        feasible_weight=math.fsum(r.weight for r in results if r.verdict == "feasible"),
        ac_cost=ac,
        unswitched_cost=before,
        saving_percent=percent_below(ac, before),
        dc_cost=dc,
        dc_saving_percent=percent_below(dc, dc_before),
        bounds={
            name: weighted_total(
                weights, (r.bounds[name].value if name in r.bounds else None for r in results)
            )
            for name in results[0].options.bounds
        },
    )
