"""NF-OTS, SOCP-OTS, QC-OTS and SDP-OTS: a relaxation of each part, tied by the switches."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relaxations import nf, qc, sdp, socp
from relaxations.affine import Affine
from relaxations.arrays import Floats, Ints, sum_by
from relaxations.certify import Multipliers
from relaxations.costs import convex_envelope
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.objectives import add_cost, add_dispatch, bus_surplus
from relaxations.program import ConicProgram, halves
from relaxations.ranges import dispatch_range
from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.loops import add_loop_law, add_pair_angles, with_principal_angles
from relaxations.switching.split import SURE, Split, indicator, split_at_switches, take_perspective

RELAXATIONS = ("nf", "socp", "qc", "sdp")  # each includes those before it


@dataclass(frozen=True, eq=False)
class Model:
    """`live` is 0 or 1 in every topology, and the program lets it lie between."""

    program: ConicProgram
    switched: SwitchedGrid
    split: Split
    flows: Flows
    live: Affine

    def bus_live(self, buses: Ints) -> Affine:
        return indicator(self.live, self.split.part[buses])

    @property
    def cut_off(self) -> Affine:
        """At each free end: 1 if the bus is live and the branch is not."""
        return self.bus_live(self.split.original) - self.bus_live(self.split.copies)

    def openness(self, x: Floats) -> Floats:
        """How far open each free branch is. One between two dead buses need not be."""
        return np.clip(self.cut_off.at(x).reshape(2, -1).max(axis=0), 0.0, 1.0)

    def gathered(self, multipliers: Multipliers) -> Multipliers:
        """Multipliers as good, in which each switch's own slope is all that opening it costs.

        A copy's two limits together say that `live` is at most 1. A solver prices that in them,
        and taking away what they have in common leaves the price to the box of `live`.
        """
        copies = {"w_copy", "v_copy"} & multipliers.keys()
        pairs = {name: multipliers[name].reshape(2, -1) for name in copies}
        return {**multipliers, **{name: (z - z.min(axis=0)).ravel() for name, z in pairs.items()}}


def build(switched: SwitchedGrid, relaxation: str, seconds: float = math.inf) -> Model:
    program, split = ConicProgram(seconds=seconds), split_at_switches(switched)
    model = Model(program, switched, split, *_add_parts(program, split, relaxation))
    tie_copies(model)
    limit_open(model)
    require_connection(model)
    minimise_cost(model)
    return model


def _add_parts(program: ConicProgram, split: Split, relaxation: str) -> tuple[Flows, Affine]:
    if relaxation in ("nf", "socp"):
        flows = (nf if relaxation == "nf" else socp).formulate(program, split.grid)
        return flows, take_perspective(program, split)
    grid = with_principal_angles(split.grid)
    cones = socp.add_socp(program, grid)
    qc.add_current_limits(program, grid, cones.flows)
    qc.add_envelopes(program, grid, cones, add_pair_angles)
    if relaxation == "sdp":
        sdp.add_cliques(program, grid, cones)
    live = take_perspective(program, split)
    leads = cones.pairs.leads.take(cones.pairs.sectors()[0])
    bus = np.append(np.arange(len(split.part) - len(split.original)), split.original)
    ends = bus[leads.end_bus].reshape(2, -1)
    add_loop_law(program, cones.pairs, ends, indicator(live, split.part[leads.from_bus]))
    return cones.flows, live


def tie_copies(model: Model) -> None:
    """A bus's voltage less its copy is zero if the branch is live, and else the whole voltage."""
    program, split, cut_off = model.program, model.split, model.cut_off
    buses = split.grid.buses.take(split.original)
    for name, power in (("w", 2), ("v", 1)):
        if name in program.variables:
            rest = program.variables[name][split.original] - program.variables[name][split.copies]
            low, high = buses.vmin**power * cut_off, buses.vmax**power * cut_off
            program.require_nonnegative(f"{name}_copy", rest - low, high - rest)
    program.require_nonnegative("live_end", cut_off[split.part[split.original] != SURE])


def limit_open(model: Model) -> None:
    """At most `max_open` branches are cut off from a live bus."""
    most, count = model.switched.max_open, len(model.switched.free)
    if most is None or most >= count:
        return
    program, one = model.program, np.ones(count)
    opened = program.add_variables("open", 0 * one, one, enforced=(False, False))
    program.require_nonnegative("open", opened[np.tile(np.arange(count), 2)] - model.cut_off)
    program.require_nonnegative("max_open", most - opened.sum_by(np.zeros(count, int), 1))


def require_connection(model: Model) -> None:
    """A part with no needed bus is live only if some branch at it is."""
    split, count = model.split, model.split.part_count
    part = split.part[split.original]
    feeding = model.bus_live(split.copies)[part != SURE].sum_by(part[part != SURE], count)
    groups = np.arange(len(model.switched.free), count)
    model.program.require_nonnegative("connection", (feeding - model.live)[groups])


def minimise_cost(model: Model) -> None:
    program, switched, split = model.program, model.switched, model.split
    grid, w, widest = switched.grid, model.flows.w, _widest(switched)
    dispatch = add_dispatch(program, widest)
    added = switched.switches.end_shunt[switched.free_ends].conj()
    drawn = (added * (w[split.original] - w[split.copies])).sum_by(
        switched.free_ends, 2 * len(grid.branches)
    )
    own = w[np.arange(len(grid.buses))]
    surplus = bus_surplus(grid, own, model.flows.end_power + drawn, dispatch)
    program.require_zero("balance", surplus, of=halves(len(grid.buses)))
    low, high = dispatch_range(widest)
    add_cost(program, grid.costs, dispatch, low, high)
    _stop_dead_units(model, dispatch, low, high)


def _widest(switched: SwitchedGrid) -> Grid:
    """A grid whose units may do all that they can in any topology, standing dead included."""
    grid = switched.grid
    buses, links, added = grid.buses, grid.links, switched.switches.end_shunt
    gs, bs = (
        np.abs(own) + sum_by(grid.branches.end_bus, np.abs(part), len(buses))
        for own, part in ((buses.gs, added.real), (buses.bs, added.imag))
    )
    sure = switched.needed[grid.generators.bus]
    sure = sure[links.first] & sure[links.second]
    low = np.where(sure, links.low, np.minimum(links.low, 0.0))
    high = np.where(sure, links.high, np.maximum(links.high, 0.0))
    return replace(
        grid, buses=replace(buses, gs=gs, bs=bs), links=replace(links, low=low, high=high)
    )


def _stop_dead_units(model: Model, dispatch: Affine, low: Floats, high: Floats) -> None:
    """A unit at a dead bus gives nothing, and its cost of standing at zero is taken back."""
    program, grid = model.program, model.switched.grid
    bus = np.tile(grid.generators.bus, 2)
    mortal, live = model.split.part[bus] != SURE, model.bus_live(bus)
    if not mortal.any():
        return
    above = mortal & np.isfinite(grid.generators.dispatch_min) & (low < 0)
    below = mortal & np.isfinite(grid.generators.dispatch_max) & (high > 0)
    program.require_nonnegative("unit_low", (dispatch - low * live)[above])
    program.require_nonnegative("unit_high", (high * live - dispatch)[below])
    quadratics, lines = convex_envelope(grid.costs, low, high)
    entry = np.zeros(lines.curve_count, int)
    entry[lines.curve] = lines.entry
    standing = quadratics[:, 0] + sum_by(entry, lines.heights(np.zeros(len(bus))), len(bus))
    program.add_objective((standing * (live - 1))[mortal])
