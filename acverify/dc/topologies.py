"""The topologies that a solve may choose from, each dispatched at most once."""

from functools import cached_property
from math import inf

import numpy as np

from acverify.dc.dispatch import Dispatch, Dispatcher
from acverify.dc.factors import OutageFactors, per_detour
from acverify.dc.graph import Loops
from acverify.dc.grid import DcGrid, LineSet, dc_grid
from acverify.dc.options import OtsOptions
from acverify.deadline import Deadline

_NOISE = 1e-7  # of a cost: a smaller saving is the solver's rounding


class Topologies:
    """With `overloads`, a topology's cost is how far it must break the line limits."""

    def __init__(
        self,
        grid: DcGrid,
        switchable: LineSet,
        options: OtsOptions,
        deadline: Deadline,
        overloads: bool = False,
    ) -> None:
        self.grid, self.options, self.deadline = grid, options, deadline
        self.loops = Loops(grid)
        self.switchable = switchable if options.allow_islands else self.loops.on_a_loop(switchable)
        limit = len(self.switchable) if options.max_open is None else options.max_open
        self.max_open = min(limit, len(self.switchable))
        self.dispatcher = Dispatcher(grid, deadline, overloads)
        self._overloads = overloads
        self._known: dict[LineSet, Dispatch] = {}

    def with_overloads(self) -> "Topologies":
        return Topologies(self.grid, self.switchable, self.options, self.deadline, True)

    def noise(self, cost: float) -> float:
        scale = 1.0 if self._overloads else self.grid.offers.price_scale
        return _NOISE * max(abs(cost), scale) if abs(cost) < inf else 0.0

    def dispatch(self, open: LineSet, below: float = inf) -> Dispatch:
        """As Dispatcher.solve. A topology that may not split the grid, and does, is infeasible."""
        known = self._known.get(open)
        if known is not None and known.floor >= below:
            return known
        if known is None or not known.feasible:
            known = self._solve(open, below)
            self._known[open] = known if open == () else Dispatch(open, known.floor, known.cost)
        return known

    def priced(self, found: Dispatch) -> Dispatch:
        """With its flows and prices, which are too large to keep for every topology."""
        return found if found.flow is not None else self._solve(found.open, inf)

    def cheaper(self, open: LineSet, best: Dispatch) -> Dispatch:
        """This topology if it saves anything on the best, or else the best."""
        target = best.cost - self.noise(best.cost)
        found = self.dispatch(open, target)
        return found if found.cost < target else best

    def promising(self, found: Dispatch) -> list[int]:
        """The lines whose opening saves anything at the margin, the largest saving first.

        Opening a line acts as the shift that stops its flow: flow * reactance / detour.
        """
        found, lines = self.priced(found), np.array(self.switchable, dtype=int)
        if found.flow is None or found.shift_price is None:
            return []
        rise = (found.shift_price * found.flow * self.grid.lines.reactance)[lines]
        saving = -per_detour(rise, self._detour) * ~np.isin(lines, found.open)
        order = np.argsort(-saving, kind="stable")
        return lines[order[saving[order] > self.noise(found.cost)]].tolist()

    @cached_property
    def _detour(self) -> np.ndarray:
        return OutageFactors(self.grid).detour(np.array(self.switchable, dtype=int))

    def _solve(self, open: LineSet, below: float) -> Dispatch:
        if self.loops.holding(open):
            if not self.options.allow_islands:
                return Dispatch(open, inf)
            left = self.grid.energised_without(open, self.options.rating)
            if len(left.bus_rows) < self.grid.bus_count:
                grid = dc_grid(left, self.options.dc_model)
                found = Dispatcher(grid, self.deadline, self._overloads).solve((), below)
                return Dispatch(open, found.floor, found.cost)
        return self.dispatcher.solve(open, below)
