"""The topologies that a solve may choose from, each dispatched at most once."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from math import comb, inf

import numpy as np

from acverify.dc.dispatch import OVERLOAD, Dispatch, Dispatcher
from acverify.dc.factors import Factors
from acverify.dc.graph import Loops
from acverify.dc.grid import DcGrid, LineSet, dc_grid
from acverify.dc.options import OtsOptions
from acverify.dc.secure import dispatcher_of
from acverify.deadline import Deadline
from relaxations.arrays import Floats, Mask

_MANY_LINES = 500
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
        self.dispatcher = (
            Dispatcher(grid, deadline, True) if overloads else dispatcher_of(grid, deadline)
        )
        self._overloads = overloads
        self._known: dict[LineSet, Dispatch] = {}

    @property
    def count(self) -> int:
        """How many there are; or at least 2^64, which is as good as endless."""
        return sum(comb(len(self.switchable), size) for size in range(min(self.max_open, 64) + 1))

    @property
    def same_demand(self) -> bool:
        """Whether every topology has the same live buses, and the same demand at each."""
        may_die = self.options.allow_islands and self.grid.spare_buses().any()
        return not (may_die or self.grid.moves_demand[list(self.switchable)].any())

    def with_overloads(self) -> "Topologies":
        return Topologies(self.grid, self.switchable, self.options, self.deadline, True)

    def narrowed(self, lines: LineSet, gap: float) -> "Topologies":
        """The topologies that open only these lines. What is dispatched stays shared.

        They only serve to find a start, so they are solved on HiGHS whatever the user's solver.
        """
        narrow = copy(self)
        narrow.switchable = tuple(sorted(set(lines)))
        narrow.max_open = min(self.max_open, len(narrow.switchable))
        narrow.options = replace(self.options, gap=max(gap, self.options.gap), solver="highs")
        return narrow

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
            self._known[open] = known if open == () else _without_flows(known)
        return known

    def relaxed_floor(self) -> float:
        """A floor under them all. One far from the last basis is found sooner from none."""
        if not self.same_demand:
            return -inf
        free = self.switchable if self.max_open else ()
        if len(free) > _MANY_LINES:
            return Dispatcher(self.grid, self.deadline.share(0.25)).relaxed(free)
        return self.dispatcher.relaxed(free)

    def priced(self, found: Dispatch) -> Dispatch:
        """With its flows and prices, which are too large to keep for every topology."""
        settled = found.flow is not None or found.floor == inf
        return found if settled else self._solve(found.open, inf)

    def cheaper(self, open: LineSet, best: Dispatch) -> Dispatch:
        """This topology if it saves anything on the best, or else the best."""
        target = best.cost - self.noise(best.cost)
        found = self.dispatch(open, target)
        return found if found.cost < target else best

    def savings(self, found: Dispatch) -> Floats:
        """Delta-ABC of each switchable line at this dispatch, with the closed grid's detours.

        Opening a line acts as the shift that stops its flow: flow * reactance / detour.
        """
        found, lines = self.priced(found), np.array(self.switchable, dtype=int)
        if found.flow is None or found.shift_price is None:
            return np.zeros(len(lines))
        rise = found.shift_price * found.flow * self.grid.lines.reactance
        return -self.factors.per_detour(rise[lines], lines)

    def promising(self, found: Dispatch) -> list[int]:
        """The lines whose opening saves anything at the margin, the largest saving first.

        Lines in series tie. The weakest goes first, as opening it also removes its limit.
        """
        saving, lines = self.savings(found), self.grid.lines
        room = (lines.high - lines.low)[list(self.switchable)]
        order = np.lexsort((room, -saving.astype(np.float32)))
        return np.array(self.switchable)[order[saving[order] > self.noise(found.cost)]].tolist()

    @cached_property
    def soft(self) -> Dispatcher:
        return Dispatcher(self.grid, self.deadline, overloads=True)

    @cached_property
    def factors(self) -> Factors:
        return Factors(self.grid)

    def _solve(self, open: LineSet, below: float) -> Dispatch:
        if self.loops.holding(open):
            return (
                self._solve_afresh(open, below)
                if self.options.allow_islands
                else Dispatch(open, inf)
            )
        found = self.dispatcher.solve(open, below)
        if found.floor == -inf and not self._overloads and self.soft.solve(open).floor > OVERLOAD:
            return Dispatch(open, inf)  # the simplex method often stalls on an infeasible one
        return found

    def _solve_afresh(self, open: LineSet, below: float) -> Dispatch:
        """For a topology that splits the grid, and so may change which buses are live."""
        grid = dc_grid(
            self.grid.energised_without(open, self.options.rating), self.options.dc_model
        )
        if not grid.bus_count:
            return Dispatch(open, 0.0, 0.0)
        found = Dispatcher(grid, self.deadline, self._overloads).solve((), below)
        if not found.feasible:
            return Dispatch(open, found.floor)
        whole, left = self.grid.energised, grid.energised
        lines = np.isin(whole.branch_rows, left.branch_rows)
        units = np.ones(len(self.grid.offers.bus), dtype=bool)  # a DC line's ends stay live
        units[: len(whole.generator_rows)] = np.isin(whole.generator_rows, left.generator_rows)
        return replace(
            found,
            open=open,
            output=_spread(found.output, units),
            flow=_spread(found.flow, lines),
            limit_price=_spread(found.limit_price, lines),
            shift_price=_spread(found.shift_price, lines),
        )


def _without_flows(found: Dispatch) -> Dispatch:
    return replace(found, flow=None, limit_price=None, shift_price=None, link_price=None)


def _spread(values: Floats | None, places: Mask) -> Floats:
    spread = np.zeros(len(places))
    spread[places] = values
    return spread
