"""AC power flow after a disturbance to an operating point, by Newton's method.

Each bus with a reactive range holds its voltage until its units reach a limit, and holds it again
once the voltage crosses its set point. Real power is picked up as `Pickup` says.

The quick attempt keeps the Jacobian of the undisturbed point, with low-rank changes, for as long
as it converges well. The careful one factorises at every step, and shortens long steps. Whatever
either finds is only a guess, until `ac.residual` has checked it.
"""

from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from acverify.ac.equations import BranchEnds, EndPower
from acverify.ac.point import OperatingPoint
from acverify.ac.power_flow.controls import Pickup, PickupRule, reactive_range, shared_reactive
from acverify.ac.power_flow.linear import Factorised, Pattern, Solve
from acverify.model.energised import Energised
from relaxations.arrays import Floats, sum_by
from relaxations.grid import Grid

_CONVERGED = 1e-9  # p.u. of mismatch at the worst bus
_PAST_LIMIT, _PAST_SET_POINT = 1e-8, 1e-9  # p.u. of reactive power and of voltage
_ONE_AT_A_TIME, _MOST_RELEASES = 3, 5  # times that one bus leaves a reactive limit
_LOWEST_VOLTAGE = 0.05


@dataclass(frozen=True)
class Method:
    """The Jacobian is renewed unless a step leaves less than `contraction` of the mismatch.

    Reactive limits are looked at while the mismatch is below `switching_below`.
    """

    contraction: float
    switching_below: float
    longest_step: float
    most_steps: int
    gives_up_after: int  # steps in a row that gain nothing


QUICK = Method(0.4, switching_below=0.1, longest_step=np.inf, most_steps=40, gives_up_after=2)
CAREFUL = Method(0.0, switching_below=1e-5, longest_step=0.3, most_steps=80, gives_up_after=5)
WITHOUT_LIMITS = replace(CAREFUL, switching_below=0.0)


@dataclass(frozen=True, eq=False)
class FlowSolution:
    """`shortage` is the real power, of each island, that lies beyond its units' limits."""

    point: OperatingPoint
    shortage: Floats


