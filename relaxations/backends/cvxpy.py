"""A program as a cvxpy problem, and its solution by SCS or MOSEK."""

import time
import warnings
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
_SCS_INTERRUPTED = -5


class Translation:
    """The cvxpy variable is the program's, divided by its scale."""

    def __init__(self, program: ConicProgram) -> None:
        self._program, self._scaled = program, cp.Variable(program.size)
        self._by_family = {name: self._constraints(f) for name, f in program.families.items()}

    def expression(self, rows: Affine) -> Any:
        return self._matrix(rows) @ self._scaled + rows.constant

    def problem(self, unit: float) -> Any:
        """The objective is counted in multiples of `unit`."""
        program, scaled = self._program, self._scaled
        objective = program.offset / unit + (program.linear * program.scale / unit) @ scaled
        if len(squared := np.flatnonzero(program.quadratic)):
            weights = program.quadratic * program.scale**2 / unit
            objective += weights[squared] @ cp.square(scaled[squared])
        groups = [*self._by_family.values(), *map(self._constraints, program.box_families())]
        return cp.Problem(cp.Minimize(objective), [each for group in groups for each in group])

    def point(self) -> Floats | None:
        return None if self._scaled.value is None else self._scaled.value * self._program.scale

    def multipliers(self, unit: float) -> dict[str, Floats]:
        return {
            name: unit * _multipliers(self._program.families[name], constraints)
            for name, constraints in self._by_family.items()
            if all(dual.value is not None for c in constraints for dual in c.dual_variables)
        }

    def _matrix(self, rows: Affine) -> Any:
        scale = sparse.diags_array(self._program.scale)
        return (rows.merged().matrix(self._program.size) @ scale).tocsr()

    def _constraints(self, family: Family) -> list[Any]:
        match family.cone:
            case Cone.ZERO:
                return [self.expression(-family.rows) == 0]  # cvxpy's multiplier has the other sign
            case Cone.NONNEGATIVE:
                return [self.expression(family.rows) >= 0]
            case Cone.SECOND_ORDER:
                cones = cp.reshape(self.expression(family.rows), (family.count, -1), order="C")
                return [cp.SOC(cones[:, 0], cones[:, 1:], axis=1)]
            case Cone.SEMIDEFINITE:
                return self._semidefinite(family)

    def _semidefinite(self, family: Family) -> list[Any]:
        order, unfold = matrix_order(family.width), _unfolding(family.width)
        matrix, constant = self._matrix(family.rows), family.rows.constant
        blocks = np.arange(len(family.rows)).reshape(family.count, family.width)
        flat = [(unfold @ matrix[rows]) @ self._scaled + unfold @ constant[rows] for rows in blocks]
        return [cp.reshape(entries, (order, order), order="C") >> 0 for entries in flat]


def solve(program: ConicProgram, solver: str, seconds: float) -> Solution:
    deadline, unit = time.monotonic() + seconds, program.objective_scale
    translation = Translation(program)
    problem = translation.problem(unit)
    try:
        _run(problem, solver, deadline)
    except cp.SolverError:
        return Solution("stalled")
    unfinished: Status = "time_limit" if time.monotonic() >= deadline else "stalled"
    status = _STATUS.get(problem.status, unfinished)
    return Solution(status, translation.point(), translation.multipliers(unit))


def _run(problem: Any, solver: str, deadline: float) -> None:
    """cvxpy's `solve` in its three steps, so that compiling counts against the deadline."""
    data, chain, inverse = problem.get_problem_data(solver.upper(), solver_opts={})
    if (seconds := deadline - time.monotonic()) <= 0:
        return
    found = chain.solve_via_data(problem, data, solver_opts=_options(solver, seconds))
    if solver == "scs" and found["info"]["status_val"] == _SCS_INTERRUPTED:
        raise KeyboardInterrupt  # SCS takes Ctrl-C for itself
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # an inaccurate solve still gives a bound
        problem.unpack_results(found, chain, inverse)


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
