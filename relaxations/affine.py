"""Vectors of affine expressions, so that constraints read like their equations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from relaxations.arrays import Ints, Mask

Numbers: TypeAlias = complex | NDArray[Any]


@dataclass(frozen=True, eq=False)
class Affine:
    """Row i is constant[i] plus weight * x[column] over the terms in that row; real or complex.

    Terms in one variable are not merged, so that the rounding margin of a bound sees each of them.
    """

    rows: Ints
    columns: Ints
    weights: NDArray[Any]
    constant: NDArray[Any]

    __array_ufunc__ = None  # makes `array * affine` come here

    @staticmethod
    def of(constant: NDArray[Any]) -> "Affine":
        return Affine(np.zeros(0, int), np.zeros(0, int), np.zeros(0), constant)

    @staticmethod
    def variables(first: int, count: int) -> "Affine":
        rows = np.arange(count)
        return Affine(rows, first + rows, np.ones(count), np.zeros(count))

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: "Affine | Numbers") -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.rows, self.columns, self.weights, self.constant + other)
        return Affine(
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.columns, other.columns]),
            np.concatenate([self.weights, other.weights]),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Numbers) -> "Affine":
        by_term = factor[self.rows] if isinstance(factor, np.ndarray) else factor
        return self._reweighted(self.weights * by_term, self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Affine":
        return Affine(self.rows, self.columns, -self.weights, -self.constant)

    def __sub__(self, other: "Affine | Numbers") -> "Affine":
        return self + -other

    def __rsub__(self, other: Numbers) -> "Affine":
        return -self + other

    def __truediv__(self, divisor: Numbers) -> "Affine":
        return self * (1 / divisor)

    def __getitem__(self, wanted: Ints | Mask) -> "Affine":
        picked = np.arange(len(self))[wanted]
        counts = np.bincount(self.rows, minlength=len(self))
        first, taken = (np.cumsum(counts) - counts)[picked], counts[picked]
        rows = np.repeat(np.arange(len(picked)), taken)
        within_row = np.arange(len(rows)) - (np.cumsum(taken) - taken)[rows]
        terms = np.argsort(self.rows, kind="stable")[first[rows] + within_row]
        return Affine(rows, self.columns[terms], self.weights[terms], self.constant[picked])

    @property
    def real(self) -> "Affine":
        return self._reweighted(self.weights.real, self.constant.real)

    @property
    def imag(self) -> "Affine":
        return self._reweighted(self.weights.imag, self.constant.imag)

    def conj(self) -> "Affine":
        return Affine(self.rows, self.columns, self.weights.conj(), self.constant.conj())

    def sum_by(self, group: Ints, size: int) -> "Affine":
        """The sum of the rows in each of `size` groups."""
        constant = np.zeros(size, self.constant.dtype)
        np.add.at(constant, group, self.constant)
        return Affine(group[self.rows], self.columns, self.weights, constant)

    def matrix(self, variable_count: int) -> sparse.csc_array:
        terms = (self.weights, (self.rows, self.columns))
        return sparse.csc_array(terms, shape=(len(self), variable_count))

    def merged(self) -> "Affine":
        """One term for each variable in a row, and none where terms cancel to within rounding."""
        width = int(self.columns.max(initial=0)) + 1
        total = self.matrix(width).tocoo()
        size = replace(self, weights=np.abs(self.weights)).matrix(width).data
        kept = np.abs(total.data) > 1e-14 * size
        return Affine(total.row[kept], total.col[kept], total.data[kept], self.constant)

    def support(self) -> tuple[Ints, Ints]:
        """Row and column of the terms, each place once."""
        width = int(self.columns.max(initial=0)) + 1
        return np.divmod(np.unique(self.rows.astype(np.int64) * width + self.columns), width)

    def at(self, x: NDArray[Any]) -> NDArray[Any]:
        return self.matrix(len(x)) @ x + self.constant

    def _reweighted(self, weights: NDArray[Any], constant: NDArray[Any]) -> "Affine":
        kept = weights != 0
        return Affine(self.rows[kept], self.columns[kept], weights[kept], constant)


def stack(parts: Sequence[Affine]) -> Affine:
    """The rows of each part in turn."""
    offsets = np.cumsum([0] + [len(part) for part in parts])
    return Affine(
        np.concatenate([part.rows + start for part, start in zip(parts, offsets, strict=False)]),
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.weights for part in parts]),
        np.concatenate([part.constant for part in parts]),
    )


def interleave(parts: Sequence[Affine]) -> Affine:
    """The first row of every part, then the second of every part, and so on."""
    count = len(parts) * len(parts[0])
    position = np.arange(count).reshape(-1, len(parts)).T.ravel()
    return stack(parts).sum_by(position, count)
