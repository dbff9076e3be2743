"""Checks several periods, and totals them by weight."""

import math
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace

from acverify.deadline import Deadline
from acverify.formats.candidate import Candidate
from acverify.parallel import IN_PROCESS, Workers
from acverify.verdict.options import SECONDS_A_PERIOD
from acverify.verdict.progress import Progress
from acverify.verdict.request import Request
from acverify.verdict.result import CheckResult, PeriodsResult, Totals, Verdict, percent_below
from acverify.verdict.spread import Job, Spread, spread, stopped_by


def check_periods(
    request: Request, progress: Progress, workers: Workers = IN_PROCESS
) -> PeriodsResult:
    """Every verdict is sought before any bound, so that a time limit costs bounds first."""
    jobs = [(period, request.checker()) for period in request.candidate.periods]
    here = nullcontext(_InTurn(progress))
    with here if workers.in_process else spread(request, workers, progress) as stages:
        stages.seek_verdicts(jobs, "quick", request.deadline)
        return summed(request.candidate, _completed(request, jobs, stages))


def complete_periods(
    request: Request, jobs: Sequence[Job], progress: Progress
) -> list[CheckResult]:
    """Takes up the periods that the quick steps left open, then all that follows a verdict."""
    return _completed(request, jobs, _InTurn(progress))


def _completed(
    request: Request, jobs: Sequence[Job], stages: "_InTurn | Spread"
) -> list[CheckResult]:
    deadline = request.deadline
    # Unless the user set the time, the hard periods share that of one: they may use all they get.
    hard = deadline.share(0.8) if request.has_time_limit else Deadline.after(SECONDS_A_PERIOD)
    stages.seek_verdicts(jobs, "thorough", Deadline(min(hard.end, deadline.end)))
    results = [
        replace(r, name=period.name, weight=period.weight, warnings=(*r.warnings, *checker.faults))
        for (period, checker), r in zip(jobs, stages.complete(jobs, deadline), strict=True)
    ]
    request.outputs.write([(c, p.topology, r) for (p, c), r in zip(jobs, results, strict=True)])
    return results


@dataclass(frozen=True)
class _InTurn:
    """Runs the stages in this process, where a period can go on from the step it stopped at."""

    progress: Progress

    def seek_verdicts(self, jobs: Sequence[Job], depth: str, deadline: Deadline) -> None:
        left = [
            (in_period(self.progress, number, len(jobs)), period, checker)
            for number, (period, checker) in enumerate(jobs, 1)
            if not checker.ladder(period.topology).finding.settled
        ]
        for (within, period, checker), share in zip(left, deadline.shares(len(left)), strict=True):
            try:
                checker.finding(period.topology, share, within, depth)
            except Exception as error:  # one period must not lose the others
                checker.faults.add(fault_warning(error))

    def complete(self, jobs: Sequence[Job], deadline: Deadline) -> list[CheckResult]:
        results, shares = [], deadline.shares(len(jobs))
        for number, ((period, checker), share) in enumerate(zip(jobs, shares, strict=True), 1):
            within = in_period(self.progress, number, len(jobs))
            try:
                results.append(checker.complete(period.topology, share, within))
            except Exception as error:  # one period must not lose the others
                results.append(checker.unchecked(period.topology, fault_warning(error)))
        return results


def in_period(progress: Progress, number: int, count: int) -> Progress:
    return progress.within(f"period {number} of {count}")


def fault_warning(error: Exception) -> str:
    return stopped_by(f"{type(error).__name__}: {error}")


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
            for name in dict.fromkeys(name for result in results for name in result.bounds)
        },
    )
