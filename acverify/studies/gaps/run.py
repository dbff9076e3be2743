"""Solves the rows of a gap report."""

import math
import time
from dataclasses import dataclass, replace

from acverify.deadline import Deadline
from acverify.parallel import Pace, Pool, Workers, map_timed
from acverify.studies.gaps.inputs import Entry
from acverify.studies.gaps.result import GapRow
from acverify.studies.ots_bound import BoundRequest, compared, ots_bound
from acverify.verdict.checker import Checker
from acverify.verdict.cost_bounds import with_bound
from acverify.verdict.options import SECONDS_A_PERIOD, Options
from acverify.verdict.progress import Progress
from acverify.verdict.result import Bound, CheckResult


@dataclass(frozen=True)
class Settings:
    """With `own_flow_limit`, each network's ratings limit what its file says."""

    options: Options
    own_flow_limit: bool
    ots_bound: bool


def solve_rows(
    entries: list[Entry],
    settings: Settings,
    workers: Workers,
    deadline: Deadline | None,
    progress: Progress,
) -> tuple[GapRow, ...]:
    """With no deadline, each row has the time of one check."""
    rows = {entry: entry.row for entry in entries}
    # Under one limit the small go first, and leave their time to the large. Else all end together.
    todo = [entry for entry in entries if entry.candidate is not None]
    todo.sort(key=lambda entry: entry.row.buses or 0, reverse=deadline is None)
    rows |= {entry: replace(entry.row, verdict="unknown", cut_short=("verdict",)) for entry in todo}
    limits = (deadline, math.inf) if deadline else (Deadline(math.inf), SECONDS_A_PERIOD)
    pace = Pace(len(todo), "rows", deadline=deadline)
    progress.starting(str(pace))
    with Pool(workers.at_most(len(todo)), lambda: settings) as pool:
        for outcome in map_timed(pool, solve_row, todo, *limits):
            entry = todo[outcome.item]
            rows[entry] = outcome.value or replace(
                entry.row, error="fault", message=outcome.message
            )
            progress.starting(pace.advance())
    return tuple(rows.values())


def solve_row(settings: Settings, entry: Entry, deadline: Deadline) -> GapRow:
    """A check, without the unswitched network and the search for the lines to blame."""
    candidate, options = entry.candidate, settings.options
    assert candidate is not None
    if settings.own_flow_limit:
        options = replace(options, flow_limit=candidate.network.flow_limit)
    checker, topology, began = Checker(candidate, options), candidate.topology, time.monotonic()
    checker.finding(topology, deadline, Progress(), "thorough")
    seconds, result = time.monotonic() - began, checker.verdict_only(topology)
    dc = checker.dc_solution(topology, deadline)
    result = replace(result, cut_short=result.cut_short + ("dc",) * dc.timed_out)
    for name in options.bounds:
        result, _ = with_bound(result, checker.ladder(topology).energised, name, deadline)
    row = replace(
        _filled(entry.row, result), ac_seconds=seconds, dc_status=dc.status, dc_cost=dc.cost
    )
    return _with_ots_bound(row, checker, deadline) if settings.ots_bound else row


def _with_ots_bound(row: GapRow, checker: Checker, deadline: Deadline) -> GapRow:
    """It counts as converged if more branching would not raise it."""
    topology, cost = checker.candidate.topology, row.ac_cost
    found = ots_bound(checker, topology, BoundRequest(), cost, deadline.share(0.95), Progress())
    if found.stopped == "interrupted":
        raise KeyboardInterrupt
    found, finished = compared(found, cost, None), found.stopped == "finished"
    bound = Bound(found.status, found.value, found.gap_percent, finished, found.seconds)
    return replace(row, ots_bound=bound, warnings=(*row.warnings, *found.warnings))


def _filled(row: GapRow, result: CheckResult) -> GapRow:
    return replace(
        row,
        flow_limit=result.options.flow_limit,
        verdict=result.verdict,
        ac_cost=result.ac.cost if result.ac else None,
        ac_converged=result.ac.converged if result.ac else None,
        bounds=result.bounds,
        message=result.causes[0].message if result.causes else "",
        cut_short=result.cut_short,
        warnings=result.warnings,
    )
