"""Generators, the power balance, and what is minimised: the cost, or the mismatch."""

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.arrays import Floats, Mask
from relaxations.costs import Costs, convex_envelope
from relaxations.flows import Flows
from relaxations.grid import Grid, Links
from relaxations.program import ConicProgram, halves
from relaxations.ranges import dispatch_range

MISMATCH_CAP = 1e3  # p.u.; the box of each slack, and so the most that a proof can claim


def minimise_cost(program: ConicProgram, grid: Grid, flows: Flows) -> None:
    dispatch = add_dispatch(program, grid)
    surplus = bus_surplus(grid, flows.w, flows.end_power, dispatch)
    program.require_zero("balance", surplus, of=halves(len(grid.buses)))
    add_cost(program, grid.costs, dispatch, *dispatch_range(grid))


def minimise_mismatch(program: ConicProgram, grid: Grid, flows: Flows) -> None:
    """Minimise the real and reactive power that must be added or taken away, over all buses."""
    surplus = bus_surplus(grid, flows.w, flows.end_power, add_dispatch(program, grid))
    zero, cap = np.zeros(len(surplus)), np.full(len(surplus), MISMATCH_CAP)
    shortfall = program.add_variables("shortfall", zero, cap, enforced=(True, False))
    excess = program.add_variables("excess", zero, cap, enforced=(True, False))
    program.require_zero("balance", surplus + shortfall - excess, of=halves(len(grid.buses)))
    program.add_objective(shortfall + excess)


def add_cost(
    program: ConicProgram, costs: Costs, dispatch: Affine, low: Floats, high: Floats
) -> None:
    """The convex envelope of the cost over the range. A curve is a variable above its lines."""
    quadratics, lines = convex_envelope(costs, low, high)
    price = program.layout.price or costs.typical_price()
    program.objective_scale = program.layout.price = price
    program.add_objective(quadratics[:, 0] + quadratics[:, 1] * dispatch)
    program.add_squares(dispatch, quadratics[:, 2])
    at_ends = lines.intercept + lines.slope * np.array([low[lines.entry], high[lines.entry]])
    least, most = lines.highest(at_ends.min(axis=0)), lines.highest(at_ends.max(axis=0))
    height = program.add_variables("curve", least, most, enforced=(False, False), scale=price)
    above = height[lines.curve] - lines.slope * dispatch[lines.entry] - lines.intercept
    # Numbered within the entry, which may have several curves: stored multipliers go by this.
    order, number = np.argsort(lines.entry, kind="stable"), np.zeros(len(lines), int)
    number[order] = np.arange(len(lines)) - np.searchsorted(lines.entry[order], lines.entry[order])
    program.require_nonnegative(
        "cost_line", above / price, of=np.column_stack([lines.entry, number])
    )
    program.add_objective(height)


def add_dispatch(program: ConicProgram, grid: Grid) -> Affine:
    limited = np.isfinite(grid.generators.dispatch_min), np.isfinite(grid.generators.dispatch_max)
    dispatch = program.add_variables("dispatch", *dispatch_range(grid), enforced=limited)
    # The box of an unlimited output rests on its being free, so its links are relaxed away.
    boxed = np.logical_and(*(limited[0] & limited[1])[grid.links.entries(len(grid.generators))])
    add_links(program, grid.links, dispatch, len(grid.generators), boxed)
    return dispatch


def add_links(
    program: ConicProgram, links: Links, dispatch: Affine, units: int, kept: Mask
) -> None:
    value, fixed = links.of(dispatch, units, kept), (links.low == links.high)[kept]
    rows, low, high = np.flatnonzero(kept), links.low[kept], links.high[kept]
    above, below = np.isfinite(low) & ~fixed, np.isfinite(high) & ~fixed
    program.require_zero("link", value[fixed] - low[fixed], of=rows[fixed])
    program.require_nonnegative("link_low", value[above] - low[above], of=rows[above])
    program.require_nonnegative("link_high", high[below] - value[below], of=rows[below])


def bus_surplus(grid: Grid, w: Affine, end_power: Affine, dispatch: Affine) -> Affine:
    """Generation less load, shunt and branch flows: real at every bus, then reactive."""
    buses, at_bus = grid.buses, grid.generators.bus
    drawn = (
        (buses.pd + 1j * buses.qd)
        + (buses.gs - 1j * buses.bs) * w
        + end_power.sum_by(grid.branches.end_bus, len(buses))
    )
    generated = dispatch.sum_by(np.append(at_bus, at_bus + len(buses)), 2 * len(buses))
    return generated - stack([drawn.real, drawn.imag])
