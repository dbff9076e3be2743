"""Decides whether a point is feasible.

It restates the physics in complex currents, on purpose: it must share nothing with the solver.
"""

from dataclasses import dataclass

import numpy as np

from acverify.ac.point import OperatingPoint
from relaxations.arrays import Complexes, Floats, sum_by
from relaxations.grid import Grid

TOLERANCE = 1e-6  # p.u., and radians for angles


@dataclass(frozen=True, eq=False)
class Residual:
    """The worst violation of each kind of constraint, and the flows that the point causes."""

    violations: dict[str, float]
    power_from: Complexes
    power_to: Complexes
    loading: Floats  # of each branch, the limited quantity at its worse end

    @property
    def worst(self) -> float:
        return max(self.violations.values())

    @property
    def feasible(self) -> bool:
        return self.worst <= TOLERANCE


@np.errstate(all="ignore")
def residual(grid: Grid, point: OperatingPoint) -> Residual:
    buses, branches, units = grid.buses, grid.branches, grid.generators
    voltage = point.vm * np.exp(1j * point.va)
    at_ends = np.array([voltage[branches.from_bus], voltage[branches.to_bus]])
    current = _end_currents(grid, at_ends)
    power = at_ends * current.conj()
    limited = {"apparent": power, "real": power.real, "current": current}[grid.flow_limit]
    loading = np.abs(limited).max(axis=0)
    pg, qg = point.dispatch.reshape(2, len(units))

    mismatch = -(buses.pd + 1j * buses.qd) - voltage * ((buses.gs + 1j * buses.bs) * voltage).conj()
    np.add.at(mismatch, units.bus, pg + 1j * qg)
    np.subtract.at(mismatch, branches.from_bus, power[0])
    np.subtract.at(mismatch, branches.to_bus, power[1])
    lost = _lost_in_sums(grid, pg + 1j * qg, power)

    angle = point.va[branches.from_bus] - point.va[branches.to_bus]
    links = grid.links
    second = np.where(links.reactive, qg[links.second], pg[links.second])
    linked = links.first_weight * pg[links.first] + links.second_weight * second
    violations = {
        "real balance": _outside(np.abs(mismatch.real) + lost, 0.0, 0.0),
        "reactive balance": _outside(np.abs(mismatch.imag) + lost, 0.0, 0.0),
        "voltage": _outside(point.vm, buses.vmin, buses.vmax),
        "real output": _outside(pg, units.pmin, units.pmax),
        "reactive output": _outside(qg, units.qmin, units.qmax),
        "linked outputs": _outside(linked, links.low, links.high),
        "rating": _outside(loading, 0.0, branches.rating),
        "angle": _outside(angle, branches.angle_min, branches.angle_max),
    }
    return Residual(violations, power[0], power[1], loading)


def _end_currents(grid: Grid, at_ends: Complexes) -> Complexes:
    branches = grid.branches
    ratio = branches.tap * np.exp(1j * branches.shift)
    behind_tap, at_to = at_ends[0] / ratio, at_ends[1]
    series = (behind_tap - at_to) / (branches.r + 1j * branches.x)
    shunt = 0.5j * branches.charging
    return np.array([(series + shunt * behind_tap) / ratio.conj(), shunt * at_to - series])


def _lost_in_sums(grid: Grid, output: Complexes, power: Complexes) -> Floats:
    """The most that rounding hides at each bus: huge outputs that cancel would swallow a load."""
    bus, count = np.append(grid.generators.bus, grid.branches.end_bus), len(grid.buses)
    size = sum_by(bus, np.abs(np.append(output, power)), count)
    return np.finfo(float).eps * np.bincount(bus, minlength=count) * size


def _outside(values: Floats, low: Floats | float, high: Floats | float) -> float:
    if not np.isfinite(values).all():
        return np.inf
    return float(np.maximum(low - values, values - high).max(initial=0.0))
