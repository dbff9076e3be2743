"""A Dask cluster inside this process. It opens no socket and keeps no file."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster, Worker
from distributed.comm.inproc import global_manager

# Dask's logs of past tasks are bounded, but large enough to look like a leak.
_SETTINGS = {
    "distributed.admin.low-level-log-length": 10,
    "distributed.admin.log-length": 10,
    "distributed.admin.system-monitor.log-length": 10,
    "distributed.admin.system-monitor.interval": "1 minute",
    "distributed.admin.tick.interval": "500ms",
    "distributed.diagnostics.computations.max-history": 1,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.http.routes": [],
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.http.routes": [],
    "distributed.worker.lifetime.duration": None,
    "distributed.worker.profile.enabled": False,
}


class _NoHttp:
    def start_http_server(self, *_: object, **__: object) -> None:
        """Dask would serve HTTP even with no dashboard."""


class _Scheduler(_NoHttp, Scheduler):  # type: ignore[misc]
    pass


class _Worker(_NoHttp, Worker):  # type: ignore[misc]
    pass


@contextmanager
def local_client(count: int) -> Iterator[Any]:
    """One worker, with a thread to watch each of `count` child processes."""
    # In-process addresses hold an IP, which Dask would find by routing to a public host.
    global_manager._ip = global_manager._ip or "127.0.0.1"
    security = Security(require_encryption=False)
    shared = {"protocol": "inproc://", "dashboard": False, "security": security}
    worker = {"cls": _Worker, "options": {**shared, "nthreads": count, "memory_limit": 0}}
    # Nothing is spilled, so the scratch folder can go at once, and no kill can leave it behind.
    with (
        tempfile.TemporaryDirectory(prefix="acverify-") as scratch,
        dask.config.set(_SETTINGS | {"temporary-directory": scratch}),
    ):
        cluster = SpecCluster(
            {0: worker}, {"cls": _Scheduler, "options": shared}, security=security
        )
    with cluster, Client(cluster, set_as_default=False, security=security) as client:
        yield client
