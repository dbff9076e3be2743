"""Runs the samples that a folder lacks, and sums up all that it holds."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

from acverify.ac.point import OperatingPoint
from acverify.dc.grid import dc_grid
from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.formats.candidate import Candidate
from acverify.formats.survey.folder import SAMPLES, SurveyFolder, digest, network_digest
from acverify.formats.survey.samples import Sample
from acverify.model.energised import energise
from acverify.parallel import Outcome, Pace, Pool, Workers
from acverify.phrases import counted
from acverify.studies.survey.classify import Classifier, Job
from acverify.studies.survey.draws import Draws
from acverify.studies.survey.ledger import Ledger
from acverify.studies.survey.result import Settings, SurveyResult
from acverify.studies.survey.tally import STEPS, Tally
from acverify.verdict.progress import Progress
from acverify.verdict.remarks import input_warnings
from acverify.verdict.triage import unswitched_start

DEFAULT_SAMPLES = 1000
_HANG_FACTOR, _HANG_SECONDS = 1.5, 10.0  # past a sample's limit, at which its solver counts as hung
_FAULTS = ("crash", "hang", "error")


class Survey:
    """The candidate's own topology is the unswitched network: samples open further lines."""

    def __init__(self, candidate: Candidate, settings: Settings) -> None:
        self._candidate, self._settings = candidate, settings
        network = candidate.topology.applied_to(candidate.network)
        network = replace(network, costs=None, dc_line_costs=None)  # a verdict needs none
        self._whole = energise(network, settings.flow_limit, settings.rating)
        if not len(self._whole.branch_rows):
            raise InputError(f"{network.name} has no energised line to open. Check its loads.")
        grid = dc_grid(self._whole, settings.dc_model)
        self._draws = Draws(grid, candidate.topology.switchable, settings)

    def folder(self, path: Path) -> SurveyFolder:
        network, limit = self._whole.network, self._settings.sample_limit
        settings = asdict(self._settings) | {
            "sample_limit": limit if limit < math.inf else None,
            "network": network_digest(network),
        }
        if self._candidate.topology.switchable is not None:
            settings["switchable"] = digest([row + 1 for row in self._draws.rows])
        return SurveyFolder(path, network.name, {"switchable": None} | settings)

    def run(
        self,
        folder: SurveyFolder,
        samples: int | None,
        workers: Workers,
        deadline: Deadline,
        progress: Progress,
    ) -> SurveyResult:
        progress.starting("reading the folder")
        self._ledger = Ledger(folder, Tally(sampled=not self._settings.exhaustive))
        asked = self._draws.population if self._settings.exhaustive else samples
        self._wanted = max(asked or folder.wanted or DEFAULT_SAMPLES, self._ledger.highest)
        if self._settings.distinct:
            self._wanted = min(self._wanted, max(self._draws.population, self._ledger.highest))
        folder.want(self._wanted)
        jobs = self._jobs(deadline)
        first = next(jobs, None)
        progress.starting("solving the unswitched network")
        solver, limit = self._settings.solver, self._settings.sample_limit
        verdict, start = unswitched_start(self._whole, solver, limit, deadline)
        if first and not deadline.passed:
            self._classify(chain([first], jobs), start, workers, deadline, progress)
        return self._result(verdict, asked)

    def _jobs(self, deadline: Deadline) -> Iterator[Job]:
        """The first comes only once every stored sample is known to belong."""
        self._require_own_samples()
        number = 0
        for number, rows in enumerate(islice(self._draws, self._wanted), 1):
            job = Job(number, rows, min(self._settings.sample_limit, deadline.remaining))
            if not self._ledger.holds(number, job.open):
                yield job
        self._wanted = number

    def _require_own_samples(self) -> None:
        number, highest = 0, self._ledger.highest
        for number, rows in enumerate(islice(self._draws, highest), 1):
            self._ledger.holds(number, tuple(row + 1 for row in rows))
        if number < highest:
            raise self._ledger.foreign(highest)

    def _classify(
        self,
        jobs: Iterator[Job],
        start: OperatingPoint,
        workers: Workers,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        ledger, limit = self._ledger, self._settings.sample_limit
        hang = _HANG_FACTOR * limit + _HANG_SECONDS if limit < math.inf else None
        setup = partial(Classifier, self._whole, start, self._settings)
        progress.starting("starting the workers")
        with Pool(workers.at_most(self._wanted - ledger.done), setup) as pool:
            pace = Pace(self._wanted, "samples", ledger.done, deadline)
            progress.starting(str(pace))
            for outcome in pool.map(Classifier.classify, jobs, hang, deadline):
                sample = _sample_of(outcome)
                # One that had less than its full time is left for the next run.
                if sample.category != "unknown" or outcome.fault or outcome.item.seconds == limit:
                    ledger.add(sample)
                    progress.starting(pace.advance())

    def _result(self, unswitched: str, asked: int | None) -> SurveyResult:
        tally, network = self._ledger.tally, self._whole.network
        overall, steps = tally.overall(), tally.steps()
        result = SurveyResult(
            case=network.name,
            settings=self._settings,
            drawn=str(self._draws),
            unswitched=unswitched,
            samples=overall.samples,
            wanted=self._wanted,
            complete=overall.samples == self._wanted,
            counts=overall.counts,
            shares=overall.shares,
            by_lines=tally.by_lines(),
            steps=steps,
            blamed=tally.blamed(network),
            cpu_seconds=round(sum(step.cpu_seconds for step in steps), 3),
        )
        # A survey needs no costs, so it has nothing to say of them.
        case = replace(self._candidate.network, costs=self._whole.grid.costs)
        warnings = chain(
            self._candidate.notes,
            input_warnings(case, self._candidate.topology, self._whole),
            self._ledger.warnings(),
            _run_warnings(result, asked),
        )
        return replace(result, warnings=tuple(dict.fromkeys(warnings)))


def _sample_of(outcome: Outcome[Job, Sample]) -> Sample:
    job, fault = outcome.item, str(outcome.fault)
    failed = Sample(job.number, job.open, "unknown", "unknown", fault, message=outcome.message)
    return outcome.value or failed


def _run_warnings(result: SurveyResult, asked: int | None) -> Iterator[str]:
    if result.unswitched != "feasible":
        yield f"The AC verdict with no line opened is {result.unswitched}, so blame means little."
    if asked and asked < result.wanted:
        yield f"The folder already goes to sample {result.wanted:,}, so all of those are counted."
    if asked and asked > result.wanted and not result.settings.exhaustive:
        yield f"The draws give no new topology after {result.wanted:,}, so the survey ends there."
    if not result.complete:
        yield (
            f"Time ran out after {result.samples:,} of {counted(result.wanted, 'sample')}. "
            "Run it again with the same folder to go on."
        )
    if not result.complete and result.settings.exhaustive:
        yield "An exhaustive run starts with the fewest lines, so these shares are no estimate."
    for step in result.steps:
        if step.step in _FAULTS:
            yield (
                f"{counted(step.samples, 'sample')} counted as unknown: {STEPS[step.step]}. "
                f'See "{step.step}" in {SAMPLES}.'
            )
