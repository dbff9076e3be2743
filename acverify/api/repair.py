"""The repair, as users call it."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from acverify.api.page import require_page, write_page
from acverify.dc.options import OtsOptions
from acverify.dc.screens import SCREENS
from acverify.dc.solvers import require_solver
from acverify.errors import InputError, Problems
from acverify.formats.atomic import is_among
from acverify.formats.candidate import (
    BranchList,
    Candidate,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.outage_list import OutageSource
from acverify.formats.reading import Reading, ReadingOptions
from acverify.formats.topology_out import require_output, write_topology
from acverify.studies.additions import AddMarket, with_market_totals
from acverify.studies.market.study import MarketRequest
from acverify.studies.repair.loop import Repair, RepairOptions
from acverify.studies.repair.result import RepairResult, succeeded
from acverify.studies.repair.rules import RULES
from acverify.studies.security.options import SecurityOptions, read_security_options
from acverify.verdict.options import BOUNDS, choice, count
from acverify.verdict.outputs import Outputs
from acverify.verdict.periods import complete_periods, fault_warning, in_period, summed
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.request import Request, read_request
from acverify.verdict.result import PeriodsResult


def repair(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    open: BranchList | None = None,
    close: BranchList | None = None,
    switchable: BranchList | None = None,
    rule: str = "max-r",
    until: str = "feasible",
    seed: int = 0,
    max_open: int | None = None,
    screen: str = "delta-abc",
    screen_size: int | None = None,
    ots_solver: str = "highs",
    output: FilePath | None = None,
    bounds: str | Iterable[str] | None = BOUNDS,
    solver: str = "clarabel",
    time_limit: float | None = None,
    flow_limit: str | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    tighten: bool = False,
    certificate: FilePath | None = None,
    export: FilePath | None = None,
    html: FilePath | None = None,
    n_1: bool = False,
    corrective: bool = False,
    require_secure: bool = False,
    outages: OutageSource | None = None,
    emergency_rating: str | float | None = None,
    voltage_margin: float | None = None,
    pickup: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> RepairResult | PeriodsResult:
    """Goes from a candidate that does not run in AC to one that does, and checks that one in full.

    With only a case, the first candidate is the DC-OTS solution over the screened lines. `output`
    names a topology.json to write; it is left alone if the repair fails. With `require_secure`,
    the loop goes on until the switching makes no outage insecure that was secure before. The other
    arguments are those of `check`.
    """
    problems, own = Problems(), {}
    words = {
        "rule": (rule, RULES),
        "until": (until, ("feasible", "saving")),
        "screen": (screen, SCREENS),
    }
    for name, (word, allowed) in words.items():
        with problems.collecting():
            own[name] = choice(name, word, allowed)
    for name, number in {"seed": seed, "max_open": max_open, "screen_size": screen_size}.items():
        with problems.collecting():
            own[name] = None if number is None else count(name, number)
    with problems.collecting():
        require_solver(ots_solver)
    request = read_request(
        problems,
        lambda: read_candidate(topology, case, open, close, switchable, Reading(**reading)),
        bounds=bounds,
        solver=solver,
        time_limit=time_limit,
        flow_limit=flow_limit,
        rating=rating,
        dc_model=dc_model,
        tighten=tighten,
        outputs=Outputs(certificate, export),
    )
    security = read_security_options(
        request.candidate.network,
        n_1=n_1,
        corrective=corrective,
        require_secure=require_secure,
        outages=outages,
        emergency_rating=emergency_rating,
        voltage_margin=voltage_margin,
        pickup=pickup,
        workers=workers,
        scheduler=scheduler,
    )
    request = request.having_read(security and security.outage_file)
    _require_outputs(request, output, html, security)
    if html is not None:
        request = replace(request, before_bounds=(AddMarket(MarketRequest()),))
    model = request.options
    ots = OtsOptions(
        own.pop("max_open"), solver=ots_solver, dc_model=model.dc_model, rating=model.rating
    )
    run = _repair_periods if request.candidate.periods else _repair_one
    options = RepairOptions(**own, ots=ots, security=security, require_secure=bool(require_secure))
    result, repairs = run(request, options, Progress(progress))
    checks = result.periods if isinstance(result, PeriodsResult) else (result,)
    if output is not None and any(map(succeeded, checks)):
        write_topology(output, request.candidate, [each.final for each in repairs])
    write_page(html, request, result)
    return result


def _require_outputs(
    request: Request,
    output: FilePath | None,
    html: FilePath | None,
    security: SecurityOptions | None,
) -> None:
    if output is not None:
        require_output(output, request.candidate)
        request.outputs.require(request.candidate, output)
        if security and security.outage_file and is_among(Path(output), [security.outage_file]):
            raise InputError(f"{output}: this is the list of outages. Name a new .json file.")
    require_page(html, request, output)


def _repair_one(
    request: Request, options: RepairOptions, progress: Progress
) -> tuple[RepairResult | PeriodsResult, list[Repair]]:
    loop = Repair(request.checker(), request.candidate.topology, options)
    loop.run(_has_candidate(request.candidate), request.deadline, progress)
    checked = loop.checker.check(loop.final, request.deadline, progress.showing(loop.result))
    request.outputs.write([(loop.checker, loop.final, checked)])
    return loop.result(checked), [loop]


def _repair_periods(
    request: Request, options: RepairOptions, progress: Progress
) -> tuple[RepairResult | PeriodsResult, list[Repair]]:
    periods, has_candidate = request.candidate.periods, _has_candidate(request.candidate)
    loops = [Repair(request.checker(), period.topology, options) for period in periods]
    shares = request.deadline.shares(len(loops))
    for number, (loop, share) in enumerate(zip(loops, shares, strict=True), 1):
        try:
            loop.run(has_candidate, share, in_period(progress, number, len(loops)))
        except Exception as error:  # one period must not lose the others
            loop.notes.append(fault_warning(error))
    pairs = zip(periods, loops, strict=True)
    jobs = [(replace(period, topology=loop.final), loop.checker) for period, loop in pairs]
    checked = complete_periods(request, jobs, progress)
    results = [loop.result(each) for loop, each in zip(loops, checked, strict=True)]
    return with_market_totals(summed(request.candidate, results)), loops


def _has_candidate(candidate: Candidate) -> bool:
    """Whether the user proposed any switching, even that of no line."""
    topologies = [candidate.topology, *(period.topology for period in candidate.periods)]
    return "open" in candidate.keys or any(
        topology.open or (topology.close and topology.switchable is None) for topology in topologies
    )
