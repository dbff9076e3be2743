"""Turns any multipliers into a valid lower bound, by arithmetic alone.

With z in the dual cones, z'e(x) >= 0 for the constraint rows e(x) of a feasible x. So the minimum
over the box of objective(x) - z'e(x) is a lower bound, and it separates by variable.
"""

from collections.abc import Mapping
from math import fsum, isfinite

import numpy as np

from relaxations.affine import stack
from relaxations.arrays import Floats, sum_by
from relaxations.cones import into_dual_cone
from relaxations.program import ConicProgram

Multipliers = Mapping[str, Floats]  # by family; a family that is left out counts as zero

_EPSILON = float(np.finfo(float).eps)
_ROUNDINGS_IN_A_COEFFICIENT = 100  # well above what any formulation spends on one


def checked_bound(program: ConicProgram, multipliers: Multipliers) -> float:
    """A number that the objective is not below at any feasible point."""
    return _dual_value(program, multipliers, objective_weight=1.0)


def proves_empty(program: ConicProgram, multipliers: Multipliers) -> bool:
    """Whether the multipliers show that no point of the box meets the constraints."""
    return _dual_value(program, multipliers, objective_weight=0.0) > 0


@np.errstate(over="ignore", invalid="ignore")
def _dual_value(program: ConicProgram, multipliers: Multipliers, objective_weight: float) -> float:
    rows = stack([family.rows for family in program.families.values()])
    z = _in_dual_cones(program, multipliers)
    linear, quadratic = objective_weight * program.linear, objective_weight * program.quadratic
    terms = z[rows.rows] * rows.weights
    constants = np.append(-z * rows.constant, objective_weight * program.offset)

    slope = linear - sum_by(rows.columns, terms, program.size)
    # A sum of n terms errs by at most n roundings of their total size.
    roundings = np.bincount(rows.columns, minlength=program.size) + _ROUNDINGS_IN_A_COEFFICIENT
    size = np.abs(linear) + sum_by(rows.columns, np.abs(terms), program.size)
    slope_error = _EPSILON * roundings * size
    minima = np.minimum(
        _box_minima(program, quadratic, slope - slope_error),
        _box_minima(program, quadratic, slope + slope_error),
    )
    parts = np.concatenate([constants, minima])
    margin = _EPSILON * _ROUNDINGS_IN_A_COEFFICIENT * float(np.abs(parts).sum())
    return fsum(parts.tolist()) - margin if isfinite(margin) else -np.inf


def _in_dual_cones(program: ConicProgram, multipliers: Multipliers) -> Floats:
    parts = []
    for name, family in program.families.items():
        given = multipliers.get(name, np.zeros(len(family.rows)))
        finite = np.where(np.abs(given) < 1e150, given, 0.0).reshape(family.count, family.width)
        parts.append(into_dual_cone(family.cone, finite).ravel())
    return np.concatenate(parts)


def _box_minima(program: ConicProgram, quadratic: Floats, slope: Floats) -> Floats:
    """For each variable, the minimum of quadratic x^2 + slope x, less its rounding."""
    downhill = np.where(slope > 0, -np.inf, np.inf)
    vertex = np.divide(-slope, 2 * quadratic, out=downhill, where=quadratic > 0)
    x = np.clip(vertex, program.lower, program.upper)
    return quadratic * x**2 * (1 - _EPSILON * _ROUNDINGS_IN_A_COEFFICIENT) + slope * x
