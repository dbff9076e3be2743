"""DC optimal power flow. It is an approximation, and bounds the AC cost neither way."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from acverify.deadline import Deadline
from acverify.model.energised import Energised
from relaxations import backends
from relaxations.affine import Affine
from relaxations.arrays import Floats
from relaxations.grid import Branches, Grid
from relaxations.objectives import add_cost
from relaxations.program import ConicProgram
from relaxations.ranges import dispatch_range

DcModel = Literal["matpower", "powermodels"]
DcStatus = Literal["optimal", "infeasible", "unknown"]


@dataclass(frozen=True)
class DcSolution:
    """The status is the solver's word, and is not checked."""

    status: DcStatus
    cost: float | None = None
    timed_out: bool = False


def solve_dc_opf(energised: Energised, model: DcModel, deadline: Deadline) -> DcSolution:
    grid = energised.grid
    if not len(grid.buses):
        return DcSolution("optimal", 0.0)
    if deadline.passed:
        return DcSolution("unknown", timed_out=True)
    program, units = ConicProgram(), grid.generators
    real = np.arange(len(units))
    costs, (low, high) = grid.costs.take(real), dispatch_range(grid)
    output = program.add_variables("output", units.pmin, units.pmax)
    flow = _add_flows(program, energised, model)
    _add_balance(program, grid, output, flow)
    add_cost(program, costs, output, low[real], high[real])
    solution = backends.solve(program, "clarabel", deadline.remaining)
    if solution.status == "solved" and solution.x is not None:
        return DcSolution("optimal", costs.total(solution.x[output.columns]))
    if solution.status == "infeasible":
        return DcSolution("infeasible")
    return DcSolution("unknown", timed_out=solution.status == "time_limit")


def flow_law(branches: Branches, model: DcModel) -> tuple[Floats, Floats, Floats]:
    """a, b and shift in a flow = b (va_from - va_to - shift): a form in which x may be zero."""
    if model == "matpower":
        return branches.x * branches.tap, np.ones(len(branches)), branches.shift
    size = np.abs(branches.impedance)
    return size, branches.x / size, np.zeros(len(branches))


def _add_flows(program: ConicProgram, energised: Energised, model: DcModel) -> Affine:
    branches = energised.grid.branches
    reach = np.full(len(energised.island), np.inf)
    reach[energised.references] = 0.0
    va = program.add_variables("va", -reach, reach)
    flow = program.add_variables("flow", -branches.rating, branches.rating)
    angle = va[branches.from_bus] - va[branches.to_bus]
    per_flow, per_angle, shift = flow_law(branches, model)
    size = np.abs(branches.impedance)
    program.require_zero("flow_law", (per_flow * flow - per_angle * (angle - shift)) / size)
    program.require_nonnegative(
        "angle_limit",
        (angle - branches.angle_min)[np.isfinite(branches.angle_min)],
        (branches.angle_max - angle)[np.isfinite(branches.angle_max)],
    )
    return flow


def _add_balance(program: ConicProgram, grid: Grid, output: Affine, flow: Affine) -> None:
    count, branches = len(grid.buses), grid.branches
    leaving = flow.sum_by(branches.from_bus, count) - flow.sum_by(branches.to_bus, count)
    generated = output.sum_by(grid.generators.bus, count)
    program.require_zero("balance", generated - leaving - grid.buses.pd - grid.buses.gs)
