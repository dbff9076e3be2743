"""Takes topologies through their outages: in this process, or in parallel once that pays."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from acverify.deadline import Deadline
from acverify.model.outages import Outage
from acverify.parallel import IN_PROCESS, Outcome, Pace, Pool, read_workers
from acverify.studies.security.examiner import Corrected, Examined, Examiner, Start, outage_result
from acverify.verdict.progress import Progress
from acverify.verdict.security_result import DcOutage, Status

Examiners = Callable[[int], Examiner]
Job = tuple[Any, ...]  # the number of a sweep, an outage, and what else the task takes

_TRIAL, _WORTH_A_POOL = 1.0, 8.0  # seconds spent in this process, and seconds that are then left
_PATIENCE = 10  # times the time of the intact OPF and a second, for an outage's quick steps
_HUNG_AFTER = 60.0  # seconds beyond the deadline of an outage


@dataclass(eq=False)
class Sweep:
    """What is known of one topology's outages. A later run takes up what an earlier one left."""

    start: Start
    outages: tuple[Outage, ...]
    uncorrected: dict[Outage, Examined] = field(default_factory=dict)
    corrected: dict[Outage, Corrected] = field(default_factory=dict)
    exhausted: set[Outage] = field(default_factory=set)  # more time would not settle these
    faults: dict[Outage, str] = field(default_factory=dict)

    def result(self, outage: Outage) -> Examined:
        left_out: Status = "unknown" if outage in self.faults else "skipped"
        if (found := self.uncorrected.get(outage)) is None:
            return outage_result(self.start.energised.network, outage, left_out)
        if outage in self.corrected or not self.start.options.corrective:
            return self.corrected[outage].result if outage in self.corrected else found
        dc = found.dc if found.dc and found.dc.status == "secure" else DcOutage(left_out)
        return replace(found, status="secure" if found.secure else left_out, dc=dc)

    def cut_short(self, depth: str) -> bool:
        return any(map(self.waiting, ("flow", "quick", depth)))

    def waiting(self, stage: str) -> list[Outage]:
        if stage == "flow":
            left = [each for each in self.outages if each not in self.uncorrected]
        elif stage == "quick" and self.start.options.corrective:
            unsafe = (each for each, found in self.uncorrected.items() if not _safe_in_both(found))
            left = [each for each in unsafe if each not in self.corrected]
        elif stage == "thorough":
            open_ = (each for each, c in self.corrected.items() if c.result.status == "unknown")
            left = [each for each in open_ if each not in self.exhausted]
        else:
            left = []
        return sorted(each for each in left if each not in self.faults)


def run_sweeps(sweeps: Sequence[Sweep], depth: str, deadline: Deadline, progress: Progress) -> None:
    """Every power flow comes before any redispatch, and every quick verdict before a hard one."""
    with ExitStack() as stack:
        runner = _Runner([sweep.start for sweep in sweeps], stack, deadline, progress)
        flows = _waiting(sweeps, "flow")
        for outcome in runner.map(_uncorrected, flows, "power flows"):
            if (sweep := _unless_faulty(sweeps, outcome)) and outcome.value:
                sweep.uncorrected[outcome.item[1]] = outcome.value
        for each in dict.fromkeys(("quick", depth)):
            _correct(sweeps, each, runner)


def _correct(sweeps: Sequence[Sweep], depth: str, runner: "_Runner") -> None:
    jobs = [
        (n, outage, sweeps[n].uncorrected[outage], depth) for n, outage in _waiting(sweeps, depth)
    ]
    least = _PATIENCE * (1 + sweeps[0].start.ac.seconds)
    for outcome in runner.map(_corrected, jobs, f"{depth} verdicts", least):
        if (sweep := _unless_faulty(sweeps, outcome)) and outcome.value:
            sweep.corrected[outcome.item[1]] = outcome.value
            if depth == "thorough" and not outcome.value.cut_short:
                sweep.exhausted.add(outcome.item[1])


class _Runner:
    def __init__(
        self, starts: list[Start], stack: ExitStack, deadline: Deadline, progress: Progress
    ) -> None:
        workers = starts[0].options.workers
        self._setup, self._stack = partial(_examiners, starts), stack
        self._deadline, self._progress = deadline, progress
        self._workers, self._may_move = workers or IN_PROCESS, workers is None
        self._pool: Pool[Examiners] | None = None

    def map(
        self, task: Callable[..., Any], jobs: list[Job], noun: str, least: float = 0.0
    ) -> Iterator[Outcome[Job, Any]]:
        """Each job is given its share of the time, and at `least` so many seconds."""
        left, began = deque(jobs), time.monotonic()
        pace = Pace(len(jobs), noun, deadline=self._deadline)
        hung = self._deadline.remaining + _HUNG_AFTER if least else _HUNG_AFTER
        while left and not self._deadline.passed:
            self._progress.starting(str(pace))
            self._pool = pool = self._pool or self._opened(len(left))
            drawn = self._drawn(left, pool, least)
            for outcome in pool.map(task, drawn, min(hung, 1e6), self._deadline):
                self._progress.starting(pace.advance())
                yield outcome
                if time.monotonic() - began > _TRIAL and self._moves(pace, len(left)):
                    break

    def _opened(self, jobs: int) -> Pool[Examiners]:
        return self._stack.enter_context(Pool(self._workers.at_most(jobs), self._setup))

    def _drawn(self, left: deque[Job], pool: Pool[Examiners], least: float) -> Iterator[Job]:
        while left:
            remaining = self._deadline.remaining
            seconds = min(remaining, max(least, remaining * pool.size / len(left)))
            yield (*left.popleft(), seconds)

    def _moves(self, pace: Pace, jobs: int) -> bool:
        """Leaves this process for every core, if enough work is left to pay for the start."""
        if not self._may_move or jobs < 2 or (pace.seconds_left or 0) < _WORTH_A_POOL:
            return False
        self._may_move = False
        if (cores := read_workers(None, None)).count > 1:
            self._workers, self._pool = cores, None
        return self._pool is None


def _examiners(starts: list[Start]) -> Examiners:
    return cache(lambda number: Examiner(starts[number]))


def _uncorrected(examiners: Examiners, job: Job) -> Examined:
    return examiners(job[0]).uncorrected(job[1])


def _corrected(examiners: Examiners, job: Job) -> Corrected:
    return examiners(job[0]).corrected(*job[1:])


def _waiting(sweeps: Sequence[Sweep], stage: str) -> list[Job]:
    return [(n, outage) for n, sweep in enumerate(sweeps) for outage in sweep.waiting(stage)]


def _unless_faulty(sweeps: Sequence[Sweep], outcome: Outcome[Job, Any]) -> Sweep | None:
    number, outage, *_ = outcome.item
    if outcome.fault is None:
        return sweeps[number]
    sweeps[number].faults[outage] = outcome.message or outcome.fault
    return None


def _safe_in_both(found: Examined) -> bool:
    return found.secure and found.dc is not None and found.dc.status == "secure"
