"""Good topologies found quickly, with no claim that they are the best."""

from math import inf

from acverify.dc.dispatch import Dispatch
from acverify.dc.grid import LineSet
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline

_WIDTH = 12  # lines tried at each step; as many again while none of them saves anything
_DEPTH = 4 * _WIDTH


def starting_topology(space: Topologies, start: LineSet, deadline: Deadline) -> Dispatch:
    """The best that opening and swapping one line at a time reaches. It may be infeasible."""
    best = space.dispatch(())
    if start:
        best = space.cheaper(start, best)
    if not best.feasible:
        best = _least_overloaded(space, start, deadline)
    return improved(space, best, deadline) if best.feasible else best


def without_idle_lines(space: Topologies, found: Dispatch) -> Dispatch:
    """Closes each line whose opening saves nothing."""
    ceiling, before = found.cost + space.noise(found.cost), None
    while found.open != before:
        before = found.open
        for line in reversed(before):
            closed = space.dispatch(_without(found.open, line), ceiling)
            found = closed if closed.cost <= ceiling else found
    return found


def rejoined(space: Topologies, open: LineSet) -> LineSet:
    """Closes lines between islands. They then carry nothing, so no dispatch is lost."""
    idle_last = sorted(open, key=space.grid.lines.can_idle.__getitem__)
    return tuple(sorted(set(open) - set(space.loops.holding(idle_last))))


def _least_overloaded(space: Topologies, start: LineSet, deadline: Deadline) -> Dispatch:
    soft = space.with_overloads()
    best = soft.cheaper(start, soft.dispatch(()))
    return space.dispatch(improved(soft, best, deadline).open if best.feasible else ())


def improved(space: Topologies, best: Dispatch, deadline: Deadline) -> Dispatch:
    before = inf
    while best.cost < before and not deadline.passed:
        before = best.cost
        if len(best.open) < space.max_open:
            best = _one_more(space, best, best, deadline)
        if best.cost == before:
            best = _swapped(space, best, deadline)
    return best


def _one_more(space: Topologies, base: Dispatch, best: Dispatch, deadline: Deadline) -> Dispatch:
    before = best.cost
    for tried, line in enumerate(space.promising(base)[:_DEPTH]):
        if deadline.passed or (tried % _WIDTH == 0 and best.cost < before):
            break
        best = space.cheaper(tuple(sorted((*base.open, line))), best)
    return best


def _swapped(space: Topologies, best: Dispatch, deadline: Deadline) -> Dispatch:
    """Closes each open line in turn, and perhaps opens another, wherever that saves."""
    for line in best.open:
        if deadline.passed:
            break
        base = space.dispatch(_without(best.open, line))
        if base.feasible:
            best = _one_more(space, base, space.cheaper(base.open, best), deadline)
    return best


def _without(open: LineSet, line: int) -> LineSet:
    return tuple(other for other in open if other != line)
