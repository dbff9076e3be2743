"""The search for the best AC topology, as users call it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

from acverify.api.page import require_page, write_page
from acverify.deadline import Deadline
from acverify.errors import Problems
from acverify.formats.candidate import (
    BranchList,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.reading import Reading, ReadingOptions
from acverify.formats.topology_out import require_output, write_topology
from acverify.parallel import read_workers
from acverify.studies.optimize.result import OptimizeResult
from acverify.studies.optimize.run import STARTS, OptimizeOptions, Optimizer
from acverify.studies.ots_bound import read_bound_request
from acverify.verdict.options import BOUNDS, choices, count
from acverify.verdict.outputs import Checked, Outputs
from acverify.verdict.periods import in_period, summed
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.request import Request, read_request
from acverify.verdict.result import PeriodsResult


def optimize(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    open: BranchList | None = None,
    close: BranchList | None = None,
    switchable: BranchList | None = None,
    max_open: int | None = None,
    start: str | Iterable[str] = ("unswitched", "candidate"),
    seed: int = 0,
    ots_bound: bool = True,
    ots_relaxation: str = "auto",
    mip_solver: str | None = None,
    output: FilePath | None = None,
    bounds: str | Iterable[str] | None = BOUNDS,
    solver: str = "clarabel",
    time_limit: float | None = None,
    flow_limit: str | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    certificate: FilePath | None = None,
    export: FilePath | None = None,
    html: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> OptimizeResult | PeriodsResult:
    """Searches for the cheapest AC topology, and bounds the cost of every allowed one.

    `topology` gives the loads, the units and `switchable`, and its open lines are a start. `start`
    is any of unswitched, candidate and dc-ots. `output` names a topology.json to write if a
    feasible topology is found. A KeyboardInterrupt ends the work, and the best so far is returned.
    The other arguments are those of `check`.
    """
    problems = Problems()
    with problems.collecting():
        bound = read_bound_request(max_open, ots_relaxation, mip_solver)
    with problems.collecting():
        starts = choices("start", start, STARTS)
    with problems.collecting():
        seed = count("seed", seed)
    with problems.collecting():
        where = read_workers(workers, scheduler)
    if not ots_bound and (mip_solver is not None or ots_relaxation != "auto"):
        problems.add("A relaxation or a solver is given for a bound that is turned off. Drop one.")
    request = read_request(
        problems,
        lambda: read_candidate(topology, case, open, close, switchable, Reading(**reading)),
        bounds=bounds,
        solver=solver,
        time_limit=time_limit,
        flow_limit=flow_limit,
        rating=rating,
        dc_model=dc_model,
        tighten=False,
        outputs=Outputs(certificate, export),
    )
    candidate = request.candidate
    if output is not None:
        require_output(output, candidate)
        request.outputs.require(candidate, output)
    require_page(html, request, output)
    options = OptimizeOptions(bound, bool(ots_bound), starts, seed, where)
    result, checks = _optimized(request, options, Progress(progress))
    if output is not None and any(each.ac for _, _, each in checks):
        write_topology(output, candidate, [best for _, best, _ in checks])
    request.outputs.write(checks)
    write_page(html, request, result)
    return result


def _optimized(
    request: Request, options: OptimizeOptions, progress: Progress
) -> tuple[OptimizeResult | PeriodsResult, list[Checked]]:
    candidate = request.candidate
    if not (periods := candidate.periods):
        optimizer = Optimizer(request.checker(), candidate.topology, options, progress)
        result = optimizer.run(request.deadline)
        return result, [(optimizer.checker, optimizer.best, result)]
    checks: list[Checked] = []
    interrupted, shares = False, request.deadline.shares(len(periods))
    for number, (period, share) in enumerate(zip(periods, shares, strict=True), 1):
        within = in_period(progress, number, len(periods))
        optimizer = Optimizer(request.checker(), period.topology, options, within)
        result = optimizer.run(Deadline.after(0) if interrupted else share)
        interrupted |= optimizer.interrupted
        named = replace(result, name=period.name, weight=period.weight)
        checks.append((optimizer.checker, optimizer.best, named))
    return summed(candidate, [each for _, _, each in checks]), checks
