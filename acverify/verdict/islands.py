"""Proves by interval arithmetic that an island cannot balance its power.

Summed over an island, the flows cancel and leave

    generation = load + (gs - j bs) |V|^2 + z |I|^2 - j (b/2) (|V_from / tap|^2 + |V_to|^2)

Each term lies in an interval. The distance between the two sides is a mismatch that must remain.
"""

from dataclasses import dataclass

import numpy as np

from acverify.model.energised import Energised
from relaxations.arrays import Floats, Ints, sum_by
from relaxations.grid import Grid
from relaxations.ranges import dispatch_range, series_current_max

_ROUNDING = 1e-9  # relative; far above what a sum of a million terms loses
_MOST_BUSES = 200  # for which the dense bound on currents is worth its time


@dataclass(frozen=True)
class Imbalance:
    """At least `size` p.u. is lacking in the island, or has nowhere to go."""

    island: int
    reactive: bool
    lacking: bool
    size: float


def imbalances(energised: Energised) -> list[Imbalance]:
    grid = energised.grid
    lossless = _gaps(energised, np.zeros(len(grid.branches)))
    current = series_current_max(grid)
    gaps = _gaps(energised, current)
    suspects = (lossless > 0).any(axis=(0, 1)) & ~(gaps > 0).any(axis=(0, 1))
    for island in np.flatnonzero(
        suspects & (np.bincount(energised.island) <= _MOST_BUSES)
    ).tolist():
        rows, driven, per_mismatch = _island_currents(energised, island)
        # A mismatch drives current too. So assume a size: a smaller one then cannot exist.
        for assumed in lossless[:, :, island].max() * np.array([1, 0.1, 0.01]):
            narrowed = current.copy()
            narrowed[rows] = np.fmin(current[rows], driven + assumed * per_mismatch)
            found = np.maximum(_gaps(energised, narrowed)[:, :, island], 0.0)
            if found.any():
                gaps[:, :, island] = found * min(1.0, assumed / found.sum())
                break
    return [
        Imbalance(island, bool(reactive), not excess, float(gaps[reactive, excess, island]))
        for island, reactive, excess in np.argwhere(gaps.transpose(2, 0, 1) > 0).tolist()
    ]


def fails_whatever_the_currents(energised: Energised) -> bool:
    """Then every relaxation fails too. One may burn a surplus that only bounded currents expose."""
    unbounded = np.full(len(energised.grid.branches), 1e100)  # finite, as r or x may be zero
    return bool((_gaps(energised, unbounded) > 0).any())


def _gaps(energised: Energised, current_max: Floats) -> Floats:
    """By [real, reactive], [lacking, excess] and island; above zero where the intervals part."""
    grid, count = energised.grid, len(energised.references)
    buses, branches, units = grid.buses, grid.branches, grid.generators
    w = np.array([buses.vmin, buses.vmax]) ** 2
    squared = np.array([np.zeros(len(branches)), current_max**2])
    at_ends = w[:, branches.from_bus] / branches.tap**2 + w[:, branches.to_bus]
    every_bus = np.arange(len(buses))
    real = [
        (every_bus, np.array([buses.pd, buses.pd])),
        (every_bus, buses.gs * w),
        (branches.from_bus, branches.r * squared),
        (units.bus, -np.array([units.pmin, units.pmax])),
    ]
    reactive = [
        (every_bus, np.array([buses.qd, buses.qd])),
        (every_bus, -buses.bs * w),
        (branches.from_bus, branches.x * squared),
        (branches.from_bus, -branches.charging / 2 * at_ends),
        (units.bus, -np.array([units.qmin, units.qmax])),
    ]

    def least(terms: list[tuple[Ints, Floats]], sign: int) -> Floats:
        low = np.concatenate([(sign * ends).min(axis=0) for _, ends in terms])
        island = energised.island[np.concatenate([bus for bus, _ in terms])]
        return sum_by(island, low - _ROUNDING * np.abs(low), count)

    return np.array([[least(terms, 1), least(terms, -1)] for terms in (real, reactive)])


@np.errstate(all="ignore")  # a voltage that may be zero bounds no current
def _island_currents(energised: Energised, island: int) -> tuple[Ints, Floats, Floats]:
    """The island's branches, the most current in each, and what each p.u. of mismatch adds.

    With series currents A V and bus injections Y V, any matrix H gives A V = H Y V + (A - H Y) V.
    So a guess at H, which shares out the injections among the branches, gives a valid bound.
    """
    grid, inside = energised.grid, energised.island == island
    rows = np.flatnonzero(inside[grid.branches.from_bus])
    buses, branches = grid.buses.take(inside), grid.branches.take(rows)
    position, unit = np.cumsum(inside) - 1, np.eye(len(buses))
    behind_tap = unit[position[branches.from_bus]] / branches.ratio[:, None]
    at_to = unit[position[branches.to_bus]]
    series = (behind_tap - at_to) / branches.impedance[:, None]
    shunt = 0.5j * branches.charging[:, None]
    admittance = behind_tap.conj().T @ (series + shunt * behind_tap)
    admittance += at_to.T @ (shunt * at_to - series) + np.diag(buses.gs + 1j * buses.bs)
    injected = _injection_max(grid)[inside] / buses.vmin
    # The bus that can inject most takes up the balance, so its own limit does not count.
    kept = np.arange(len(buses)) != np.argmax(injected)
    shares = series[:, kept] @ np.linalg.pinv(admittance[kept][:, kept])
    left_over = np.abs(series - shares @ admittance[kept])
    left_over += _ROUNDING * (np.abs(series) + np.abs(shares) @ np.abs(admittance[kept]))
    driven = np.abs(shares) @ injected[kept] + left_over @ buses.vmax
    return rows, driven, (np.abs(shares) / buses.vmin[kept]).max(axis=1, initial=0.0)


def _injection_max(grid: Grid) -> Floats:
    buses, bus = grid.buses, grid.generators.bus
    entry, load = np.append(bus, bus + len(buses)), np.append(buses.pd, buses.qd)
    ends = [sum_by(entry, limit, len(load)) - load for limit in dispatch_range(grid)]
    return np.hypot(*np.abs(ends).max(axis=0).reshape(2, -1))
