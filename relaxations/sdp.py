"""The semidefinite relaxation: SOCP, plus W = V V* positive semidefinite on every clique.

The cliques are those of a chordal graph that contains the network, which is as strong as the
constraint on the whole matrix. A clique of two buses is the cone that SOCP already has.
"""

from itertools import groupby

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.arrays import Ints
from relaxations.chordal import elimination_cliques
from relaxations.cones import Cone, triangle
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.pairs import pair_key
from relaxations.program import ConicProgram
from relaxations.socp import Socp, add_socp


def formulate(program: ConicProgram, grid: Grid) -> Flows:
    socp = add_socp(program, grid)
    blocks = clique_blocks(grid)
    if blocks:
        products = VoltageProducts(program, grid, socp, blocks)
        for cliques in blocks:
            add_semidefinite(program, products, cliques)
    return socp.flows


def clique_blocks(grid: Grid) -> list[Ints]:
    """The cliques of three buses or more: an array for each size, one clique a row."""
    cliques = elimination_cliques(len(grid.buses), grid.branches.from_bus, grid.branches.to_bus)
    by_size = groupby(sorted(cliques, key=len), key=len)
    return [np.array(list(same_size)) for size, same_size in by_size if size > 2]


def fill_pairs(grid: Grid, blocks: list[Ints]) -> tuple[Ints, Ints]:
    """The pairs of buses that share a clique and no branch."""
    count, branches = len(grid.buses), grid.branches
    keys = [pair_key(block[:, :, None], block[:, None, :], count).ravel() for block in blocks]
    joined = pair_key(branches.from_bus, branches.to_bus, count)
    first, second = np.divmod(np.setdiff1d(np.concatenate(keys), joined), count)
    return first[first != second], second[first != second]


class VoltageProducts:
    """W[i, j] = V_i conj(V_j) for any two buses of a clique."""

    def __init__(self, program: ConicProgram, grid: Grid, socp: Socp, blocks: list[Ints]) -> None:
        first, second = fill_pairs(grid, blocks)
        most = grid.buses.vmax[first] * grid.buses.vmax[second]
        real = program.add_variables("fill_real", -most, most, enforced=(False, False))
        imag = program.add_variables("fill_imag", -most, most, enforced=(False, False))
        i = np.append(socp.pairs.leads.from_bus, first)
        j = np.append(socp.pairs.leads.to_bus, second)
        product, bus = stack([socp.product, real + 1j * imag]), np.arange(len(grid.buses))
        self._bus_count = len(bus)
        keys = np.concatenate([self._key(bus, bus), self._key(i, j), self._key(j, i)])
        order = np.argsort(keys)
        self._keys = keys[order]
        self._entries = stack([socp.flows.w, product, product.conj()])[order]

    def between(self, i: Ints, j: Ints) -> Affine:
        return self._entries[np.searchsorted(self._keys, self._key(i, j))]

    def _key(self, i: Ints, j: Ints) -> Ints:
        return i.astype(np.int64) * self._bus_count + j


def add_semidefinite(program: ConicProgram, products: VoltageProducts, cliques: Ints) -> None:
    """A Hermitian W is semidefinite when the real matrix [[Re W, -Im W], [Im W, Re W]] is."""
    count, size = cliques.shape
    row, column, weight = triangle(2 * size)
    entries = products.between(cliques[:, row % size].ravel(), cliques[:, column % size].ravel())
    part = np.where((row < size) & (column >= size), 1j, 1.0)  # Re(j W) = -Im W
    rows = (entries * np.tile(weight * part, count)).real
    program.require(f"clique_{size}", Cone.SEMIDEFINITE, rows, len(row))
