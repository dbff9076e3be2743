"""The process that runs the tasks, and the messages on its pipes.

It is sent the setup, then batches. It answers a batch with "refused", or with "begun", a "done"
for each item that it ran, and "end".
"""

import contextlib
import ctypes
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from queue import SimpleQueue
from typing import IO, Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]

from acverify.errors import InputError
from acverify.parallel.outcome import Outcome, attempt, described

BATCH_SECONDS = 0.5  # no item starts later in a batch: the rest go back, for any worker to take
_PR_SET_PDEATHSIG = 1


def pickled(value: object) -> bytes:
    """Closures, and what a script or a notebook defines, go by value."""
    return cloudpickle.dumps(value)


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def messages(pipe: IO[bytes]) -> Iterator[Any]:
    """Until the other end is gone, even in the middle of one."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    if sys.platform == "linux":  # the listener below cannot run while a solver holds the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests, replies = _private_pipes()
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    try:
        state = pickle.loads(inbox.get())()
        while True:
            task, items = map(pickle.loads, inbox.get())
            _run_batch(state, task, items, replies)
    except Exception as error:
        refusal = error if isinstance(error, InputError) else RuntimeError(described(error))
        send(replies, ("refused", pickle.dumps(refusal)))
        threading.Event().wait()


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the pipes off standard input and output, where a solver may print."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return requests, replies


def _listen(requests: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    for message in messages(requests):
        inbox.put(message)
    os._exit(0)


def _run_batch(state: Any, task: Any, items: list[Any], replies: IO[bytes]) -> None:
    send(replies, ("begun", None))
    end = time.monotonic() + BATCH_SECONDS
    for item in items:
        send(replies, ("done", _packed(attempt(task, state, item))))
        if time.monotonic() > end:
            break
    send(replies, ("end", None))


def _packed(outcome: Outcome[Any, Any]) -> bytes:
    """Without the item, which the caller has."""
    try:
        return pickled(replace(outcome, item=None))
    except Exception as error:
        return pickle.dumps(Outcome(None, None, "error", described(error)))
