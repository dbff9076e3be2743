"""DC-OTS as a mixed-integer linear program in Pyomo. Costs are in units of a typical price."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from acverify.dc.big_m import BigM
from acverify.dc.grid import DcGrid, LineSet, angle_reach
from acverify.dc.offers import Tangents
from relaxations.arrays import Floats, Ints

Model = Any  # a Pyomo ConcreteModel


def build_model(
    grid: DcGrid, switchable: LineSet, max_open: int, limits: BigM, allow_islands: bool
) -> Model:
    model = pyo.ConcreteModel()
    model.open = pyo.Var(switchable, domain=pyo.Binary)
    model.nothing = pyo.Var(bounds=(0, 0))  # Pyomo takes no constraint without a variable
    model.cuts = pyo.ConstraintList()
    model.outages = pyo.Block(pyo.NonNegativeIntegers)
    _add_liveness(model, grid, allow_islands)
    off = _lines_off(model, grid)
    _add_lines(model, grid, limits, list(off))
    _add_switches(model, limits, off)
    _add_units(model, grid)
    _add_demand(model, grid)
    _add_links(model, grid)
    _add_balance(model, grid, model.output)
    _add_cost(model, grid)
    if max_open < len(switchable):
        model.max_open = pyo.Constraint(expr=sum(model.open.values()) <= max_open)
    return model


def add_line_outage(model: Model, emergency: DcGrid, line: int, limits: BigM) -> None:
    """A copy of the flows, with the same outputs and switches. The line has no flow and no law."""
    state, off = _new_state(model), {key: z for key, z in model.open.items() if key != line}
    _add_lines(state, emergency, limits, [*off, line])
    _add_switches(state, limits, off)
    state.flow[line].bounds = (0, 0)
    _add_balance(state, emergency, model.output)


def add_unit_outage(model: Model, emergency: DcGrid, unit: int, limits: BigM) -> None:
    """A copy of the flows and the outputs, with the same switches. The unit gives nothing."""
    state, off = _new_state(model), dict(model.open.items())
    _add_lines(state, emergency, limits, list(off))
    _add_switches(state, limits, off)
    state.output = _variables(emergency.offers.low, emergency.offers.high)
    state.output[unit].bounds = (0, 0)
    _add_links(state, emergency)
    _add_balance(state, emergency, state.output)


def _new_state(model: Model) -> Model:
    return model.outages[len(model.outages)]


def add_tangents(model: Model, grid: DcGrid, tangents: Tangents) -> None:
    """height >= the tangent of curvature * output^2"""
    at_minimum, slope = np.array(grid.offers.tangent_lines(tangents)) / grid.offers.price_scale
    for unit, first, rise in zip(tangents.unit.tolist(), at_minimum, slope, strict=True):
        live = _live(model, grid.offers.bus[unit])
        model.cuts.add(model.height[unit] >= first * live + rise * model.above_minimum[unit])


def exclude(model: Model, open: LineSet) -> None:
    """At least one switch differs from this topology."""
    model.cuts.add(sum(1 - z if line in open else z for line, z in model.open.items()) >= 1)


def keep_one_closed(model: Model, lines: LineSet) -> None:
    model.cuts.add(sum(model.open[line] for line in lines) <= len(lines) - 1)


def _lines_off(model: Model, grid: DcGrid) -> dict[int, Any]:
    """off = open; but open <= off <= open + 1 - live for a line that could not idle when dead"""
    lines, off = grid.lines, dict(model.open.items())
    may_die = np.isin([lines.from_bus, lines.to_bus], list(model.live)).all(axis=0)
    restless = np.flatnonzero(may_die & ~(lines.can_idle & (lines.shift == 0))).tolist()
    model.off = pyo.Var(restless, domain=pyo.Binary)
    for line in restless:
        open, off[line] = off.get(line, 0.0), model.off[line]
        model.liveness.add(off[line] >= open)
        model.liveness.add(off[line] <= open + 1 - model.live[lines.from_bus[line]])
    return off


def _add_lines(model: Model, grid: DcGrid, limits: BigM, switchable: list[int]) -> None:
    """va[from] - va[to] - reactance * flow - shift = slip, which is 0 on a closed line"""
    lines = grid.lines
    low, high = lines.low.copy(), lines.high.copy()
    low[switchable] = np.minimum(limits.low[switchable], 0)
    high[switchable] = np.maximum(limits.high[switchable], 0)
    model.flow = _variables(low, high)
    reach = angle_reach(grid.energised)
    model.va = _variables(-reach, reach)
    model.slip = pyo.Var(switchable)

    def flow_law(model: Model, line: int) -> Any:
        angle = model.va[lines.from_bus[line]] - model.va[lines.to_bus[line]]
        slip = _entry(model.slip, line, 0.0)
        return angle - float(lines.reactance[line]) * model.flow[line] - slip == lines.shift[line]

    model.flow_law = pyo.Constraint(range(len(lines)), rule=flow_law)


def _add_switches(model: Model, limits: BigM, lines_off: dict[int, Any]) -> None:
    """low (1 - off) <= flow <= high (1 - off), and |slip| <= M off"""
    model.switches = pyo.ConstraintList()
    for line, off in lines_off.items():
        most = float(limits.slip[line])
        model.switches.add(model.flow[line] >= float(limits.low[line]) * (1 - off))
        model.switches.add(model.flow[line] <= float(limits.high[line]) * (1 - off))
        model.switches.add(model.slip[line] >= -most * off)
        model.switches.add(model.slip[line] <= most * off)


def _add_liveness(model: Model, grid: DcGrid, allow_islands: bool) -> None:
    """|live[from] - live[to]| <= open, with live = 1 at every bus that needs power"""
    spare = grid.spare_buses() & allow_islands
    model.live = pyo.Var(np.flatnonzero(spare).tolist(), domain=pyo.Binary)
    model.liveness = pyo.ConstraintList()
    lines = grid.lines
    for line in np.flatnonzero(spare[lines.from_bus] | spare[lines.to_bus]).tolist():
        step = _live(model, lines.from_bus[line]) - _live(model, lines.to_bus[line])
        open = _entry(model.open, line, 0.0)
        model.liveness.add(step <= open)
        model.liveness.add(-step <= open)


def _add_units(model: Model, grid: DcGrid) -> None:
    """output = minimum * live + the blocks sold, and a dead bus sells none"""
    offers, blocks = grid.offers, grid.offers.blocks
    model.sold = _variables(np.zeros(len(blocks)), blocks.size)
    of_unit = _groups(blocks.unit, len(offers.low))
    model.above_minimum = pyo.Expression(
        range(len(of_unit)), rule=lambda model, unit: sum(model.sold[b] for b in of_unit[unit])
    )
    least = [
        low * _live(model, bus) for low, bus in zip(offers.low.tolist(), offers.bus, strict=True)
    ]
    model.output = pyo.Expression(
        range(len(of_unit)), rule=lambda model, unit: least[unit] + model.above_minimum[unit]
    )
    for block in np.flatnonzero(np.isin(offers.bus[blocks.unit], list(model.live))).tolist():
        live = model.live[offers.bus[blocks.unit[block]]]
        model.liveness.add(model.sold[block] <= float(blocks.size[block]) * live)


def _add_links(state: Model, grid: DcGrid) -> None:
    """What a DC line gives is what it takes, less its losses"""
    offers, links = grid.offers, grid.offers.links
    state.links = pyo.ConstraintList()
    for link, total in enumerate((offers.link_rest + links @ offers.low).tolist()):
        row = slice(*links.indptr[link : link + 2])
        outputs = (state.output[unit] for unit in links.indices[row])
        state.links.add(_dot(links.data[row], outputs) + state.model().nothing == total)


def _add_balance(state: Model, grid: DcGrid, output: Any) -> None:
    """output - flows leaving = demand"""
    model, lines = state.model(), grid.lines
    leaving = sparse.csr_array(lines.incidence(grid.bus_count).T * lines.conducts)
    units = _groups(grid.offers.bus, grid.bus_count)

    def balance(state: Model, bus: int) -> Any:
        row = slice(*leaving.indptr[bus : bus + 2])
        flows = _dot(leaving.data[row], (state.flow[line] for line in leaving.indices[row]))
        return sum(output[unit] for unit in units[bus]) - flows + model.nothing == model.demand[bus]

    state.balance = pyo.Constraint(range(grid.bus_count), rule=balance)


def _add_demand(model: Model, grid: DcGrid) -> None:
    """(demand + on_opening * open) * live, with the product of the two binaries as a variable"""
    demand = [load * _live(model, bus) for bus, load in enumerate(grid.demand.tolist())]
    model.products = pyo.VarList(bounds=(0, 1))
    rises = grid.on_opening.tocoo()
    for bus, line, rise in zip(rises.row, rises.col, rises.data.tolist(), strict=True):
        if rise and line in model.open:
            both, open, live = model.products.add(), model.open[line], _live(model, bus)
            for limit in (both <= open, both <= live, both >= open + live - 1):
                model.liveness.add(limit)
            demand[bus] += rise * both
    model.demand = pyo.Expression(range(grid.bus_count), rule=lambda _, bus: demand[bus])


def _add_cost(model: Model, grid: DcGrid) -> None:
    """base * live + price * sold + height"""
    offers = grid.offers
    model.height = pyo.Var(offers.curved.tolist(), domain=pyo.NonNegativeReals)
    base = _dot(offers.base / offers.price_scale, (_live(model, bus) for bus in offers.bus))
    sold = _dot(offers.blocks.price / offers.price_scale, model.sold.values())
    model.cost = pyo.Objective(expr=base + sold + sum(model.height.values()) + model.nothing)
    add_tangents(model, grid, offers.first_tangents())


def _live(model: Model, bus: int) -> Any:
    return _entry(model.live, bus, 1.0)


def _entry(variables: Any, index: int, otherwise: float) -> Any:
    if index not in variables:
        return otherwise
    return variables[index]


def _variables(low: Floats, high: Floats) -> Any:
    bounds = list(zip(low.tolist(), high.tolist(), strict=True))
    return pyo.Var(range(len(bounds)), bounds=lambda _, index: bounds[index])


def _dot(weights: Floats, terms: Iterable[Any]) -> Any:
    return pyo.quicksum(w * term for w, term in zip(weights.tolist(), terms, strict=True))


def _groups(group: Ints, size: int) -> list[list[int]]:
    members: list[list[int]] = [[] for _ in range(size)]
    for member, index in enumerate(group.tolist()):
        members[index].append(member)
    return members
