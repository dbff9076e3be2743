"""Columns of pandapower's tables, many of which are optional."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.phrases import excerpt
from relaxations.arrays import Floats, Mask


def numbers(table: Any, column: str, default: Any = np.nan) -> Floats:
    """The default stands in for a missing column, and for each missing value."""
    if column not in table:
        return np.full(len(table), default, float)
    values = table[column].astype("Float64").to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), default, values)


def flags(table: Any, column: str, default: bool = False) -> Mask:
    return numbers(table, column, float(default)) != 0


def in_service(table: Any) -> Mask:
    values = numbers(table, "in_service")
    if not np.isin(values, (0, 1)).all():
        raise InputError("an in_service value is not True or False. Set it.")
    return values == 1


def labels(net: Any, kind: str, chosen: Mask | None = None) -> list[str]:
    index = net[kind].index
    return [f"{kind}:{label}" for label in (index if chosen is None else index[chosen])]


@contextmanager
def explained(subject: str) -> Iterator[None]:
    """pandas and pandapower meet faulty tables with errors of every type, and with log lines."""
    logger = logging.getLogger("pandapower")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"pandapower cannot use {subject} ({type(error).__name__}: {excerpt(error, 200)}). "
            "Check that pandapower.runpp takes the net."
        ) from None
    finally:
        logger.setLevel(level)
