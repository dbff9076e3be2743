"""Runs IPOPT from one start, and checks where it ends."""

import time
from dataclasses import dataclass
from types import SimpleNamespace

import cyipopt
import numpy as np

from acverify.ac.point import OperatingPoint
from acverify.ac.problem import OpfProblem
from acverify.ac.residual import Residual, residual
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from relaxations.arrays import Floats

_CALLBACKS = (
    "objective",
    "gradient",
    "constraints",
    "jacobian",
    "jacobianstructure",
    "hessian",
    "hessianstructure",
)
_OPTIONS: dict[str, str | int | float] = {
    "print_level": 0,
    "sb": "yes",  # no banner
    "option_file_name": "",  # a stray ipopt.opt must not change the result
    "max_iter": 500,
    "tol": 1e-8,
    "constr_viol_tol": 1e-7,
    "acceptable_constr_viol_tol": 1e-7,
    # Limits are loosened by this much, and the point is not moved back inside them afterwards:
    # across a short line, even 1e-8 in a voltage would unbalance the bus.
    "bound_relax_factor": 1e-9,
    "honor_original_bounds": "no",
    "mu_strategy": "adaptive",
}
_SOLVED, _ACCEPTABLE, _STOPPED_BY_CALLBACK = 0, 1, 5


@dataclass(frozen=True, eq=False)
class AcSolution:
    """`residual` says whether the point is feasible; `converged` whether it is a local optimum."""

    point: OperatingPoint
    residual: Residual
    cost: float
    prices: Floats  # of real power at each bus, per p.u.
    converged: bool
    timed_out: bool
    seconds: float


def solve_opf(energised: Energised, start: OperatingPoint, deadline: Deadline) -> AcSolution:
    began, grid = time.monotonic(), energised.grid
    if len(grid.buses):
        point, prices, status = _run_ipopt(OpfProblem(energised), start, deadline)
    else:
        point, prices, status = start, np.zeros(0), _SOLVED
    checked = residual(grid, point)
    return AcSolution(
        point,
        checked,
        cost=grid.costs.total(point.dispatch) if checked.feasible else np.inf,
        prices=prices,
        converged=status in (_SOLVED, _ACCEPTABLE),
        timed_out=status == _STOPPED_BY_CALLBACK,
        seconds=time.monotonic() - began,
    )


@np.errstate(all="ignore")  # IPOPT shortens a step that overflows
def _run_ipopt(
    problem: OpfProblem, start: OperatingPoint, deadline: Deadline
) -> tuple[OperatingPoint, Floats, int]:
    callbacks = {name: getattr(problem, name) for name in _CALLBACKS}
    ipopt = cyipopt.Problem(
        n=problem.size,
        m=len(problem.row_lower),
        problem_obj=SimpleNamespace(**callbacks, intermediate=lambda *_: not deadline.passed),
        lb=problem.lower,
        ub=problem.upper,
        cl=problem.row_lower,
        cu=problem.row_upper,
    )
    for name, value in _OPTIONS.items():
        ipopt.add_option(name, value)
    x, info = ipopt.solve(problem.pack(start))
    return problem.unpack(x), problem.price * info["mult_g"][: len(start.vm)], info["status"]
