"""Who pays and who is paid at an optimum's nodal prices, and what switching changes for each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acverify.ac.opf import AcSolution
from acverify.dc.grid import DcModel, dc_lines
from acverify.dc.opf import DcOptimum
from acverify.model.energised import Energised
from acverify.studies.market.unique import unique_in_ac, unique_in_dc
from acverify.verdict.market_result import (
    BusPrice,
    Gains,
    GeneratorAccount,
    GeneratorGain,
    LoadGain,
    Settlement,
)
from acverify.verdict.operating_point import own_names, records
from relaxations.arrays import Floats, Mask
from relaxations.costs import Costs


@dataclass(frozen=True, eq=False)
class _Clearing:
    """An optimum in per unit: real power alone. `into_ends` enters every from end, then to end."""

    price: Floats
    unique: Mask
    output: Floats
    cost: Floats
    into_ends: Floats
    into_shunts: Floats
    reactive_price: Floats | None = None
    reactive_rent: float | None = None


def ac_settlement(energised: Energised, solution: AcSolution) -> Settlement:
    assert solution.prices is not None
    grid, point, price = energised.grid, solution.point, solution.prices.power
    real, reactive = point.dispatch.reshape(2, -1)
    for_reactive = _to_generators(energised, price.imag, reactive)
    clearing = _Clearing(
        price=price.real,
        unique=unique_in_ac(energised, point),
        output=real,
        cost=_each_cost(grid.costs, point.dispatch).reshape(2, -1).sum(axis=0),
        into_ends=np.append(solution.residual.power_from, solution.residual.power_to).real,
        into_shunts=grid.buses.gs * point.vm**2,
        reactive_price=price.imag,
        reactive_rent=float(price.imag @ grid.buses.qd) - for_reactive,
    )
    return _settled(energised, clearing)


def dc_settlement(energised: Energised, model: DcModel, optimum: DcOptimum) -> Settlement:
    grid = energised.grid
    flow = optimum.flow * dc_lines(grid.branches, model).conducts
    clearing = _Clearing(
        price=optimum.price,
        unique=unique_in_dc(energised, model, optimum),
        output=optimum.output,
        cost=_each_cost(grid.costs.take(np.arange(len(grid.generators))), optimum.output),
        into_ends=np.append(flow, -flow),
        into_shunts=grid.buses.gs,
    )
    return _settled(energised, clearing)


def _each_cost(costs: Costs, dispatch: Floats) -> Floats:
    cost = np.array(costs.polynomial_derivative(dispatch, 0))
    for curve in costs.curves:
        cost[curve.entry] += curve(dispatch[curve.entry])
    return cost


def _to_generators(energised: Energised, price: Floats, output: Floats) -> float:
    """The other units are the ends of DC lines, which belong to the network."""
    paid = price[energised.grid.generators.bus] * output
    return float(paid[: len(energised.generator_rows)].sum())


def _settled(energised: Energised, at: _Clearing) -> Settlement:
    grid, base, count = energised.grid, energised.network.base_mva, len(energised.generator_rows)
    paid = at.price[grid.generators.bus] * at.output
    cost, revenue = float(at.cost[:count].sum()), _to_generators(energised, at.price, at.output)
    payment = float(at.price @ grid.buses.pd)
    return Settlement(
        generation_cost=cost,
        generator_revenue=revenue,
        generator_rent=revenue - cost,
        load_payment=payment,
        congestion_rent=payment - revenue,
        branch_rent=-float(at.price[grid.branches.end_bus] @ at.into_ends),
        dc_line_rent=float(paid[count:].sum()),
        shunt_cost=float(at.price @ at.into_shunts),
        dc_line_cost=float(at.cost[count:].sum()),
        reactive_rent=at.reactive_rent,
        losses_mw=base * float(at.into_ends.sum() + at.into_shunts.sum() - at.output[count:].sum()),
        lowest_price=float(at.price.min()) / base,
        highest_price=float(at.price.max()) / base,
        prices_unique=bool(at.unique.all()),
        buses=_buses(energised, at),
        generators=_generators(energised, at, paid[:count]),
    )


def _buses(energised: Energised, at: _Clearing) -> tuple[BusPrice, ...]:
    network, load = energised.network, energised.grid.buses.pd
    base, none = network.base_mva, np.full(len(load), None)
    return records(
        BusPrice,
        energised.bus_ids,
        own_names(network.names.buses, energised.bus_rows),
        at.price / base,
        at.unique,
        none if at.reactive_price is None else at.reactive_price / base,
        network.buses.pd_mw[energised.bus_rows],
        at.price * load,
    )


def _generators(
    energised: Energised, at: _Clearing, revenue: Floats
) -> tuple[GeneratorAccount, ...]:
    network, rows = energised.network, energised.generator_rows
    cost = at.cost[: len(rows)]
    return records(
        GeneratorAccount,
        rows + 1,
        own_names(network.names.generators, rows),
        network.buses.id[network.generators.bus[rows]],
        network.base_mva * at.output[: len(rows)],
        *(cost, revenue, revenue - cost),
    )


def gains(before: Settlement, after: Settlement) -> Gains:
    """A generator that is not energised has no rent."""
    saved = _changes(
        *({(b.id, b.name): -b.load_payment for b in s.buses if b.load_mw} for s in (before, after))
    )
    earned = _changes(*({(g.row, g.name): g.rent for g in s.generators} for s in (before, after)))
    loads = before.load_payment - after.load_payment
    generators = after.generator_rent - before.generator_rent
    network = after.congestion_rent - before.congestion_rent
    network -= after.dc_line_cost - before.dc_line_cost
    return Gains(
        *(loads, generators, network, loads + generators + network),
        by_load=tuple(LoadGain(bus, name, gain) for (bus, name), gain in saved),
        by_generator=tuple(GeneratorGain(row, name, gain) for (row, name), gain in earned),
    )


def _changes(before: dict[Any, float], after: dict[Any, float]) -> list[tuple[Any, float]]:
    changes = {who: after.get(who, 0.0) - before.get(who, 0.0) for who in before | after}
    return sorted(changes.items(), key=lambda change: -change[1])
