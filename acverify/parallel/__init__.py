"""The one way to run in parallel. Dask is imported only when a pool needs it.

Dask places batches of items on its workers. A worker does not run them itself: each of its threads
feeds a child process, and watches it. So a solver that crashes, or hangs holding the GIL, takes
only that child with it, and the item at fault is known.
"""

from acverify.parallel.outcome import Outcome, described
from acverify.parallel.pace import Pace
from acverify.parallel.pool import Pool
from acverify.parallel.timed import map_timed
from acverify.parallel.workers import IN_PROCESS, Workers, read_workers

__all__ = [
    "IN_PROCESS",
    "Outcome",
    "Pace",
    "Pool",
    "Workers",
    "described",
    "map_timed",
    "read_workers",
]
