"""The semidefinite relaxation: SOCP, plus W = V V* positive semidefinite on every clique.

The cliques are those of a chordal graph that contains the network, which is as strong as the
constraint on the whole matrix. A clique of two buses is the cone that SOCP already has.
"""

from functools import reduce
from operator import add

import numpy as np

from relaxations.affine import Affine
from relaxations.arrays import Complexes, Ints
from relaxations.budget import affordable_cliques
from relaxations.cones import Cone, triangle
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.products import VoltageProducts
from relaxations.program import ConicProgram
from relaxations.socp import add_socp


def formulate(program: ConicProgram, grid: Grid) -> Flows:
    socp = add_socp(program, grid)
    cliques, program.note = affordable_cliques(len(grid.buses), socp.pairs.leads, program.seconds)
    if cliques.blocks:
        products = VoltageProducts(program, grid, socp, cliques)
        for block in cliques.blocks:
            add_semidefinite(program, products, block)
    return socp.flows


def add_semidefinite(program: ConicProgram, products: VoltageProducts, cliques: Ints) -> None:
    """M = T W T* is semidefinite, as the real matrix [[Re M, -Im M], [Im M, Re M]].

    One row and column of that matrix are left out: a vector can be turned until its first entry
    is real, so they test nothing more.
    """
    size = cliques.shape[1]
    kept = np.delete(np.arange(2 * size), size)
    row, column, weight = triangle(len(kept))
    row, column = kept[row], kept[column]
    part = weight * np.where((row < size) & (column >= size), 1j, 1.0)  # Re(j M) = -Im M
    a, b, basis = row % size, column % size, difference_basis(products, cliques)
    terms: list[Affine] = [
        products.between(i[:, a], j[:, b]) * (part * left[:, a] * right[:, b].conj()).ravel()
        for i, left in basis
        for j, right in basis
    ]
    program.require(f"clique_{size}", Cone.SEMIDEFINITE, reduce(add, terms).real, len(row))


def difference_basis(products: VoltageProducts, cliques: Ints) -> list[tuple[Ints, Complexes]]:
    """T V: the first voltage, then (V_bus - ratio V_parent) / spread. Two terms: (bus, factor).

    W itself is nearly all ones, with what matters in its last digits, and solvers stall on it.
    """
    parent = _nearest_parents(products, cliques)
    own = (1 / products.spread(cliques, parent)).astype(complex)
    other = -own * products.ratio(cliques, parent)
    own[:, 0], other[:, 0] = 1, 0
    return [(cliques, own), (parent, other)]


def _nearest_parents(products: VoltageProducts, cliques: Ints) -> Ints:
    """Each bus's parent in its clique's shortest spanning tree, grown from the first bus."""
    distance = products.distance(cliques[:, :, None], cliques[:, None, :])
    every = np.arange(len(cliques))
    parent, nearest = np.zeros_like(cliques), distance[:, 0]
    outside = np.ones(cliques.shape, bool)
    outside[:, 0] = False
    for _ in range(cliques.shape[1] - 1):
        joining = np.where(outside, nearest, np.inf).argmin(axis=1)
        outside[every, joining] = False
        closer = outside & (distance[every, joining] < nearest)
        nearest = np.where(closer, distance[every, joining], nearest)
        parent = np.where(closer, joining[:, None], parent)
    return np.take_along_axis(cliques, parent, axis=1)
