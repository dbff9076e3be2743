"""Adds the relaxations' lower bounds to a result."""

import math
import time
from dataclasses import replace

from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.verdict.islands import fails_whatever_the_currents
from acverify.verdict.result import Bound, CheckResult, noting, percent_below
from relaxations.bounds import WEAKER, LowerBound, lower_bound
from relaxations.evidence import Evidence
from relaxations.tightening.bounds import tightened_cost

TIGHTENED = "tightened"
_SLACK = 1e-6  # relative; a point that is feasible within tolerance may cost this much too little
_SAME = 1e-6  # relative; two solves of one optimum differ by less


def with_bound(
    result: CheckResult, energised: Energised, name: str, deadline: Deadline
) -> tuple[CheckResult, Evidence | None]:
    cost = result.ac.cost if result.ac else None
    if result.proof is not None:
        covered = name == TIGHTENED or result.proof.method in (name, *WEAKER[name])
        covered |= result.proof.method == "islands" and fails_whatever_the_currents(energised)
        bound = Bound("infeasible" if covered else "skipped", converged=covered)
        return _adding(result, name, bound), None
    if energised.network.costs is None or (name == TIGHTENED and cost is None):
        return _adding(result, name, Bound("skipped")), None
    if deadline.passed:
        return _adding(result, name, Bound("skipped"), cut_short=True), None
    began, found = time.monotonic(), LowerBound(0.0, converged=True)
    grid, solver, seconds = energised.grid, result.options.solver, deadline.remaining
    if len(grid.buses) and name == TIGHTENED and cost is not None:
        found = tightened_cost(grid, cost, solver=solver, seconds=seconds)
    elif len(grid.buses):
        found = lower_bound(grid, name, solver=solver, seconds=seconds)
    bound, warning = _judged(result, name, found)
    bound = replace(bound, seconds=time.monotonic() - began)
    return _adding(result, name, bound, found.timed_out, warning or found.note), found.evidence


def lies_above(value: float, cost: float) -> bool:
    return value > cost + _SLACK * max(abs(cost), 1.0)


def _judged(result: CheckResult, name: str, found: LowerBound) -> tuple[Bound, str]:
    weaker = [
        result.bounds[other].value for other in WEAKER.get(name, WEAKER) if other in result.bounds
    ]
    value = max([found.value, *(each for each in weaker if each is not None)])
    converged = found.converged and value - found.value <= _SAME * abs(value)
    cost = result.ac.cost if result.ac else None
    if cost is not None and lies_above(value, cost):
        return Bound("failed"), (
            f"The {name.upper()} bound is left out, as it lies above the AC cost. "
            "That cost rests on the 1e-6 p.u. by which a limit may be passed."
        )
    if value == math.inf:
        return Bound("infeasible", converged=True), ""
    if value == -math.inf:
        return Bound("failed"), found.note or f"The {name.upper()} relaxation gave no bound."
    value = value if cost is None else min(value, cost)
    return Bound("bounded", value, percent_below(value, cost), converged), ""


def _adding(
    result: CheckResult, name: str, bound: Bound, cut_short: bool = False, warning: str = ""
) -> CheckResult:
    return noting(replace(result, bounds={**result.bounds, name: bound}), name, cut_short, warning)
