"""DC dispatch of many topologies of one grid: one linear program, re-solved from its last basis.

Columns are flows, angles, blocks sold, the heights of the squares, and any overloads. Rows are
the flow law of each line, the balance of each bus and of each DC line, and tangents. Opening a line
fixes its flow at zero and frees its flow law.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from acverify.dc import highs
from acverify.dc.grid import DcGrid, LineSet, angle_reach
from acverify.dc.offers import Tangents
from acverify.deadline import Deadline
from relaxations.arrays import Floats, Ints, sum_by

OVERLOAD = 1e-5  # p.u.; a least overload above it shows that there is no dispatch
_HEIGHT_UNIT = 1e-2  # of a typical price; small, so that the solver's tolerance costs little
_HEIGHT_ERROR = 3e-7  # in that unit: just above the solver's tolerance
_CUT_ROUNDS = 60
_DEVEX = 1  # pricing whose weights cost nothing to set up again after a change
_LONG_SOLVE = 2000  # buses from which a solve may take long enough to want Ctrl-C


@dataclass(frozen=True, eq=False)
class Dispatch:
    """No dispatch of this topology costs less than `floor`. One costs `cost`, if that is finite.

    So an infeasible topology has both infinite, and one that is not settled has floor -inf.
    `limit_price` is what a unit more flow would save on each line that is at a limit.
    """

    open: LineSet
    floor: float
    cost: float = inf
    flow: Floats | None = None
    output: Floats | None = None
    limit_price: Floats | None = None
    shift_price: Floats | None = None  # the rise in cost for a radian more of each line's shift
    link_price: Floats | None = None  # and for a unit more of each DC line's `link_rest`
    lost_lines: LineSet = ()  # whose outage sets the cost
    lost_units: tuple[int, ...] = ()  # whose outage leaves no dispatch

    @property
    def feasible(self) -> bool:
        return self.cost < inf


class Dispatcher:
    """With `overloads`, line limits may be broken, and the cost is their total excess."""

    def __init__(self, grid: DcGrid, deadline: Deadline, overloads: bool = False) -> None:
        self.grid, self._deadline, self._overloads = grid, deadline, overloads
        offers, count = grid.offers, len(grid.lines)
        self._curved = offers.curved[:0] if overloads else offers.curved
        first_block = count + grid.bus_count
        self._sold = slice(first_block, first_block + len(offers.blocks))
        self._heights = slice(self._sold.stop, self._sold.stop + len(self._curved))
        self._scale, self._base = (1.0, 0.0) if overloads else _scale_and_base(grid)
        self._highs = _program(grid, len(self._curved), overloads)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._ceiling = inf if overloads else 1 + 2 * offers.dearest() / self._scale
        self._changed: tuple[LineSet, LineSet] = ((), ())
        if len(offers.link_rest):
            self._add_links()
        if len(self._curved):
            self._add_tangents(offers.first_tangents())

    def solve(self, open: LineSet, below: float = inf) -> Dispatch:
        """Gives only the floor of a topology that cannot cost less than `below`."""
        self._set_lines(open, ())
        return self._refined(open, below)

    def relaxed(self, free: LineSet) -> float:
        """A floor for every way to open these lines: they keep their limits, but no flow law."""
        self._set_lines((), free)
        return self._refined((), inf).floor

    def _set_lines(self, open: LineSet, free: LineSet) -> None:
        lines, (was_open, was_free) = self.grid.lines, self._changed
        changed = np.array(sorted({*was_open, *open, *was_free, *free}), dtype=np.int32)
        is_open, is_free = np.isin(changed, open), np.isin(changed, free)
        low, high, shift = lines.low[changed], lines.high[changed], lines.shift[changed]
        low = np.where(is_open, 0.0, np.where(is_free, np.minimum(low, 0), low))
        high = np.where(is_open, 0.0, np.where(is_free, np.maximum(high, 0), high))
        slip = np.where(is_open | is_free, inf, 0.0)
        self._highs.changeColsBounds(len(changed), changed, low, high)
        self._highs.changeRowsBounds(len(changed), changed, shift - slip, shift + slip)
        if self._overloads:
            columns = self._heights.stop + np.append(changed, changed + len(lines))
            most = np.tile(np.where(is_open, 0.0, inf), 2)
            self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), most)
        if self.grid.moves_demand[changed].any():
            self._set_demand(open)
        self._changed = open, free

    def _set_demand(self, open: LineSet, lost_unit: int | None = None) -> None:
        grid = self.grid
        rest = _beyond_minimums(grid) + grid.on_opening @ np.isin(range(len(grid.lines)), open)
        if lost_unit is not None:
            rest[grid.offers.bus[lost_unit]] += grid.offers.low[lost_unit]
        rows = len(grid.lines) + np.arange(grid.bus_count, dtype=np.int32)
        self._highs.changeRowsBounds(len(rows), rows, rest, rest)

    def _refined(self, open: LineSet, below: float) -> Dispatch:
        """Adds tangents where the squares are underestimated, until none is."""
        found = Dispatch(open, -inf)
        for _ in range(_CUT_ROUNDS):
            floor = self._run(below)
            if floor == -inf:
                break
            if floor >= below:
                return Dispatch(open, floor)
            solution = self._highs.getSolution()
            values = np.array(solution.col_value)
            found = Dispatch(open, floor, output=self.grid.offers.output(values[self._sold]))
            if not self._cut_off(values):
                return self._priced(found, values, solution)
        return found

    def _run(self, below: float) -> float:
        """The dual simplex stops once it passes `below`, or what no dispatch can cost."""
        cutoff = min((below - self._base) / self._scale, self._ceiling)
        self._highs.setOptionValue("objective_bound", cutoff)
        run = highs.run_interruptibly if self.grid.bus_count >= _LONG_SOLVE else highs.run
        for _ in range(2):
            if self._deadline.passed:
                break
            status = run(self._highs, self._deadline)
            if status == highs.Status.kOptimal:
                return self._highs.getObjectiveValue() * self._scale + self._base
            if status == highs.Status.kObjectiveBound:
                return below if cutoff < self._ceiling else inf
            if status in highs.INFEASIBLE:
                return inf
            self._highs.clearSolver()  # the last basis can be singular for this topology
        return -inf

    def _cut_off(self, values: Floats) -> bool:
        if not len(self._curved):
            return False
        offers = self.grid.offers
        output = offers.output(values[self._sold])[self._curved]
        squares = offers.curvature[self._curved] * output**2 / (_HEIGHT_UNIT * self._scale)
        under = squares - values[self._heights] > _HEIGHT_ERROR
        if under.any():
            self._add_tangents(Tangents(self._curved[under], output[under]))
        return bool(under.any())

    def _add_links(self) -> None:
        offers = self.grid.offers
        before = sparse.csr_array((len(offers.link_rest), self._sold.start))
        rows = sparse.hstack([before, offers.links[:, offers.blocks.unit]])
        highs.add_rows(self._highs, rows, (offers.link_rest, offers.link_rest))

    def _add_tangents(self, tangents: Tangents) -> None:
        offers, count = self.grid.offers, len(tangents)
        at_minimum, slope = np.array(offers.tangent_lines(tangents)) / (_HEIGHT_UNIT * self._scale)
        sold = _membership(offers.blocks.unit, len(offers.low))[tangents.unit]
        height = _membership(np.searchsorted(self._curved, tangents.unit), len(self._curved)).T
        before = sparse.csr_array((count, self._sold.start))
        rows = sparse.hstack([before, -sparse.diags_array(slope) @ sold, height])
        highs.add_rows(self._highs, rows, (at_minimum, np.full(count, inf)))

    def _priced(self, found: Dispatch, values: Floats, solution: Any) -> Dispatch:
        count, costs = len(self.grid.lines), self.grid.offers.costs
        assert found.output is not None
        flow, row_price = values[:count], np.array(solution.row_dual) * self._scale
        if self._overloads:
            over, under = values[self._heights.stop :].reshape(2, count)
            flow = flow + over - under
        return replace(
            found,
            cost=found.floor if self._overloads else costs.total(found.output),
            flow=flow,
            limit_price=-np.array(solution.col_dual[:count]) * self._scale,
            shift_price=row_price[:count],
            link_price=row_price[count + self.grid.bus_count :][: len(self.grid.offers.link_rest)],
        )


def _scale_and_base(grid: DcGrid) -> tuple[float, float]:
    return grid.offers.price_scale, float(grid.offers.base.sum())


def _beyond_minimums(grid: DcGrid) -> Floats:
    """The demand that is left at each bus when every unit is at its minimum."""
    return grid.demand - sum_by(grid.offers.bus, grid.offers.low, grid.bus_count)


def _membership(group: Ints, size: int) -> sparse.csr_array:
    """A row a group, with 1 in the column of each member."""
    members = np.arange(len(group))
    return sparse.csr_array((np.ones(len(group)), (group, members)), shape=(size, len(group)))


def _program(grid: DcGrid, heights: int, overloads: bool) -> highs.Highs:
    lines, offers, buses = grid.lines, grid.offers, grid.bus_count
    incidence = lines.incidence(buses)
    leaving = incidence.T @ sparse.diags_array(lines.conducts.astype(float))
    flow = sparse.vstack([-sparse.diags_array(lines.reactance), -leaving])
    angle = sparse.vstack([incidence, sparse.csr_array((buses, buses))])
    sold = _membership(len(lines) + offers.bus[offers.blocks.unit], len(lines) + buses)
    reach = angle_reach(grid.energised)
    columns: list[tuple[Any, ...]] = [  # matrix, cost, lower and upper limit
        (flow, 0.0, lines.low, lines.high),
        (angle, 0.0, -reach, reach),
        (sold, offers.blocks.price / offers.price_scale * (not overloads), 0.0, offers.blocks.size),
        (sparse.csr_array((flow.shape[0], heights)), _HEIGHT_UNIT, 0.0, inf),
        *([(flow, 1.0, 0.0, inf), (-flow, 1.0, 0.0, inf)] if overloads else []),
    ]
    cost, low, high = (
        np.concatenate([np.broadcast_to(column[part], column[0].shape[1]) for column in columns])
        for part in (1, 2, 3)
    )
    right = np.append(lines.shift, _beyond_minimums(grid))
    matrix = sparse.hstack([column[0] for column in columns])
    return highs.load(cost, (low, high), matrix, (right, right))
