"""What makes an element physically meaningless, whatever file it came from."""

from collections.abc import Iterator

import numpy as np

from acverify.model.network import BranchTable, BusTable, DcLineTable, GeneratorTable
from relaxations.arrays import Floats, Mask

SMALLEST = 1e-12  # of an impedance, a tap or a voltage; below it, per-unit arithmetic overflows

Faults = Iterator[tuple[int, str]]  # a row from 0, and what is wrong with it


def bus_faults(buses: BusTable) -> Faults:
    used = buses.in_service
    yield from _crossed(used, "Vmin", buses.vmin_pu, "Vmax", buses.vmax_pu)
    yield from faults_at(used & (buses.vmin_pu < 0), "Vmin is negative. Set it to 0 or more.")
    yield from faults_at(used & (buses.vmax_pu < SMALLEST), "Vmax is not above 0. Set a limit.")


def generator_faults(units: GeneratorTable) -> Faults:
    yield from _crossed(units.in_service, "Pmin", units.pmin_mw, "Pmax", units.pmax_mw)
    yield from _crossed(units.in_service, "Qmin", units.qmin_mvar, "Qmax", units.qmax_mvar)


def dc_line_faults(lines: DcLineTable) -> Faults:
    used = lines.in_service
    yield from _crossed(used, "Pmin", lines.pmin_mw, "Pmax", lines.pmax_mw)
    yield from _crossed(used, "QminF", lines.qmin_from_mvar, "QmaxF", lines.qmax_from_mvar)
    yield from _crossed(used, "QminT", lines.qmin_to_mvar, "QmaxT", lines.qmax_to_mvar)
    yield from faults_at(
        used & (np.abs(lines.loss_fraction) >= 1), "it loses all its flow. Correct the loss."
    )


def branch_faults(branches: BranchTable, used: Mask) -> Faults:
    yield from faults_at(
        used & (np.hypot(branches.r_pu, branches.x_pu) < SMALLEST),
        "zero impedance (r = x = 0). Give it a small reactance, or merge its two buses.",
    )
    yield from faults_at(
        used & (branches.from_bus == branches.to_bus),
        "both ends are at one bus. Correct a bus number, or take the branch out of service.",
    )
    yield from faults_at(
        used & (branches.tap < SMALLEST), "the tap ratio is not positive. Use 0 for no tap."
    )
    yield from faults_at(
        used & (branches.ratings_mva < SMALLEST).any(axis=1),
        "a rating is not positive. Use 0 for no limit.",
    )
    yield from _crossed(used, "angmin", branches.angle_min_deg, "angmax", branches.angle_max_deg)


def faults_at(rows: Mask, message: str) -> Faults:
    for row in np.flatnonzero(rows).tolist():
        yield row, message


def _crossed(used: Mask, low_name: str, low: Floats, high_name: str, high: Floats) -> Faults:
    for row in np.flatnonzero(used & ((low > high) | (low == np.inf) | (high == -np.inf))).tolist():
        relation = "is above" if low[row] > high[row] else "leaves no room under"
        yield row, f"{low_name} {low[row]:g} {relation} {high_name} {high[row]:g}. Correct one."
