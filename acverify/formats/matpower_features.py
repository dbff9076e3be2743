"""Parts of MATPOWER's model that acverify lacks. Ignoring one could give a false verdict."""

from collections.abc import Iterator

import numpy as np

from acverify.formats.matlab import Fields
from acverify.formats.matpower_table import CaseTable
from acverify.model.network import GeneratorTable
from acverify.model.validation import faults_at
from acverify.phrases import listed, named

_USER_MODEL = {"A", "N", "H", "Cw", "user_constraints", "userfcn"}
# MATPOWER itself ignores these unless they are switched on.
_EXTENSIONS = {"reserves", "if", "softlims"}
_DC_LINE_STATUS = 2


def refuse_generator_features(table: CaseTable, units: GeneratorTable) -> None:
    table.report(
        faults_at(
            units.in_service & _capability_curve_binds(table, units),
            "a PQ capability curve is not modelled. Set columns 11 to 16 to 0 to do without it.",
        )
    )


def dispatchable_loads(units: GeneratorTable) -> Iterator[str]:
    """MATPOWER ties the Q of such a unit to its P. PGLib has the same rows, and means no tie."""
    is_load = units.in_service & (units.pmin_mw < 0) & (units.pmax_mw == 0)
    rows = np.flatnonzero(is_load & ((units.qmin_mvar == 0) != (units.qmax_mvar == 0))) + 1
    if len(rows):
        yield (
            f"The power factor of {named('generator', 'generators', rows)} (Pmin < 0, Pmax = 0) is "
            "left free, as in PowerModels. MATPOWER fixes it for such a dispatchable load."
        )


def refused_fields(fields: Fields) -> Iterator[str]:
    dc_lines = fields.values.get("dcline", np.zeros((0, 0)))
    in_service = (dc_lines[:, _DC_LINE_STATUS : _DC_LINE_STATUS + 1] != 0).any(axis=1)
    for row in np.flatnonzero(in_service).tolist():
        yield (
            f"line {fields.lines['dcline'][row]}: dcline row {row + 1}: DC lines are not modelled. "
            "Set its status (column 3) to 0, and enter its flow as loads at its two buses."
        )
    for name in sorted(fields.others & _USER_MODEL):
        yield f"mpc.{name}: user-defined constraints and costs are not modelled. Remove the field."


def ignored_fields(fields: Fields) -> Iterator[str]:
    if ignored := sorted(fields.others & _EXTENSIONS):
        yield f"Not modelled, and ignored: {listed(f'mpc.{name}' for name in ignored)}."


@np.errstate(all="ignore")
def _capability_curve_binds(table: CaseTable, units: GeneratorTable) -> np.ndarray:
    """Whether the sloping sides of the curve cut into the box of P and Q limits."""
    first, second = table.limit("PC1"), table.limit("PC2")
    along = (np.array([units.pmin_mw, units.pmax_mw]) - first) / (second - first)
    top = (1 - along) * table.limit("QC1MAX") + along * table.limit("QC2MAX")
    bottom = (1 - along) * table.limit("QC1MIN") + along * table.limit("QC2MIN")
    clear = (top >= units.qmax_mvar - 1e-9) & (bottom <= units.qmin_mvar + 1e-9)
    return (first != second) & ~clear.all(axis=0)
