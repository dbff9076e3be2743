"""A pool's link to Dask: a cluster of its own, or the user's."""

import logging
import signal
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import astuple
from itertools import count
from typing import Any

from acverify.errors import InputError
from acverify.parallel import station
from acverify.parallel.identity import identity
from acverify.parallel.process import Batch
from acverify.parallel.workers import Workers
from acverify.phrases import named

CONNECT_SECONDS = 10.0
NO_WORKER_SECONDS = 120.0
_IDLE_SECONDS = 60.0
_RECOUNT_SECONDS = 2.0


class Cluster:
    """Open until `stack` is closed. `slots` is how many batches can run at once."""

    def __init__(self, workers: Workers, setup: bytes, stack: ExitStack) -> None:
        self._address, self._setup, self.slots = workers.scheduler, setup, workers.count
        self._pool, self._keys = uuid.uuid4().hex, count()
        self._known: set[str] = set()
        self._counted = self._staffed = time.monotonic()
        stack.enter_context(_broken_pipes_as_errors())
        if self._address is None:
            stack.callback(station.close, self._pool)
            station.prepare(self._pool, setup, None, workers.count)  # they start while Dask loads
            from acverify.parallel.local import local_client

            stack.enter_context(_quiet())
            self._client = stack.enter_context(local_client(workers.count))
            stack.callback(station.close, self._pool)  # first, or Dask waits for its threads
        else:
            self._client = _connect(self._address, stack)
            stack.callback(self._tell, "close")
            self.enlist()

    def submit(self, batch: Batch) -> Any:
        key = f"acverify-{self._pool}{next(self._keys):08x}"
        with self._reaching(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(
                _calling("station", "run"), self._pool, astuple(batch), key=key
            )

    def halt(self, run: int) -> None:
        if self._address is None:
            station.halt(self._pool, run)
        else:
            self._tell("halt", run)

    def recount(self) -> None:
        """Workers may come and go at any time."""
        if self._address is None or time.monotonic() - self._counted < _RECOUNT_SECONDS:
            return
        self.enlist(self._known)
        if not self.slots and time.monotonic() - self._staffed > NO_WORKER_SECONDS:
            raise InputError(
                f"scheduler: {self._address} has had no worker for {NO_WORKER_SECONDS:.0f} s. "
                f"Start some with: dask worker {self._address}"
            )

    def enlist(self, but: set[str] | frozenset[str] = frozenset()) -> None:
        """Checks each worker's acverify, and sends it the setup."""
        if self._address is None:
            return
        with self._reaching():
            threads = self._client.nthreads()
            if new := sorted(threads.keys() - but):
                _require_same_code(self._ask(new, _calling("identity", "identity")))
                self._ask(
                    new, _calling("station", "prepare"), self._pool, self._setup, _IDLE_SECONDS
                )
        self._counted = time.monotonic()
        if threads or self.slots:
            self._staffed = self._counted
        self._known, self.slots = set(threads), sum(threads.values())

    def require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _ask(self, workers: list[str] | None, call: Any, *arguments: object) -> dict[str, Any]:
        return self._client.run(call, *arguments, workers=workers, on_error="return")

    def _tell(self, name: str, *arguments: object) -> None:
        """A worker that misses it stops when its task is cancelled, or after a time idle."""
        if self._client.status == "running":
            with suppress(OSError):
                self._ask(None, _calling("station", name), self._pool, *arguments)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        self.require_scheduler()
        try:
            yield
        except OSError:
            raise self._lost() from None

    def _lost(self) -> InputError:
        return InputError(
            f"scheduler: the connection to {self._address} was lost. Restart it, and run again."
        )


def _calling(module: str, name: str) -> Callable[..., Any]:
    """A closure is pickled by value, so the scheduler can load it without acverify."""

    def call(*arguments: object) -> Any:
        from importlib import import_module

        return getattr(import_module(f"acverify.parallel.{module}"), name)(*arguments)

    return call


def _require_same_code(found: dict[str, Any]) -> None:
    """A worker that could not be reached has just left."""
    others = {
        address: f"acverify {answer}" if isinstance(answer, str) else "no acverify that can run it"
        for address, answer in found.items()
        if answer != identity() and not isinstance(answer, OSError)
    }
    if others:
        workers = named("worker", "workers", others, 3)
        raise InputError(
            f"scheduler: this is acverify {identity()}, but on {workers} "
            f"there is {next(iter(others.values()))}. Install the same one there, and restart them."
        )


def _connect(address: str, stack: ExitStack) -> Any:
    from distributed import Client

    stack.enter_context(_quiet())
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # whatever listens there may answer anything
        reason = "" if isinstance(error, OSError) else f" ({type(error).__name__}: {error})"
        raise InputError(
            f"scheduler: no Dask scheduler answers at {address}{reason}. Check the address, "
            "or leave it out to use local processes."
        ) from None
    stack.callback(_disconnect, client)
    return client


def _disconnect(client: Any) -> None:
    with suppress(OSError):
        client.close()


@contextmanager
def _quiet() -> Iterator[None]:
    """Whatever matters in Dask's log is reported as an outcome or an error."""
    names = [
        name for name in list(logging.root.manager.loggerDict) if name.startswith("distributed")
    ]
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _broken_pipes_as_errors() -> Iterator[None]:
    """The command line lets SIGPIPE end it, but a write to a dead worker must not."""
    fatal = hasattr(signal, "SIGPIPE") and signal.getsignal(signal.SIGPIPE) == signal.SIG_DFL
    if not fatal or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
