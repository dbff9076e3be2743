"""Numbers and arrays in a certificate. JSON has no infinity, so it is written "inf" or "-inf"."""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from acverify.errors import InputError
from relaxations.arrays import Floats, Ints, Mask


def damaged(part: str) -> str:
    return f"the certificate's {part} cannot be read. Copy the file again, or write a new one."


@contextmanager
def reading(part: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        raise InputError(damaged(part)) from None


def require(condition: object) -> None:
    """For use inside `reading`."""
    if not condition:
        raise ValueError


def one_of(value: Any, allowed: Collection[str]) -> Any:
    require(value in allowed)
    return value


def written(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind != "f" or np.isfinite(array).all():
        return array.tolist()
    return np.where(np.isfinite(array), array.astype(object), array.astype(str)).tolist()


def number(value: Any) -> float:
    require(not math.isnan(float(value)))
    return float(value)


def floats(value: Any, dimensions: int = 1) -> Floats:
    array = np.array(value, dtype=float)
    require(array.ndim == dimensions and not np.isnan(array).any())
    return array


def integers(value: Any, dimensions: int = 1) -> Ints:
    array = np.array(value)
    require(array.ndim == dimensions and (array.dtype.kind == "i" or not array.size))
    return array.astype(np.int64)


def flags(value: Any) -> Mask:
    array = np.array(value)
    require(array.ndim == 1 and (array.dtype.kind == "b" or not array.size))
    return array.astype(bool)
