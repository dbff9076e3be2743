"""One run of IPOPT."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

import cyipopt
import numpy as np

from acverify.ac.point import Multipliers, OperatingPoint
from acverify.ac.problem import OpfProblem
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
# Cheaper steps towards the same tolerance. They cope less well with a badly scaled network.
_HASTY: dict[str, str | int | float] = {
    "mumps_pivot_order": 0,  # minimum degree
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "fast_step_computation": "yes",
    "mu_oracle": "probing",
}
# A start near the solution needs a little room at its limits, for others to bind in their place.
# Mehrotra's corrector saves steps here, though not from a cold start.
_WARM: dict[str, str | int | float] = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-2,
    "warm_start_bound_frac": 1e-2,
    "warm_start_slack_bound_push": 1e-2,
    "warm_start_slack_bound_frac": 1e-2,
    "warm_start_mult_bound_push": 1e-2,
    "corrector_type": "affine",
}
_SOLVED, _ACCEPTABLE, _STOPPED_BY_CALLBACK = 0, 1, 5


@dataclass(frozen=True)
class Iteration:
    restoring: bool
    infeasibility: float
    dual_infeasibility: float


@dataclass(frozen=True, eq=False)
class Ending:
    point: OperatingPoint
    multipliers: Multipliers
    converged: bool
    stopped: bool  # by `go_on`


@np.errstate(all="ignore")  # IPOPT shortens a step that overflows
def run_ipopt(
    problem: OpfProblem,
    start: OperatingPoint,
    multipliers: Multipliers | None,
    go_on: Callable[[Iteration], bool],
    hasty: bool,
) -> Ending:
    raised: list[BaseException] = []

    def hessian(x: Floats, on_rows: Floats, objective_factor: float) -> Floats:
        try:
            return problem.hessian(x, on_rows, objective_factor)
        except BaseException as error:  # cyipopt loses what this one callback raises, even Ctrl-C
            raised.append(error)
            raise

    def intermediate(*state: float) -> bool:
        return not raised and go_on(Iteration(bool(state[0]), *state[3:5]))

    callbacks = {name: getattr(problem, name) for name in _CALLBACKS}
    ipopt = cyipopt.Problem(
        n=problem.size,
        m=len(problem.row_lower),
        problem_obj=SimpleNamespace(**callbacks, hessian=hessian, intermediate=intermediate),
        lb=problem.lower,
        ub=problem.upper,
        cl=problem.row_lower,
        cu=problem.row_upper,
    )
    options = _OPTIONS | (_HASTY if hasty else {}) | (_WARM if multipliers else {})
    for name, value in options.items():
        ipopt.add_option(name, value)
    known = problem.pack_multipliers(multipliers) if multipliers else ()
    x, info = ipopt.solve(problem.pack(start), *known)
    if raised:
        raise raised[0]
    return Ending(
        problem.unpack(x),
        problem.unpack_multipliers(info["mult_g"], info["mult_x_L"], info["mult_x_U"]),
        converged=info["status"] in (_SOLVED, _ACCEPTABLE),
        stopped=info["status"] == _STOPPED_BY_CALLBACK,
    )
