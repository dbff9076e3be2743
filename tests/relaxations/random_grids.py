"""Awkward small grids, each drawn round an AC point that is known to meet its limits."""

from dataclasses import dataclass, replace

import numpy as np

from relaxations import Branches, Buses, Costs, Curve, Generators, Grid

FLOW_LIMITS = ("apparent", "real", "current")


@dataclass(frozen=True)
class Sample:
    grid: Grid
    vm: np.ndarray
    va: np.ndarray
    dispatch: np.ndarray

    @property
    def voltage(self):
        return self.vm * np.exp(1j * self.va)

    @property
    def cost(self):
        return self.grid.costs.total(self.dispatch)


def sample(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 9)
    vm = random.uniform(0.85, 1.15, count)
    va = random.normal(0, random.choice([0.02, 0.2, 2.0]), count)
    va += 2 * np.pi * random.integers(-1, 2, count) * (random.random() < 0.2)
    voltage, flow_limit = vm * np.exp(1j * va), FLOW_LIMITS[seed % 3]
    branches = _limited(random, _branches(random, va), voltage, va, flow_limit)
    units, dispatch = _generators(random, count)
    buses = _balanced_buses(random, voltage, branches, units, dispatch)
    grid = Grid(buses, branches, units, _costs(random, dispatch), flow_limit)
    return Sample(grid, vm, va, dispatch)


def end_currents(branches, voltage):
    """MATPOWER's branch admittance matrix, which the relaxations never form."""
    series = 1 / (branches.r + 1j * branches.x)
    own, ratio = series + 0.5j * branches.charging, branches.tap * np.exp(1j * branches.shift)
    at_from, at_to = voltage[branches.from_bus], voltage[branches.to_bus]
    into_from = own / branches.tap**2 * at_from - series / ratio.conj() * at_to
    return np.concatenate([into_from, own * at_to - series / ratio * at_from])


def _sometimes(random, chance, values, otherwise):
    return np.where(random.random(np.shape(values)) < chance, values, otherwise)


def _room(random, count, size, absent=0.0):
    """How far each limit lies from the point: at it, near it, well off, or nowhere."""
    room = size * random.choice([0, 1e-4, 0.1, 1], count) * random.random(count)
    return _sometimes(random, 1 - absent, room, np.inf)


def _branches(random, va):
    """Ends drawn at random give islands, meshes, and parallel lines in both directions."""
    buses = len(va)
    count = random.integers(0, 3 * buses) if buses > 1 else 0
    i = random.integers(0, buses, count)
    j = (i + random.integers(1, max(buses, 2), count)) % buses
    size = 10 ** random.uniform(-2, 0, count)
    follows_angle = va[i] - va[j] + random.normal(0, 0.05, count) + 2 * np.pi * (i % 3 - 1)
    absent = np.full(count, np.inf)
    return Branches(
        from_bus=i,
        to_bus=j,
        r=_sometimes(random, 0.8, size * random.uniform(-0.2, 0.6, count), 0.0),
        x=_sometimes(random, 0.85, size, -size),
        charging=_sometimes(random, 0.6, random.uniform(-0.1, 0.6, count), 0.0),
        tap=_sometimes(random, 0.4, random.uniform(0.85, 1.15, count), 1.0),
        shift=_sometimes(random, 0.3, follows_angle, 0.0),
        rating=absent,
        angle_min=-absent,
        angle_max=absent,
    )


def _limited(random, branches, voltage, va, flow_limit):
    count, current = len(branches), end_currents(branches, voltage)
    power = voltage[branches.end_bus] * current.conj()
    limited = {"apparent": power, "real": power.real, "current": current}[flow_limit]
    loading = np.abs(limited).reshape(2, count).max(axis=0)
    angle, absent = va[branches.from_bus] - va[branches.to_bus], random.choice([0, 0.3, 1])
    widest = random.choice([2.5, 4.5, 15], count)  # up to half a turn, just over, several turns
    return replace(
        branches,
        rating=loading * (1 + _room(random, count, 1, absent=0.3)),
        angle_min=angle - _room(random, count, widest, absent),
        angle_max=angle + _room(random, count, widest, absent),
    )


def _generators(random, buses):
    count = random.integers(0, buses + 3)
    dispatch = random.uniform(-1, 2, 2 * count)
    pmin, qmin = np.split(dispatch - _room(random, 2 * count, 3, absent=0.1), 2)
    pmax, qmax = np.split(dispatch + _room(random, 2 * count, 3, absent=0.2), 2)
    return Generators(random.integers(0, buses, count), pmin, pmax, qmin, qmax), dispatch


def _balanced_buses(random, voltage, branches, units, dispatch):
    count, vm = len(voltage), np.abs(voltage)
    gs, bs = _sometimes(random, 0.4, random.uniform(-0.2, 0.2, (2, count)), 0.0)
    load = -(gs - 1j * bs) * vm**2
    leaving = voltage[branches.end_bus] * end_currents(branches, voltage).conj()
    np.subtract.at(load, branches.end_bus, leaving)
    np.add.at(load, units.bus, dispatch[: len(units)] + 1j * dispatch[len(units) :])
    vmin = _sometimes(random, 0.95, vm - _room(random, count, 0.2), 0.0)
    return Buses(load.real, load.imag, gs, bs, vmin, vm + _room(random, count, 0.2))


def _costs(random, dispatch):
    """Linear, convex, concave and quartic polynomials, and curves that need not be convex."""
    count = len(dispatch)
    degree = random.choice([0, 1, 1, 2, 2, 4], count)
    polynomial = random.uniform(-3, 10, (count, 5)) * (np.arange(5) <= degree[:, None])
    curves = []
    for entry in np.flatnonzero(random.random(count) < 0.25).tolist():
        points = random.integers(2, 6)
        output = dispatch[entry] - 1 + np.cumsum(random.uniform(0.1, 1, points))
        curves.append(Curve(entry, output, np.cumsum(random.uniform(-2, 8, points))))
    return Costs(polynomial, tuple(curves))