class PowerFlow:
    """Solves disturbances of one grid, which start from its voltages and dispatch in `before`."""

    def __init__(self, energised: Energised, before: OperatingPoint, rule: PickupRule) -> None:
        self.energised, self.before, self.rule = energised, before, rule
        self.pattern, self.ends = Pattern(energised), BranchEnds(energised.grid.branches)
        self.pickup = Pickup(energised, before.dispatch.reshape(2, -1)[0], rule)
        self.shares = self.pickup.shares(np.zeros(len(energised.references)))

    def solve(
        self, after: Energised, lost_branch: int | None, methods: tuple[Method, ...]
    ) -> FlowSolution | None:
        """`after` has the same buses and units. A lost unit has limits of zero there."""
        ends = self.ends
        if lost_branch is not None:
            ends, both = copy(ends), [lost_branch, lost_branch + len(ends.bus) // 2]
            ends.a, ends.c = ends.a.copy(), ends.c.copy()
            ends.a[both] = ends.c[both] = 0.0
        pickup, units = self.pickup, after.grid.generators
        if units is not self.energised.grid.generators:
            pickup = Pickup(after, np.clip(pickup.before, units.pmin, units.pmax), self.rule)
        for method in methods:
            with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
                if found := _Iteration(self, after.grid, ends, pickup).run(method):
                    return found
        return None

    @cached_property
    def factorised(self) -> Factorised:
        start = _Iteration(self, self.energised.grid, self.ends, self.pickup)
        start.evaluate()
        return Factorised(
            self.pattern, self.pattern.holding(start.jacobian(self.shares), start.held)
        )


class _Iteration:
    """One attempt. `at_limit` is 1 for a bus at its most reactive power, and -1 at its least."""

    def __init__(self, flow: PowerFlow, grid: Grid, ends: BranchEnds, pickup: Pickup) -> None:
        self._flow, self._grid, self._ends, self._pickup = flow, grid, ends, pickup
        self._count, self._shunt = len(grid.buses), grid.buses.gs - 1j * grid.buses.bs
        self._va, self._vm = flow.before.va.copy(), flow.before.vm.copy()
        unit_island, lost = flow.energised.island[grid.generators.bus], flow.pickup.before
        self._totals = sum_by(unit_island, lost - pickup.before, len(flow.energised.references))
        self._real = pickup.before
        self._has_curves = bool(grid.links.reactive.any())
        self._find_reactive_limits()
        self.held = self._has_range = self._most - self._least > _PAST_LIMIT
        self._at_limit, self._releases = 1 * ~self.held, np.zeros(self._count, dtype=int)

    def run(self, method: Method) -> FlowSolution | None:
        pattern, last, futile = self._flow.pattern, np.inf, 0
        self.evaluate()
        values = self.jacobian(self._flow.shares)
        factorised = self._flow.factorised if method.contraction else None
        solve: Solve | None = None
        for step in range(method.most_steps):
            mismatch = self._mismatch()
            size = np.abs(mismatch).max()
            futile = futile + 1 if size > 0.9 * last else 0
            if futile > method.gives_up_after or not np.isfinite(size) or self._is_lost():
                return None
            renew = size > method.contraction * last
            looks = size < method.switching_below and (step or size < _CONVERGED)
            if looks and self._switch():
                mismatch, solve, size = self._mismatch(), None, np.inf
            elif size < _CONVERGED:
                return self._solution()
            if renew or factorised is None or not method.contraction:
                values = self.jacobian(self._pickup.shares(self._totals))
                factorised = Factorised(pattern, pattern.holding(values, self.held))
                solve = factorised.solve
            solve = solve or factorised.changed_to(pattern.holding(values, self.held))
            self._move(solve(mismatch), method.longest_step)
            self.evaluate()
            last = size
        return None

    def evaluate(self) -> None:
        """What each bus needs from its units, at the present voltages."""
        buses, bus, count = self._grid.buses, self._ends.bus, self._count
        self._power = EndPower(self._ends, self._va, self._vm)
        sent, squared = self._power.value, self._vm**2
        self._needs_real = np.bincount(bus, sent.real, count) + buses.pd + buses.gs * squared
        self._needs_reactive = np.bincount(bus, sent.imag, count) + buses.qd - buses.bs * squared
        self._real = self._pickup.outputs(self._totals)
        if self._has_curves:
            self._find_reactive_limits()

    def jacobian(self, shares: Floats) -> Floats:
        return self._flow.pattern.values(self._power.gradient, 2 * self._shunt * self._vm, shares)

    def _find_reactive_limits(self) -> None:
        self._least, self._most = (
            sum_by(self._grid.generators.bus, limit, self._count)
            for limit in reactive_range(self._grid, self._real)
        )

    def _mismatch(self) -> Floats:
        first, mismatch = self._flow.pattern.first, np.empty(2 * self._count)
        made = np.bincount(self._grid.generators.bus, self._real, self._count)
        limit = np.where(self._at_limit > 0, self._most, self._least)
        mismatch[first] = self._needs_real - made
        mismatch[first + 1] = np.where(
            self.held, self._vm - self._flow.before.vm, self._needs_reactive - limit
        )
        return mismatch

    def _is_lost(self) -> bool:
        """Where reactive power has run out, some bus is content neither at its limit nor off it."""
        return bool(self._releases.max() > _MOST_RELEASES or self._vm.min() < _LOWEST_VOLTAGE)

    def _switch(self) -> bool:
        """Moves buses to a reactive limit or off it, and says whether any moved."""
        needs, rise = self._needs_reactive, self._vm - self._flow.before.vm
        over = self.held & (needs > self._most + _PAST_LIMIT)
        under = self.held & (needs < self._least - _PAST_LIMIT)
        released = self._has_range & (self._at_limit * rise > _PAST_SET_POINT)
        if not (moving := over | under | released).any():
            return False
        if self._releases.max() >= _ONE_AT_A_TIME:  # moving together can cycle
            first = np.arange(self._count) == moving.argmax()
            over, under, released = over & first, under & first, released & first
        self._at_limit = self._at_limit * ~released + over - under
        self._releases += released
        self.held = self._at_limit == 0
        return True

    def _move(self, step: Floats, longest: float) -> None:
        first, references = self._flow.pattern.first, self._flow.energised.references
        angle, voltage = step[first], step[first + 1]
        totals = angle[references]
        angle[references] = 0.0
        scale = 1.0
        if longest < np.inf:
            across = np.abs(angle[self._ends.bus] - angle[self._ends.far_bus]).max(initial=0.0)
            scale = longest / max(longest, across, np.abs(voltage).max())
        self._va -= scale * angle
        self._vm -= scale * voltage
        self._totals -= scale * totals

    def _solution(self) -> FlowSolution:
        before = self._flow.before.dispatch.reshape(2, -1)[1]
        reactive = shared_reactive(self._grid, self._real, before, self._needs_reactive)
        point = OperatingPoint(self._vm, self._va, np.append(self._real, reactive))
        return FlowSolution(point, self._pickup.shortage(self._totals))
