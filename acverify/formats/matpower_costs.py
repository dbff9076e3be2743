"""MATPOWER's gencost table."""

import numpy as np

from acverify.errors import InputError
from acverify.formats.matpower_columns import COST_MODELS, GENCOST
from acverify.formats.matpower_table import LARGEST, CaseTable
from relaxations.arrays import Floats, Mask
from relaxations.costs import Costs, Curve

MOST_COEFFICIENTS = 10


def read_costs(table: CaseTable, in_service: Mask) -> Costs:
    """One row a generator, then optionally one more each for reactive power."""
    count = len(in_service)
    polynomial, curves = np.zeros((2 * count, MOST_COEFFICIENTS)), []
    if len(table) not in (count, 2 * count):
        table.problems.add(
            f"line {table.lines[0]}: mpc.gencost has {len(table)} rows for {count} generators. "
            f"Give it {count}, or {2 * count} with reactive costs."
        )
        return Costs(polynomial)
    for row in np.flatnonzero(np.resize(in_service, len(table))).tolist():
        try:
            piecewise, data = _parameters(table.values[row])
        except InputError as error:
            table.report_row(row, str(error))
            continue
        if piecewise:
            curves.append(Curve(row, data[0::2], data[1::2]))
        else:
            polynomial[row, : len(data)] = data[::-1]
    degree = np.flatnonzero(polynomial.any(axis=0)).max(initial=0)
    return Costs(polynomial[:, : degree + 1], tuple(curves))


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
    data = given[: int(count) * (2 if piecewise else 1)]
    if not (np.abs(data) <= LARGEST).all():
        raise InputError("a cost is NaN or infinite. Give finite numbers.")
    if piecewise and (np.diff(data[0::2]) < 1e-9).any():
        raise InputError(
            "the outputs of the curve do not rise. List its points from left to right."
        )
    return piecewise, data
