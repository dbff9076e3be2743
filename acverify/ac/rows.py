"""The nonlinear rows that every AC program has, with their derivatives: balances and ratings."""

import numpy as np

from acverify.ac import equations
from acverify.ac.equations import HESSIAN_COLUMN, HESSIAN_ROW, EndPower
from relaxations.arrays import Complexes, Floats, Ints, Mask, sum_by
from relaxations.grid import Grid

Places = list[tuple[Ints, Ints]]  # the row and the column of each term, block by block


class Balances:
    """Load + shunt v^2 + flows into the branches - output: real at each bus, then reactive."""

    def __init__(self, grid: Grid) -> None:
        self._count, self._end_bus = len(grid.buses), grid.branches.end_bus
        self._load = grid.buses.pd + 1j * grid.buses.qd
        self._unit_row = np.append(grid.generators.bus, grid.generators.bus + self._count)
        self._by_output = np.full(len(self._unit_row), -1.0)

    def values(self, flow: Complexes, shunt: Complexes, vm: Floats, dispatch: Floats) -> Floats:
        """`shunt` is gs - j bs."""
        own, n = self._load + shunt * vm**2, self._count
        real = own.real + sum_by(self._end_bus, flow.real, n)
        reactive = own.imag + sum_by(self._end_bus, flow.imag, n)
        return np.append(real, reactive) - sum_by(self._unit_row, dispatch, 2 * n)

    def slopes(self, flow_slopes: Complexes, shunt: Complexes, vm: Floats) -> list[Floats]:
        own = 2 * shunt * vm
        return [flow_slopes.real, flow_slopes.imag, own.real, own.imag, self._by_output]

    def places(self, local: Ints, vm: Ints, dispatch: Ints) -> Places:
        """Of `slopes`, given the columns of each end's variables, the voltages and the outputs."""
        end, each, n = self._end_bus, np.arange(self._count), self._count
        return [
            (end, local),
            (end + n, local),
            (each, vm),
            (each + n, vm),
            (self._unit_row, dispatch),
        ]


class Ratings:
    """(z |S|^2 - rating^2) / (2 rating) <= 0, which is about |S| - rating near the limit.

    z is the branch's status. A limit on real power leaves out Q; one on current has rating^2 v^2.
    """

    def __init__(self, grid: Grid, kept: Mask | bool = True) -> None:
        self.ends = np.flatnonzero(np.isfinite(grid.branches.end_rating) & kept)
        self.rating, self.kind = grid.branches.end_rating[self.ends], grid.flow_limit

    def __len__(self) -> int:
        return len(self.ends)

    def limited(self, by_end: Complexes) -> Complexes:
        """The part of S, or of its gradient, that the ratings limit."""
        rated = by_end[..., self.ends]
        return rated.real + 0j if self.kind == "real" else rated

    def by_status(self, power: EndPower) -> Floats:
        return np.abs(self.limited(power.value)) ** 2 / (2 * self.rating)

    def values(self, power: EndPower, z: Floats | float = 1.0) -> Floats:
        squared_voltage = power.v[self.ends] ** 2 if self.kind == "current" else 1.0
        return z * self.by_status(power) - self.rating * squared_voltage / 2

    def slopes(self, power: EndPower, z: Floats | float = 1.0) -> Floats:
        slopes = z * (self.weights(power) * power.gradient[:, self.ends]).real
        if self.kind == "current":
            slopes[equations.OWN_VOLTAGE] -= self.rating * power.v[self.ends]
        return slopes

    def weights(self, power: EndPower) -> Complexes:
        """A row moves by the real part of this times the change in S."""
        return self.limited(power.value).conj() / self.rating

    def curvature(self, power: EndPower, z: Floats | float = 1.0) -> Floats:
        """The part of each row's Hessian that does not come from that of S."""
        slope = self.limited(power.gradient)
        outer = z / self.rating * (slope[HESSIAN_ROW] * slope[HESSIAN_COLUMN].conj()).real
        if self.kind == "current":
            outer[equations.OWN_VOLTAGE_SQUARED] -= self.rating
        return outer
