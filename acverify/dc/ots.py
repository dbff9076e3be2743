"""DC optimal transmission switching: the cheapest topology, and a bound on all the others.

A greedy search gives a start, and a relaxation with no flow law on the switchable lines a first
bound. If a gap is left, it is closed by going through every topology where they are few enough,
and by the mixed-integer model where they are not.
"""

from collections.abc import Iterable
from functools import partial
from itertools import combinations
from math import inf, isfinite

import numpy as np

from acverify.dc.contingencies import Security, ots_grid, outages_of
from acverify.dc.dispatch import Dispatch
from acverify.dc.greedy import rejoined, starting_topology, without_idle_lines
from acverify.dc.grid import DcGrid, LineSet
from acverify.dc.incumbent import Incumbent
from acverify.dc.nearby import search_nearby
from acverify.dc.options import OtsOptions, OtsSolution, OtsStatus
from acverify.dc.sieve import can_sieve, search_sieve
from acverify.dc.solvers import require_solver
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline
from acverify.model.network import Network

__all__ = ["OtsOptions", "OtsSolution", "solve_ots"]

_HANDFUL = 8  # topologies: dispatched sooner than the sieve starts up
_FEW = 300  # and sooner than a mixed-integer solver does
_FEW_SECURE = 50_000  # the same, when its model has a copy of the grid for each outage
_SEARCH_SHARE = 0.95  # of the time; the rest is for closing the lines that save nothing


def solve_ots(
    network: Network,
    switchable: Iterable[int],
    options: OtsOptions,
    deadline: Deadline,
    start: Iterable[int] = (),
    security: Security | None = None,
) -> OtsSolution:
    """`switchable` and `start` are rows of the network from 0. Those not energised stay as is."""
    require_solver(options.solver)
    grid = ots_grid(network, options, security)
    if not grid.bus_count:
        return OtsSolution("optimal", (), 0.0, 0.0, 0.0)
    space = Topologies(grid, _lines(grid, switchable), options, deadline)
    search = deadline.share(_SEARCH_SHARE)
    first = tuple(line for line in _lines(grid, start) if line in space.switchable)
    first = first if options.allow_islands else rejoined(space, first)
    state = Incumbent(space, space.dispatch(()), space.relaxed_floor())
    if not state.settled:
        state.best = starting_topology(space, first[: space.max_open], search.share(0.7))
    _close_gap(state, search)
    if state.best.feasible:
        state.best = without_idle_lines(space, state.best)
    return _solution(state, state.timed_out or search.passed)


def _lines(grid: DcGrid, rows: Iterable[int]) -> LineSet:
    return tuple(grid.lines_at(tuple(rows)).tolist())


def _close_gap(state: Incumbent, deadline: Deadline, whole: bool = True) -> None:
    space = state.space
    if state.settled or deadline.passed:
        return
    own_solver = space.options.solver != "highs" and space.max_open > 0
    few = _FEW if space.grid.contingencies is None else _FEW_SECURE
    if not own_solver and space.count > _HANDFUL and can_sieve(space):
        search_sieve(state, deadline)
    elif not own_solver and (space.max_open <= 1 or space.count <= few):
        _try_all(state, deadline)
    else:
        from acverify.dc.mixed_integer import search_milp  # Pyomo is slow to import

        if whole:
            search_nearby(state, partial(_close_gap, whole=False), deadline.share(0.6))
        if not state.settled and not deadline.passed:
            search_milp(state, deadline)


def _try_all(state: Incumbent, deadline: Deadline) -> None:
    least = inf
    for size in range(state.space.max_open + 1):
        for open in combinations(state.space.switchable, size):
            if deadline.passed:
                return
            least = min(least, state.offer(open))
    state.raise_bound(least)


def _solution(state: Incumbent, timed_out: bool) -> OtsSolution:
    best, grid = state.best, state.space.grid
    status, output = _status(state, timed_out), np.zeros(0) if best.output is None else best.output
    generators = output[: len(grid.energised.generator_rows)] * grid.energised.network.base_mva
    return OtsSolution(
        status,
        grid.rows_of(best.open) if best.feasible else (),
        _finite(best.cost),
        _finite(min(state.bound, best.cost)),
        _finite(state.space.dispatch(()).cost),
        (*state.notes, *_cost_notes(grid, best, status)),
        tuple(generators.tolist()) if best.feasible else (),
        outages_of(grid, best.lost_lines, ()),
    )


def _status(state: Incumbent, timed_out: bool) -> OtsStatus:
    if state.within_gap:
        return "optimal"
    if state.bound == inf:
        return "infeasible"
    if timed_out:
        return "time_limit"
    return "feasible" if state.best.feasible else "unknown"


def _cost_notes(grid: DcGrid, best: Dispatch, status: OtsStatus) -> list[str]:
    notes = []
    if grid.offers.assumed_range:
        notes.append(
            "Some units can trade without limit, so each is held to what its bus can carry in AC. "
            "Give finite Pmin and Pmax to remove the assumption."
        )
    if status == "feasible" and best.cost - best.floor > 1e-6 * abs(best.cost):
        notes.append(
            "A cost curve is not convex. The dispatch and the lower bound use its convex "
            "envelope, and the cost is the true one, so the gap cannot close."
        )
    elif status in ("feasible", "unknown"):
        notes.append("The solver could not settle every topology, so the gap stays open.")
    return notes


def _finite(value: float) -> float | None:
    return float(value) if isfinite(value) else None
