"""The cones that constraints lie in, and how a multiplier is pushed into the dual of each."""

from enum import Enum
from math import isqrt

import numpy as np

from relaxations.arrays import Floats, Ints

_EPSILON = float(np.finfo(float).eps)


class Cone(Enum):
    ZERO = "zero"
    NONNEGATIVE = "nonnegative"
    SECOND_ORDER = "second-order"  # first entry >= norm of the rest
    SEMIDEFINITE = "semidefinite"  # laid out as `triangle` says


def matrix_order(width: int) -> int:
    """The order of the symmetric matrix whose triangle has `width` entries."""
    return (isqrt(8 * width + 1) - 1) // 2


def triangle(order: int) -> tuple[Ints, Ints, Floats]:
    """Row, column and weight of each entry: the upper triangle by columns, as Clarabel has it.

    The weight sqrt(2) off the diagonal makes the dot product of two triangles that of the matrices.
    """
    column, row = np.tril_indices(order)
    return row, column, np.where(row == column, 1.0, np.sqrt(2.0))


def symmetric_matrices(triangles: Floats) -> Floats:
    order = matrix_order(triangles.shape[1])
    row, column, weight = triangle(order)
    matrices = np.zeros((len(triangles), order, order))
    matrices[:, row, column] = matrices[:, column, row] = triangles / weight
    return matrices


def into_dual_cone(cone: Cone, multipliers: Floats) -> Floats:
    """Nearby multipliers, one cone a row, that lie in the dual cone by more than rounding."""
    if cone is Cone.ZERO:
        return multipliers
    if cone is Cone.NONNEGATIVE:
        return np.maximum(multipliers, 0.0)
    width = multipliers.shape[1]
    pushed = multipliers.copy()
    if cone is Cone.SECOND_ORDER:
        norm = np.hypot.reduce(multipliers[:, 1:], axis=1, initial=0.0)
        pushed[:, 0] = np.maximum(multipliers[:, 0], norm * (1 + 4 * width * _EPSILON))
        return pushed
    eigenvalues = np.linalg.eigvalsh(symmetric_matrices(multipliers))
    eigenvalue_error = 8 * width * _EPSILON * np.abs(eigenvalues).max(axis=1)
    row, column, _ = triangle(matrix_order(width))
    pushed[:, row == column] += np.maximum(eigenvalue_error - eigenvalues[:, 0], 0.0)[:, None]
    return pushed
