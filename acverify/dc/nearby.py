"""Improves a topology by solving exactly over a few lines at a time."""

from collections.abc import Callable

import numpy as np

from acverify.dc.dispatch import Dispatch
from acverify.dc.greedy import without_idle_lines
from acverify.dc.incumbent import Incumbent
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline

_SIZE = 20  # new lines in each set
_PATIENCE = 4  # sets in a row that save nothing
_LEAST_STEP = 1e-4  # the gap to which a set is solved, as its bound is of no use

Search = Callable[[Incumbent, Deadline], None]


def search_nearby(state: Incumbent, search: Search, deadline: Deadline) -> None:
    """First the delta-ABC screen's lines; then those open in the best topology, with others."""
    space, draw, misses = state.space, np.random.default_rng(0), 0
    if len(space.switchable) <= 2 * _SIZE:
        return
    unswitched = space.dispatch(())
    _try(state, unswitched, space.promising(unswitched)[:_SIZE], search, deadline)
    while misses < _PATIENCE and state.best.feasible and not (state.settled or deadline.passed):
        best = state.best
        others = _drawn(space, best, draw) if misses else space.promising(best)[:_SIZE]
        _try(state, best, others, search, deadline)
        misses = misses + 1 if state.best is best else 0


def _drawn(space: Topologies, found: Dispatch, draw: np.random.Generator) -> list[int]:
    """Lines that matter at the margin, for good or ill: some help only along with another."""
    weight = np.abs(space.savings(found)) * draw.exponential(size=len(space.switchable))
    return np.array(space.switchable)[np.argsort(-weight, kind="stable")[:_SIZE]].tolist()


def _try(
    state: Incumbent, base: Dispatch, others: list[int], search: Search, deadline: Deadline
) -> None:
    if others:
        near = Incumbent(state.space.narrowed((*base.open, *others), _LEAST_STEP), base)
        search(near, deadline.share(0.3))
        if near.best.feasible and near.best.cost < state.best.cost:
            state.offer(without_idle_lines(state.space, near.best).open)
