"""The voltage product W[i, j] = V_i conj(V_j) of any two buses of a clique."""

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.arrays import Complexes, Floats, Ints
from relaxations.chordal import Cliques
from relaxations.grid import Grid
from relaxations.pairs import pair_key
from relaxations.program import ConicProgram
from relaxations.socp import Socp

_LEAST_SPREAD = 0.01  # p.u.; dividing by less would magnify the solver's own rounding


class VoltageProducts:
    """Looks up W, and what its difference basis needs, for arrays of bus pairs."""

    def __init__(self, program: ConicProgram, grid: Grid, socp: Socp, cliques: Cliques) -> None:
        count = self._bus_count = len(grid.buses)
        leads, (first, second) = socp.pairs.leads, cliques.edge_buses.T
        self._edge_keys = np.sort(pair_key(first, second, count))
        self._length = cliques.edge_length[np.argsort(pair_key(first, second, count))]
        joined = pair_key(leads.from_bus, leads.to_bus, count)
        first, second = np.divmod(np.setdiff1d(self._edge_keys, joined), count)
        fill = _add_fill(program, grid, socp.flows.w, first, second, self.spread(first, second))

        bus, i, j = np.arange(count), np.r_[leads.from_bus, first], np.r_[leads.to_bus, second]
        keys = np.r_[self._key(bus, bus), self._key(i, j), self._key(j, i)]
        order = np.argsort(keys)
        product, ratio = stack([_pair_products(socp), fill]), np.r_[leads.ratio, np.ones(len(fill))]
        self._keys = keys[order]
        self._products = stack([socp.flows.w, product, product.conj()])[order]
        self._ratios = np.r_[np.ones(count), ratio, 1 / ratio][order]

    def between(self, i: Ints, j: Ints) -> Affine:
        return self._products[np.searchsorted(self._keys, self._key(i, j)).ravel()]

    def ratio(self, i: Ints, j: Ints) -> Complexes:
        """V_i / V_j when no current flows between them, if a branch joins them; else 1."""
        return self._ratios[np.searchsorted(self._keys, self._key(i, j))]

    def distance(self, i: Ints, j: Ints) -> Floats:
        """The typical size of V_i - ratio V_j, for two different buses."""
        edge = np.searchsorted(self._edge_keys, pair_key(i, j, self._bus_count))
        return self._length.take(edge, mode="clip")

    def spread(self, i: Ints, j: Ints) -> Floats:
        return np.clip(self.distance(i, j), _LEAST_SPREAD, 1.0)

    def _key(self, i: Ints, j: Ints) -> Ints:
        return i.astype(np.int64) * self._bus_count + j


def _pair_products(socp: Socp) -> Affine:
    """Re(U conj(V)) = (u + w_to - |z|^2 l) / 2: in this form, w cancels in a voltage difference."""
    leads, z = socp.leads, socp.pairs.leads.impedance
    real = (leads.u + leads.w_to - np.abs(z) ** 2 * leads.current_squared) / 2
    return leads.branches.ratio * (real - 1j * (z.conj() * leads.power).imag)


def _add_fill(
    program: ConicProgram, grid: Grid, w: Affine, i: Ints, j: Ints, spread: Floats
) -> Affine:
    """W for buses that no branch joins, from |V_i - V_j|^2 and Im W."""
    high_i, high_j, implied = grid.buses.vmax[i], grid.buses.vmax[j], (False, False)
    apart = program.add_variables(
        "fill_apart", np.zeros(len(i)), (high_i + high_j) ** 2, enforced=implied, scale=spread**2
    )
    most = high_i * high_j
    imag = program.add_variables("fill_imag", -most, most, enforced=implied, scale=spread)
    return (w[i] + w[j] - apart) / 2 + 1j * imag
