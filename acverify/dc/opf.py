"""DC optimal power flow. It is an approximation, and bounds the AC cost neither way."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from acverify.dc.grid import DcModel, angle_reach, dc_lines, demand_of
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from relaxations import backends
from relaxations.affine import Affine
from relaxations.arrays import Floats
from relaxations.costs import Costs
from relaxations.grid import Grid
from relaxations.objectives import add_cost, add_links
from relaxations.program import ConicProgram
from relaxations.ranges import dispatch_range

__all__ = ["DcModel", "DcOptimum", "DcSolution", "DcStatus", "dc_program", "solve_dc_opf"]

DcStatus = Literal["optimal", "infeasible", "unknown"]


@dataclass(frozen=True, eq=False)
class DcOptimum:
    """In per unit. `x` holds every variable of `dc_program`, and `flow` is as in `DcLines`."""

    x: Floats
    output: Floats
    flow: Floats
    price: Floats


@dataclass(frozen=True)
class DcSolution:
    """The status is the solver's word, and is not checked."""

    status: DcStatus
    cost: float | None = None
    timed_out: bool = False
    optimum: DcOptimum | None = field(default=None, compare=False, repr=False)


def solve_dc_opf(energised: Energised, model: DcModel, deadline: Deadline) -> DcSolution:
    grid = energised.grid
    if not len(grid.buses):
        return DcSolution("optimal", 0.0)
    if deadline.passed:
        return DcSolution("unknown", timed_out=True)
    program = dc_program(energised, model)
    solution = backends.solve(program, "clarabel", deadline.remaining)
    if solution.status == "solved" and solution.x is not None:
        output, flow = (solution.x[program.variables[name].columns] for name in ("output", "flow"))
        optimum = DcOptimum(solution.x, output, flow, solution.multipliers["balance"])
        return DcSolution("optimal", _real_costs(grid).total(output), optimum=optimum)
    if solution.status == "infeasible":
        return DcSolution("infeasible")
    return DcSolution("unknown", timed_out=solution.status == "time_limit")


def dc_program(energised: Energised, model: DcModel) -> ConicProgram:
    grid = energised.grid
    program, units = ConicProgram(), grid.generators
    low, high = (limit[: len(units)] for limit in dispatch_range(grid))
    output = program.add_variables("output", units.pmin, units.pmax)
    add_links(program, grid.links, output, len(units), ~grid.links.reactive)
    _add_balance(program, grid, output, _add_flows(program, energised, model))
    add_cost(program, _real_costs(grid), output, low, high)
    return program


def _real_costs(grid: Grid) -> Costs:
    return grid.costs.take(np.arange(len(grid.generators)))


def _add_flows(program: ConicProgram, energised: Energised, model: DcModel) -> Affine:
    lines = dc_lines(energised.grid.branches, model)
    reach = angle_reach(energised)
    va = program.add_variables("va", -reach, reach)
    flow = program.add_variables("flow", lines.low, lines.high)
    slip = va[lines.from_bus] - va[lines.to_bus] - lines.reactance * flow - lines.shift
    size = np.maximum(np.abs(energised.grid.branches.impedance), np.abs(lines.reactance))
    program.require_zero("flow_law", slip / size)
    return lines.conducts.astype(float) * flow


def _add_balance(program: ConicProgram, grid: Grid, output: Affine, flow: Affine) -> None:
    count, branches = len(grid.buses), grid.branches
    leaving = flow.sum_by(branches.from_bus, count) - flow.sum_by(branches.to_bus, count)
    generated = output.sum_by(grid.generators.bus, count)
    program.require_zero("balance", generated - leaving - demand_of(grid))
