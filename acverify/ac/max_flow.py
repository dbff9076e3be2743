"""AC-MaxFlow (Coffrin et al., section IV.C): the most load that the branches and voltages allow.

Each load that may grow becomes a unit of negative output, whose Q is tied to its P.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from acverify.ac.opf import solve_opf
from acverify.ac.point import OperatingPoint
from acverify.ac.starts import level_start
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from relaxations.arrays import Complexes, Ints, Mask
from relaxations.costs import Costs
from relaxations.grid import Generators, Grid, Links


@dataclass(frozen=True, eq=False)
class MaxFlow:
    """`point` serves `load`, which is in per unit at each bus."""

    point: OperatingPoint
    load: Complexes
    converged: bool


def max_flow(
    energised: Energised, growing: Mask, may_fall: bool, deadline: Deadline
) -> MaxFlow | None:
    """None if IPOPT finds no feasible point. The `growing` buses have real load."""
    grid, buses = energised.grid, np.flatnonzero(growing)
    load, units = grid.buses.pd + 1j * grid.buses.qd, len(grid.generators)
    level, taken = level_start(energised), -np.array([load.real, load.imag])[:, buses]
    start = replace(level, dispatch=np.hstack([level.dispatch.reshape(2, -1), taken]).ravel())
    loaded = replace(energised, grid=_with_loads_as_units(grid, buses, may_fall))
    found = solve_opf(loaded, start, deadline)
    if not found.residual.feasible:
        return None
    own, (real, reactive) = np.split(found.point.dispatch.reshape(2, -1), [units], axis=1)
    load[buses] = -real - 1j * reactive
    return MaxFlow(replace(found.point, dispatch=own.ravel()), load, found.converged)


def _with_loads_as_units(grid: Grid, buses: Ints, may_fall: bool) -> Grid:
    pd, qd, count = grid.buses.pd[buses], grid.buses.qd[buses], len(buses)
    unlimited, zero = np.full(count, np.inf), np.zeros(count)
    loads = Generators(buses, -unlimited, zero if may_fall else -pd, -unlimited, unlimited)
    unit, size = len(grid.generators) + np.arange(count), np.hypot(pd, qd)
    power_factors = Links(unit, unit, np.ones(count, bool), qd / size, -pd / size, zero, zero)
    polynomial = np.zeros((2 * (len(grid.generators) + count), 2))
    polynomial[unit, 1] = 1.0
    fixed = ~np.isin(np.arange(len(grid.buses)), buses)
    return replace(
        grid,
        buses=replace(grid.buses, pd=grid.buses.pd * fixed, qd=grid.buses.qd * fixed),
        generators=Generators(*_joined(grid.generators, loads)),
        links=Links(*_joined(grid.links, power_factors)),
        costs=Costs(polynomial),
    )


def _joined(first: Generators | Links, second: Generators | Links) -> list[np.ndarray]:
    return [np.append(getattr(first, f.name), getattr(second, f.name)) for f in fields(first)]
