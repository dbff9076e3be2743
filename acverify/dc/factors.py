"""Distribution factors, from one sparse factorisation and only as they are asked for."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from acverify.dc.grid import DcGrid
from relaxations.arrays import Floats, Ints

AT_ONCE = 64  # right-hand sides in one solve, which bounds the memory
MOST_SOLVED = 12_000_000  # right-hand sides times buses in one go, as no deadline stops them
_EXTREME = 1e7  # stands in for the susceptance of a line with no reactance
_LEAK = 1e-8  # to ground, for a grid in which negative reactances cancel positive ones
_RADIAL = 1e-9  # a share of a transfer below which a line has no way round it


class Factors:
    """PTDF[e, i] is the flow on line e for a unit put in at bus i and taken out at the reference.

    Unless `exact`, the grid has no such factors, and these only serve to rank lines.
    """

    def __init__(self, grid: DcGrid) -> None:
        lines = grid.lines
        reactance = np.where(lines.reactance == 0, 1 / _EXTREME, lines.reactance)
        self.susceptance = np.where(lines.conducts, 1 / reactance, 1 / _EXTREME)
        self._incidence = lines.incidence(grid.bus_count)
        self._flows = sparse.diags_array(self.susceptance) @ self._incidence
        self._free = np.setdiff1d(np.arange(grid.bus_count), grid.energised.references)
        matrix = (self._incidence.T @ self._flows)[self._free][:, self._free].tocsc()
        try:
            self._solve, self.singular = splu(matrix).solve, False
        except RuntimeError:
            self.singular = True
            self._solve = splu(matrix + _LEAK * sparse.eye_array(len(self._free)).tocsc()).solve
        trial = np.cos(np.arange(len(self._free)))
        accurate = np.allclose(self._solve(matrix @ trial), trial, rtol=0, atol=1e-9)
        self.exact = bool(accurate and lines.conducts.all() and lines.reactance.all())
        self._detour = np.full(len(lines), np.nan)
        self._most_detours = max(AT_ONCE, MOST_SOLVED // grid.bus_count)

    def at_buses(self, weights: Floats) -> Floats:
        """PTDF' weights, for a vector of line weights or for each column of a matrix."""
        return self._angles(self._flows.T @ weights)

    def flows(self, injected: Floats) -> Floats:
        """PTDF injected, for a vector of injections or for each column of a matrix."""
        return self._flows @ self._angles(injected)

    def _angles(self, injected: Floats) -> Floats:
        angles = np.zeros_like(injected)
        angles[self._free] = self._solve(injected[self._free])
        return angles

    def at_lines(self, weights: Floats, at_buses: Floats) -> Floats:
        """The weighted flows that a unit sent between each line's ends adds, less its weight."""
        return self._incidence @ at_buses - weights

    def each_line(self, lines: Ints) -> Iterator[tuple[Floats, Floats]]:
        """`at_buses` and `at_lines` for a unit weight on each of these lines, a few at a time."""
        for start in range(0, len(lines), AT_ONCE):
            weights = 1.0 * (np.arange(len(self.susceptance))[:, None] == lines[start:][:AT_ONCE])
            at_buses = self.at_buses(weights)
            yield at_buses, self.at_lines(weights, at_buses)

    def per_detour(self, values: Floats, lines: Ints) -> Floats:
        """Each value over its line's detour: the share of a transfer that goes round the line.

        A detour takes a solve. On a very large grid, the smaller values are left as they are.
        """
        largest = lines[np.argsort(-np.abs(values), kind="stable")[: self._most_detours]]
        new = largest[np.isnan(self._detour[largest])]
        for start, (_, at_lines) in zip(count(0, AT_ONCE), self.each_line(new), strict=False):
            part = new[start : start + AT_ONCE]
            self._detour[part] = -at_lines[part].diagonal()
        detour = np.nan_to_num(self._detour[lines], nan=1.0)
        return np.divide(values, detour, out=np.zeros(len(lines)), where=np.abs(detour) > _RADIAL)

    def outages(self, weights: Floats, lines: Ints, flow: Floats) -> Floats:
        """For each line k, flow[k] times the sum over all lines e of weights[e] * LODF[e, k].

        LODF[e, k] is the share of k's flow that moves to e when k opens: what a transfer between
        k's ends puts on e, over k's detour. LODF[k, k] = -1. A radial line gets zero.
        """
        moved = self.at_lines(weights, self.at_buses(weights))[lines]
        return self.per_detour(flow * moved, lines)
