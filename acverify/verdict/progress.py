"""How a long job tells its caller what it is doing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Listener = Callable[[str, Any], None]


@dataclass(frozen=True)
class Progress:
    """Calls listener(activity, None) as a stage starts, and listener("", part) with a result."""

    listener: Listener | None = None
    context: str = ""

    def starting(self, activity: str) -> None:
        if self.listener:
            self.listener(self.context + activity, None)

    def found(self, part: object) -> None:
        if self.listener and not self.context:
            self.listener("", part)

    def within(self, context: str) -> "Progress":
        """For a side job: its activity is shown under this name, and its results are not."""
        return Progress(self.listener, f"{self.context}{context}: ")

    def showing(self, convert: Callable[[Any], object]) -> "Progress":
        """For a job whose results are converted before they are shown."""

        def listener(activity: str, part: Any) -> None:
            if self.listener:
                self.listener(activity, None if part is None else convert(part))

        return Progress(listener, self.context)
