"""The AC point of least mismatch.

Every bus gets a source and a sink of real and reactive power, priced at 1, and all else is free.
That problem has a solution where the OPF has none, so IPOPT ends soon and says what is lacking.
"""

from dataclasses import dataclass, replace

import numpy as np

from acverify.ac.opf import solve_opf
from acverify.ac.point import OperatingPoint, Prices
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from relaxations.arrays import Complexes, Floats
from relaxations.costs import Costs
from relaxations.grid import Generators, Grid


@dataclass(frozen=True, eq=False)
class NearestPoint:
    """It meets every limit once each bus is given its `shortfall`, unless `total` is infinite."""

    point: OperatingPoint
    shortfall: Complexes
    total: float
    prices: Prices | None
    timed_out: bool
    seconds: float


def nearest_point(energised: Energised, start: OperatingPoint, deadline: Deadline) -> NearestPoint:
    grid = energised.grid
    units, buses = len(grid.generators), len(grid.buses)
    padded = np.pad(start.dispatch.reshape(2, units), ((0, 0), (0, 2 * buses))).ravel()
    elastic = replace(energised, grid=_with_slack(grid))
    found = solve_opf(elastic, replace(start, dispatch=padded), deadline)
    own, added, taken = np.split(
        found.point.dispatch.reshape(2, -1), [units, units + buses], axis=1
    )
    slack = added + taken
    return NearestPoint(
        replace(found.point, dispatch=own.ravel()),
        slack[0] + 1j * slack[1],
        float(np.abs(slack).sum()) if found.residual.feasible else np.inf,
        found.prices,
        found.timed_out,
        found.seconds,
    )


def _with_slack(grid: Grid) -> Grid:
    units, count = grid.generators, len(grid.buses)

    def extended(own: Floats, source: float, sink: float) -> Floats:
        return np.concatenate([own, np.full(count, source), np.full(count, sink)])

    generators = Generators(
        bus=np.concatenate([units.bus, np.arange(count), np.arange(count)]),
        pmin=extended(units.pmin, 0.0, -np.inf),
        pmax=extended(units.pmax, np.inf, 0.0),
        qmin=extended(units.qmin, 0.0, -np.inf),
        qmax=extended(units.qmax, np.inf, 0.0),
    )
    slope = np.tile(extended(np.zeros(len(units)), 1.0, -1.0), 2)
    costs = Costs(np.column_stack([np.zeros(len(slope)), slope]))
    return replace(grid, generators=generators, costs=costs)
