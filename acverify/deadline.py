"""A time limit that the stages of a command share."""

import time
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    end: float

    @staticmethod
    def after(seconds: float) -> "Deadline":
        return Deadline(time.monotonic() + seconds)

    @property
    def remaining(self) -> float:
        return max(0.0, self.end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def share(self, fraction: float) -> "Deadline":
        """An earlier deadline, so that one stage cannot starve those after it."""
        return Deadline.after(fraction * self.remaining)

    def shares(self, count: int) -> Iterator["Deadline"]:
        """A deadline for each of several jobs, drawn as it starts, so unspent time is passed on."""
        for left in range(count, 0, -1):
            yield self.share(1 / left)
