"""The second-order cone relaxation, in branch-flow variables: one (S, l) for each bus pair.

    |S|^2 <= u l,    w_to = u - 2 Re(conj(z) S) + |z|^2 l,    W = ratio (u - conj(z) S)

This is Jabr's |W|^2 <= w_from w_to for W = V_from conj(V_to). In W itself, the flow of a short line
is the small difference of numbers near 1, and solvers stall.
"""

from dataclasses import dataclass

import numpy as np

from relaxations.affine import Affine
from relaxations.arrays import Complexes, Ints
from relaxations.flows import Flows, add_flows, add_voltages, limit_flows
from relaxations.grid import Grid
from relaxations.pairs import Pairs, find_pairs
from relaxations.program import ConicProgram


@dataclass(frozen=True, eq=False)
class Socp:
    """What QC and SDP build on: every branch's flow, and every pair's voltage product W."""

    flows: Flows
    leads: Flows
    pairs: Pairs
    product: Affine


def formulate(program: ConicProgram, grid: Grid) -> Flows:
    return add_socp(program, grid).flows


def add_socp(program: ConicProgram, grid: Grid) -> Socp:
    pairs = find_pairs(grid)
    leads = add_flows(program, grid, add_voltages(program, grid), pairs.lead)
    socp = Socp(parallel_flows(grid, pairs, leads), leads, pairs, voltage_product(leads))
    add_voltage_drop(program, leads, pairs.lead)
    add_angle_cuts(program, socp)
    add_lifted_cuts(program, grid, socp)
    limit_flows(program, grid, socp.flows)
    return socp


def voltage_product(leads: Flows) -> Affine:
    return leads.branches.ratio * (leads.u - leads.branches.impedance.conj() * leads.power)


def add_voltage_drop(program: ConicProgram, leads: Flows, rows: Ints) -> None:
    z = leads.branches.impedance
    drop = 2 * (z.conj() * leads.power).real - np.abs(z) ** 2 * leads.current_squared
    program.require_zero("voltage_drop", leads.u - drop - leads.w_to, of=rows)


def parallel_flows(grid: Grid, pairs: Pairs, leads: Flows) -> Flows:
    """Every branch's S and l, from those of its pair's lead.

    The lead's U and I fix both bus voltages, so each branch's own U and I are linear in them.
    """
    branches, pair, reverse = grid.branches, pairs.of_branch, pairs.branch_reversed
    lead_ratio, lead_z = pairs.leads.ratio[pair], pairs.leads.impedance[pair]
    lead_from = np.array([lead_ratio, np.zeros(len(pair))])
    lead_to = np.array([np.ones(len(pair)), -lead_z])
    voltage = np.where(reverse, lead_to, lead_from) / branches.ratio
    voltage[0, ~reverse & (lead_ratio == branches.ratio)] = 1  # exactly, as 1/z magnifies rounding
    current = (voltage - np.where(reverse, lead_from, lead_to)) / branches.impedance
    current[1, pairs.lead] = 1
    u, power, squared = leads.u[pair], leads.power[pair], leads.current_squared[pair]

    def times_conjugate(a: Complexes, b: Complexes) -> Affine:
        """(a0 U + a1 I) conj(b0 U + b1 I)."""
        b = b.conj()
        return (
            a[0] * b[0] * u
            + a[0] * b[1] * power
            + a[1] * b[0] * power.conj()
            + a[1] * b[1] * squared
        )

    return Flows(
        branches, leads.w, times_conjugate(voltage, current), times_conjugate(current, current).real
    )


def add_angle_cuts(program: ConicProgram, socp: Socp) -> None:
    """W lies between its angle limits: Im(W e^(-j min)) >= 0 >= Im(W e^(-j max))."""
    narrow, _, _ = socp.pairs.sectors()
    product, low, high = socp.product[narrow], socp.pairs.angle_min, socp.pairs.angle_max
    program.require_nonnegative(
        "angle_cut",
        (product * np.exp(-1j * low[narrow])).imag,
        -(product * np.exp(-1j * high[narrow])).imag,
        of=socp.pairs.lead[narrow],
    )


def add_lifted_cuts(program: ConicProgram, grid: Grid, socp: Socp) -> None:
    """Re(W e^(-j centre)) >= cos(half width) v_from v_to, with the product bounded below in w.

    These are the lifted nonlinear cuts of Coffrin, Hijazi and Van Hentenryck: McCormick's two
    planes under v_from v_to, in which each v is replaced by the chord that lies under sqrt(w).
    """
    narrow, centre, half_width = socp.pairs.sectors()
    vmin, vmax = grid.buses.vmin, grid.buses.vmax
    chord = (socp.flows.w + vmin * vmax) / (vmin + vmax)
    i, j = socp.pairs.leads.from_bus[narrow], socp.pairs.leads.to_bus[narrow]
    along = (socp.product[narrow] * np.exp(-1j * centre)).real
    planes = [v[j] * chord[i] + v[i] * chord[j] - v[i] * v[j] for v in (vmin, vmax)]
    cuts = (along - np.cos(half_width) * plane for plane in planes)
    program.require_nonnegative("lifted_cut", *cuts, of=socp.pairs.lead[narrow])
