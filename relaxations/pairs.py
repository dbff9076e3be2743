"""Bus pairs: parallel branches share one voltage product and one range of angles."""

from dataclasses import dataclass

import numpy as np

from relaxations.arrays import Floats, Ints, Mask
from relaxations.grid import Branches, Grid


@dataclass(frozen=True, eq=False)
class Pairs:
    """Each pair is described by its lead, the branch of least impedance, and points as it does."""

    lead: Ints
    leads: Branches
    of_branch: Ints
    branch_reversed: Mask
    angle_min: Floats
    angle_max: Floats

    def __len__(self) -> int:
        return len(self.lead)

    def sectors(self) -> tuple[Ints, Floats, Floats]:
        """The pairs whose angle spans at most half a turn, with the span's centre and half width.

        A wider span does not confine the voltage product to a convex set.
        """
        narrow = np.flatnonzero(self.angle_max - self.angle_min <= np.pi)
        low, high = self.angle_min[narrow], self.angle_max[narrow]
        # Limits that exclude each other leave no AC point, so any sector is valid for them.
        return narrow, (low + high) / 2, np.maximum(high - low, 0.0) / 2


def pair_key(first: Ints, second: Ints, bus_count: int) -> Ints:
    """One number for each unordered pair of buses."""
    return np.minimum(first, second).astype(np.int64) * bus_count + np.maximum(first, second)


def find_pairs(grid: Grid) -> Pairs:
    branches = grid.branches
    key = pair_key(branches.from_bus, branches.to_bus, len(grid.buses))
    by_impedance = np.argsort(np.abs(branches.impedance), kind="stable")
    keys, first = np.unique(key[by_impedance], return_index=True)
    lead, of_branch = by_impedance[first], np.searchsorted(keys, key)
    reverse = branches.from_bus != branches.from_bus[lead][of_branch]
    low, high = np.full(len(lead), -np.inf), np.full(len(lead), np.inf)
    np.maximum.at(low, of_branch, np.where(reverse, -branches.angle_max, branches.angle_min))
    np.minimum.at(high, of_branch, np.where(reverse, -branches.angle_min, branches.angle_max))
    return Pairs(lead, branches.take(lead), of_branch, reverse, low, high)
