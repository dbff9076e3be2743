"""The semidefinite relaxation: SOCP, plus W = V V* positive semidefinite on every clique.

The cliques are those of a chordal graph that contains the network, which is as strong as the
constraint on the whole matrix. A clique of two buses is the cone that SOCP already has.
"""

from functools import reduce
from operator import add

import numpy as np

from relaxations.affine import Affine
from relaxations.arrays import Complexes, Ints
from relaxations.basis import Distances, with_basis
from relaxations.budget import affordable_cliques
from relaxations.cones import Cone, triangle
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.layout import CliqueBlock
from relaxations.products import VoltageProducts
from relaxations.program import ConicProgram
from relaxations.qc import add_qc
from relaxations.socp import Socp, add_socp


def formulate(program: ConicProgram, grid: Grid) -> Flows:
    return add_cliques(program, grid, add_socp(program, grid))


def formulate_with_qc(program: ConicProgram, grid: Grid) -> Flows:
    return add_cliques(program, grid, add_qc(program, grid))


def add_cliques(program: ConicProgram, grid: Grid, socp: Socp) -> Flows:
    layout, count = program.layout, len(grid.buses)
    if layout.cliques is None:
        cliques, program.note = affordable_cliques(count, socp.pairs.leads, program.seconds)
        distances = Distances(cliques, count)
        layout.cliques = [with_basis(block, distances) for block in cliques.blocks]
        layout.spread = distances.spread
    if layout.cliques:
        products = VoltageProducts(program, grid, socp, layout.cliques)
        for block in layout.cliques:
            add_semidefinite(program, products, block)
    return socp.flows


def add_semidefinite(program: ConicProgram, products: VoltageProducts, block: CliqueBlock) -> None:
    """M = T W T* is semidefinite, as the real matrix [[Re M, -Im M], [Im M, Re M]].

    One row and column of that matrix are left out: a vector can be turned until its first entry
    is real, so they test nothing more.
    """
    size = block.buses.shape[1]
    kept = np.delete(np.arange(2 * size), size)
    row, column, weight = triangle(len(kept))
    row, column = kept[row], kept[column]
    part = weight * np.where((row < size) & (column >= size), 1j, 1.0)  # Re(j M) = -Im M
    a, b, basis = row % size, column % size, difference_basis(products, block)
    terms: list[Affine] = [
        products.between(i[:, a], j[:, b]) * (part * left[:, a] * right[:, b].conj()).ravel()
        for i, left in basis
        for j, right in basis
    ]
    program.require(
        f"clique_{size}", Cone.SEMIDEFINITE, reduce(add, terms).real, len(row), block.buses
    )


def difference_basis(products: VoltageProducts, block: CliqueBlock) -> list[tuple[Ints, Complexes]]:
    """T V: the first voltage, then (V_bus - ratio V_parent) / spread. Two terms: (bus, factor).

    W itself is nearly all ones, with what matters in its last digits, and solvers stall on it.
    """
    own = (1 / block.spread).astype(complex)
    other = -own * products.ratio(block.buses, block.parents)
    own[:, 0], other[:, 0] = 1, 0
    return [(block.buses, own), (block.parents, other)]
