"""How flows move when a line is lost or injections change, in any one topology of a grid.

The unknowns are flows and angles together, so a line with no reactance needs no special case. To
lose a line is to give it the shift that stops its flow. So if a unit shift on line k drives the
flows g, then LODF[e, k] = -g[e] / g[k], and k is radial exactly if g[k] = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from acverify.dc.grid import DcGrid, LineSet
from relaxations.arrays import Floats, Ints, Mask

_OPEN, _SHORT = 1e14, 1e-11  # reactances that keep the equations regular
_RADIAL = 1e-8  # one over the reactance of the loop through a line


@dataclass(frozen=True, eq=False)
class OutageFactors:
    carries: Mask
    _free: Ints
    _solve: Callable[[Floats], Floats]

    def of_lines(self, lost: Ints) -> tuple[Floats, Mask]:
        """LODF, a column for each lost line; and which are radial. Nothing moves off those."""
        count, each = len(self.carries), np.arange(len(lost))
        shifts = np.zeros((count + len(self._free), len(lost)), order="F")
        shifts[lost, each] = 1.0
        driven = self._solve(shifts)[:count]
        own = driven[lost, each]
        looped = np.abs(own) > _RADIAL
        moved = driven * self.carries[:, None] / np.where(looped, -own, np.inf)
        return moved, ~looped & self.carries[lost]

    def of_injections(self, injected: Floats) -> Floats:
        """The flows, for each column of injections that balance within every island."""
        shifts = np.zeros((len(self.carries), injected.shape[1]))
        return self._solve(np.vstack([shifts, injected[self._free]]))[: len(self.carries)]


class FlowEquations:
    """Built once for a grid, as only the diagonal differs between its topologies."""

    def __init__(self, grid: DcGrid) -> None:
        self._lines = lines = grid.lines
        self._free = np.setdiff1d(np.arange(grid.bus_count), grid.energised.references)
        incidence = lines.incidence(grid.bus_count)[:, self._free]
        blocks = [[sparse.eye_array(len(lines)), incidence], [incidence.T, None]]
        self._matrix = sparse.block_array(blocks, format="csc")
        self._matrix.sort_indices()
        self._diagonal = self._matrix.indptr[: len(lines)]

    def factors(self, open: LineSet) -> OutageFactors:
        """For a topology that does not split the grid."""
        carries, reactance = self._lines.conducts.copy(), self._lines.reactance
        carries[list(open)] = False
        reactance = np.where(carries, np.where(reactance == 0, _SHORT, reactance), _OPEN)
        self._matrix.data[self._diagonal] = -reactance
        try:
            solve = splu(self._matrix).solve
        except RuntimeError:  # a negative reactance cancels the rest of its loop
            self._matrix.data[self._diagonal] -= _SHORT
            solve = splu(self._matrix).solve
        return OutageFactors(carries, self._free, solve)
