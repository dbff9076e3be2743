"""Runs a task over many items, wherever the workers are."""

import math
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from acverify.deadline import Deadline
from acverify.parallel.outcome import Item, Outcome, Value, attempt
from acverify.parallel.workers import Workers

if TYPE_CHECKING:
    from acverify.parallel.cluster import Cluster

State = TypeVar("State")


class Pool(Generic[State]):
    """A context manager. `setup()` builds the state of a worker process, once in each.

    A process that replaces a dead one calls it again. An InputError from it is raised in the
    caller. The setup, tasks, items and values must be picklable; closures are.
    """

    def __init__(self, workers: Workers, setup: Callable[[], State]) -> None:
        self._workers, self._setup = workers, setup
        self._stack = ExitStack()
        self._cluster: Cluster | None = None

    def __enter__(self) -> Self:
        if self._workers.in_process:
            self._state = self._setup()
            return self
        from acverify.parallel.child import pickled
        from acverify.parallel.cluster import Cluster

        with ExitStack() as stack:
            self._cluster = Cluster(self._workers, pickled(self._setup), stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def size(self) -> int:
        """How many items can run at once. On a cluster it changes as workers come and go."""
        return max(self._cluster.slots, 1) if self._cluster else 1

    def map(
        self,
        task: Callable[[State, Item], Value],
        items: Iterable[Item],
        seconds_each: float | Callable[[Item], float] | None = None,
        deadline: Deadline | None = None,
    ) -> Generator[Outcome[Item, Value], Any, None]:
        """Yields the outcome of `task(state, item)` for each item, once, in any order.

        Items are drawn only as workers need them. One that runs for `seconds_each` is stopped as a
        "hang". One that ends its process twice is a "crash". At the deadline, or when the caller
        stops reading, the items under way get a second more; those not done yield nothing.
        In this process nothing can be stopped, and a crash is the caller's own.
        """
        deadline = deadline or Deadline(math.inf)
        if self._cluster is not None:
            from acverify.parallel.dispatch import Dispatch

            yield from Dispatch(self._cluster, task, items, seconds_each).outcomes(deadline)
            return
        for item in items:
            if deadline.passed:
                return
            yield attempt(task, self._state, item)
