"""Array types, and the frozen table that holds one array a column."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Table:
    """Read-only columns of one length. A subclass names the columns."""

    def __post_init__(self) -> None:
        for field in fields(self):
            column = np.array(getattr(self, field.name), float if field.type == Floats else None)
            if field.type == Ints and not column.size:
                column = column.astype(int)  # numpy reads an empty list as floats
            column.flags.writeable = False
            object.__setattr__(self, field.name, column)

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Ints | Mask) -> Self:
        return replace(self, **{f.name: getattr(self, f.name)[rows] for f in fields(self)})


def sum_by(group: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values in each of `size` groups."""
    return np.bincount(group, values, size).astype(float, copy=False)


def best_of_each(group: Ints, best_first: Ints) -> Ints:
    """For each group, in rising order, its member that comes first in `best_first`."""
    return best_first[np.unique(group[best_first], return_index=True)[1]]


def repeats(keys: Ints | Floats) -> Mask:
    """Where a key has come before."""
    repeated = np.ones(len(keys), bool)
    repeated[np.unique(keys, return_index=True)[1]] = False
    return repeated
