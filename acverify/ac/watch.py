"""The ratings and angle limits that a solve keeps. Few bind, and each slows every iteration."""

from dataclasses import dataclass

import numpy as np

from acverify.ac.equations import BranchEnds, EndPower
from acverify.ac.point import OperatingPoint
from relaxations.arrays import Floats, Mask
from relaxations.grid import Grid


@dataclass(frozen=True, eq=False)
class Watched:
    ends: Mask  # every from end, then every to end
    angles: Mask  # by branch

    @staticmethod
    def every(grid: Grid, kept: bool = True) -> "Watched":
        count = len(grid.branches)
        return Watched(np.full(2 * count, kept), np.full(count, kept))

    def __or__(self, other: "Watched") -> "Watched":
        return Watched(self.ends | other.ends, self.angles | other.angles)

    def covers(self, other: "Watched") -> bool:
        return bool((self.ends | ~other.ends).all() and (self.angles | ~other.angles).all())


class Limits:
    """The branch limits of a grid."""

    def __init__(self, grid: Grid) -> None:
        self._grid, self._ends = grid, BranchEnds(grid.branches)

    def used(self, point: OperatingPoint, share: float) -> Watched:
        """Those of which the point uses more than this share."""
        branches = self._grid.branches
        angle = point.va[branches.from_bus] - point.va[branches.to_bus]
        above = angle > branches.angle_max * np.where(branches.angle_max > 0, share, 1 / share)
        below = angle < branches.angle_min * np.where(branches.angle_min < 0, share, 1 / share)
        return Watched(self._flows(point) > share * branches.end_rating, above | below)

    def _flows(self, point: OperatingPoint) -> Floats:
        power, kind = EndPower(self._ends, point.va, point.vm), self._grid.flow_limit
        size = np.abs(power.value.real if kind == "real" else power.value)
        return size / power.v if kind == "current" else size
