"""The worst violation at an operating point, in the user's names and units."""

from collections.abc import Iterator

import numpy as np

from acverify.ac.point import OperatingPoint
from acverify.ac.power_flow.controls import reactive_range
from acverify.ac.residual import TOLERANCE
from acverify.model.energised import Energised
from acverify.phrases import amount
from acverify.verdict.security_result import Violation
from relaxations.arrays import Floats, sum_by

Ranked = tuple[float, Violation]  # by the excess as a share of the limit


def max_loading_percent(after: Energised, loading: Floats) -> float | None:
    rating = after.grid.branches.rating
    return 100 * float((loading / rating).max()) if np.isfinite(rating).any() else None


def worst_violation(
    after: Energised, point: OperatingPoint, loading: Floats, shortage: Floats
) -> Violation | None:
    """A shortage comes first, as the flows beside it rest on power that is not there."""
    found = (
        *_shortage(after, shortage),
        *_overload(after, loading),
        *_voltage(after, point.vm),
        *_angle(after, point.va),
    )
    return max(found, key=lambda ranked: ranked[0])[1] if found else None


def reactive_need(after: Energised, point: OperatingPoint) -> Violation | None:
    """Why there is no power flow, from one in which the units ignore their reactive limits."""
    real, reactive = point.dispatch.reshape(2, -1)
    beyond = reactive - np.clip(reactive, *reactive_range(after.grid, real))
    at_buses = sum_by(after.grid.generators.bus, beyond, len(point.vm))
    if abs(at_buses[worst := np.abs(at_buses).argmax()]) <= TOLERANCE:
        return None
    mvar, row = float(at_buses[worst]) * after.network.base_mva, after.bus_rows[worst]
    message = (
        f"to hold its voltage, bus {after.network.bus_name(row)} would have to "
        f"{'supply' if mvar > 0 else 'absorb'} {amount(abs(mvar))} MVAr more than it can"
    )
    return Violation("reactive", message, mvar, 0.0, bus=int(after.network.buses.id[row]))


def _shortage(after: Energised, shortage: Floats) -> Iterator[Ranked]:
    island = np.abs(shortage).argmax()
    if abs(shortage[island]) > TOLERANCE:
        mw = float(shortage[island]) * after.network.base_mva
        fault = "cannot pick up" if mw > 0 else "cannot back down by"
        message = f"the units {fault} the last {amount(abs(mw))} MW"
        bus = int(after.bus_ids[after.references[island]])
        yield np.inf, Violation("generation", message, mw, 0.0, bus=bus)


def _overload(after: Energised, loading: Floats) -> Iterator[Ranked]:
    rating = after.grid.branches.rating
    if (over := loading > rating + TOLERANCE).any():
        worst = (over * loading / rating).argmax()
        row, share = int(after.branch_rows[worst]), float(loading[worst] / rating[worst])
        percent = _told_apart(100 * share, 100.0, 1)
        message = f"{after.network.branch_name(row)} is at {percent}% of its emergency rating"
        yield share - 1, Violation("rating", message, 100 * share, 100.0, branch=row + 1)


def _voltage(after: Energised, vm: Floats) -> Iterator[Ranked]:
    buses = after.grid.buses
    worst, value, limit = _furthest(vm, buses.vmin, buses.vmax)
    if abs(value - limit) > TOLERANCE:
        row, side = after.bus_rows[worst], "above" if value > limit else "below"
        name, number = after.network.bus_name(row), int(after.network.buses.id[row])
        message = f"bus {name} is at {_told_apart(value, limit, 3)} p.u., {side} {limit:.4g}"
        yield abs(value - limit), Violation("voltage", message, value, limit, bus=number)


def _angle(after: Energised, va: Floats) -> Iterator[Ranked]:
    branches = after.grid.branches
    if not len(branches):
        return
    across = va[branches.from_bus] - va[branches.to_bus]
    worst, value, limit = _furthest(across, branches.angle_min, branches.angle_max)
    if abs(value - limit) > TOLERANCE:
        row, (value, limit) = int(after.branch_rows[worst]), np.degrees([value, limit]).tolist()
        name, degrees = after.network.branch_name(row), _told_apart(value, limit, 1)
        message = f"the angle across {name} is {degrees} degrees, beyond {limit:.4g}"
        excess = abs(value - limit) / max(abs(limit), 1.0)
        yield excess, Violation("angle", message, value, limit, branch=row + 1)


def _furthest(values: Floats, low: Floats, high: Floats) -> tuple[int, float, float]:
    """The place of the value that is furthest outside, that value, and the nearest one inside."""
    inside = np.minimum(np.maximum(values, low), high)
    worst = int(np.abs(values - inside).argmax())
    return worst, float(values[worst]), float(inside[worst])


def _told_apart(value: float, limit: float, decimals: int) -> str:
    """With enough decimals that it does not read as the limit itself."""
    while decimals < 6 and round(value, decimals) == round(limit, decimals):
        decimals += 1
    return f"{value:.{decimals}f}"
