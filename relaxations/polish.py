"""Adjusts a solver's multipliers so that the check loses little.

The check charges each leftover slope over the whole box of its variable, and a flow or an output
with no limit of its own has a very wide box. Those slopes are moved onto the voltages, whose box
is narrow. Any multipliers give a valid bound, so nothing here can make one false.
"""

from dataclasses import replace

import numpy as np

from relaxations.arrays import Floats
from relaxations.certify import Multipliers, slopes
from relaxations.program import ConicProgram

_SHADE = 1e-12  # keeps a slope on its harmless side by more than the check's rounding margin
_WIDE = 1e3  # a box this many times its variable's scale


@np.errstate(all="ignore")  # the check discards what is not finite
def polish(program: ConicProgram, multipliers: Multipliers) -> Multipliers:
    polished = dict(multipliers)
    if "balance" in polished:
        polished["balance"] = _clipped_prices(program, polished["balance"])
    if "series_cone" in polished:
        del polished["series_cone"]
        polished["series_cone"] = _best_series_cones(program, slopes(program, polished))
    return polished


def tilted(program: ConicProgram, multipliers: Multipliers, allowed: float) -> ConicProgram | None:
    """The program with a slight reward on currents, if their boxes cost more than is `allowed`.

    Where losses are free, the best slope of l is zero and the solver's falls either side of it.
    Multipliers that are best under the reward leave it positive in the true program.
    """
    squared = program.variables["l"].columns
    wide = squared[program.upper[squared] > _WIDE * program.scale[squared]]
    downhill = np.maximum(-slopes(program, polish(program, multipliers))[wide], 0.0)
    if not downhill @ program.upper[wide] > allowed:
        return None
    linear = program.linear.copy()
    linear[wide] -= 5 * np.max(downhill * program.scale[wide]) / program.scale[wide]
    return replace(program, linear=linear, tolerance=program.tolerance / 100)


def _clipped_prices(program: ConicProgram, prices: Floats) -> Floats:
    """No price passes the cost of a source, or the value of a sink, that has no limit."""
    balance = program.families["balance"].rows
    uses = np.bincount(program.rows().columns, minlength=program.size)
    alone = ((uses == 1) & (program.quadratic == 0))[balance.columns]
    row, column, weight = balance.rows[alone], balance.columns[alone], balance.weights[alone]
    level = program.linear[column] / weight
    rises, falls = ~program.upper_enforced[column], ~program.lower_enforced[column]
    source, sink = np.where(weight > 0, [rises, falls], [falls, rises])
    clipped = prices.copy()
    np.minimum.at(clipped, row[source], (level - _SHADE * np.abs(level))[source])
    np.maximum.at(clipped, row[sink], (level + _SHADE * np.abs(level))[sink])
    return clipped


def _best_series_cones(program: ConicProgram, slope: Floats) -> Floats:
    """The multipliers of |S|^2 <= u l that cancel the slopes of p, q and l.

    a u + b l + c'S >= 0 on that cone when 4 a b >= |c|^2. So c and b are the slopes, and a is the
    least that is allowed. Where b is too small for that to pay, the box of l takes the rest.
    """
    p, q, squared = (program.variables[name].columns for name in ("p", "q", "l"))
    scaled = slope * program.scale
    c = np.hypot(scaled[p], scaled[q])
    break_even = c / (2 * np.sqrt(program.upper[squared] / program.scale[squared]))
    b = np.maximum(scaled[squared] * (1 - 1e3 * _SHADE), break_even)
    a = np.divide(c**2, 4 * b, out=np.zeros(len(b)), where=b > 0)
    return np.column_stack([a + b, a - b, scaled[p], scaled[q]]).ravel()
