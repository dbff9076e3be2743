"""Solves a Pyomo model: on HiGHS through its matrices, or on any other solver by name."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf, isfinite
from typing import Any, Literal

import numpy as np

from acverify.dc import highs
from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.phrases import excerpt

# What a solver calls its relative gap and its time limit, by a word in its Pyomo name.
_OPTION_NAMES = {
    "cbc": ("ratioGap", "seconds"),
    "cplex": ("mip_tolerances_mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "highs": ("mip_rel_gap", "time_limit"),
    "mosek": ("dparam.mio_tol_rel_gap", "dparam.optimizer_max_time"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "maxtime"),
}
_USUAL_GAP = 1e-4  # of a solver that is not listed, and so cannot be told one
_LONGEST = 2e6  # seconds; GLPK counts milliseconds in 32 bits


@dataclass(frozen=True)
class Outcome:
    """`bound` is the solver's, and infinite if it calls the model infeasible.

    If `loaded`, the model's variables hold the best solution found.
    """

    ending: Literal["finished", "time_limit", "failed"]
    bound: float = -inf
    loaded: bool = False


def require_solver(name: str) -> None:
    """Raises InputError unless the solver can run here."""
    if name != "highs":
        _by_name(name)


def solve_model(model: Any, name: str, gap: float, deadline: Deadline) -> Outcome:
    """Starts from the values that the model's integer variables have, if any."""
    if name == "highs":
        return _on_highs(model, gap, deadline)
    with _quiet():
        return _on_other(model, name, gap, deadline)


def _on_highs(model: Any, gap: float, deadline: Deadline) -> Outcome:
    solver, variables = to_highs(model)
    solver.setOptionValue("mip_rel_gap", gap)
    solver.setOptionValue("mip_abs_gap", 0.0)
    status = highs.run_interruptibly(solver, deadline)
    if status in highs.INFEASIBLE:
        return Outcome("finished", inf)
    if status not in (highs.Status.kOptimal, highs.Status.kTimeLimit):
        return Outcome("failed")
    info = solver.getInfo()
    loaded = isfinite(info.objective_function_value) and solver.getSolution().value_valid
    for variable, value in zip(variables, solver.getSolution().col_value, strict=False):
        variable.set_value(value if loaded else None, skip_validation=True)
    if status == highs.Status.kOptimal:
        return Outcome("finished", info.mip_dual_bound, loaded)
    return Outcome("time_limit", info.mip_dual_bound if info.mip_node_count > 0 else -inf, loaded)


def to_highs(model: Any) -> tuple[highs.Highs, list[Any]]:
    """The solver, loaded, and the variable of each column.

    Pyomo's own link to HiGHS takes over standard output, and holds up Ctrl-C.
    """
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).T
    columns = np.nan_to_num(bounds[0], nan=-inf), np.nan_to_num(bounds[1], nan=inf)
    side, right = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, dtype=float)
    rows = np.where(side > 0, -inf, right), np.where(side < 0, inf, right)
    solver = highs.load(form.c.toarray()[0], columns, form.A, rows)
    solver.changeObjectiveOffset(float(form.c_offset[0]))
    integer = np.flatnonzero([variable.is_integer() for variable in form.columns]).astype(np.int32)
    solver.changeColsIntegrality(len(integer), integer, np.ones(len(integer), dtype=np.uint8))
    start = np.array([form.columns[column].value for column in integer], dtype=float)
    given = ~np.isnan(start)
    if given.any():
        solver.setSolution(int(given.sum()), integer[given], start[given])
    return solver, form.columns


def _on_other(model: Any, name: str, gap: float, deadline: Deadline) -> Outcome:
    solver, seconds = _by_name(name), int(min(deadline.remaining, _LONGEST))
    if not seconds:  # some take only whole seconds, and read 0 as no limit
        return Outcome("time_limit")
    limit = Deadline.after(seconds)
    names = next((names for word, names in _OPTION_NAMES.items() if word in name), None)
    settings: dict[str, Any] = {"timelimit": seconds}
    if names is not None:
        settings = {"options": dict(zip(names, (gap, seconds), strict=True))}
    if "cbc" in name:
        settings["options"]["timeMode"] = "elapsed"
    if getattr(solver, "warm_start_capable", bool)():
        settings["warmstart"] = True
    if name.endswith("_persistent") and hasattr(solver, "set_instance"):
        solver.set_instance(model)
    try:
        results = solver.solve(model, load_solutions=False, **settings)
    except Exception as error:  # each of Pyomo's solver links raises its own
        raise InputError(
            f"solver: {name} could not solve the model ({excerpt(error, 200)}). "
            'Check that it is a licensed mixed-integer solver, or use "highs".'
        ) from error
    ending = str(results.solver.termination_condition)
    if "glpk" in name and ending == "feasible" and not limit.passed:
        ending = "optimal"  # its word for having reached the gap
    return _outcome(model, results, ending, gap if names else max(gap, _USUAL_GAP), limit.passed)


def _outcome(model: Any, results: Any, ending: str, gap: float, out_of_time: bool) -> Outcome:
    """Some links report the solution's own cost as the bound, whatever gap was left."""
    if ending in ("infeasible", "infeasibleOrUnbounded") and not out_of_time:
        return Outcome("finished", inf)
    loaded = len(results.solution) > 0 and ending in ("optimal", "feasible", "maxTimeLimit")
    if loaded:
        model.solutions.load_from(results)
    cost = model.cost(exception=False) if loaded else None
    if cost is None:
        return Outcome("time_limit" if out_of_time or ending == "maxTimeLimit" else "failed")
    bound = results.problem.lower_bound
    bound = float(bound) if isinstance(bound, int | float) and isfinite(bound) else None
    least = cost - gap * abs(cost)
    if ending == "optimal" and not out_of_time:
        return Outcome("finished", least if bound is None else min(bound, least), True)
    bound = bound if bound is not None and bound < least else -inf
    stopped = out_of_time or ending == "maxTimeLimit"
    return Outcome("time_limit" if stopped else "finished", bound, True)


def _by_name(name: str) -> Any:
    import pyomo.environ as pyo

    with _quiet():
        known = name in pyo.SolverFactory
        solver = pyo.SolverFactory(name) if known else None
        if solver is not None and solver.available(exception_flag=False):
            return solver
    fault = "is not installed or not licensed here" if known else "is not a Pyomo solver"
    raise InputError(
        f'solver: "{excerpt(name)}" {fault}. Use "highs", which comes with acverify, '
        "or install one of gurobi, cplex, xpress, scip, cbc and glpk."
    )


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo's logger writes to standard output."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
