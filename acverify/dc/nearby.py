"""Gets a topology out of a local optimum, when there are too many lines to solve over them all."""

from collections.abc import Callable

import numpy as np

from acverify.dc.dispatch import Dispatch
from acverify.dc.greedy import improved, without_idle_lines
from acverify.dc.incumbent import Incumbent
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline

_SIZE = 20  # new lines in each set that is solved exactly
_SET_GAP = 1e-4  # to which it is solved, as its bound is of no use
_PATIENCE = 10  # restarts in a row that save nothing
_KEPT = 0.6  # the chance that an open line stays open in a restart

Search = Callable[[Incumbent, Deadline], None]


def search_nearby(state: Incumbent, search: Search, deadline: Deadline) -> None:
    """Takes turns at solving over a few promising lines, and restarting the greedy search."""
    space, draw, misses = state.space, np.random.default_rng(0), 0
    if len(space.switchable) <= 2 * _SIZE:
        return
    _keep(state, _solved_around(space, space.dispatch(()), search, deadline), deadline)
    while misses < _PATIENCE and state.best.feasible and not (state.settled or deadline.passed):
        best = state.best
        if misses:
            _keep(state, _restarted(space, best, draw, deadline), deadline)
        else:
            _keep(state, _solved_around(space, best, search, deadline), deadline)
        misses = misses + 1 if state.best is best else 0


def _solved_around(
    space: Topologies, base: Dispatch, search: Search, deadline: Deadline
) -> Dispatch:
    """Over the open lines and those that the delta-ABC screen would add to them."""
    narrow = space.narrowed((*base.open, *space.promising(base)[:_SIZE]), _SET_GAP)
    near = Incumbent(narrow, base, narrow.relaxed_floor())
    search(near, deadline.share(0.2))
    return near.best


def _restarted(
    space: Topologies, best: Dispatch, draw: np.random.Generator, deadline: Deadline
) -> Dispatch:
    """Closes some of the open lines, and searches again without them."""
    kept = tuple(line for line in best.open if draw.random() < _KEPT)
    allowed = {*space.switchable} - {*best.open} | {*kept}
    base = space.cheaper(kept, space.dispatch(()))
    return improved(space.narrowed(tuple(allowed), _SET_GAP), base, deadline)


def _keep(state: Incumbent, found: Dispatch, deadline: Deadline) -> None:
    found = improved(state.space, found, deadline)
    if found.cost < state.best.cost:
        state.offer(without_idle_lines(state.space, found).open)
