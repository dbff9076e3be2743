"""Where work runs: in this process, in local processes, or on a cluster."""

import re
from dataclasses import dataclass, replace
from numbers import Integral

from acverify.errors import InputError
from acverify.model.references import shown

MOST_WORKERS = 512
_ADDRESS = re.compile(r"((tcp|tls|ws|wss)://)?([\w.-]+|\[[0-9a-fA-F:.]+\]):(?P<port>\d{1,5})/?")


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or the cluster at `scheduler`, or with neither, this process."""

    count: int = 0
    scheduler: str | None = None

    @property
    def in_process(self) -> bool:
        return not self.count and self.scheduler is None

    def at_most(self, items: int) -> "Workers":
        """No more local processes than there are items."""
        return replace(self, count=min(self.count, items))


IN_PROCESS = Workers()


def read_workers(workers: int | None, scheduler: str | None) -> Workers:
    """With neither, a process for each core. `workers=0` means this process."""
    if scheduler is not None:
        if workers is not None:
            raise InputError(
                "workers: a cluster has its own workers. Give workers or a scheduler, not both."
            )
        return Workers(scheduler=_address(scheduler))
    if workers is None:
        from dask.system import CPU_COUNT  # it heeds affinity and a container's quota

        return Workers(CPU_COUNT)
    is_count = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not (is_count and 0 <= workers <= MOST_WORKERS):
        raise InputError(
            f"workers: {shown(workers)} is not usable. "
            f"Give a whole number from 1 to {MOST_WORKERS}, or 0 to use this process alone."
        )
    return Workers(int(workers))


def _address(scheduler: object) -> str:
    match = _ADDRESS.fullmatch(scheduler.strip()) if isinstance(scheduler, str) else None
    if match is None or not 0 < int(match["port"]) < 2**16:
        raise InputError(
            f"scheduler: {shown(scheduler)} is not an address. Give one like tcp://host:8786."
        )
    return match[0].removesuffix("/")
