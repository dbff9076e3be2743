"""Lets Ctrl-C through while a native solver runs."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import TypeVar

T = TypeVar("T")


def interruptibly(solve: Callable[[], T], abandoned: Event) -> T:
    """Solves in a thread, as Python takes Ctrl-C only in a main thread that runs no native code.

    `abandoned` is set once nobody waits for the answer, and `solve` should then stop.
    """
    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(solve).result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False)
