"""Small random networks with every awkward feature, and DC-OTS by brute force on them."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from acverify.dc.opf import solve_dc_opf
from acverify.dc.options import OtsOptions
from acverify.deadline import Deadline
from acverify.formats.candidate import read_candidate
from acverify.model.energised import energise
from acverify.model.network import (
    BranchShuntTable,
    BranchTable,
    BusTable,
    DcLineTable,
    GeneratorTable,
    Network,
)
from acverify.model.topology import Topology
from relaxations.costs import Costs, Curve

COST_KINDS = ("linear", "quadratic", "piecewise")


def ample() -> Deadline:
    return Deadline.after(600)


def case(name: str) -> Network:
    return read_candidate(None, name).network


def random_network(seed: int, buses: int = 5, lines: int = 8) -> Network:
    rng = np.random.default_rng(seed)
    load = rng.uniform(20, 90, buses) * (rng.random(buses) < 0.6)
    load[0] = 40.0
    zero, one = np.zeros(buses), np.ones(buses)
    bus_table = BusTable(
        np.arange(1, buses + 1), one > 0, np.arange(buses) == 0, load, zero,
        3.0 * (rng.random(buses) < 0.2), zero, one, zero, 0.9 * one, 1.1 * one,
    )  # fmt: skip
    units = _units(rng, buses, load.sum())
    costs = _costs(rng, units, COST_KINDS[seed % 3])
    network = Network(f"random{seed}", 100.0, bus_table, _branches(rng, buses, lines), units, costs)
    network = with_dc_line(network, rng) if seed % 5 == 4 else network
    return with_branch_shunts(network, rng) if seed % 8 == 7 else network


def with_dc_line(network: Network, rng: np.random.Generator) -> Network:
    ends, mvar = rng.choice(len(network.buses), (2, 1), replace=False), np.zeros((4, 1))
    line = DcLineTable(*ends, [True], [-5.0], [rng.uniform(8, 25)], [0.5], [0.04], *mvar)
    return replace(network, dc_lines=line, dc_line_costs=Costs(np.array([[0, 1.5, 0.02]])))


def with_branch_shunts(network: Network, rng: np.random.Generator) -> Network:
    rows = rng.choice(len(network.branches), 3, replace=False)
    bus, when_closed = network.branches.from_bus[rows], np.array([True, True, False])
    shunts = BranchShuntTable(rows, bus, when_closed, rng.uniform(0.5, 3, 3), np.zeros(3))
    return replace(network, branch_shunts=shunts)


def _branches(rng: np.random.Generator, buses: int, count: int) -> BranchTable:
    pairs = [(bus, rng.integers(bus)) for bus in range(1, buses)]
    pairs += [tuple(rng.choice(buses, 2, replace=False)) for _ in range(count - buses)]
    pairs.append(pairs[rng.integers(len(pairs))][::-1])  # a parallel line, listed backwards

    def some(share: float, values: np.ndarray, others: float) -> np.ndarray:
        return np.where(rng.random(count) < share, values, others)

    x = rng.uniform(0.05, 0.3, count) * some(0.08, np.full(count, -0.2), 1.0)
    rating = np.where(x < 0, 80.0, some(0.8, rng.uniform(20, 90, count), np.inf))
    angle_min = some(0.3, rng.uniform(-8, 0.7, count), -np.inf)
    return BranchTable(
        *np.array(pairs).T, np.ones(count, dtype=bool), rng.uniform(0, 0.05, count), x,
        np.zeros(count), some(0.3, rng.uniform(0.9, 1.1, count), 1.0),
        some(0.25, rng.uniform(-6, 6, count), 0.0), np.tile(rating[:, None], 3),
        angle_min, some(0.3, rng.uniform(2, 9, count), np.inf),
    )  # fmt: skip


def _units(rng: np.random.Generator, buses: int, load: float) -> GeneratorTable:
    zero = np.zeros(4)
    pmin, pmax = 8.0 * (rng.random(4) < 0.2), load * rng.uniform(0.5, 1.2, 4)
    return GeneratorTable(
        rng.integers(buses, size=4), zero == 0, zero, zero, pmin, pmax, zero - 99, zero + 99
    )


def _costs(rng: np.random.Generator, units: GeneratorTable, kind: str) -> Costs:
    count, polynomial = len(units), np.zeros((2 * len(units), 3))
    fixed, price = rng.uniform(0, 100, count), rng.uniform(5, 60, count)
    if kind == "piecewise":
        output = np.linspace(0, units.pmax_mw, 4).T
        rises = price[:, None] * [0, 1, 1.3, 2] * output[:, 1:2]
        cost = fixed[:, None] + rises.cumsum(axis=1)
        return Costs(polynomial, tuple(Curve(u, output[u], cost[u]) for u in range(count)))
    polynomial[:count, 0], polynomial[:count, 1] = fixed, price
    polynomial[:count, 2] = rng.uniform(0, 0.2, count) * (kind == "quadratic")
    return Costs(polynomial)


def dc_cost(network: Network, open: tuple[int, ...], options: OtsOptions) -> float:
    """By the conic DC-OPF, which shares no solver and no cost model with DC-OTS."""
    energised = energise(Topology(open=open).applied_to(network), rating=options.rating)
    if not options.allow_islands and splits(network, open):
        return np.inf
    solution = solve_dc_opf(energised, options.dc_model, ample())
    assert solution.status != "unknown"
    return np.inf if solution.cost is None else solution.cost


def splits(network: Network, open: tuple[int, ...]) -> bool:
    before, after = (energise(Topology(open=rows).applied_to(network)) for rows in ((), open))
    return len(after.references) > len(before.references) or len(after.island) < len(before.island)


def brute_force(network: Network, switchable: tuple[int, ...], options: OtsOptions) -> float:
    most = len(switchable) if options.max_open is None else options.max_open
    return min(
        dc_cost(network, open, options)
        for size in range(most + 1)
        for open in combinations(switchable, size)
    )


def to_pypower(network: Network) -> dict:
    """With buses numbered by position, as PYPOWER's factor routines need."""
    buses, lines, units = network.buses, network.branches, network.generators
    bus, branch = np.zeros((len(buses), 13)), np.zeros((len(lines), 13))
    gen, gencost = np.zeros((len(units), 21)), np.zeros((len(units), 20))
    bus[:, [0, 1, 2, 4]] = np.c_[
        range(len(buses)), 1 + 2 * buses.is_reference, buses.pd_mw, buses.gs_mw
    ]
    bus[:, [6, 7, 10, 11, 12]] = 1
    rating = np.nan_to_num(lines.ratings_mva[:, 0], posinf=1e5)
    branch[:, :6] = np.c_[lines.from_bus, lines.to_bus, lines.r_pu, lines.x_pu, 0 * rating, rating]
    branch[:, 8:11] = np.c_[lines.tap, lines.shift_deg, lines.in_service]
    branch[:, 11:] = np.clip(np.c_[lines.angle_min_deg, lines.angle_max_deg], -360, 360)
    gen[:, [0, 7, 8, 9]] = np.c_[units.bus, units.in_service, units.pmax_mw, units.pmin_mw]
    polynomial = np.pad(network.costs.polynomial[: len(units)], ((0, 0), (0, 2)))
    gencost[:, [0, 3]], gencost[:, 4:7] = (2, 3), polynomial[:, 2::-1]
    for curve in network.costs.curves:
        points = np.c_[curve.output, curve.cost].ravel()
        gencost[curve.entry, : 4 + len(points)] = [1, 0, 0, len(curve.output), *points]
    tables = {"bus": bus, "branch": branch, "gen": gen, "gencost": gencost}
    return {"version": "2", "baseMVA": network.base_mva, "areas": np.array([[1, 0]]), **tables}
