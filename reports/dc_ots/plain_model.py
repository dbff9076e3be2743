"""The textbook big-M model (Barrows, equations 38 to 46), for linear costs and rated lines."""

import time
from dataclasses import dataclass
from math import pi

import pyomo.core as pyo

from acverify.dc import highs
from acverify.dc.solvers import to_highs
from acverify.deadline import Deadline
from acverify.model.energised import energise
from acverify.model.network import Network

ANGLE = pi / 2  # bounds each bus angle, so that M is the susceptance times twice this


@dataclass(frozen=True)
class PlainRun:
    """`history` has the processor seconds and the cost of each better solution."""

    finished: bool
    seconds: float
    history: list[tuple[float, float]]


def solve_plain(network: Network, max_open: int, gap: float, cap: float) -> PlainRun:
    """With HiGHS' default settings, but for the gap."""
    began, history = time.process_time(), []
    solver, _ = to_highs(plain_model(network, max_open))
    solver.setOptionValue("mip_rel_gap", gap)
    solver.cbMipImprovingSolution.subscribe(
        lambda event: history.append(
            (time.process_time() - began, event.data_out.objective_function_value)
        )
    )
    status = highs.run_interruptibly(solver, Deadline.after(cap))
    return PlainRun(status == highs.Status.kOptimal, time.process_time() - began, history)


def plain_model(network: Network, max_open: int) -> pyo.ConcreteModel:
    energised = energise(network)
    grid, lines, units = energised.grid, energised.grid.branches, energised.grid.generators
    m = pyo.ConcreteModel()
    m.va = pyo.Var(range(len(grid.buses)), bounds=(-ANGLE, ANGLE))
    m.va[int(energised.references[0])].fix(0)
    m.p = pyo.Var(range(len(units)), bounds=lambda _, g: (units.pmin[g], units.pmax[g]))
    m.flow = pyo.Var(range(len(lines)))
    m.closed = pyo.Var(range(len(lines)), domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    surplus = (-grid.buses.pd - grid.buses.gs).tolist()
    for k, closed in m.closed.items():
        i, j, b = lines.from_bus[k], lines.to_bus[k], 1 / float(lines.x[k] * lines.tap[k])
        error = b * (m.va[i] - m.va[j] - float(lines.shift[k])) - m.flow[k]
        for sign in (1, -1):
            m.rows.add(sign * m.flow[k] <= float(lines.rating[k]) * closed)
            m.rows.add(sign * error <= 2 * ANGLE * abs(b) * (1 - closed))
        surplus[i], surplus[j] = surplus[i] - m.flow[k], surplus[j] + m.flow[k]
    for g, p in m.p.items():
        surplus[units.bus[g]] += p
    for total in surplus:
        m.rows.add(total == 0)
    m.rows.add(sum(m.closed.values()) >= len(lines) - max_open)
    cost = grid.costs.polynomial.tolist()
    m.cost = pyo.Objective(expr=sum(cost[g][0] + cost[g][1] * p for g, p in m.p.items()))
    return m
