"""Checks topologies of one network under one set of loads and units, solving none twice."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from acverify.dc.opf import DcSolution, solve_dc_opf
from acverify.deadline import Deadline
from acverify.formats.candidate import Candidate
from acverify.model.energised import Energised, energise
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.verdict.blame import Blame, blame_causes, find_blame
from acverify.verdict.causes import mismatch_causes
from acverify.verdict.cost_bounds import TIGHTENED, with_bound
from acverify.verdict.island_causes import island_causes
from acverify.verdict.ladder import Finding, Ladder
from acverify.verdict.operating_point import ac_result
from acverify.verdict.options import Options
from acverify.verdict.progress import Progress
from acverify.verdict.remarks import input_warnings, read_as
from acverify.verdict.result import Cause, CheckResult, DcResult, Unswitched, percent_below
from relaxations.evidence import Evidence

_NOT_OPTIMAL = "The point is feasible, but IPOPT did not converge: a cheaper one may exist."
_UNSWITCHED = Cause(
    "unswitched_infeasible", (), (), (), "The unswitched network is infeasible too."
)

Stage = Callable[["Checker", Topology, CheckResult, Deadline, Progress], CheckResult]


@dataclass(eq=False)
class Checker:
    """Every topology given to one checker must have the same loads and units."""

    candidate: Candidate
    options: Options
    bound_evidence: dict[str, Evidence] | None = None  # of the last check, if a dict is given
    before_bounds: tuple[Stage, ...] = ()  # a time limit costs the bounds before these
    after_bounds: tuple[Stage, ...] = ()
    faults: set[str] = field(default_factory=set)  # that a caller caught and went on from
    _ladders: dict[bytes, Ladder] = field(default_factory=dict)
    _dc_solutions: dict[bytes, DcSolution] = field(default_factory=dict)

    @property
    def network(self) -> Network:
        return self.candidate.network

    def afresh(self) -> "Checker":
        """One with the same options that has solved nothing, and so may take other loads."""
        evidence: dict[str, Evidence] | None = None if self.bound_evidence is None else {}
        return Checker(
            self.candidate, self.options, evidence, self.before_bounds, self.after_bounds
        )

    def ladder(self, topology: Topology) -> Ladder:
        if (key := self._key(topology)) not in self._ladders:
            near = self._ladders.get(self._key(topology.unswitched()))
            self._ladders[key] = Ladder(self._energise(topology), self.options.solver, near)
        return self._ladders[key]

    def finding(
        self, topology: Topology, deadline: Deadline, progress: Progress, depth: str = "quick"
    ) -> Finding:
        return self.ladder(topology).climb(depth, deadline, progress)

    def ac_cost(self, finding: Finding) -> float | None:
        return finding.solution.cost if finding.solution and self.network.costs else None

    def dc_solution(self, topology: Topology, deadline: Deadline) -> DcSolution:
        if (key := self._key(topology)) not in self._dc_solutions:
            found = solve_dc_opf(self.ladder(topology).energised, self.options.dc_model, deadline)
            self._dc_solutions[key] = found if self.network.costs else replace(found, cost=None)
        return self._dc_solutions[key]

    def blame(self, topology: Topology, deadline: Deadline) -> Blame:
        in_service = replace(topology, open=()).branch_status(self.network)
        opened = replace(topology, open=tuple(row for row in topology.open if in_service[row]))
        return find_blame(self.ladder, opened, deadline)

    def check(self, topology: Topology, deadline: Deadline, progress: Progress) -> CheckResult:
        """The whole check. Each stage's result is passed to `progress` as it comes."""
        self.finding(topology, deadline, progress, "thorough")
        return self.complete(topology, deadline, progress)

    def complete(self, topology: Topology, deadline: Deadline, progress: Progress) -> CheckResult:
        """All that follows the verdict, as far as that was reached."""
        result = self.verdict_only(topology)
        progress.found(result)
        result = self._with_savings(result, topology, deadline, progress)
        if result.proof is not None:
            progress.starting("finding the cause")
            result = self._explained(result, topology, deadline)
        progress.found(result)
        stages: tuple[Stage, ...] = (
            *self.before_bounds,
            *(partial(_bounded, name) for name in self.options.bounds),
            *self.after_bounds,
            *[partial(_bounded, TIGHTENED)] * self.options.tighten,
        )
        for stage in stages:
            result = stage(self, topology, result, deadline, progress)
            progress.found(result)
        return result

    def unchecked(self, topology: Topology, warning: str) -> CheckResult:
        """The result for a topology whose check broke off. It keeps a verdict that was reached."""
        result = self.verdict_only(topology)
        return replace(result, warnings=(*result.warnings, warning))

    def verdict_only(self, topology: Topology) -> CheckResult:
        ladder, network = self.ladder(topology), self.network
        energised, finding, solution = ladder.energised, ladder.finding, ladder.finding.solution
        warnings = [*self.candidate.notes, *input_warnings(network, topology, energised)]
        warnings += finding.notes if finding.verdict == "unknown" else ()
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
            causes=_causes(ladder, topology),
            attempts=finding.attempts,
            cut_short=("verdict",) if finding.cut_short else (),
            warnings=tuple(dict.fromkeys(warnings)),
            meta=topology.meta,
        )

    def _with_savings(
        self, result: CheckResult, topology: Topology, deadline: Deadline, progress: Progress
    ) -> CheckResult:
        progress.starting("DC-OPF")
        unswitched = topology.unswitched()
        dc, dc_before = (self.dc_solution(each, deadline) for each in (topology, unswitched))
        before = self.ladder(unswitched).finding
        if switched := topology.switches(self.network):
            more_follows = (
                self.options.bounds or self.before_bounds or self.after_bounds or result.proof
            )
            share = deadline.share(0.5 if more_follows else 1.0)
            before = self.finding(unswitched, share, progress.within("unswitched network"))
        stopped = {
            "dc": dc.timed_out or dc_before.timed_out,
            "unswitched": switched and before.cut_short,
        }
        cost, cost_before = result.ac.cost if result.ac else None, self.ac_cost(before)
        return replace(
            result,
            dc=DcResult(dc.status, dc.cost, dc_before.cost, percent_below(dc.cost, dc_before.cost)),
            unswitched=Unswitched(before.verdict, cost_before),
            saving_percent=percent_below(cost, cost_before),
            cut_short=result.cut_short + tuple(stage for stage, cut in stopped.items() if cut),
        )

    def _explained(
        self, result: CheckResult, topology: Topology, deadline: Deadline
    ) -> CheckResult:
        assert result.proof is not None
        ladder = self.ladder(topology)
        nearest, blame = ladder.nearest(deadline), self.blame(topology, deadline)
        too = result.unswitched.verdict == "infeasible" and topology.switches(self.network)
        causes = (
            *[_UNSWITCHED] * too,
            *_causes(ladder, topology),
            *blame_causes(self.network, blame),
        )
        return replace(
            result,
            proof=replace(result.proof, max_mismatch_pu=nearest.total if nearest else None),
            causes=causes,
            cut_short=result.cut_short + ("causes",) * (deadline.passed and not blame.enough),
        )

    def _energise(self, topology: Topology) -> Energised:
        network = topology.applied_to(self.network)
        return energise(network, self.options.flow_limit, self.options.rating)

    def _key(self, topology: Topology) -> bytes:
        return topology.branch_status(self.network).tobytes()


def _bounded(
    name: str,
    checker: Checker,
    topology: Topology,
    result: CheckResult,
    deadline: Deadline,
    progress: Progress,
) -> CheckResult:
    progress.starting(f"{name if name == TIGHTENED else name.upper()} bound")
    result, evidence = with_bound(result, checker.ladder(topology).energised, name, deadline)
    if evidence is not None and checker.bound_evidence is not None:
        checker.bound_evidence[name] = evidence
    return result


def _causes(ladder: Ladder, topology: Topology) -> tuple[Cause, ...]:
    finding = ladder.finding
    if finding.mismatch is not None:
        return mismatch_causes(ladder.energised, finding.mismatch, finding.nearest)
    return island_causes(ladder.energised, topology, finding.islands)
