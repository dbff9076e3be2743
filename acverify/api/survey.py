"""The survey, as users call it."""

import json
import math
import os
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

from acverify.deadline import Deadline
from acverify.errors import InputError, Problems
from acverify.formats import atomic
from acverify.formats.candidate import (
    BranchList,
    Candidate,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.reading import Reading, ReadingOptions
from acverify.formats.survey.folder import PAGE, RESULT
from acverify.model.references import shown
from acverify.parallel import read_workers
from acverify.render.html import survey_page
from acverify.studies.survey.result import Settings, SurveyResult
from acverify.studies.survey.run import Survey
from acverify.studies.survey.settings import (
    Lines,
    read_lines,
    read_sample_limit,
    read_samples,
)
from acverify.verdict.options import choice, count, deadline_from, read_options, require_time_limit
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.triage import DEPTHS


def survey(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    out: FilePath | None = None,
    samples: int | None = None,
    exhaustive: bool = False,
    lines: Lines = (Settings.fewest_lines, Settings.most_lines),
    seed: int = Settings.seed,
    distinct: bool = False,
    connected: bool = False,
    switchable: BranchList | None = None,
    effort: str = Settings.effort,
    sample_limit: float = Settings.sample_limit,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    solver: str = "clarabel",
    flow_limit: str | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> SurveyResult:
    """Opens random lines, and counts the topologies that run in DC, in AC, in both or in neither.

    `out` is a folder for the samples, the result and a page. A second call with it goes on from
    where the first ended. `samples` defaults to what the folder was last asked for, or 1,000.
    A `topology` gives the loads, units and lines that the samples start from.
    `sample_limit` is in seconds for one sample; `time_limit`, if given, for the whole call.
    Bad input raises InputError, which lists every problem found.
    """
    began, problems = Deadline.after(0), Problems()
    with problems.collecting():
        candidate = read_candidate(topology, case, None, None, switchable, Reading(**reading))
        _require_one_period(candidate)
        flow_limit = candidate.network.flow_limit if flow_limit is None else flow_limit
    with problems.collecting():
        options = read_options(None, solver, flow_limit or "apparent", rating, dc_model)
    with problems.collecting():
        fewest, most = read_lines(lines)
    with problems.collecting():
        samples = read_samples(samples, exhaustive)
    with problems.collecting():
        seed = count("seed", seed)
    with problems.collecting():
        effort = choice("effort", effort, DEPTHS)
    with problems.collecting():
        sample_limit = read_sample_limit(sample_limit)
    with problems.collecting():
        require_time_limit(time_limit)
    with problems.collecting():
        pool = read_workers(workers, scheduler)
    if out is not None and not (isinstance(out, str | os.PathLike) and str(out)):
        problems.add(f"out: {shown(out)} is not a path. Name a folder for the survey.")
    problems.raise_if_any()

    settings = Settings(
        fewest_lines=fewest,
        most_lines=most,
        seed=0 if exhaustive else seed,
        distinct=bool(distinct or exhaustive),
        connected=bool(connected),
        exhaustive=bool(exhaustive),
        effort=effort,
        sample_limit=sample_limit,
        solver=options.solver,
        flow_limit=options.flow_limit,
        rating=options.rating,
        dc_model=options.dc_model,
    )
    study = Survey(candidate, settings)
    deadline = deadline_from(began, time_limit or math.inf, 1)
    with ExitStack() as stack:
        path = Path(stack.enter_context(TemporaryDirectory()) if out is None else out)
        folder = stack.enter_context(study.folder(path))
        result = study.run(folder, samples, pool, deadline, Progress(progress))
        if out is not None:
            atomic.write_text(path / RESULT, json.dumps(result.to_dict(), indent=1) + "\n")
            atomic.write_text(path / PAGE, survey_page(result))
    return result


def _require_one_period(candidate: Candidate) -> None:
    if candidate.periods:
        raise InputError(
            "The topology has periods, and a survey is of one set of loads. "
            "Choose one with --instance."
        )
