"""The voltage product W[i, j] = V_i conj(V_j) of any two buses of a clique."""

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.arrays import Complexes, Floats, Ints
from relaxations.grid import Branches, Grid
from relaxations.layout import CliqueBlock
from relaxations.pairs import pair_key
from relaxations.program import ConicProgram
from relaxations.socp import Socp


class VoltageProducts:
    """Looks up W, and what its difference basis needs, for arrays of bus pairs."""

    def __init__(
        self, program: ConicProgram, grid: Grid, socp: Socp, blocks: list[CliqueBlock]
    ) -> None:
        count, leads = len(grid.buses), socp.pairs.leads
        self._bus_count = count
        first, second = _fill_pairs(count, leads, blocks)
        spread = (
            program.layout.spread(first, second) if program.layout.spread else np.ones(len(first))
        )
        fill = _add_fill(program, grid, socp.flows.w, first, second, spread)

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

    def _key(self, i: Ints, j: Ints) -> Ints:
        return i.astype(np.int64) * self._bus_count + j


def _fill_pairs(count: int, leads: Branches, blocks: list[CliqueBlock]) -> tuple[Ints, Ints]:
    """The pairs of buses that share a clique and no branch."""
    keys = [pair_key(b.buses[:, :, None], b.buses[:, None, :], count).ravel() for b in blocks]
    joined = pair_key(leads.from_bus, leads.to_bus, count)
    first, second = np.divmod(np.setdiff1d(np.concatenate(keys), joined), count)
    return first[first != second], second[first != second]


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
