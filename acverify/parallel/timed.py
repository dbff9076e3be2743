"""Maps a task that watches its own time, over items that share one time limit."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from acverify.deadline import Deadline
from acverify.parallel.outcome import Item, Outcome, Value
from acverify.parallel.pool import Pool, State

_OVERRUN = 2.0  # a task that has taken this many times its share, and _SLACK more, has hung
_SLACK = 60.0  # seconds; solvers do not look at the clock while they factorise


def map_timed(
    pool: Pool[State],
    task: Callable[[State, Item, Deadline], Value],
    items: Sequence[Item],
    deadline: Deadline,
    most_each: float = math.inf,
) -> Iterator[Outcome[int, Value]]:
    """Each outcome's `item` is a position in `items`. One not reached in time yields nothing.

    A task's deadline is an even share of the time left as it starts, so unspent time is passed on.
    """
    list(pool.map(_wake, range(pool.size), deadline=deadline))  # starting is charged to no item
    shares = (
        (index, item, min(most_each, deadline.remaining * min(1, pool.size / (len(items) - index))))
        for index, item in enumerate(items)
    )
    for outcome in pool.map(partial(_run, task), shares, _patience, deadline):
        yield replace(outcome, item=outcome.item[0])  # type: ignore[arg-type, misc]


def _wake(state: object, item: object) -> None:
    """Returns once the setup has run."""


def _run(
    task: Callable[[State, Item, Deadline], Value], state: State, share: tuple[int, Item, float]
) -> Value:
    _, item, seconds = share
    return task(state, item, Deadline.after(seconds))


def _patience(share: tuple[int, object, float]) -> float:
    return _OVERRUN * share[2] + _SLACK
