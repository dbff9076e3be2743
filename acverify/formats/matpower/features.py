"""DC lines, dispatchable loads and capability curves, as MATPOWER's OPF has them."""

from collections.abc import Iterator

import numpy as np

from acverify.formats.matlab.script import Fields
from acverify.formats.matpower.table import CaseTable
from acverify.model.network import BusTable, DcLineTable, DispatchLimitTable, GeneratorTable
from acverify.model.validation import dc_line_faults, faults_at
from acverify.phrases import listed, named
from relaxations.arrays import Floats, Mask

_USER_MODEL = {"A", "N", "H", "Cw", "user_constraints", "userfcn"}
# MATPOWER itself ignores these unless they are switched on.
_EXTENSIONS = {"reserves", "if", "softlims"}
# The extensions of PowerModels and of MATPOWER's three-phase model, which can carry power.
_OTHER_ELEMENTS = {"storage", "switch", "ne_branch", "bus3p", "buslink"}

Rows = Floats  # the columns of DispatchLimitTable, side by side


def dc_lines(table: CaseTable, buses: BusTable) -> DcLineTable:
    loss, fraction = table["LOSS0"], table["LOSS1"]

    def at_from_end(limit: Floats) -> Floats:
        """MATPOWER applies a negative limit to the power at the to end."""
        return np.where(limit < 0, (limit + loss) / np.where(fraction < 1, 1 - fraction, 1), limit)

    lines = DcLineTable(
        from_bus=table.positions("F_BUS", buses),
        to_bus=table.positions("T_BUS", buses),
        in_service=table["BR_STATUS"] > 0,
        pmin_mw=at_from_end(table.limit("PMIN")),
        pmax_mw=at_from_end(table.limit("PMAX")),
        loss_mw=loss,
        loss_fraction=fraction,
        qmin_from_mvar=table.limit("QMINF"),
        qmax_from_mvar=table.limit("QMAXF"),
        qmin_to_mvar=table.limit("QMINT"),
        qmax_to_mvar=table.limit("QMAXT"),
    )
    table.report(dc_line_faults(lines))
    return lines


def dispatch_limits(*parts: Rows) -> DispatchLimitTable:
    generator, p, q, low, high = np.vstack(parts).T
    length = np.hypot(p, q)
    return DispatchLimitTable(generator.astype(np.int64), *(x / length for x in (p, q, low, high)))


@np.errstate(invalid="ignore")
def capability_curves(table: CaseTable, units: GeneratorTable) -> list[Rows]:
    """The top and the bottom side of each curve, where they cut into the box of P and Q limits."""
    first, second = table["PC1"], table["PC2"]
    table.report(faults_at(units.in_service & (first > second), "Pc1 is above Pc2. Swap them."))
    given, sides = units.in_service & (first < second), []
    for side, sign, box in (("MAX", 1, units.qmax_mvar), ("MIN", -1, units.qmin_mvar)):
        start, end = table[f"QC1{side}"], table[f"QC2{side}"]
        p_weight, q_weight = sign * (start - end), sign * (second - first)
        high = p_weight * first + q_weight * start
        farthest = np.where(p_weight > 0, units.pmax_mw, np.where(p_weight < 0, units.pmin_mw, 0))
        inside = p_weight * farthest + q_weight * box <= high
        sides.append(_rows(given & ~inside, p_weight, q_weight, np.full(len(units), -np.inf), high))
    return sides


@np.errstate(all="ignore")
def dispatchable_loads(units: GeneratorTable, base_mva: float) -> tuple[Rows, list[str]]:
    """MATPOWER ties the Q of such a load to its P. Other tools have the same rows, with no tie."""
    is_load = units.in_service & (units.pmin_mw < 0) & (units.pmax_mw == 0)
    is_load &= (units.qmin_mvar != 0) | (units.qmax_mvar != 0)
    ratio, zero = (units.qmin_mvar + units.qmax_mvar) / units.pmin_mw, np.zeros(len(units))
    which = named("generator", "generators", np.flatnonzero(is_load) + 1)
    if not is_load.any():
        notes = []
    elif reason := _why_untied(units, is_load, ratio, base_mva):
        notes = [
            f"The power factor of {which} (Pmin < 0, Pmax = 0) is left free, as in PowerModels, "
            f"and not fixed as for MATPOWER's dispatchable loads: {reason}."
        ]
        is_load = np.zeros_like(is_load)
    else:
        notes = [f"The power factor of {which} (Pmin < 0, Pmax = 0) is fixed, as in MATPOWER."]
    return _rows(is_load, -ratio, zero + 1, zero, zero), notes


def _why_untied(units: GeneratorTable, is_load: Mask, ratio: Floats, base_mva: float) -> str:
    loads, others = units.take(is_load), units.take(units.in_service & (units.pmax_mw > 0))
    if ((loads.qmin_mvar != 0) & (loads.qmax_mvar != 0)).any():
        return "that needs one of Qmin and Qmax to be 0"
    if not (np.abs(loads.q_mvar - ratio[is_load] * loads.p_mw) <= 1e-6 * base_mva).all():
        return "that needs Qg / Pg to agree with the limits"
    if len(others) and _at_middle(loads) and _at_middle(others):
        return "every unit's Pg and Qg are just the middle of its limits, so they confirm no ratio"
    return ""


def _at_middle(units: GeneratorTable) -> bool:
    stored = np.append(units.p_mw, units.q_mvar)
    sums = np.append(units.pmin_mw + units.pmax_mw, units.qmin_mvar + units.qmax_mvar)
    return bool(np.allclose(stored, sums / 2, rtol=1e-6, atol=1e-3))


def _rows(chosen: Mask, *columns: Floats) -> Rows:
    return np.column_stack([np.arange(len(chosen)), *columns])[chosen]


def refused_fields(fields: Fields) -> Iterator[str]:
    for name in sorted(fields.others & _USER_MODEL):
        yield f"mpc.{name}: user-defined constraints and costs are not modelled. Remove the field."


def ignored_fields(fields: Fields) -> Iterator[str]:
    if ignored := sorted(fields.others & (_EXTENSIONS | _OTHER_ELEMENTS)):
        yield f"Not modelled, and ignored: {listed(f'mpc.{name}' for name in ignored)}."
