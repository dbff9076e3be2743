"""Runs IPOPT from one start, and checks where it ends."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace

import cyipopt
import numpy as np

from acverify.ac.point import OperatingPoint, Prices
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
_DIVERGING = 1e8  # multipliers grow without end where the constraints cannot be met


@dataclass(frozen=True, eq=False)
class AcSolution:
    """`residual` says whether the point is feasible; `converged` whether it is a local optimum."""

    point: OperatingPoint
    residual: Residual
    cost: float
    prices: Prices | None = None
    converged: bool = False
    timed_out: bool = False
    seconds: float = 0.0


def solve_opf(
    energised: Energised, start: OperatingPoint, deadline: Deadline, *, patient: bool = True
) -> AcSolution:
    """Unless `patient`, gives up at the first sign that there is no solution near the start."""
    began = time.monotonic()
    if not len(energised.island):
        return replace(assessed(energised, start), converged=True)
    watch = partial(_should_go_on, deadline, patient)
    point, prices, status = _run_ipopt(OpfProblem(energised), start, watch)
    return replace(
        assessed(energised, point),
        prices=prices,
        converged=status in (_SOLVED, _ACCEPTABLE),
        timed_out=status == _STOPPED_BY_CALLBACK and deadline.passed,
        seconds=time.monotonic() - began,
    )


def assessed(energised: Energised, point: OperatingPoint) -> AcSolution:
    """Any point as a solution, with no claim that it is optimal."""
    checked = residual(energised.grid, point)
    cost = energised.grid.costs.total(point.dispatch) if checked.feasible else np.inf
    return AcSolution(point, checked, cost)


def _should_go_on(deadline: Deadline, patient: bool, *state: float) -> bool:
    restoring, _, _, _, dual_infeasibility, *_ = state
    return not deadline.passed and (patient or not (restoring or dual_infeasibility > _DIVERGING))


@np.errstate(all="ignore")  # IPOPT shortens a step that overflows
def _run_ipopt(
    problem: OpfProblem, start: OperatingPoint, watch: Callable[..., bool]
) -> tuple[OperatingPoint, Prices, int]:
    raised: list[BaseException] = []

    def hessian(x: Floats, multipliers: Floats, objective_factor: float) -> Floats:
        try:
            return problem.hessian(x, multipliers, objective_factor)
        except BaseException as error:  # cyipopt loses what this one callback raises, even Ctrl-C
            raised.append(error)
            raise

    callbacks = {name: getattr(problem, name) for name in _CALLBACKS}
    callbacks |= {"hessian": hessian, "intermediate": lambda *state: not raised and watch(*state)}
    ipopt = cyipopt.Problem(
        n=problem.size,
        m=len(problem.row_lower),
        problem_obj=SimpleNamespace(**callbacks),
        lb=problem.lower,
        ub=problem.upper,
        cl=problem.row_lower,
        cu=problem.row_upper,
    )
    for name, value in _OPTIONS.items():
        ipopt.add_option(name, value)
    x, info = ipopt.solve(problem.pack(start))
    if raised:
        raise raised[0]
    prices = problem.prices(info["mult_g"], info["mult_x_U"] - info["mult_x_L"])
    return problem.unpack(x), prices, info["status"]
