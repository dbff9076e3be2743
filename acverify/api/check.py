"""The check, as users call it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

from acverify.api.page import require_page, write_page
from acverify.errors import Problems
from acverify.formats.candidate import (
    BranchList,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.outage_list import OutageSource
from acverify.formats.reading import Reading, ReadingOptions
from acverify.formats.rights import RightsSource
from acverify.parallel import IN_PROCESS, Workers, read_workers
from acverify.studies.additions import AddMarket, AddSecurity, read_ots_bound, with_market_totals
from acverify.studies.market.study import MarketRequest, read_market
from acverify.studies.ots_bound import read_bound_request
from acverify.studies.security.options import read_security_options
from acverify.verdict.checker import Stage
from acverify.verdict.options import BOUNDS
from acverify.verdict.outputs import Outputs
from acverify.verdict.periods import check_periods
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.request import Request, read_request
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
    html: FilePath | None = None,
    n_1: bool = False,
    corrective: bool = False,
    require_secure: bool = False,
    outages: OutageSource | None = None,
    emergency_rating: str | float | None = None,
    voltage_margin: float | None = None,
    pickup: str | None = None,
    prices: bool = False,
    ftr: RightsSource | None = None,
    ots_bound: bool = False,
    ots_relaxation: str = "auto",
    mip_solver: str | None = None,
    max_open: int | None = None,
    switchable: BranchList | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> CheckResult | PeriodsResult:
    """Says whether a topology runs in AC, what it costs, and how far that can be from the best.

    `topology` is the path of a candidate, or its content. One with periods gives a PeriodsResult.
    `time_limit` is in seconds, for the whole call; the default is 120 a period.
    `tighten` adds a fifth bound, which is raised until the gap closes or time runs out.
    `certificate`, `export` and `html` name files for the evidence, the solved network and a page.
    `n_1` and the six arguments after it add `security`; `prices` and `ftr` add `market`.
    `ots_bound` adds a bound on every topology that `max_open` and `switchable` allow.
    `workers` or `scheduler` spread the periods, or else the outages, over processes.
    Bad input raises InputError, which lists every problem found.
    """
    request = read_request(
        Problems(),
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
    problems, candidate, network = Problems(), request.candidate, request.candidate.network
    with problems.collecting():
        spread = IN_PROCESS
        if workers is not None or scheduler is not None:
            spread = read_workers(workers, scheduler)
    with problems.collecting():
        security = read_security_options(
            network,
            n_1=n_1,
            corrective=corrective,
            require_secure=require_secure,
            outages=outages,
            emergency_rating=emergency_rating,
            voltage_margin=voltage_margin,
            pickup=pickup,
        )
    with problems.collecting():
        market = read_market(network, prices, ftr)
    with problems.collecting():
        over_all = read_ots_bound(
            candidate, ots_bound, read_bound_request(max_open, ots_relaxation, mip_solver)
        )
    problems.raise_if_any()

    stages: list[Stage] = [AddMarket(market or MarketRequest())] if market or html else []
    if security:
        if workers is not None or scheduler is not None:  # periods take the workers for themselves
            security = replace(security, workers=IN_PROCESS if candidate.periods else spread)
        stages.append(AddSecurity(security))
    request = replace(
        request, before_bounds=tuple(stages), after_bounds=(over_all,) if over_all else ()
    )
    request = request.having_read(ftr, security and security.outage_file)
    require_page(html, request)
    result = _checked(request, spread, Progress(progress))
    write_page(html, request, result)
    return result


def _checked(request: Request, workers: Workers, progress: Progress) -> CheckResult | PeriodsResult:
    if request.candidate.periods:
        return with_market_totals(check_periods(request, progress, workers))
    checker, topology = request.checker(), request.candidate.topology
    result = checker.check(topology, request.deadline, progress)
    request.outputs.write([(checker, topology, result)])
    return result
