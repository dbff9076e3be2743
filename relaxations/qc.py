"""The quadratic convex relaxation: SOCP, plus envelopes that tie W to magnitudes and angles.

    w = v^2,    W e^(-j centre) = (v_from v_to) (cos d + j sin d),    d = va_from - va_to - centre

Each square, product, sine and cosine is replaced by a convex set round it. Only pairs with angle
limits have envelopes: none is assumed, but ratings narrow those that are given. After Hijazi,
Coffrin and Van Hentenryck (2017).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from relaxations.affine import Affine
from relaxations.arrays import Floats, Ints
from relaxations.flows import Flows
from relaxations.grid import Grid
from relaxations.pairs import Pairs
from relaxations.program import ConicProgram, halves
from relaxations.ranges import angle_range
from relaxations.socp import Socp, add_socp

_IMPLIED = (False, False)

Angles = Callable[[ConicProgram, int, Pairs], Affine]  # as `add_angles`


class Bounded(NamedTuple):
    value: Affine
    low: Floats
    high: Floats

    def take(self, rows: Ints) -> "Bounded":
        return Bounded(self.value[rows], self.low[rows], self.high[rows])


def formulate(program: ConicProgram, grid: Grid) -> Flows:
    return add_qc(program, grid).flows


def add_qc(program: ConicProgram, grid: Grid) -> Socp:
    low, high = angle_range(grid)
    grid = replace(grid, branches=replace(grid.branches, angle_min=low, angle_max=high))
    socp = add_socp(program, grid)
    add_current_limits(program, grid, socp.flows)
    add_envelopes(program, grid, socp, add_angles)
    return socp


def add_envelopes(program: ConicProgram, grid: Grid, socp: Socp, angles: Angles) -> None:
    narrow, centre, half_width = socp.pairs.sectors()
    if not len(narrow):
        return
    leads, of = socp.pairs.leads.take(narrow), socp.pairs.lead[narrow]
    v = add_magnitudes(program, grid, socp.flows.w)
    vv = add_magnitude_product(program, v.take(leads.from_bus), v.take(leads.to_bus), of)
    angle = angles(program, len(grid.buses), socp.pairs) - centre
    centred = socp.product[narrow] * np.exp(-1j * centre)
    cosine = add_cosine(program, angle, half_width, of)
    add_mccormick(program, "real_product", centred.real, vv, cosine, of)
    sine = add_sine(program, angle, half_width, of)
    add_mccormick(program, "imag_product", centred.imag, vv, sine, of)


def add_current_limits(program: ConicProgram, grid: Grid, flows: Flows) -> None:
    """|I|^2 = |S|^2 / w <= rating^2 / w, and 1/w lies under its chord."""
    if grid.flow_limit != "apparent":
        return
    bus, rating = grid.branches.end_bus, grid.branches.end_rating
    ends = np.isfinite(rating) & (grid.buses.vmin[bus] > 0)
    low, high = grid.buses.vmin[bus[ends]] ** 2, grid.buses.vmax[bus[ends]] ** 2
    chord = (low + high - flows.w[bus[ends]]) / (low * high)
    loading = flows.end_current_squared[ends] / rating[ends] ** 2
    program.require_nonnegative(
        "current_limit", chord - loading, of=halves(len(grid.branches))[ends]
    )


def add_magnitudes(program: ConicProgram, grid: Grid, w: Affine) -> Bounded:
    """v^2 <= w <= (vmin + vmax) v - vmin vmax."""
    low, high = grid.buses.vmin, grid.buses.vmax
    v = program.add_variables("v", low, high, enforced=_IMPLIED)
    program.require_squares_below("square", w, Affine.of(np.ones(len(w))), v)
    program.require_nonnegative("square_chord", (low + high) * v - low * high - w)
    return Bounded(v, low, high)


def add_magnitude_product(
    program: ConicProgram, first: Bounded, second: Bounded, of: Ints
) -> Bounded:
    low, high = first.low * second.low, first.high * second.high
    product = program.add_variables("vv", low, high, enforced=_IMPLIED)
    add_mccormick(program, "magnitude_product", product, first, second, of)
    return Bounded(product, low, high)


def add_angles(program: ConicProgram, bus_count: int, pairs: Pairs) -> Affine:
    """Bus angles, and their difference over each pair that has an envelope.

    The case's limits bind these very differences, not their value modulo a turn, so no loop can
    wind. Each group of buses that such pairs join has one angle at zero, and the limits along the
    shortest path from there give the others a box.
    """
    narrow, centre, half_width = pairs.sectors()
    i, j = pairs.leads.from_bus[narrow], pairs.leads.to_bus[narrow]
    widest = np.abs(centre) + half_width + 1e-9  # an edge of length zero would be no edge
    graph = sparse.csr_matrix((widest, (i, j)), shape=(bus_count, bus_count))
    _, group = csgraph.connected_components(graph, directed=False)
    _, roots = np.unique(group, return_index=True)
    reach = csgraph.dijkstra(graph, directed=False, indices=roots, min_only=True)
    va = program.add_variables("va", -reach, reach, enforced=(reach == 0, reach == 0))
    difference = va[i] - va[j]
    program.require_nonnegative(
        "angle_limit",
        difference - pairs.angle_min[narrow],
        pairs.angle_max[narrow] - difference,
        of=pairs.lead[narrow],
    )
    return difference


def add_cosine(program: ConicProgram, angle: Affine, limit: Floats, of: Ints) -> Bounded:
    """cos(limit) <= c <= 1 - (1 - cos(limit)) (angle / limit)^2, for |angle| <= limit <= 90 deg."""
    low, one = np.cos(limit), np.ones(len(limit))
    cosine = program.add_variables("cos", low, one, enforced=(True, False))
    # (1 - cos m) / m^2 = sinc(m/2)^2 / 2, which keeps its digits as m goes to zero.
    root_curvature = np.sinc(limit / (2 * np.pi)) / np.sqrt(2)
    size = np.maximum(limit, 1e-3)
    program.require_squares_below(
        "cosine", (1 - cosine) / size, Affine.of(size), root_curvature * angle, of=of
    )
    return Bounded(cosine, low, one)


def add_sine(program: ConicProgram, angle: Affine, limit: Floats, of: Ints) -> Bounded:
    """s lies between the tangents of the sine at limit / 2 and at -limit / 2."""
    high, half = np.sin(limit), limit / 2
    sine = program.add_variables("sin", -high, high)
    from_line = sine - np.cos(half) * angle
    room = np.sin(half) - half * np.cos(half)
    program.require_nonnegative("sine", room - from_line, room + from_line, of=of)
    return Bounded(sine, -high, high)


def add_mccormick(
    program: ConicProgram, name: str, product: Affine, x: Bounded, y: Bounded, of: Ints
) -> None:
    """The convex hull of product = x y over the box: (x - a)(y - b) has a sign at each corner."""

    def corner(a: Floats, b: Floats) -> Affine:
        return product - b * x.value - a * y.value + a * b

    program.require_nonnegative(
        name,
        corner(x.low, y.low),
        corner(x.high, y.high),
        -corner(x.low, y.high),
        -corner(x.high, y.low),
        of=of,
    )
