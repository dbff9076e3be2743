"""Prints a result as it grows, with a line of progress under it on a terminal."""

import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any, Self

from acverify.render.text import printable

_TICK = 0.25  # seconds


class Console:
    """`view` gives the lines of a partial result. Those of a later one must start with them."""

    def __init__(self, view: Callable[[Any], list[str]] | None) -> None:
        self._view, self._printed = view, 0
        self._activity, self._drawn = "reading the input", 0
        self._began, self._done = time.monotonic(), threading.Event()
        self._lock = threading.Lock()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        with self._lock:
            self._draw("")

    def __call__(self, activity: str, part: Any) -> None:
        """The listener to pass as `progress`."""
        self._activity = activity or self._activity
        if part is not None and self._view is not None:
            self.show(self._view(part))

    def show(self, lines: list[str]) -> None:
        """Prints the lines that have not been printed yet."""
        with self._lock:
            self._draw("")
            for line in lines[self._printed :]:
                print(printable(line), flush=True)
            self._printed = max(self._printed, len(lines))

    def _tick(self) -> None:
        while not self._done.wait(_TICK):
            with self._lock:
                if not self._done.is_set():
                    self._draw(f"[{time.monotonic() - self._began:.0f} s] {self._activity}")

    def _draw(self, status: str) -> None:
        status = printable(status)[: shutil.get_terminal_size().columns - 1]
        if status or self._drawn:
            print(f"\r{status:<{self._drawn}}\r", end="", file=sys.stderr, flush=True)
        self._drawn = len(status)


def warn(warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for warning in warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
