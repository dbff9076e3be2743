"""Checks topologies of one network under one set of loads and units, solving none twice."""

from dataclasses import dataclass, field, replace

from acverify.dc.opf import DcSolution, solve_dc_opf
from acverify.deadline import Deadline
from acverify.formats.candidate import Candidate
from acverify.model.energised import Energised, energise
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.verdict.cost_bounds import with_bound
from acverify.verdict.ladder import Finding, decide
from acverify.verdict.operating_point import ac_result
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress
from acverify.verdict.remarks import input_warnings, read_as
from acverify.verdict.result import CheckResult, DcResult, Unswitched, percent_below

_NOT_OPTIMAL = "The point is feasible, but IPOPT did not converge: a cheaper one may exist."


@dataclass(eq=False)
class Checker:
    """Every topology given to one checker must have the same loads and units."""

    candidate: Candidate
    options: Options
    _findings: dict[bytes, Finding] = field(default_factory=dict)
    _dc_solutions: dict[bytes, DcSolution] = field(default_factory=dict)

    @property
    def network(self) -> Network:
        return self.candidate.network

    def finding(self, topology: Topology, deadline: Deadline, progress: Progress) -> Finding:
        """The quick part of the check: the verdict alone."""
        if (key := self._key(topology)) not in self._findings:
            energised, solver = self._energise(topology), self.options.solver
            self._findings[key] = decide(energised, topology, solver, deadline, progress)
        return self._findings[key]

    def ac_cost(self, finding: Finding) -> float | None:
        return finding.solution.cost if finding.solution and self.network.costs else None

    def dc_solution(self, topology: Topology, deadline: Deadline) -> DcSolution:
        if (key := self._key(topology)) not in self._dc_solutions:
            found = solve_dc_opf(self._energise(topology), self.options.dc_model, deadline)
            self._dc_solutions[key] = found if self.network.costs else replace(found, cost=None)
        return self._dc_solutions[key]

    def check(self, topology: Topology, deadline: Deadline, progress: Progress) -> CheckResult:
        """The whole check. Each stage's result is passed to `progress` as it comes."""
        energised = self._energise(topology)
        result = self._verdict(topology, energised, self.finding(topology, deadline, progress))
        progress.found(result)
        result = self._with_savings(result, topology, deadline, progress)
        progress.found(result)
        for name in self.options.bounds:
            progress.starting(f"{name.upper()} bound")
            result = with_bound(result, energised, name, deadline)
            progress.found(result)
        return result

    def unchecked(self, topology: Topology, warning: str) -> CheckResult:
        """The result for a topology whose check broke off. It keeps a verdict that was reached."""
        finding = self._findings.get(self._key(topology), Finding())
        result = self._verdict(topology, self._energise(topology), finding)
        return replace(result, warnings=(*result.warnings, warning))

    def _verdict(self, topology: Topology, energised: Energised, finding: Finding) -> CheckResult:
        network, solution = self.network, finding.solution
        warnings = [*self.candidate.notes, *input_warnings(network, topology, energised)]
        warnings += finding.notes
        if solution and not solution.converged:
            warnings.append(_NOT_OPTIMAL)
        return CheckResult(
            case=network.name,
            open=tuple(row + 1 for row in topology.open),
            open_names=tuple(map(network.branch_name, topology.open)),
            close=tuple(row + 1 for row in topology.close),
            close_names=tuple(map(network.branch_name, topology.close)),
            read_as="; ".join(filter(None, [self.candidate.read_as, read_as(energised)])),
            options=self.options,
            verdict=finding.verdict,
            ac=ac_result(energised, solution) if solution else None,
            proof=finding.proof,
            causes=finding.causes,
            attempts=finding.attempts,
            cut_short=("verdict",) if finding.cut_short else (),
            warnings=tuple(warnings),
            meta=topology.meta,
        )

    def _with_savings(
        self, result: CheckResult, topology: Topology, deadline: Deadline, progress: Progress
    ) -> CheckResult:
        progress.starting("DC-OPF")
        unswitched = topology.unswitched()
        dc, dc_before = (self.dc_solution(each, deadline) for each in (topology, unswitched))
        bounds_follow = self.options.bounds and result.proof is None
        share = deadline.share(0.5) if bounds_follow else deadline
        before = self.finding(unswitched, share, progress.within("unswitched network"))
        stopped = {"dc": dc.timed_out or dc_before.timed_out, "unswitched": before.cut_short}
        cost, cost_before = result.ac.cost if result.ac else None, self.ac_cost(before)
        return replace(
            result,
            dc=DcResult(dc.status, dc.cost, dc_before.cost, percent_below(dc.cost, dc_before.cost)),
            unswitched=Unswitched(before.verdict, cost_before),
            saving_percent=percent_below(cost, cost_before),
            cut_short=result.cut_short + tuple(stage for stage, cut in stopped.items() if cut),
        )

    def _energise(self, topology: Topology) -> Energised:
        network = topology.applied_to(self.network)
        return energise(network, self.options.flow_limit, self.options.rating)

    def _key(self, topology: Topology) -> bytes:
        return topology.branch_status(self.network).tobytes()
