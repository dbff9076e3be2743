"""Progress through many items, and the time left."""

import time
from dataclasses import dataclass, field

from acverify.deadline import Deadline


@dataclass
class Pace:
    """`done` may start above zero, for a run that resumes. `noun` is a plural."""

    total: int | None
    noun: str
    done: int = 0
    deadline: Deadline | None = None
    _began: float = field(default_factory=lambda: time.monotonic())
    _timed: int = 0

    def advance(self, count: int = 1) -> str:
        """Counts finished items, and returns the line to show."""
        self.done += count
        self._timed += count
        return str(self)

    @property
    def seconds_left(self) -> float | None:
        if self.total is None or not self._timed:
            return None
        left = max(self.total - self.done, 0) * (time.monotonic() - self._began) / self._timed
        return min(left, self.deadline.remaining) if self.deadline else left

    def __str__(self) -> str:
        """As in "1,200 of 10,000 samples, about 3 min left"."""
        of_total = "" if self.total is None else f" of {self.total:,}"
        left = f", about {duration(seconds)} left" if (seconds := self.seconds_left) else ""
        return f"{self.done:,}{of_total} {self.noun}{left}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"
