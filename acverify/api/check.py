"""The check, as users call it."""

from collections.abc import Iterable
from typing import Unpack

from acverify.errors import Problems
from acverify.formats.candidate import (
    BranchList,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.reading import Reading, ReadingOptions
from acverify.verdict.options import BOUNDS
from acverify.verdict.outputs import Outputs
from acverify.verdict.periods import check_periods
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.request import read_request
from acverify.verdict.result import CheckResult, PeriodsResult


def check(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    open: BranchList | None = None,
    close: BranchList | None = None,
    bounds: str | Iterable[str] | None = BOUNDS,
    solver: str = "clarabel",
    time_limit: float | None = None,
    flow_limit: str | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    tighten: bool = False,
    certificate: FilePath | None = None,
    export: FilePath | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> CheckResult | PeriodsResult:
    """Says whether a topology runs in AC, what it costs, and how far that can be from the best.

    `topology` is the path of a candidate, or its content. One with periods gives a PeriodsResult.
    `time_limit` is in seconds, for the whole call; the default is 120 a period.
    `tighten` adds a fifth bound, which is raised until the gap closes or time runs out.
    `certificate` and `export` name files for the evidence and for the solved network.
    Bad input raises InputError, which lists every problem found.
    """
    request = read_request(
        Problems(),
        lambda: read_candidate(topology, case, open, close, reading=Reading(**reading)),
        bounds=bounds,
        solver=solver,
        time_limit=time_limit,
        flow_limit=flow_limit,
        rating=rating,
        dc_model=dc_model,
        tighten=tighten,
        outputs=Outputs(certificate, export),
    )
    if request.candidate.periods:
        return check_periods(request, Progress(progress))
    checker, checked = request.checker(), request.candidate.topology
    result = checker.check(checked, request.deadline, Progress(progress))
    request.outputs.write([(checker, checked, result)])
    return result
