"""The gap report, as users call it."""

import json
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Unpack

from acverify.deadline import Deadline
from acverify.errors import InputError, Problems
from acverify.formats.atomic import is_among, require_writable, write_text
from acverify.formats.candidate import CaseSource, FilePath, read_candidate
from acverify.formats.reading import Reading, ReadingOptions, validated
from acverify.parallel import IN_PROCESS, read_workers
from acverify.render.gaps import tables
from acverify.render.html import gaps_page
from acverify.studies.gaps.inputs import flattened, list_sources, read_entries
from acverify.studies.gaps.result import GapsResult
from acverify.studies.gaps.run import Settings, solve_rows
from acverify.verdict.options import BOUNDS, deadline_from, read_options, require_time_limit
from acverify.verdict.progress import Listener, Progress
from acverify.version import __version__

_VIEWS: dict[str, Callable[[GapsResult], str]] = {
    "gaps.html": gaps_page,
    "gaps.json": lambda result: json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n",
    "gaps.csv": tables.csv_table,
    "gaps.md": tables.markdown_table,
    "gaps.tex": tables.latex_table,
}


def gaps(
    *inputs: Any,
    out: FilePath | None = None,
    case: CaseSource | None = None,
    bounds: str | Iterable[str] | None = BOUNDS,
    ots_bound: bool = False,
    solver: str = "clarabel",
    time_limit: float | None = None,
    flow_limit: str | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> GapsResult:
    """The verdict, the costs and each relaxation's bound and gap, for many cases and topologies.

    An input is a case's name, a file, a folder, a network or a topology in memory, or a list of
    these. One that cannot be read gives a row with an `error`; InputError is raised only for bad
    options, or if none can be read. `out` is a folder for the page and the tables. `time_limit` is
    in seconds for the whole call; the default is 120 a row. The rest is as in `check`.
    """
    start, problems, report = Deadline.after(0), Problems(), Progress(progress)
    with problems.collecting():
        options = read_options(bounds, solver, flow_limit or "apparent", rating, dc_model)
    with problems.collecting():
        require_time_limit(time_limit)
    with problems.collecting():
        where = read_workers(workers, scheduler)
    with problems.collecting():
        how = validated(Reading(**reading))
    with problems.collecting():
        if case is not None:
            read_candidate(None, case)
    if not (sources := list_sources(flattened(inputs), case is not None)):
        problems.add("No input is given. Name cases, topology files or folders.")
    problems.raise_if_any()
    deadline = deadline_from(start, time_limit or float("inf"), 1)
    entries, files = read_entries(sources, case, how, deadline, report)
    if all(entry.row.error == "input" for entry in entries):
        raise InputError(*(line for entry in entries for line in entry.row.message.splitlines()))
    if out is not None:
        _require_folder(Path(out), files)
    if workers is None and scheduler is None and len(entries) == 1:
        where = IN_PROCESS
    settings = Settings(options, flow_limit is None, bool(ots_bound))
    rows = solve_rows(entries, settings, where, None if time_limit is None else deadline, report)
    result = GapsResult(
        *(rows, options.bounds, settings.ots_bound, options.solver, options.rating),
        *(options.dc_model, __version__, time.monotonic() - start.end),
    )
    for name, view in _VIEWS.items() if out is not None else ():
        write_text(Path(out or "", name), view(result))
    return result


def _require_folder(folder: Path, inputs: set[Path]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: this is a file. Name a folder for the report.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{folder}: cannot be made ({reason}). Check the path.") from None
    for name in _VIEWS:
        require_writable(folder / name)
        if is_among(folder / name, inputs):
            raise InputError(f"{folder / name}: this is an input. Name another folder.")
