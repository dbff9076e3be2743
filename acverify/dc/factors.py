"""Line outage factors, from one sparse factorisation and only as they are asked for."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from acverify.dc.grid import DcGrid
from relaxations.arrays import Floats, Ints

_AT_ONCE = 64  # right-hand sides in one solve, which bounds the memory
_EXTREME = 1e7  # the susceptance of a line with no reactance
_RADIAL = 1e-9  # a share of a transfer below which a line has no way round it


class OutageFactors:
    """They only rank lines, so a line with no reactance or no conduction is approximated."""

    def __init__(self, grid: DcGrid) -> None:
        lines = grid.lines
        reactance = np.where(lines.reactance == 0, 1 / _EXTREME, lines.reactance)
        self._susceptance = np.where(lines.conducts, 1 / reactance, 1 / _EXTREME)
        free = np.setdiff1d(np.arange(grid.bus_count), grid.energised.references)
        self._incidence = lines.incidence(grid.bus_count)[:, free]
        matrix = self._incidence.T @ sparse.diags_array(self._susceptance) @ self._incidence
        # Negative reactances can cancel positive ones; the slight leak keeps that invertible.
        self._solve = splu((matrix + 1e-11 * sparse.eye_array(len(free))).tocsc()).solve

    def detour(self, lines: Ints) -> Floats:
        """1 - PTDF[k, k]: the share of a transfer between a line's ends that goes round it."""
        own = np.zeros(len(lines))
        for start in range(0, len(lines), _AT_ONCE):
            ends = self._incidence[lines[start : start + _AT_ONCE]].toarray().T
            own[start : start + _AT_ONCE] = (ends * self._solve(ends)).sum(axis=0)
        return 1 - self._susceptance[lines] * own

    def weighted(self, weights: Floats, lines: Ints) -> Floats:
        """For each line k, the sum over all lines e of weights[e] * LODF[e, k].

        LODF[e, k] = PTDF[e, k] / (1 - PTDF[k, k]) is the share of k's flow that moves to e when k
        opens, and LODF[k, k] = -1. The sum takes one solve. A radial line gets zero.
        """
        potential = self._solve(self._incidence.T @ (self._susceptance * weights))
        moved = (self._incidence @ potential - weights)[lines]
        return per_detour(moved, self.detour(lines))


def per_detour(values: Floats, detour: Floats) -> Floats:
    return np.divide(values, detour, out=np.zeros(len(values)), where=np.abs(detour) > _RADIAL)
