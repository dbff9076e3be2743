"""Starts a child process, feeds it batches, and kills it when it hangs."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import IO, Any, Literal

from acverify.parallel.child import messages, send
from acverify.phrases import excerpt

_THREADS = ("OMP", "OPENBLAS", "MKL", "RAYON")
_START = "from acverify.parallel.child import main; main()"
_LOOK = 0.1  # seconds between looks at a silent child

Ending = Literal["end", "crash", "hang", "halted", "refused", "unstarted", "unprepared"]


@dataclass(frozen=True)
class Batch:
    """The task and the items are pickled: only the child needs to load them."""

    run: int
    task: bytes
    items: bytes
    seconds_each: float


@dataclass
class Report:
    """The pickled outcomes of a batch's first items. A crash or a hang was on the next one."""

    outcomes: list[bytes] = field(default_factory=list)
    ending: Ending = "end"
    detail: Any = None
    seconds: float = 0.0


class Child:
    """A new interpreter, not a fork, and it never imports the caller's `__main__`."""

    def __init__(self, setup: bytes) -> None:
        environment = {f"{name}_NUM_THREADS": "1" for name in _THREADS}
        environment["PYTHONPATH"] = os.pathsep.join(str(path or os.curdir) for path in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | environment,
        )
        self._inbox: SimpleQueue[tuple[str, Any]] = SimpleQueue()
        self._last_words: deque[bytes] = deque(maxlen=1)
        self._drain = threading.Thread(target=self._read_noise, daemon=True)
        self._drain.start()
        threading.Thread(target=self._read_replies, daemon=True).start()
        self._send(setup)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            _pipe(self._process.stdin).close()

    def run(self, batch: Batch, halted: Callable[[], bool]) -> Report:
        """The child is dead afterwards, unless the report's ending is "end"."""
        self._send((batch.task, batch.items))
        report = Report()
        kind, content = self._reply(math.inf, halted)
        begun, began = kind == "begun", time.monotonic()
        while kind in ("begun", "done"):
            kind, content = self._reply(batch.seconds_each, halted)
            if kind == "done":
                report.outcomes.append(content)
        report.ending, report.detail, report.seconds = kind, content, time.monotonic() - began
        if kind != "end":
            self.kill()
        if kind == "crash":
            report.ending, report.detail = "crash" if begun else "unstarted", self._cause_of_death()
        return report

    def _reply(self, seconds: float, halted: Callable[[], bool]) -> tuple[Any, Any]:
        """Counts looks, not the clock, so that a suspended job is not taken for a hung one."""
        looks = 0
        while looks * _LOOK < seconds:
            if halted():
                return "halted", None
            with contextlib.suppress(Empty):
                return self._inbox.get(timeout=_LOOK)
            looks += 1
        return "hang", f"It gave no answer in {seconds:.3g} s, and was stopped."

    def _send(self, message: object) -> None:
        with contextlib.suppress(OSError, ValueError):  # the reader reports the death
            send(_pipe(self._process.stdin), message)

    def _read_replies(self) -> None:
        with _pipe(self._process.stdout) as pipe:
            for message in messages(pipe):
                self._inbox.put(message)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)  # for its own exit status
        self._inbox.put(("crash", None))

    def _read_noise(self) -> None:
        with _pipe(self._process.stderr) as pipe:
            self._last_words.extend(filter(bytes.strip, iter(lambda: pipe.readline(4096), b"")))

    def _cause_of_death(self) -> str:
        self._drain.join(1)
        code = self._process.returncode
        how = f"exit code {code}" if code >= 0 else signal.strsignal(-code)
        words = b"".join(self._last_words).decode(errors="replace").strip()
        return f"Its process died ({how})." + f" It last said: {excerpt(words, 200)}" * bool(words)


def _pipe(pipe: IO[bytes] | None) -> IO[bytes]:
    assert pipe is not None
    return pipe
