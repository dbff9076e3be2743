"""The repair loop of Barrows (2013, chapter 5), for one period.

Check the topology. If it will not do, take one of its opened lines out of the switchable set and
solve DC-OTS again. The set shrinks at every step, so the loop ends.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from acverify.dc.options import OtsOptions
from acverify.dc.ots import solve_ots
from acverify.dc.screens import screen
from acverify.deadline import Deadline
from acverify.model.topology import Topology
from acverify.studies.additions import AddSecurity
from acverify.studies.repair.result import RepairResult, Step
from acverify.studies.repair.rules import line_to_remove, most_harmful
from acverify.studies.security.options import SecurityOptions
from acverify.studies.security.study import SecurityStudy
from acverify.verdict.checker import Checker
from acverify.verdict.ladder import Finding
from acverify.verdict.progress import Progress
from acverify.verdict.result import CheckResult
from acverify.verdict.security_result import Security

_SAME_COST = 1e-7  # relative
_STEPS_PLANNED = 20  # the most over which the time for DC-OTS is spread


@dataclass(frozen=True)
class RepairOptions:
    ots: OtsOptions
    rule: str = "max-r"
    until: str = "feasible"
    seed: int = 0
    screen: str = "delta-abc"
    screen_size: int | None = None
    security: SecurityOptions | None = None
    require_secure: bool = False


@dataclass(eq=False)
class Repair:
    checker: Checker
    start: Topology
    options: RepairOptions
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cut_short: bool = False

    def __post_init__(self) -> None:
        self._all_closed = replace(self.start, open=()).applied_to(self.checker.network)
        self._random = np.random.default_rng(self.options.seed)
        self._study: SecurityStudy | None = None
        if given := self.options.security:
            study = SecurityStudy(self.checker, given)
            self.checker.before_bounds += (AddSecurity(given, study),)
            self._study = study if self.options.require_secure else None

    def run(self, has_candidate: bool, deadline: Deadline, progress: Progress) -> None:
        switchable = self._switchable(has_candidate, deadline, progress)
        rows, source = self.start.open, "candidate"
        if not has_candidate:
            rows, source = self._solve(switchable, (), deadline, progress)
        while (removed := self._try(rows, source, deadline, progress)) is not None:
            switchable -= {removed}
            kept = tuple(row for row in rows if row in switchable)
            rows, source = self._solve(switchable, kept, deadline, progress)

    @property
    def final(self) -> Topology:
        """The most secure of the feasible topologies tried, then the cheapest; or else the last."""
        feasible = [step for step in self.steps if step.verdict == "feasible"]
        if not self.steps:
            return self.start
        step = min(feasible, key=_rank) if feasible else self.steps[-1]
        return self.start.with_open(row - 1 for row in step.open)

    def result(self, checked: CheckResult) -> RepairResult:
        own: dict[str, Any] = {
            "warnings": (*checked.warnings, *dict.fromkeys(self.notes)),
            "cut_short": ("repair",) * self.cut_short + checked.cut_short,
            "require_secure": self.options.require_secure,
        }
        rule, until, steps = self.options.rule, self.options.until, tuple(self.steps)
        return RepairResult(**(vars(checked) | own), rule=rule, until=until, steps=steps)

    def _switchable(self, has_candidate: bool, deadline: Deadline, progress: Progress) -> set[int]:
        if self.start.switchable is not None:
            return set(self.start.switchable)
        if has_candidate:
            return set(self.start.open)
        progress.starting("screening the lines")
        given = self.options
        return set(
            screen(
                self._all_closed, given.screen, given.screen_size, given.seed, given.ots, deadline
            )
        )

    def _solve(
        self, switchable: set[int], kept: tuple[int, ...], deadline: Deadline, progress: Progress
    ) -> tuple[tuple[int, ...], str]:
        progress.starting(f"step {len(self.steps) + 1}: DC-OTS")
        share = deadline.share(0.5 / min(len(switchable) + 1, _STEPS_PLANNED))
        found = solve_ots(self._all_closed, sorted(switchable), self.options.ots, share, kept)
        self.notes += found.notes
        if found.status == "time_limit":
            self.notes.append(
                "A DC-OTS solve ran out of time. Its step uses the best it had found."
            )
        return (kept, "previous") if found.cost is None else (found.open, "dc-ots")

    def _try(
        self, rows: tuple[int, ...], source: str, deadline: Deadline, progress: Progress
    ) -> int | None:
        """Records a step, and gives the line to remove if the loop goes on."""
        topology, network = self.start.with_open(rows), self.checker.network
        within = progress.within(f"step {len(self.steps) + 1}")
        opened = [row for row in rows if self._all_closed.branches.in_service[row]]
        finding = self.checker.finding(topology, deadline.share(0.5 if opened else 1), within)
        dc_cost = self.checker.dc_solution(topology, deadline).cost
        security = None
        if self._study and finding.solution:
            security = self._study.assess(topology, deadline.share(0.8), within, "quick")
        go_on = bool(opened) and (
            _may_harm(security) or not self._will_do(finding, deadline, within)
        )
        self.cut_short, removed = go_on and deadline.passed, None
        if go_on and not self.cut_short:
            removed = self._choose(topology, opened, security, deadline)
        self.steps.append(
            Step(
                open=tuple(row + 1 for row in topology.open),
                open_names=tuple(map(network.branch_name, topology.open)),
                source=source,
                dc_cost=dc_cost,
                verdict=finding.verdict,
                ac_cost=self.checker.ac_cost(finding),
                removed=None if removed is None else removed + 1,
                removed_name=None if removed is None else network.branch_name(removed),
                made_insecure=security.made_insecure if security else None,
                no_worse=security.no_worse if security else None,
            )
        )
        progress.found(tuple(self.steps))
        return removed

    def _choose(
        self, topology: Topology, opened: list[int], security: Security | None, deadline: Deadline
    ) -> int:
        rule, checker = self.options.rule, self.checker
        if rule == "cause" and checker.ladder(topology).finding.solution is None:
            blamed = checker.blame(topology, deadline.share(0.3)).rows
            if blamed:
                return blamed[0]
        if rule == "cause" and self._study and security and security.made_insecure:
            opened = most_harmful(self._study, topology, opened, security, deadline.share(0.3))
        return line_to_remove(rule, opened, checker.network.branches, self._random)

    def _will_do(self, finding: Finding, deadline: Deadline, progress: Progress) -> bool:
        if finding.solution is None or self.options.until == "feasible":
            return finding.solution is not None
        before = self.checker.finding(self.start.unswitched(), deadline.share(0.5), progress)
        limit = before.solution.cost if before.solution else math.inf
        return finding.solution.cost <= limit + _SAME_COST * abs(limit)


def _may_harm(security: Security | None) -> bool:
    """With no unswitched dispatch to compare with, closing more lines would settle nothing."""
    return bool(security and not security.no_worse and security.unswitched_counts is not None)


def _rank(step: Step) -> tuple[bool, int, float]:
    return not step.no_worse, len(step.made_insecure or ()), step.ac_cost or 0.0
