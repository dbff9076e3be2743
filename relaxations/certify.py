"""Turns any multipliers into a valid lower bound, by arithmetic alone.

With z in the dual cones, z'e(x) >= 0 for the constraint rows e(x) of a feasible x. So the minimum
over the box of objective(x) - z'e(x) is a lower bound, and it separates by variable.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import fsum, isfinite

import numpy as np

from relaxations.arrays import Floats, sum_by
from relaxations.cones import into_dual_cone
from relaxations.program import ConicProgram

Multipliers = Mapping[str, Floats]  # by family; a family that is left out counts as zero

_EPSILON = float(np.finfo(float).eps)
_ROUNDINGS_IN_A_COEFFICIENT = 100  # well above what any formulation spends on one


def slopes(program: ConicProgram, multipliers: Multipliers) -> Floats:
    """The linear coefficient of each variable in objective(x) - z'e(x)."""
    rows, z = program.rows(), _in_dual_cones(program, multipliers)
    return program.linear - sum_by(rows.columns, z[rows.rows] * rows.weights, program.size)


@np.errstate(over="ignore", invalid="ignore")
def checked_bound(program: ConicProgram, multipliers: Multipliers) -> float:
    """A number that the objective is not below at any feasible point."""
    rows, z = program.rows(), _in_dual_cones(program, multipliers)
    terms = z[rows.rows] * rows.weights
    constants = np.append(-z * rows.constant, program.offset)

    slope = program.linear - sum_by(rows.columns, terms, program.size)
    # A sum of n terms errs by at most n roundings of their total size.
    roundings = np.bincount(rows.columns, minlength=program.size) + _ROUNDINGS_IN_A_COEFFICIENT
    size = np.abs(program.linear) + sum_by(rows.columns, np.abs(terms), program.size)
    slope_error = _EPSILON * roundings * size
    minima = np.minimum(
        _box_minima(program, slope - slope_error), _box_minima(program, slope + slope_error)
    )
    parts = np.concatenate([constants, minima])
    margin = _EPSILON * _ROUNDINGS_IN_A_COEFFICIENT * float(np.abs(parts).sum())
    return fsum(parts.tolist()) - margin if isfinite(margin) else -np.inf


def without_objective(program: ConicProgram) -> ConicProgram:
    zeros = np.zeros(program.size)
    return replace(program, linear=zeros, quadratic=zeros, offset=0.0, objective_scale=1.0)


def shows_empty(program: ConicProgram, multipliers: Multipliers) -> bool:
    """Whether the multipliers bound an objective of zero above zero: then no point is feasible."""
    return checked_bound(without_objective(program), multipliers) > 0


def _in_dual_cones(program: ConicProgram, multipliers: Multipliers) -> Floats:
    parts = []
    for name, family in program.families.items():
        given = multipliers.get(name, np.zeros(len(family.rows)))
        # The margins are relative, so they would not cover an underflow.
        normal = np.where((np.abs(given) > 1e-100) & (np.abs(given) < 1e100), given, 0.0)
        parts.append(into_dual_cone(family.cone, normal.reshape(-1, family.width)).ravel())
    return np.concatenate(parts)


def _box_minima(program: ConicProgram, slope: Floats) -> Floats:
    """For each variable, the minimum of quadratic x^2 + slope x, less its rounding."""
    quadratic, downhill = program.quadratic, np.where(slope > 0, -np.inf, np.inf)
    vertex = np.divide(-slope, 2 * quadratic, out=downhill, where=quadratic > 0)
    x = np.clip(vertex, program.lower, program.upper)
    return quadratic * x**2 * (1 - _EPSILON * _ROUNDINGS_IN_A_COEFFICIENT) + slope * x
