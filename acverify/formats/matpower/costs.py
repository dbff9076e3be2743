"""MATPOWER's gencost and dclinecost tables."""

import numpy as np

from acverify.errors import InputError
from acverify.formats.cost_list import MOST_COEFFICIENTS, CostList
from acverify.formats.matlab.columns import COST_MODELS, GENCOST
from acverify.formats.matpower.table import CaseTable
from relaxations.arrays import Floats, Mask
from relaxations.costs import Costs


def generator_costs(table: CaseTable, in_service: Mask) -> Costs | None:
    """One row a generator, then optionally one more each for reactive power."""
    count = len(in_service)
    if len(table) in (count, 2 * count) and count:
        return _costs(table, np.resize(in_service, len(table)), 2 * count)
    if len(table):
        table.problems.add(
            f"{table.place(0)}mpc.gencost has {len(table)} rows for {count} generators. "
            f"Give it {count}, or {2 * count} with reactive costs."
        )
    return None


def dc_line_costs(table: CaseTable, in_service: Mask) -> Costs | None:
    count = len(in_service)
    if len(table) == count and count:
        return _costs(table, in_service, count)
    if len(table):
        table.problems.add(
            f"{table.place(0)}mpc.dclinecost has {len(table)} rows for {count} DC lines. "
            f"Give it {count}."
        )
    return None


def _costs(table: CaseTable, used: Mask, size: int) -> Costs:
    costs = CostList(size)
    for row in np.flatnonzero(used).tolist():
        try:
            piecewise, data = _parameters(table.values[row])
            if piecewise:
                costs.add_curve(row, data[0::2], data[1::2])
            else:
                costs.add_polynomial(row, data[::-1])
        except InputError as error:
            table.report_row(row, str(error))
    return costs.finished()


def _parameters(row: Floats) -> tuple[bool, Floats]:
    model, count = row[GENCOST["MODEL"] - 1], row[GENCOST["NCOST"] - 1]
    given = row[GENCOST["COST"] - 1 :]
    if model not in COST_MODELS.values():
        raise InputError(f"the model is {model:g}. Use 1 (piecewise linear) or 2 (polynomial).")
    piecewise = bool(model == COST_MODELS["PW_LINEAR"])
    least, most = (2, len(given) // 2) if piecewise else (0, min(len(given), MOST_COEFFICIENTS))
    if not (least <= count <= most and count.is_integer()):
        kind = "points" if piecewise else "coefficients"
        raise InputError(f"NCOST is {count:g}. This row can hold from {least} to {most} {kind}.")
    return piecewise, given[: int(count) * (2 if piecewise else 1)]
