"""Awkward grids with switches, each drawn round an AC point of one of its topologies."""

from dataclasses import dataclass, fields, replace

import numpy as np
from lifting import _fill, _flows
from random_grids import Sample, _branches, _costs, sample

from relaxations import Buses, Costs, Curve, Generators
from relaxations.costs import convex_envelope
from relaxations.pairs import find_pairs
from relaxations.switching.grid import SwitchedGrid, Switches
from relaxations.switching.loops import with_principal_angles


@dataclass(frozen=True)
class SwitchedSample:
    """Arrays are by bus, by switch name and by dispatch entry. What is dead stands at zero."""

    switched: SwitchedGrid
    opened: np.ndarray
    vm: np.ndarray
    va: np.ndarray
    dispatch: np.ndarray
    cost: float


def switched_sample(seed):
    """A sample, with lines added that its point has open, and buses that it leaves dead."""
    drawn, random = sample(seed), np.random.default_rng([seed, 1])
    grid, live, dead = drawn.grid, len(drawn.vm), random.integers(0, 3)
    added = _branches(random, np.zeros(live + dead))
    added = added.take(np.arange(len(added)) < 4)
    middle, room = random.normal(0, 0.3, len(added)), random.choice([0.01, 0.5, np.inf], len(added))
    rating = random.choice([0.01, 1, np.inf], len(added))
    added = replace(added, rating=rating, angle_min=middle - room, angle_max=middle + room)
    branches = _joined(grid.branches, added)
    opened = np.append(
        np.zeros(len(grid.branches), bool), added.end_bus.reshape(2, -1).min(0) < live
    )
    free = opened | (random.random(len(branches)) < random.choice([0.2, 0.7, 1]))
    shunts = random.uniform(-0.2, 0.2, (2, len(branches), 2)) @ [1, 1j] * (seed % 2)
    buses = _joined(grid.buses, _idle_buses(random, dead))
    shunt = buses.gs + 1j * buses.bs
    np.subtract.at(shunt, branches.end_bus, (shunts * opened).ravel())
    units, dispatch, costs = _with_idle_units(random, drawn, live + np.arange(dead))
    buses = replace(buses, gs=shunt.real, bs=shunt.imag)
    switched = SwitchedGrid(
        replace(grid, buses=buses, branches=branches, generators=units, costs=costs),
        Switches(np.arange(len(branches)), free, *shunts),
        np.arange(live + dead) < live,
        random.choice([None, int(opened.sum()), int(opened.sum()) + 1]),
    )
    vm, va = (np.append(values, np.zeros(dead)) for values in (drawn.vm, drawn.va))
    return SwitchedSample(switched, opened, vm, va, dispatch, drawn.cost)


def lift(model, drawn):
    """The value of each variable of the root's model at the sample's point."""
    program, switched, split = model.program, model.switched, model.split
    on = ~drawn.opened[switched.free_ends % len(drawn.opened)]
    bus = np.append(np.arange(len(drawn.vm)), split.original)
    vm, va = drawn.vm[bus] * np.append(np.ones(len(drawn.vm)), on), drawn.va[bus]
    live = np.zeros(split.part_count + 1)
    live[split.part] = vm > 0
    point = Sample(split.grid, vm, va, drawn.dispatch)
    is_nf = "delivery_cone" in program.families
    values = _flows(split.grid.branches if is_nf else find_pairs(split.grid).leads, point.voltage)
    box = (side[program.variables["dispatch"].columns] for side in (program.lower, program.upper))
    values |= {
        "live": live[:-1],
        "open": drawn.opened[switched.free],
        "dispatch": drawn.dispatch,
        "curve": convex_envelope(switched.grid.costs, *box)[1].heights(drawn.dispatch),
    }
    if "angle" in program.variables:
        values |= _polar(point)
    if "fill_imag" in program.variables:
        values |= _fill(point)
    x = np.full(program.size, np.nan)
    for name, variable in program.variables.items():
        x[variable.columns] = values[name]
    return x


def _polar(point):
    pairs, vm = find_pairs(with_principal_angles(point.grid)), point.vm
    narrow, centre, _ = pairs.sectors()
    i, j = pairs.leads.from_bus[narrow], pairs.leads.to_bus[narrow]
    angle, on = np.angle(np.exp(1j * (point.va[i] - point.va[j] - centre))), vm[i] > 0
    values = {"angle": angle * on, "cos": np.cos(angle) * on, "sin": np.sin(angle) * on}
    return {"v": vm, "vv": vm[i] * vm[j], **values}


def _joined(first, second):
    columns = (np.append(getattr(first, f.name), getattr(second, f.name)) for f in fields(first))
    return type(first)(*columns)


def _idle_buses(random, count):
    zero, vmin = np.zeros(count), random.uniform(0.5, 1.3, count)
    return Buses(zero, zero, *random.uniform(-2, 2, (2, count)), vmin, vmin + random.random(count))


def _with_idle_units(random, drawn, buses):
    """Units that can stand at zero, at a cost that is paid only while their bus is live."""
    own, count = len(drawn.grid.generators), len(buses)
    limits = random.choice([0, 0.5, 2], (4, count)) * np.array([[-1], [1], [-1], [1]])
    units = _joined(drawn.grid.generators, Generators(buses, *limits))
    is_own = np.tile(np.arange(own + count) < own, 2)
    dispatch, polynomial, curves = np.zeros(len(is_own)), np.zeros((len(is_own), 5)), []
    dispatch[is_own] = drawn.dispatch
    for costs, rows in ((drawn.grid.costs, is_own), (_costs(random, dispatch[~is_own]), ~is_own)):
        polynomial[rows], entry = costs.polynomial, np.flatnonzero(rows)
        curves += [Curve(int(entry[c.entry]), c.output, c.cost) for c in costs.curves]
    return units, dispatch, Costs(polynomial, tuple(curves))
