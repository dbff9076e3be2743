"""The on/off model as a mixed-integer program, for SCIP or MOSEK. Their bound is not checked."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal

import cvxpy as cp

from relaxations.backends.cvxpy import Translation
from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.model import build
from relaxations.switching.structure import with_lifelines_closed

Status = Literal["optimal", "infeasible", "time_limit", "failed"]

_GAP = 1e-5
_SCIP_STATUS: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "timelimit": "time_limit",
}


@dataclass(frozen=True)
class Claim:
    status: Status
    value: float | None = None


def claimed_bound(switched: SwitchedGrid, relaxation: str, solver: str, deadline: float) -> Claim:
    """The solver's dual bound: its best solution would bound nothing."""
    model = build(with_lifelines_closed(switched), relaxation)
    program, translation = model.program, Translation(model.program)
    offset, program.offset, unit = program.offset, 0.0, program.objective_scale
    relaxed = translation.problem(unit)
    whole = cp.Variable(len(model.live) + 1, boolean=True)  # one spare, as there may be no switch
    ties = [translation.expression(model.live) == whole[1:]] if len(model.live) else []
    problem = cp.Problem(relaxed.objective, [*relaxed.constraints, *ties, whole[0] == 1])
    data, chain, _ = problem.get_problem_data(solver.upper(), solver_opts={})
    if (seconds := min(deadline - time.monotonic(), 1e9)) <= 0:
        return Claim("time_limit")
    options, read = _SOLVERS[solver]
    status, bound = read(chain.solve_via_data(problem, data, solver_opts=options(seconds)))
    has_bound = status in ("optimal", "time_limit") and abs(bound) < 1e19
    return Claim(status, offset + unit * bound if has_bound else None)


def _scip_options(seconds: float) -> dict[str, Any]:
    return {"scip_params": {"limits/time": seconds, "limits/gap": _GAP}}


def _scip_bound(found: dict[str, Any]) -> tuple[Status, float]:
    if found["scip_status"] == "userinterrupt":
        raise KeyboardInterrupt  # SCIP takes Ctrl-C for itself
    return _SCIP_STATUS.get(found["scip_status"], "failed"), found["model"].getDualbound()


def _mosek_options(seconds: float) -> dict[str, Any]:
    return {"mosek_params": {"MSK_DPAR_MIO_MAX_TIME": seconds, "MSK_DPAR_MIO_TOL_REL_GAP": _GAP}}


def _mosek_bound(found: dict[str, Any]) -> tuple[Status, float]:
    import mosek

    task = found["task"]
    if task.getprosta(mosek.soltype.itg) == mosek.prosta.prim_infeas:
        return "infeasible", math.inf
    solved = task.getsolsta(mosek.soltype.itg) == mosek.solsta.integer_optimal
    defined = task.getintinf(mosek.iinfitem.mio_obj_bound_defined)
    bound = task.getdouinf(mosek.dinfitem.mio_obj_bound) if defined else -math.inf
    return "optimal" if solved else "time_limit", bound


_SOLVERS = {"scip": (_scip_options, _scip_bound), "mosek": (_mosek_options, _mosek_bound)}
