"""What a Dask worker keeps for a pool: its setup, and the child processes that have run it."""

import threading
import time

from acverify.parallel.child import BATCH_SECONDS
from acverify.parallel.process import Batch, Child, Report

_GRACE = 2 * BATCH_SECONDS  # for a halted batch to end by itself, which spares its child

_stations: dict[str, "Station"] = {}


class Station:
    """It closes itself after `idle_seconds` without work, since a killed client says nothing."""

    def __init__(self, pool: str, setup: bytes, idle_seconds: float | None) -> None:
        self._pool, self._setup = pool, setup
        self._idle: list[Child] = []
        self._busy: set[Child] = set()
        self._halted_at: dict[int, float] = {}
        self._closed, self._lock = threading.Event(), threading.Lock()
        self._used = time.monotonic()
        if idle_seconds is not None:
            threading.Thread(target=self._expire, args=(idle_seconds,), daemon=True).start()

    def start(self, count: int) -> None:
        self._idle.extend(Child(self._setup) for _ in range(count))

    def run(self, batch: Batch) -> Report:
        if batch.run in self._halted_at:
            return Report(ending="halted")
        if (child := self._take()) is None:
            return Report(ending="unprepared")
        try:
            return child.run(batch, lambda: self._is_halted(batch.run))
        finally:
            with self._lock:
                self._busy.remove(child)
                self._idle.append(child)
                self._used = time.monotonic()

    def halt(self, run: int) -> None:
        self._halted_at[run] = time.monotonic()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            _stations.pop(self._pool, None)
            for child in (*self._idle, *self._busy):
                child.kill()

    def _take(self) -> Child | None:
        with self._lock:
            if self._closed.is_set():
                return None
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().kill()
            child = self._idle.pop() if self._idle else Child(self._setup)
            self._busy.add(child)
            return child

    def _is_halted(self, run: int) -> bool:
        since = time.monotonic() - self._halted_at.get(run, float("inf"))
        return since > _GRACE or self._closed.is_set() or _is_cancelled()

    def _expire(self, seconds: float) -> None:
        while not self._closed.wait(seconds / 4):
            if not self._busy and time.monotonic() - self._used > seconds:
                self.close()


def _is_cancelled() -> bool:
    """Dask cancels the tasks of a client that is gone, but cannot stop their threads."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled"


def prepare(pool: str, setup: bytes, idle_seconds: float | None, children: int = 0) -> None:
    if pool not in _stations:
        _stations[pool] = Station(pool, setup, idle_seconds)
        _stations[pool].start(children)


def run(pool: str, batch: tuple[int, bytes, bytes, float]) -> Report:
    station = _stations.get(pool)
    return station.run(Batch(*batch)) if station else Report(ending="unprepared")


def halt(pool: str, run: int) -> None:
    if station := _stations.get(pool):
        station.halt(run)


def close(pool: str) -> None:
    if station := _stations.get(pool):
        station.close()
