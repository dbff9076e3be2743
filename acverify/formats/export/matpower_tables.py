"""MATPOWER's tables for a network that came in another format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from acverify.formats.matlab.columns import BRANCH, BUS, COST_MODELS, DCLINE, GEN
from acverify.model.network import Network
from relaxations.arrays import Floats, Ints
from relaxations.costs import Costs

WIDTHS = {"bus": 13, "gen": 21, "branch": 13, "dcline": 17}  # without the results


def put(table: Floats, columns: Mapping[str, int], **values: Any) -> Floats:
    for name, value in values.items():
        table[:, columns[name] - 1] = value
    return table


def bus_numbers(network: Network) -> Ints:
    """MATPOWER's start at 1."""
    return network.buses.id + (network.buses.id.min() < 1)


def case_tables(network: Network) -> dict[str, Floats]:
    """Without the loads, shunts and statuses, which depend on the topology."""
    numbers, buses, units = bus_numbers(network), network.buses, network.generators
    kv = 0 if network.base_kv is None else network.base_kv
    bus, gen = np.zeros((len(buses), WIDTHS["bus"])), np.zeros((len(units), WIDTHS["gen"]))
    put(bus, BUS, BUS_I=numbers, BUS_AREA=1, ZONE=1, BASE_KV=kv, VM=1)
    put(bus, BUS, VMAX=buses.vmax_pu, VMIN=buses.vmin_pu)
    put(gen, GEN, GEN_BUS=numbers[units.bus], MBASE=network.base_mva, VG=1)
    put(
        gen, GEN, PMIN=units.pmin_mw, PMAX=units.pmax_mw, QMIN=units.qmin_mvar, QMAX=units.qmax_mvar
    )
    tables = {"bus": bus, "gen": gen, "branch": _branch(network, numbers)}
    if network.costs is not None:
        costs, count = network.costs, len(units)
        has_reactive = costs.varies()[count:].any() or costs.polynomial[count:].any()
        tables["gencost"] = _cost_table(costs)[: count * (2 if has_reactive else 1)]
    if len(network.dc_lines):
        tables["dcline"] = _dcline(network, numbers)
    if network.dc_line_costs is not None:
        tables["dclinecost"] = _cost_table(network.dc_line_costs)
    return tables


def _branch(network: Network, numbers: Ints) -> Floats:
    branches = network.branches
    a, b, c = np.where(np.isinf(branches.ratings_mva), 0, branches.ratings_mva).T
    is_line = (branches.tap == 1) & (branches.shift_deg == 0)
    if network.is_transformer is not None:
        is_line &= ~network.is_transformer
    table = np.zeros((len(branches), WIDTHS["branch"]))
    put(table, BRANCH, F_BUS=numbers[branches.from_bus], T_BUS=numbers[branches.to_bus])
    put(table, BRANCH, BR_R=branches.r_pu, BR_X=branches.x_pu, BR_B=branches.charging_pu)
    put(table, BRANCH, TAP=np.where(is_line, 0, branches.tap), SHIFT=branches.shift_deg)
    low, high = np.clip([branches.angle_min_deg, branches.angle_max_deg], -360, 360)
    return put(table, BRANCH, RATE_A=a, RATE_B=b, RATE_C=c, ANGMIN=low, ANGMAX=high)


def _dcline(network: Network, numbers: Ints) -> Floats:
    lines = network.dc_lines
    limits = np.array([lines.pmin_mw, lines.pmax_mw])  # a negative one holds at the to end
    low, high = np.where(limits < 0, limits * (1 - lines.loss_fraction) - lines.loss_mw, limits)
    table = np.zeros((len(lines), WIDTHS["dcline"]))
    put(table, DCLINE, F_BUS=numbers[lines.from_bus], T_BUS=numbers[lines.to_bus], VF=1, VT=1)
    put(table, DCLINE, PMIN=low, PMAX=high, LOSS0=lines.loss_mw, LOSS1=lines.loss_fraction)
    put(table, DCLINE, QMINF=lines.qmin_from_mvar, QMAXF=lines.qmax_from_mvar)
    return put(table, DCLINE, QMINT=lines.qmin_to_mvar, QMAXT=lines.qmax_to_mvar)


def _cost_table(costs: Costs) -> Floats:
    """No reader gives one entry both a polynomial and a curve."""
    terms = np.pad(costs.polynomial, ((0, 0), (0, max(0, 2 - costs.polynomial.shape[1]))))
    rows = [[COST_MODELS["POLYNOMIAL"], 0, 0, len(row), *row[::-1]] for row in terms]
    for curve in costs.curves:
        points = np.column_stack([curve.output, curve.cost]).ravel()
        rows[curve.entry] = [COST_MODELS["PW_LINEAR"], 0, 0, len(curve.output), *points]
    width = max(map(len, rows))
    return np.array([row + [0] * (width - len(row)) for row in rows], float)
