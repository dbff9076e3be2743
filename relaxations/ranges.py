"""Finite ranges that the network implies for quantities with no limit of their own."""

import numpy as np

from relaxations.arrays import Floats, Ints, sum_by
from relaxations.grid import Grid

_NARROWEST = 0.02  # radians; a narrower envelope adds little and slows the solver


def series_current_max(grid: Grid) -> Floats:
    """The largest current in each series impedance: by the voltage across it, or by its rating."""
    buses, branches = grid.buses, grid.branches
    behind_tap = buses.vmax[branches.from_bus] / branches.tap
    at_to = buses.vmax[branches.to_bus]
    half_charging = np.abs(branches.charging) / 2
    from_end, to_end = np.split(_rated_current(grid), 2)
    return np.minimum.reduce(
        [
            (behind_tap + at_to) / np.abs(branches.impedance),
            from_end * branches.tap + half_charging * behind_tap,
            to_end + half_charging * at_to,
        ]
    )


def _rated_current(grid: Grid) -> Floats:
    rating = grid.branches.end_rating
    if grid.flow_limit == "current":
        return rating
    if grid.flow_limit == "real":
        return np.full_like(rating, np.inf)
    with np.errstate(divide="ignore"):
        return rating / grid.buses.vmin[grid.branches.end_bus]


def angle_reach(grid: Grid) -> Floats:
    """How far each branch's current lets its angle lie from its shift, modulo a turn.

    |U - V| >= 2 sqrt(|U V|) sin(angle / 2). The reach is under a quarter turn, or else infinite.
    """
    branches, vmin = grid.branches, grid.buses.vmin
    across = np.abs(branches.impedance) * series_current_max(grid)
    diameter = 2 * np.sqrt(vmin[branches.from_bus] / branches.tap * vmin[branches.to_bus])
    rows = across < 0.7 * diameter  # 0.7 < sin(45 degrees)
    reach = np.full(len(branches), np.inf)
    reach[rows] = np.maximum(2 * np.arcsin(across[rows] / diameter[rows]), _NARROWEST)
    return reach


def angle_range(grid: Grid) -> tuple[Floats, Floats]:
    """Each branch's angle limits, narrowed by its current.

    That confines the angle only modulo a turn. So it narrows only limits that span at most half a
    turn: then just one copy of its reach meets them.
    """
    branches, reach = grid.branches, angle_reach(grid)
    low, high = branches.angle_min.copy(), branches.angle_max.copy()
    rows = (high - low <= np.pi) & np.isfinite(reach)
    reach = reach[rows]
    shift, centre = branches.shift[rows], (low[rows] + high[rows]) / 2
    shift = shift + 2 * np.pi * np.round((centre - shift) / (2 * np.pi))
    low[rows], high[rows] = (
        np.maximum(low[rows], shift - reach),
        np.minimum(high[rows], shift + reach),
    )
    return low, high


def bus_exchange_max(grid: Grid) -> Floats:
    """The most apparent power that each bus's load, shunt and branches can take or give."""
    buses, branches = grid.buses, grid.branches
    voltage = buses.vmax[branches.end_bus] / np.append(branches.tap, np.ones(len(branches)))
    through = voltage * np.tile(series_current_max(grid), 2)
    charging = voltage**2 * np.tile(np.abs(branches.charging), 2) / 2
    own = np.hypot(buses.pd, buses.qd) + np.hypot(buses.gs, buses.bs) * buses.vmax**2
    return own + sum_by(branches.end_bus, through + charging, len(buses))


def dispatch_range(grid: Grid) -> tuple[Floats, Floats]:
    """Finite output limits that leave the network's operating points as they are.

    A finite limit is kept. An infinite one becomes what the bus can exchange, plus every finite
    limit at the bus. Only units that trade power without limit among themselves can go further:
    see `trades_without_limit`.
    """
    low, high = grid.generators.dispatch_min, grid.generators.dispatch_max
    balance = _balance_of_entry(grid)
    finite = np.abs(np.nan_to_num([low, high], posinf=0, neginf=0)).max(axis=0, initial=0)
    at_bus = sum_by(balance, finite, 2 * len(grid.buses))
    reach = (np.tile(bus_exchange_max(grid), 2) + at_bus)[balance]
    return np.where(np.isinf(low), -reach, low), np.where(np.isinf(high), reach, high)


def trades_without_limit(grid: Grid) -> bool:
    """Whether one unit can sell to another at its bus without limit, and change the cost so.

    The cheapest dispatch may then lie outside `dispatch_range`, or not exist.
    """
    balance, size = _balance_of_entry(grid), 2 * len(grid.buses)
    sells = np.isinf(grid.generators.dispatch_max)
    buys = np.isinf(grid.generators.dispatch_min)
    sellers, buyers, traders, priced = (
        np.bincount(balance[mask], minlength=size)
        for mask in (sells, buys, sells | buys, (sells | buys) & grid.costs.varies())
    )
    return bool(np.any((sellers > 0) & (buyers > 0) & (traders > 1) & (priced > 0)))


def _balance_of_entry(grid: Grid) -> Ints:
    return np.concatenate([grid.generators.bus, grid.generators.bus + len(grid.buses)])
