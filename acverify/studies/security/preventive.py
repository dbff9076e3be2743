"""An outage in AC with no redispatch: a power flow, and the independent check of its point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acverify.ac.point import OperatingPoint
from acverify.ac.power_flow.controls import PickupRule
from acverify.ac.power_flow.newton import (
    CAREFUL,
    QUICK,
    WITHOUT_LIMITS,
    FlowSolution,
    Method,
    PowerFlow,
)
from acverify.ac.residual import TOLERANCE, Residual, residual
from acverify.model.energised import Energised
from acverify.studies.security.aftermath import Aftermath
from acverify.studies.security.violations import reactive_need, worst_violation
from acverify.verdict.security_result import Status, Violation


@dataclass(frozen=True, eq=False)
class AcOutcome:
    """A point is given only if its balances are checked. It is of the aftermath's grid."""

    status: Status
    violation: Violation | None = None
    point: OperatingPoint | None = None
    residual: Residual | None = None


@dataclass(eq=False)
class Preventive:
    energised: Energised
    before: OperatingPoint
    rule: PickupRule

    def outcome(self, after: Aftermath) -> AcOutcome:
        if cut_off := after.cut_off(self.before.dispatch.reshape(2, -1)[0]):
            return AcOutcome("load_cut_off", cut_off)
        if (found := self._solve(after, QUICK, CAREFUL)) is None:
            free = self._solve(after, WITHOUT_LIMITS)
            need = reactive_need(after.energised, free.point) if free else None
            return AcOutcome("not_converged", need)
        checked = residual(after.energised.grid, found.point)
        if checked.feasible:
            return AcOutcome("secure", None, found.point, checked)
        if max(checked.violations[f"{kind} balance"] for kind in ("real", "reactive")) > TOLERANCE:
            return AcOutcome("not_converged")
        worst = worst_violation(after.energised, found.point, checked.loading, found.shortage)
        return AcOutcome("violated", worst or _beyond_limits(after, checked), found.point, checked)

    @cached_property
    def _flow(self) -> PowerFlow:
        return PowerFlow(self.energised, self.before, self.rule)

    def _solve(self, after: Aftermath, *methods: Method) -> FlowSolution | None:
        if not after.rebuilt:
            lost = None if after.branches.all() else int(after.branches.argmin())
            return self._flow.solve(after.energised, lost, methods)
        vm, va, dispatch = self.before.vm, self.before.va, self.before.dispatch
        start = OperatingPoint(vm[after.buses], va[after.buses], dispatch[np.tile(after.units, 2)])
        if not after.buses.any():
            return FlowSolution(start, np.zeros(0))
        return PowerFlow(after.energised, start, self.rule).solve(after.energised, None, methods)


def _beyond_limits(after: Aftermath, checked: Residual) -> Violation:
    """For what is left, such as a capability curve that allows no reactive power at that output."""
    size = checked.worst * after.energised.network.base_mva
    return Violation("generation", f"a unit is {size:.3g} MW or MVAr beyond its limits", size, 0.0)
