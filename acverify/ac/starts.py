"""Points for IPOPT to start from."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from acverify.ac.equations import BranchEnds, EndPower
from acverify.ac.point import OperatingPoint
from acverify.model.energised import Energised
from relaxations.arrays import Floats, sum_by
from relaxations.bounds import RelaxedPoint
from relaxations.grid import Grid

_ANCHOR = 1e8  # the weight that holds a reference angle in a fit


def level_start(energised: Energised) -> OperatingPoint:
    """Voltages that drive little current. A flat start drives much, through taps and shifters."""
    grid = energised.grid
    buses = grid.buses
    middle = np.clip(1.0, 0.6 * buses.vmin + 0.4 * buses.vmax, 0.4 * buses.vmin + 0.6 * buses.vmax)
    log_vm = _fit(grid, np.log(grid.branches.tap), np.log(middle), np.ones(len(buses)))
    vm = np.clip(np.exp(log_vm), buses.vmin, buses.vmax)
    return OperatingPoint(vm, _angles(energised, grid.branches.shift), _shared_dispatch(grid))


def stored_start(energised: Energised) -> OperatingPoint:
    """The voltages and outputs that the case file holds."""
    network = energised.network
    buses = network.buses.take(energised.bus_rows)
    units = network.generators.take(energised.generator_rows)
    va = np.radians(buses.va_deg)
    va += (energised.reference_angles - va[energised.references])[energised.island]
    outputs = np.pad([units.p_mw, units.q_mvar], ((0, 0), (0, 2 * len(energised.dc_line_rows))))
    return OperatingPoint(buses.vm_pu, va, outputs.ravel() / network.base_mva)


def relaxed_start(energised: Energised, relaxed: RelaxedPoint) -> OperatingPoint:
    return OperatingPoint(relaxed.vm, _angles(energised, relaxed.branch_angles), relaxed.dispatch)


def random_start(energised: Energised, seed: int) -> OperatingPoint:
    """The level start, with all voltages moved together and each output drawn afresh."""
    random, level = np.random.default_rng(seed), level_start(energised)
    buses, units = energised.grid.buses, energised.grid.generators
    vm = level.vm + (buses.vmax - buses.vmin) * random.uniform(-0.4, 0.4)
    low = np.maximum(units.dispatch_min, level.dispatch - 10)
    high = np.minimum(units.dispatch_max, level.dispatch + 10)
    va = level.va + random.normal(0, 0.02, len(buses))
    return OperatingPoint(vm, va, random.uniform(low, high))


def rebalanced(energised: Energised, point: OperatingPoint) -> OperatingPoint:
    """The point with its angles moved, so that real power that lost its path takes the others."""
    grid, count = energised.grid, len(energised.island)
    ends, units = BranchEnds(grid.branches), grid.generators
    leaving = sum_by(ends.bus, EndPower(ends, point.va, point.vm).value.real, count)
    made = sum_by(units.bus, point.dispatch[: len(units)], count)
    spare = made - leaving - grid.buses.pd - grid.buses.gs * point.vm**2
    step = _fit(grid, np.zeros(len(grid.branches)), np.zeros(count), _anchors(energised), spare)
    return replace(point, va=point.va + step)


def _shared_dispatch(grid: Grid) -> Floats:
    """Every unit at the same fraction of its range, so that together they meet the load."""
    units, load = grid.generators, grid.buses.pd.sum()
    low = np.where(np.isinf(units.pmin), np.minimum(units.pmax, 0.0), units.pmin)
    room = np.minimum(units.pmax - low, abs(load))
    fraction = np.clip((load - low.sum()) / max(room.sum(), 1e-9), 0.0, 1.0)
    return np.append(low + fraction * room, np.clip(0.0, units.qmin, units.qmax))


def _angles(energised: Energised, differences: Floats) -> Floats:
    target = energised.reference_angles[energised.island]
    return _fit(energised.grid, differences, target, _anchors(energised))


def _anchors(energised: Energised) -> Floats:
    pull = np.zeros(len(energised.island))
    pull[energised.references] = _ANCHOR
    return pull


def _fit(
    grid: Grid, differences: Floats, target: Floats, pull: Floats, injected: Floats | float = 0.0
) -> Floats:
    """Least squares: each branch has its difference, by admittance; each bus its target."""
    branches, count = grid.branches, len(grid.buses)
    if not len(branches):
        return target
    i, j = branches.from_bus, branches.to_bus
    weight = np.minimum(1 / np.abs(branches.impedance), _ANCHOR)
    diagonal = pull + sum_by(branches.end_bus, np.tile(weight, 2), count)
    driven = sum_by(i, weight * differences, count) - sum_by(j, weight * differences, count)
    own = np.arange(count)
    entries = np.concatenate([own, i, j]), np.concatenate([own, j, i])
    laplacian = sparse.csc_array((np.concatenate([diagonal, -weight, -weight]), entries))
    return spsolve(laplacian, pull * target + driven + injected)
