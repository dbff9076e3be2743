"""The power flow's Jacobian: one sparsity pattern and ordering, and low-rank changes to its LU.

Each bus has two rows, its real and its reactive balance, and two columns, its angle and its
voltage. A reference bus's angle is fixed, so that column is its island's total pickup. Where a
bus holds its voltage, that condition replaces its reactive balance.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from acverify.model.energised import Energised
from relaxations.arrays import Complexes, Floats, Ints, Mask, sum_by

Solve = Callable[[Floats], Floats]

_MOST_KEPT = 8_000_000  # numbers in the columns of the inverse that are kept for later outages
_MOST_RANK = 150  # above it, a new factorisation is cheaper than an update


class Pattern:
    """Where each derivative goes. A bus's rows and columns are `first` and `first + 1`."""

    def __init__(self, energised: Energised) -> None:
        grid, references = energised.grid, energised.references
        self.first, self.size = 2 * _elimination_order(energised), 2 * len(grid.buses)
        own = self.first[grid.branches.end_bus]
        far = np.roll(own, len(grid.branches))
        by = np.array([own, far, own + 1, far + 1])
        self._free = np.flatnonzero(~np.isin(by, self.first[references]))
        row, column = np.tile(own, 4)[self._free], by.ravel()[self._free]
        row, column = np.append(row, self.first), np.append(column, self.first + 1)
        unit_bus = grid.generators.bus
        rows = np.concatenate([row, row + 1, self.first[unit_bus]])
        total = self.first[references[energised.island[unit_bus]]]
        keys = np.concatenate([column, column, total]) * self.size + rows
        entries, self._slot = np.unique(keys, return_inverse=True)
        self.column, self.row = np.divmod(entries, self.size)
        self._starts = np.searchsorted(self.column, np.arange(self.size + 1))
        self._voltage_diagonal = 1.0 * (self.row == self.column)

    def values(self, by_ends: Complexes, by_shunts: Complexes, shares: Floats) -> Floats:
        """The entries, with no voltage held."""
        both = np.append(by_ends.ravel()[self._free], by_shunts)
        return sum_by(self._slot, np.concatenate([both.real, both.imag, -shares]), len(self.row))

    def holding(self, values: Floats, held: Mask) -> Floats:
        replaced = np.zeros(self.size, dtype=bool)
        replaced[self.first + 1] = held
        return np.where(replaced[self.row], self._voltage_diagonal, values)

    def matrix(self, values: Floats) -> sparse.csc_array:
        return sparse.csc_array((values, self.row, self._starts), shape=(self.size, self.size))


class Factorised:
    """One matrix's LU. It also solves a matrix that differs in a few rows, by Woodbury's identity:

    (A + E D)^-1 = A^-1 - Z (I + D Z)^-1 D A^-1,  with Z = A^-1 E, and E picking the rows.

    Raises LinAlgError for a singular matrix.
    """

    def __init__(self, pattern: Pattern, values: Floats) -> None:
        self._pattern, self._values = pattern, values
        self._inverse_columns: dict[int, Floats] = {}
        try:
            # Supernodes and panels only slow a matrix as sparse as this.
            self.solve: Solve = splu(
                pattern.matrix(values), "NATURAL", diag_pivot_thresh=1e-6, relax=1, panel_size=1
            ).solve
        except RuntimeError as error:
            raise np.linalg.LinAlgError(error) from None

    def changed_to(self, values: Floats) -> Solve:
        pattern, changed = self._pattern, np.flatnonzero(values != self._values)
        if not len(changed):
            return self.solve
        rows, row_of = _distinct(pattern.row[changed], pattern.size)
        if len(rows) > _MOST_RANK:
            return Factorised(pattern, values).solve
        columns, column_of = _distinct(pattern.column[changed], pattern.size)
        change = np.zeros((len(rows), len(columns)))
        change[row_of, column_of] = values[changed] - self._values[changed]
        inverse = self._columns_of_inverse(rows.tolist())
        small = np.linalg.inv(np.eye(len(rows)) + change @ inverse[:, columns].T)

        def solve(right: Floats) -> Floats:
            plain = self.solve(right)
            return plain - small @ (change @ plain[columns]) @ inverse

        return solve

    def _columns_of_inverse(self, rows: list[int]) -> Floats:
        kept, size = self._inverse_columns, self._pattern.size
        if len(kept) * size > _MOST_KEPT:
            kept.clear()
        if new := [row for row in rows if row not in kept]:
            units = np.zeros((size, len(new)), order="F")
            units[new, np.arange(len(new))] = 1.0
            kept.update(zip(new, self.solve(units).T, strict=True))
        return np.array([kept[row] for row in rows])


def _distinct(values: Ints, size: int) -> tuple[Ints, Ints]:
    """As `np.unique` with its inverse, in a fraction of the time."""
    seen = np.zeros(size, dtype=bool)
    seen[values] = True
    distinct = np.flatnonzero(seen)
    return distinct, distinct.searchsorted(values)


def _elimination_order(energised: Energised) -> Ints:
    """Each bus's place, by minimum degree. References come last, as their columns are dense."""
    branches, count = energised.grid.branches, len(energised.island)
    ends = branches.end_bus
    joined = sparse.csc_array(
        (np.ones(len(ends)), (ends, np.roll(ends, len(branches)))), shape=(count, count)
    )
    dominant = sparse.diags_array(joined.sum(axis=0) + 1, format="csc") - joined
    place = splu(dominant, "MMD_AT_PLUS_A", options={"SymmetricMode": True}).perm_c.astype(int)
    place[energised.references] += count
    return np.argsort(np.argsort(place))
