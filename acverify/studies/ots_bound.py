"""Bounds the AC cost of every topology that the switches allow."""

import math
import time
from dataclasses import replace

from acverify.deadline import Deadline
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.studies.switched_grid import held_open, switched_grid
from acverify.verdict.options import Options
from acverify.verdict.ots_bound_result import OtsBound, Stop
from acverify.verdict.progress import Progress
from acverify.verdict.result import percent_below
from relaxations.ranges import trades_without_limit
from relaxations.switching.search import Search
from relaxations.validation import require_valid

_SLACK = 1e-6  # relative; a point that is feasible within tolerance may cost this much too little
_UNLIMITED_TRADE = (
    "No bound over all topologies: two units at one bus can trade power without limit. "
    "Give them finite limits."
)
_ABOVE_COST = (
    "The bound over all topologies is left out, as it lies above the AC cost. "
    "That cost rests on the 1e-6 p.u. by which a limit may be passed."
)


def ots_bound(
    network: Network,
    topology: Topology,
    options: Options,
    max_open: int | None = None,
    cutoff: float | None = None,
    deadline: Deadline = Deadline(math.inf),  # noqa: B008 (it is frozen)
    progress: Progress = Progress(),  # noqa: B008
    *,
    relaxation: str = "auto",
    mip_solver: str | None = None,
) -> OtsBound:
    """The topology gives the loads, the units, the added lines and `switchable`.

    `cutoff` is the lowest cost known: no work goes into raising the bound past it. On Ctrl-C this
    returns the bound so far, with `stopped` set to "interrupted".
    """
    began, rows = time.monotonic(), topology.switchable
    result = OtsBound(
        "skipped",
        switchable=None if rows is None else tuple(row + 1 for row in sorted(rows)),
        max_open=max_open,
        held_open=tuple(row + 1 for row in held_open(topology)),
    )
    if network.costs is None:
        return result
    switched = switched_grid(network, topology, options, max_open)
    if not len(switched.grid.buses):
        return replace(result, status="bounded", value=0.0, root_value=0.0)
    require_valid(switched.grid)
    if trades_without_limit(switched.grid):
        return replace(result, status="failed", warnings=(_UNLIMITED_TRADE,))
    inner, leaf = ("socp", "sdp") if relaxation == "auto" else (relaxation, relaxation)
    known = math.inf if cutoff is None else cutoff
    search = Search(switched, inner, leaf, options.solver, deadline.end, known)
    root = None
    try:
        progress.starting("bounding all topologies")
        for _ in search.steps():
            root = search.bound if root is None else root
        stopped: Stop = "finished" if search.finished else "time_limit"
    except KeyboardInterrupt:
        stopped = "interrupted"
    result = replace(
        result,
        relaxation=inner,
        root_value=root if root is not None and math.isfinite(root) else None,
        solves=search.solves,
        stopped=stopped,
        seconds=time.monotonic() - began,
    )
    if math.isfinite(search.bound):
        return replace(result, status="bounded", value=search.bound)
    return replace(result, status="infeasible" if search.bound > 0 else "failed")


def compared(bound: OtsBound, cost: float | None, unswitched_cost: float | None) -> OtsBound:
    """The bound beside the AC cost of an allowed topology, and that of the unswitched network."""
    if bound.status not in ("bounded", "infeasible"):
        return bound
    value = math.inf if bound.value is None else bound.value
    if cost is not None and value > cost + _SLACK * max(abs(cost), 1.0):
        return replace(bound, status="failed", value=None, warnings=(*bound.warnings, _ABOVE_COST))
    if bound.value is None:
        return bound
    value = value if cost is None else min(value, cost)
    captured = None
    if cost is not None and unswitched_cost is not None:
        possible = unswitched_cost - value
        if possible > _SLACK * max(abs(unswitched_cost), 1.0):
            captured = 100 * (unswitched_cost - cost) / possible
    return replace(
        bound,
        value=value,
        gap_percent=percent_below(value, cost),
        possible_saving_percent=percent_below(value, unswitched_cost),
        captured_percent=captured,
    )
