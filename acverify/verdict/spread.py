"""Runs the stages of a check with periods on a pool's workers.

The checkers stay in this process and keep each finding, so a crash in a bound loses no verdict.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from acverify.deadline import Deadline
from acverify.model.topology import Period, Topology
from acverify.parallel import Pace, Pool, Workers, map_timed
from acverify.verdict.checker import Checker
from acverify.verdict.ladder import Finding
from acverify.verdict.progress import Progress
from acverify.verdict.request import Request
from acverify.verdict.result import CheckResult
from relaxations.evidence import Evidence

Job = tuple[Period, Checker]
_Sent = tuple[Topology, Finding]


@contextmanager
def spread(request: Request, workers: Workers, progress: Progress) -> Iterator["Spread"]:
    progress.starting("starting the workers")
    bare = replace(request.candidate, periods=(), case=None)
    checker = replace(request, candidate=bare).checker()
    with Pool(workers.at_most(len(request.candidate.periods)), lambda: checker) as pool:
        yield Spread(pool, progress)


@dataclass(frozen=True)
class Spread:
    pool: Pool[Checker]
    progress: Progress

    def seek_verdicts(self, jobs: Sequence[Job], depth: str, deadline: Deadline) -> None:
        left = [job for job in jobs if not _finding(job).settled]
        found = self._map(partial(_seek, depth), left, deadline, "verdicts")
        for index, (period, checker) in enumerate(left):
            ladder = checker.ladder(period.topology)
            stopped = replace(ladder.finding, cut_short=deadline.passed)
            ladder.finding = found.get(index, stopped)

    def complete(self, jobs: Sequence[Job], deadline: Deadline) -> list[CheckResult]:
        found, results = self._map(_complete, jobs, deadline, "periods"), []
        for index, (period, checker) in enumerate(jobs):
            if index in found:
                result, checker.bound_evidence = found[index]
            elif checker.faults:
                result = checker.verdict_only(period.topology)
            else:  # time is up, so this only marks what is left out
                result = checker.complete(period.topology, Deadline.after(0), Progress())
            results.append(result)
        return results

    def _map(
        self, task: Callable[..., Any], jobs: Sequence[Job], deadline: Deadline, noun: str
    ) -> dict[int, Any]:
        sent = [(job[0].topology, _finding(job)) for job in jobs]
        pace, values = Pace(len(jobs), noun, deadline=deadline), {}
        for outcome in map_timed(self.pool, task, sent, deadline):
            self.progress.starting(pace.advance())
            if outcome.fault is None:
                values[outcome.item] = outcome.value
            else:
                jobs[outcome.item][1].faults.add(stopped_by(outcome.message))
        return values


def stopped_by(reason: str) -> str:
    return f"A fault in acverify stopped this period ({reason.removesuffix('.')})."


def _finding(job: Job) -> Finding:
    period, checker = job
    return checker.ladder(period.topology).finding


def _resumed(model: Checker, sent: _Sent) -> Checker:
    topology, finding = sent
    checker = model.afresh()
    checker.ladder(topology).finding = finding
    return checker


def _seek(depth: str, model: Checker, sent: _Sent, deadline: Deadline) -> Finding:
    return _resumed(model, sent).finding(sent[0], deadline, Progress(), depth)


def _complete(
    model: Checker, sent: _Sent, deadline: Deadline
) -> tuple[CheckResult, dict[str, Evidence] | None]:
    checker = _resumed(model, sent)
    return checker.complete(sent[0], deadline, Progress()), checker.bound_evidence
