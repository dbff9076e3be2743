"""Examines the outages of one topology, one at a time, in this process or in a worker."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from acverify.ac.opf import AcSolution
from acverify.dc.graph import Loops
from acverify.dc.grid import dc_grid
from acverify.dc.opf import DcOptimum, solve_dc_opf
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.model.network import Network
from acverify.model.outages import Outage
from acverify.studies.security.aftermath import Aftermath, aftermath, rebuilt
from acverify.studies.security.corrective import correction
from acverify.studies.security.linear import Linear
from acverify.studies.security.options import SecurityOptions
from acverify.studies.security.preventive import AcOutcome, Preventive
from acverify.studies.security.violations import max_loading_percent
from acverify.verdict.ladder import Finding, Ladder
from acverify.verdict.options import Options
from acverify.verdict.security_result import (
    BranchOutage,
    Correction,
    DcOutage,
    GeneratorOutage,
    Status,
)
from relaxations.arrays import Floats

Examined = BranchOutage | GeneratorOutage

_CORRECTED: dict[str, Status] = {
    "feasible": "secure",
    "optimal": "secure",
    "infeasible": "infeasible",
    "unknown": "unknown",
}


@dataclass(frozen=True, eq=False)
class Start:
    """All that a worker needs: a topology under its emergency limits, and its two optima."""

    energised: Energised
    ac: AcSolution
    dc: DcOptimum | None
    model: Options
    options: SecurityOptions


@dataclass(frozen=True)
class Corrected:
    result: Examined
    cut_short: bool = False


class Examiner:
    def __init__(self, start: Start) -> None:
        self._start, rule = start, start.options.pickup
        grid = dc_grid(start.energised, start.model.dc_model)
        lines = range(len(grid.lines))
        self._bridges = ~np.isin(lines, Loops(grid).on_a_loop(lines))
        self._ac = Preventive(start.energised, start.ac.point, rule)
        self._dc = Linear(grid, start.dc, rule) if start.dc else None

    def power_flow(self, outage: Outage) -> tuple[Aftermath, AcOutcome]:
        after = aftermath(self._start.energised, outage, self._bridges)
        return after, self._ac.outcome(after)

    def uncorrected(self, outage: Outage) -> Examined:
        after, found = self.power_flow(outage)
        result = outage_result(
            self._start.energised.network,
            outage,
            found.status,
            worst_violation=found.violation,
            splits=after.splits,
            dc=self._dc.outcome(after) if self._dc else None,
        )
        if found.point is None or found.residual is None:
            return result
        if self._start.options.corrective and result.secure:
            enough = Correction("feasible", "secure", "power-flow", found.residual.worst)
            result = replace(result, corrective=enough)
        return _at_point(result, after.energised, found.point.vm, found.residual.loading)

    def corrected(self, outage: Outage, result: Examined, depth: str, seconds: float) -> Corrected:
        """`result` is the uncorrected one. Its violation stays, as what had to be corrected."""
        start, deadline = self._start, Deadline.after(seconds)
        after = rebuilt(start.energised, outage).energised
        if result.dc is None or result.dc.status != "secure":
            solved = solve_dc_opf(after, start.model.dc_model, deadline)
            flow = solved.optimum.flow if solved.optimum else None
            loading = None if flow is None else max_loading_percent(after, np.abs(flow))
            status = _corrected(solved.status, result.dc.status if result.dc else None)
            result = replace(result, dc=DcOutage(status, loading))
        if result.secure:
            return Corrected(result)
        ladder = Ladder(after, start.model.solver, self._intact)
        found, finding = correction(ladder, outage, result.status, depth, deadline)
        status = _corrected(found.verdict, result.status)
        result = replace(result, status=status, secure=status == "secure", corrective=found)
        if solution := finding.solution:
            result = _at_point(result, after, solution.point.vm, solution.residual.loading)
        return Corrected(result, finding.cut_short and status == "unknown")

    @cached_property
    def _intact(self) -> Ladder:
        """For the other ladders to start from."""
        ladder = Ladder(self._start.energised, self._start.model.solver)
        ladder.finding = Finding(self._start.ac)
        return ladder


def outage_result(network: Network, outage: Outage, status: Status, **more: Any) -> Examined:
    more |= {"name": outage.name(network), "secure": status == "secure", "status": status}
    if outage.kind == "branch":
        return BranchOutage(branch=outage.position + 1, **more)
    return GeneratorOutage(generator=outage.position + 1, **more)


def _corrected(verdict: str, uncorrected: Status | None) -> Status:
    is_cut_off = verdict == "infeasible" and uncorrected == "load_cut_off"
    return "load_cut_off" if is_cut_off else _CORRECTED[verdict]


def _at_point(result: Examined, after: Energised, vm: Floats, loading: Floats) -> Examined:
    if not len(vm):
        return result
    return replace(
        result,
        max_loading_percent=max_loading_percent(after, loading),
        min_vm_pu=float(vm.min()),
        max_vm_pu=float(vm.max()),
    )
