"""The check, as users call it."""

from collections.abc import Iterable

from acverify.deadline import Deadline
from acverify.errors import Problems
from acverify.formats.candidate import BranchList, FilePath, TopologySource, read_candidate
from acverify.verdict.checker import Checker
from acverify.verdict.options import BOUNDS, deadline_from, read_options, require_time_limit
from acverify.verdict.periods import check_periods
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.result import CheckResult, PeriodsResult


def check(
    topology: TopologySource | None = None,
    *,
    case: FilePath | None = None,
    open: BranchList | None = None,
    close: BranchList | None = None,
    bounds: str | Iterable[str] | None = BOUNDS,
    solver: str = "clarabel",
    time_limit: float | None = None,
    flow_limit: str = "apparent",
    rating: str = "A",
    dc_model: str = "matpower",
    progress: Listener | None = None,
) -> CheckResult | PeriodsResult:
    """Says whether a topology runs in AC, what it costs, and how far that can be from the best.

    `topology` is the path of a topology.json, or its content as a dict. One with `periods` gives a
    PeriodsResult. `time_limit` is in seconds, for the whole call; the default is 120 a period.
    Bad input raises InputError, which lists every problem found.
    """
    start, problems = Deadline.after(0), Problems()
    with problems.collecting():
        options = read_options(bounds, solver, flow_limit, rating, dc_model)
    with problems.collecting():
        require_time_limit(time_limit)
    with problems.collecting():
        candidate = read_candidate(topology, case, open, close)
    problems.raise_if_any()
    deadline = deadline_from(start, time_limit, len(candidate.periods))
    if candidate.periods:
        return check_periods(candidate, options, deadline, Progress(progress))
    checker = Checker(candidate.network, options)
    return checker.check(candidate.topology, deadline, Progress(progress))
