"""One map over a cluster: cuts the items into batches, and tries again what was lost."""

import math
import pickle
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count, islice
from operator import length_hint
from queue import Empty, SimpleQueue
from typing import Any

from acverify.deadline import Deadline
from acverify.parallel.child import BATCH_SECONDS, pickled
from acverify.parallel.cluster import Cluster
from acverify.parallel.outcome import Outcome
from acverify.parallel.process import Batch, Report

_AIM = BATCH_SECONDS / 2  # Dask spends a few milliseconds on a batch
_LARGEST = 500
_LOOK = 0.2  # seconds
_LAST_CALL = 5.0  # seconds for halted batches to hand in what they have
_runs = count()


@dataclass(frozen=True)
class _Lot:
    """A `suspect` is one item, whose process has died under it once already."""

    items: list[Any]
    suspect: bool = False


class Dispatch:
    def __init__(
        self, cluster: Cluster, task: Any, items: Iterable[Any], seconds_each: Any
    ) -> None:
        self._cluster, self._fresh = cluster, iter(items)
        self._run, self._task = next(_runs), pickled(task)
        self._seconds = (
            seconds_each if callable(seconds_each) else lambda _: seconds_each or math.inf
        )
        self._returned: deque[Any] = deque()
        self._suspects: deque[Any] = deque()
        self._flying: dict[Any, _Lot] = {}
        self._landed: SimpleQueue[Any] = SimpleQueue()
        self._size, self._false_starts = 1, 0

    def outcomes(self, deadline: Deadline) -> Iterator[Outcome[Any, Any]]:
        try:
            while not deadline.passed and self._fill():
                yield from self._collect(min(_LOOK, deadline.remaining))
                self._cluster.recount()
        finally:
            if self._flying:
                self._cluster.halt(self._run)
        end = time.monotonic() + _LAST_CALL
        while self._flying and self._cluster.slots and time.monotonic() < end:
            yield from self._collect(_LOOK)

    def _fill(self) -> bool:
        """Quick items are sent ahead, to hide the round trip. Slow ones wait for a free worker."""
        room = max(self._cluster.slots, 1) * (2 if self._size > 1 else 1)
        while len(self._flying) < room and (lot := self._next_lot(room)).items:
            seconds = max(map(self._seconds, lot.items))
            future = self._cluster.submit(Batch(self._run, self._task, pickled(lot.items), seconds))
            self._flying[future] = lot
            future.add_done_callback(self._landed.put)
        return bool(self._flying)

    def _next_lot(self, room: int) -> _Lot:
        if self._suspects:
            return _Lot([self._suspects.popleft()], suspect=True)
        left = len(self._returned) + length_hint(self._fresh, sys.maxsize)
        size = max(1, min(self._size, math.ceil(left / room)))  # so that all end together
        items = [self._returned.popleft() for _ in range(min(size, len(self._returned)))]
        return _Lot([*items, *islice(self._fresh, size - len(items))])

    def _collect(self, seconds: float) -> Iterator[Outcome[Any, Any]]:
        future = None
        with suppress(Empty):
            future = self._landed.get(timeout=seconds)
        if future is None:
            return
        lot, report = self._flying.pop(future), self._report(future)
        future.release()
        self._resize(report)
        for item, packed in zip(lot.items, report.outcomes, strict=False):
            yield replace(pickle.loads(packed), item=item)
        yield from self._settle(lot, report)

    def _report(self, future: Any) -> Report:
        from distributed import KilledWorker

        try:
            return future.result(timeout=_LAST_CALL)
        except KilledWorker:
            return Report(ending="crash", detail="The Dask workers that ran it died.")
        except (CancelledError, OSError):  # it was lost with its worker, or with the scheduler
            self._cluster.require_scheduler()
            return Report(ending="halted")
        except Exception:
            self._cluster.enlist()  # a worker that joined without acverify is the likely cause
            raise

    def _resize(self, report: Report) -> None:
        if report.outcomes:
            fits = int(_AIM * len(report.outcomes) / max(report.seconds, 1e-6))
            self._size = max(1, min(fits, 4 * self._size, _LARGEST))
            self._false_starts = 0

    def _settle(self, lot: _Lot, report: Report) -> Iterator[Outcome[Any, Any]]:
        """Deals with the items that got no outcome."""
        left = lot.items[len(report.outcomes) :]
        if report.ending == "refused":
            raise pickle.loads(report.detail)
        if report.ending == "unprepared":
            self._cluster.enlist()
        elif report.ending == "unstarted":
            self._false_starts += 1
            if self._false_starts > 2 * self._cluster.slots + 1:
                raise RuntimeError(f"No worker could be set up. {report.detail}")
        elif left and report.ending == "crash" and not lot.suspect:
            self._suspects.append(left.pop(0))  # it may have been killed from outside
        elif left and report.ending in ("crash", "hang"):
            yield Outcome(left.pop(0), None, report.ending, report.detail)
        self._returned.extend(left)
