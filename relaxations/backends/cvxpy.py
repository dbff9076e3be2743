"""A program as a cvxpy problem: for SCS and MOSEK, and for adding constraints of one's own."""

import warnings
from dataclasses import dataclass
from math import isfinite
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from relaxations.affine import Affine
from relaxations.arrays import Floats
from relaxations.backends.solution import Solution, SolverUnavailableError, Status
from relaxations.cones import Cone, matrix_order, triangle
from relaxations.program import ConicProgram, Family

_STATUS: dict[str, Status] = {
    cp.OPTIMAL: "solved",
    cp.INFEASIBLE: "infeasible",
    cp.INFEASIBLE_INACCURATE: "infeasible",
}


@dataclass(frozen=True, eq=False)
class CvxpyModel:
    """`variables` maps each name of the formulation to a cvxpy expression, in per unit."""

    problem: Any
    variables: dict[str, Any]


def to_cvxpy(program: ConicProgram) -> CvxpyModel:
    x, objective, by_family, box = _translate(program)
    constraints = [constraint for family in by_family.values() for constraint in family]
    problem = cp.Problem(cp.Minimize(objective + program.offset), constraints + box)
    return CvxpyModel(problem, {n: x[v.columns] for n, v in program.variables.items() if len(v)})


def solve(program: ConicProgram, solver: str, seconds: float) -> Solution:
    x, objective, by_family, box = _translate(program)
    constraints = [constraint for family in by_family.values() for constraint in family]
    problem = cp.Problem(cp.Minimize(objective / program.objective_scale), constraints + box)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # an inaccurate solve still gives a bound
            problem.solve(solver=solver.upper(), **_options(solver, max(seconds, 1e-3)))
    except cp.SolverError:
        return Solution("stalled")
    multipliers = {
        name: program.objective_scale * _multipliers(program.families[name], family)
        for name, family in by_family.items()
        if all(dual.value is not None for c in family for dual in c.dual_variables)
    }
    status = _STATUS.get(problem.status, "stalled")
    if status == "stalled" and (problem.solver_stats.solve_time or 0.0) >= 0.9 * seconds:
        status = "time_limit"
    return Solution(status, x.value, multipliers)


def require_mosek_licence() -> None:
    import mosek

    try:
        with mosek.Env() as environment:
            environment.checkoutlicense(mosek.feature.pts)
    except mosek.Error as error:
        raise SolverUnavailableError(
            "MOSEK is installed but has no valid licence. Put one at ~/mosek/mosek.lic or name it "
            "in MOSEKLM_LICENSE_FILE, or use the default solver, clarabel, which needs none."
        ) from error


def _options(solver: str, seconds: float) -> dict[str, Any]:
    if solver == "mosek":
        limit = {"MSK_DPAR_OPTIMIZER_MAX_TIME": seconds} if isfinite(seconds) else {}
        return {"mosek_params": limit, "accept_unknown": True}
    return {
        "eps_abs": 1e-7,
        "eps_rel": 1e-7,
        "time_limit_secs": seconds if isfinite(seconds) else 0,
    }


def _translate(program: ConicProgram) -> tuple[Any, Any, dict[str, list[Any]], list[Any]]:
    scaled = cp.Variable(program.size)
    x = cp.multiply(program.scale, scaled)
    objective = program.linear @ x
    squared = np.flatnonzero(program.quadratic)
    if len(squared):
        objective += program.quadratic[squared] @ cp.square(x[squared])
    by_family = {name: _constraints(family, x) for name, family in program.families.items()}
    box = [c for family in program.box_families() for c in _constraints(family, x)]
    return x, objective, by_family, box


def _expression(rows: Affine, x: Any) -> Any:
    return rows.matrix(x.size) @ x + rows.constant


def _constraints(family: Family, x: Any) -> list[Any]:
    match family.cone:
        case Cone.ZERO:
            return [_expression(-family.rows, x) == 0]  # cvxpy adds this multiplier, we subtract it
        case Cone.NONNEGATIVE:
            return [_expression(family.rows, x) >= 0]
        case Cone.SECOND_ORDER:
            cones = cp.reshape(_expression(family.rows, x), (family.count, family.width), order="C")
            return [cp.SOC(cones[:, 0], cones[:, 1:], axis=1)]
        case Cone.SEMIDEFINITE:
            order, unfold = matrix_order(family.width), _unfolding(family.width)
            blocks = np.arange(len(family.rows)).reshape(family.count, family.width)
            flat = [unfold @ _expression(family.rows[block], x) for block in blocks]
            return [cp.reshape(matrix, (order, order), order="C") >> 0 for matrix in flat]


def _unfolding(width: int) -> Any:
    """The matrix that takes a triangle to the whole symmetric matrix, row by row."""
    order = matrix_order(width)
    row, column, weight = triangle(order)
    entry = np.zeros((order, order), int)
    entry[row, column] = entry[column, row] = np.arange(width)
    return sparse.diags_array(1 / weight, format="csr")[entry.ravel()]


def _multipliers(family: Family, constraints: list[Any]) -> Floats:
    if family.cone is Cone.SECOND_ORDER:
        head, tail = constraints[0].dual_value
        return np.column_stack([np.ravel(head), np.reshape(tail, (family.count, -1))]).ravel()
    duals = np.array([np.ravel(constraint.dual_value) for constraint in constraints])
    return (duals @ _unfolding(family.width) if family.cone is Cone.SEMIDEFINITE else duals).ravel()
