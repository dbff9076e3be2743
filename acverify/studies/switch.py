"""DC optimal transmission switching, as users call it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Unpack

from acverify.dc.options import OtsOptions, OtsStatus
from acverify.deadline import Deadline
from acverify.errors import InputError, Problems
from acverify.formats.candidate import (
    BranchList,
    Candidate,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.reading import Reading, ReadingOptions
from acverify.formats.topology_out import require_output, write_topology
from acverify.model.topology import Period, Topology
from acverify.studies.switch_one import switch_one
from acverify.studies.switch_options import Screening, read_ots_options, read_screening
from acverify.studies.switch_result import SwitchPeriodsResult, SwitchResult, SwitchTotals
from acverify.verdict.options import deadline_from, require_time_limit
from acverify.verdict.periods import fault_warning, in_period, weighted_total
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.result import percent_below

__all__ = ["SwitchPeriodsResult", "SwitchResult", "switch"]

_WORST_FIRST: tuple[OtsStatus, ...] = ("infeasible", "unknown", "time_limit", "feasible", "optimal")
_FIRST_PASS = 0.5  # of the time; the rest goes to the periods that their share did not settle


def switch(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    switchable: BranchList | None = None,
    max_open: int | None = None,
    screen: str | None = None,
    screen_size: int | None = None,
    seed: int = 0,
    gap: float = OtsOptions.gap,
    solver: str = OtsOptions.solver,
    allow_islands: bool = False,
    time_limit: float | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    output: FilePath | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> SwitchResult | SwitchPeriodsResult:
    """Finds the lines to open that give the cheapest DC dispatch. It does not check them in AC.

    `topology` gives the loads, units and switchable lines, and its open lines are the start. One
    with `periods` gives a SwitchPeriodsResult. `gap` is a fraction of the cost. `time_limit` is in
    seconds, for the whole call; the default is 120 a period. `output` is a topology.json to write
    if a topology is found. Bad input raises InputError, which lists every problem found.
    """
    start, problems = Deadline.after(0), Problems()
    with problems.collecting():
        options = read_ots_options(max_open, gap, solver, allow_islands, dc_model, rating)
    with problems.collecting():
        screening = read_screening(screen, screen_size, seed)
    with problems.collecting():
        require_time_limit(time_limit)
    with problems.collecting():
        candidate = read_candidate(
            topology, case, switchable=switchable, reading=Reading(**reading)
        )
        if output is not None:
            require_output(output, candidate)
    problems.raise_if_any()
    deadline = deadline_from(start, time_limit, len(candidate.periods))
    if candidate.periods:
        results = _each_period(candidate, options, screening, deadline, Progress(progress))
    else:
        given = candidate.topology
        results = [switch_one(candidate, given, options, screening, deadline, Progress(progress))]
    if output is not None and any(result.cost is not None for result in results):
        givens = [period.topology for period in candidate.periods] or [candidate.topology]
        write_topology(output, candidate, list(map(_switched, givens, results)))
    return _summed(candidate, results) if candidate.periods else results[0]


def _each_period(
    candidate: Candidate,
    options: OtsOptions,
    screening: Screening,
    deadline: Deadline,
    progress: Progress,
) -> list[SwitchResult]:
    """In two passes, so that a hard period gets the time that later, easy ones leave."""
    periods = candidate.periods

    def solve(index: int, given: Topology, share: Deadline) -> SwitchResult:
        within = in_period(progress, index + 1, len(periods))
        try:
            result = switch_one(candidate, given, options, screening, share, within)
        except InputError:
            raise
        except Exception as error:  # one period must not lose the others
            name, warnings = candidate.network.name, (fault_warning(error),)
            result = SwitchResult(name, "unknown", options, warnings=warnings, meta=given.meta)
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
