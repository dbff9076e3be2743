"""Branch flows as linear functions of squared voltages w, series power S and squared current l.

With U = V_from / ratio the voltage behind the tap and I the series current: S = U conj(I),
l = |I|^2 and u = |U|^2. Losses are the equality z l, so a negative r or x needs no special case.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relaxations.affine import Affine, stack
from relaxations.arrays import Floats, Ints
from relaxations.grid import Branches, Grid
from relaxations.program import ConicProgram, halves
from relaxations.ranges import series_current_max


@dataclass(frozen=True, eq=False)
class Flows:
    branches: Branches
    w: Affine
    power: Affine
    current_squared: Affine

    @cached_property
    def u(self) -> Affine:
        return self.w[self.branches.from_bus] / self.branches.tap**2

    @cached_property
    def w_to(self) -> Affine:
        return self.w[self.branches.to_bus]

    @cached_property
    def power_delivered(self) -> Affine:
        """V_to conj(I) = S - z l."""
        return self.power - self.branches.impedance * self.current_squared

    @cached_property
    def end_power(self) -> Affine:
        """The power that enters at each end: S - j (b/2) u, and -(S - z l) - j (b/2) w_to."""
        shunt = 0.5j * self.branches.charging
        return stack([self.power - shunt * self.u, -self.power_delivered - shunt * self.w_to])

    @cached_property
    def end_current_squared(self) -> Affine:
        """At each end: |I + j (b/2) U|^2 / tap^2, and |I - j (b/2) V_to|^2."""
        b, series = self.branches.charging, self.current_squared
        at_from = series + b**2 / 4 * self.u - b * self.power.imag
        at_to = series + b**2 / 4 * self.w_to + b * self.power_delivered.imag
        return stack([at_from / self.branches.tap**2, at_to])


def add_voltages(program: ConicProgram, grid: Grid) -> Affine:
    return program.add_variables("w", grid.buses.vmin**2, grid.buses.vmax**2)


def add_flows(program: ConicProgram, grid: Grid, w: Affine, rows: Ints) -> Flows:
    """Variables S and l for these branches, with |S|^2 = u l relaxed to |S|^2 <= u l."""
    branches = grid.branches.take(rows)
    current = series_current_max(grid)[rows]
    power = current * grid.buses.vmax[branches.from_bus] / branches.tap
    size = flow_sizes(program, grid)[rows]
    # Only a negative r or x rewards a current without end.
    gains = (branches.r < 0) | (branches.x < 0)
    p = program.add_variables("p", -power, power, enforced=(False, False), scale=size)
    q = program.add_variables("q", -power, power, enforced=(False, False), scale=size)
    squared = program.add_variables(
        "l", np.zeros(len(rows)), current**2, enforced=(False, gains), scale=size**2
    )
    flows = Flows(branches, w, p + 1j * q, squared)
    program.require_squares_below(
        "series_cone", flows.u, squared / size**2, p / size, q / size, of=rows
    )
    return flows


def flow_sizes(program: ConicProgram, grid: Grid) -> Floats:
    if program.layout.flow_size is None:
        program.layout.flow_size = typical_flow(grid.branches)
    return program.layout.flow_size


def typical_flow(branches: Branches) -> Floats:
    """The size to scale each flow by. It affects the solver's accuracy, never a bound's truth."""
    carried = np.minimum(branches.rating, 0.3 / np.abs(branches.impedance))
    return np.minimum(carried, np.where(np.isfinite(branches.rating), 10.0, 1.0))


def limit_flows(program: ConicProgram, grid: Grid, flows: Flows) -> None:
    """At both ends, |S|, |P| or |I| is at most the rating."""
    rated = np.isfinite(grid.branches.end_rating)
    rating, ends = grid.branches.end_rating[rated], halves(len(grid.branches))[rated]
    if grid.flow_limit == "current":
        program.require_nonnegative(
            "rating", 1 - flows.end_current_squared[rated] / rating**2, of=ends
        )
        return
    loading = flows.end_power[rated] / rating
    if grid.flow_limit == "real":
        program.require_nonnegative("rating", 1 - loading.real, 1 + loading.real, of=ends)
    else:
        one = Affine.of(np.ones(len(rating)))
        program.require_norm_below("rating", one, loading.real, loading.imag, of=ends)
