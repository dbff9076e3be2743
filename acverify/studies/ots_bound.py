"""Bounds the AC cost of every topology that the switches allow."""

import math
import time
from dataclasses import dataclass, replace

from acverify.deadline import Deadline
from acverify.errors import InputError, Problems
from acverify.model.topology import Topology
from acverify.phrases import amount, counted
from acverify.studies.switched_grid import held_open, switched_grid
from acverify.verdict.checker import Checker
from acverify.verdict.cost_bounds import lies_above
from acverify.verdict.options import BOUNDS, choice, count
from acverify.verdict.ots_bound_result import OtsBound, SolverClaim, Stop
from acverify.verdict.progress import Progress
from acverify.verdict.result import percent_below
from relaxations.backends import MIP_SOLVERS, require_mip_solver
from relaxations.backends.solution import SolverUnavailableError
from relaxations.ranges import trades_without_limit
from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.search import Search
from relaxations.validation import require_valid

_UNLIMITED_TRADE = (
    "No bound over all topologies: two units at one bus can trade power without limit. "
    "Give them finite limits."
)
_ABOVE_COST = (
    "The bound over all topologies is left out, as it lies above the AC cost. "
    "That cost rests on the 1e-6 p.u. by which a limit may be passed."
)


@dataclass(frozen=True)
class BoundRequest:
    max_open: int | None = None
    relaxation: str = "auto"
    mip_solver: str | None = None


def read_bound_request(max_open: object, relaxation: object, mip_solver: object) -> BoundRequest:
    problems, request = Problems(), BoundRequest()
    with problems.collecting():
        if max_open is not None:
            request = replace(request, max_open=count("max_open", max_open))
    with problems.collecting():
        request = replace(
            request, relaxation=choice("ots_relaxation", relaxation, ("auto", *BOUNDS))
        )
    with problems.collecting():
        if mip_solver is not None:
            request = replace(request, mip_solver=_usable(mip_solver, request.relaxation))
    problems.raise_if_any()
    return request


def _usable(mip_solver: object, relaxation: str) -> str:
    name = choice("mip_solver", mip_solver, MIP_SOLVERS)
    if relaxation == "sdp":
        raise InputError(f"mip solver: {name} takes no SDP with switches. Use nf, socp or qc.")
    try:
        require_mip_solver(name)
    except SolverUnavailableError as error:
        raise InputError(str(error)) from None
    return name


def ots_bound(
    checker: Checker,
    topology: Topology,
    request: BoundRequest,
    cutoff: float | None,
    deadline: Deadline,
    progress: Progress,
    branch: bool = True,
) -> OtsBound:
    """The topology gives the loads, the units, the added lines and `switchable`.

    `cutoff` is the lowest cost known: no work goes into raising the bound past it. On Ctrl-C this
    returns the bound so far, with `stopped` set to "interrupted".
    """
    began, rows = time.monotonic(), topology.switchable
    result = OtsBound(
        "skipped",
        switchable=None if rows is None else tuple(row + 1 for row in sorted(rows)),
        max_open=request.max_open,
        held_open=tuple(row + 1 for row in held_open(topology)),
    )
    if checker.network.costs is None:
        return result
    switched = switched_grid(checker.network, topology, checker.options, request.max_open)
    if not len(switched.grid.buses):
        return replace(result, status="bounded", value=0.0, root_value=0.0)
    require_valid(switched.grid)
    if trades_without_limit(switched.grid):
        return replace(result, status="failed", warnings=(_UNLIMITED_TRADE,))
    mip_solver = request.mip_solver if branch else None
    end, known = (
        deadline.share(0.5 if mip_solver else 1).end,
        math.inf if cutoff is None else cutoff,
    )
    search = Search(switched, request.relaxation, checker.options.solver, end, known)
    try:
        progress.starting("bounding all topologies")
        for _ in search.steps():
            if not branch:
                break
            so_far = f"{amount(search.bound)} after {counted(search.solves, 'solve')}"
            progress.starting(f"bounding all topologies: {so_far}")
        if mip_solver:
            progress.starting(f"bounding all topologies with {mip_solver.upper()}")
            result = replace(result, claim=_claim(switched, request, mip_solver, deadline))
        stopped: Stop = "finished" if search.finished else "time_limit"
    except KeyboardInterrupt:
        stopped = "interrupted"
    result = replace(
        result,
        relaxation=search.strongest,
        root_value=search.root_bound if math.isfinite(search.root_bound) else None,
        solves=search.solves,
        stopped=stopped,
        seconds=time.monotonic() - began,
    )
    if math.isfinite(search.bound):
        return replace(result, status="bounded", value=search.bound)
    return replace(result, status="infeasible" if search.bound > 0 else "failed")


def _claim(
    switched: SwitchedGrid, request: BoundRequest, solver: str, deadline: Deadline
) -> SolverClaim:
    from relaxations.switching.claim import claimed_bound  # cvxpy is slow to import

    relaxation = "socp" if request.relaxation == "auto" else request.relaxation
    found = claimed_bound(switched, relaxation, solver, deadline.end)
    return SolverClaim(solver, relaxation, found.status, found.value)


def compared(bound: OtsBound, cost: float | None, unswitched_cost: float | None) -> OtsBound:
    """The bound beside the AC cost of an allowed topology, and that of the unswitched network."""
    if bound.status not in ("bounded", "infeasible"):
        return bound
    value = math.inf if bound.value is None else bound.value
    if cost is not None and lies_above(value, cost):
        return replace(bound, status="failed", value=None, warnings=(*bound.warnings, _ABOVE_COST))
    if bound.value is None:
        return bound
    value = value if cost is None else min(value, cost)
    captured = None
    if cost is not None and unswitched_cost is not None and lies_above(unswitched_cost, value):
        captured = 100 * (unswitched_cost - cost) / (unswitched_cost - value)
    return replace(
        bound,
        value=value,
        gap_percent=percent_below(value, cost),
        possible_saving_percent=percent_below(value, unswitched_cost),
        captured_percent=captured,
    )
