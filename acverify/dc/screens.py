"""Screens: rules that pick the few lines which DC-OTS may open (Barrows, chapter 3)."""

from collections.abc import Iterable

import numpy as np

from acverify.dc.contingencies import Security, ots_grid
from acverify.dc.dispatch import Dispatch, Dispatcher
from acverify.dc.factors import Factors
from acverify.dc.graph import Loops, betweenness
from acverify.dc.grid import DcGrid
from acverify.dc.options import OtsOptions
from acverify.dc.secure import dispatcher_of
from acverify.deadline import Deadline
from acverify.errors import InputError, nearest
from acverify.model.network import Network
from acverify.phrases import excerpt, listed
from relaxations.arrays import Floats, Ints

SCREENS = ("delta-abc", "capacity", "reactance", "centrality", "random")
DEFAULT_SIZE = 20
_MOST_PATHS = 15_000_000  # source buses times lines; beyond it, the sources are a sample
_NO_RELIEF = 1e-9  # of the largest relief or of a typical price


def screen(
    network: Network,
    name: str,
    size: int | None,
    seed: int,
    options: OtsOptions,
    deadline: Deadline,
    among: Iterable[int] | None = None,
    security: Security | None = None,
) -> tuple[int, ...]:
    """The best rows from 0, best first; ties go to the earlier row. `among` limits the choice.

    A line whose opening would split the grid is left out, unless islands are allowed. Delta-ABC
    also leaves out every line that relieves nothing, and is empty if no dispatch was found.
    """
    if name not in SCREENS:
        raise InputError(
            f'screen: "{excerpt(name)}" is no screen.{nearest(name, SCREENS)} '
            f"There are {listed(SCREENS)}."
        )
    grid = ots_grid(network, options, security)
    lines = np.arange(len(grid.lines)) if among is None else grid.lines_at(tuple(among))
    if len(lines) and not options.allow_islands:
        lines = np.array(Loops(grid).on_a_loop(lines.tolist()), dtype=int)
    if not len(lines):
        return ()
    score = _scores(grid, lines, name, seed, deadline)
    order = np.argsort(-score.astype(np.float32), kind="stable")  # so rounding breaks no tie
    kept = order[score[order] > -np.inf][: DEFAULT_SIZE if size is None else size]
    return grid.rows_of(lines[kept])


def delta_abc(grid: DcGrid, found: Dispatch, lines: Ints) -> Floats:
    """-flow[k] * sum over e of LODF[e, k] * limit_price[e]: the worth of the capacity freed."""
    if found.flow is None or found.limit_price is None:
        return np.zeros(len(lines))
    return Factors(grid).outages(found.limit_price, lines, -found.flow[lines])


def _scores(grid: DcGrid, lines: Ints, name: str, seed: int, deadline: Deadline) -> Floats:
    branches = grid.energised.grid.branches
    match name:
        case "delta-abc":
            return _relief(grid, lines, deadline)
        case "capacity":
            return branches.rating[lines]
        case "reactance":
            return -np.abs(branches.x[lines])
        case "centrality":
            sources = np.random.default_rng(seed).permutation(grid.bus_count)
            sample = np.sort(sources[: _MOST_PATHS // len(grid.lines)])
            return betweenness(grid, sample, deadline)[lines]
        case _:
            return np.random.default_rng(seed).random(len(grid.lines))[lines]


def _relief(grid: DcGrid, lines: Ints, deadline: Deadline) -> Floats:
    """A grid with no dispatch has no prices; those of its least overload take their place."""
    found, scale = dispatcher_of(grid, deadline).solve(()), grid.offers.price_scale
    if not found.feasible:
        found, scale = Dispatcher(grid, deadline, overloads=True).solve(()), 1.0
    relief = delta_abc(grid, found, lines)
    return np.where(relief > _NO_RELIEF * max(scale, relief.max()), relief, -np.inf)
