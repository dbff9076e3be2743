"""Turns cases, topology files and folders into the entries of a gap report."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from acverify.deadline import Deadline
from acverify.errors import InputError
from acverify.formats.candidate import Candidate, CaseSource, read_candidate
from acverify.formats.catalog import find_case
from acverify.formats.reading import Reading
from acverify.formats.switching.pypsa import pypsa_files
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.parallel import Pace, described
from acverify.phrases import excerpt
from acverify.studies.gaps.result import GapRow
from acverify.verdict.progress import Progress

MOST_ROWS = 100_000
REPORT_FILES = tuple(f"gaps.{suffix}" for suffix in ("html", "csv", "json", "md", "tex"))
_STANDING_ALONE = (".m", ".mat", ".json", ".raw")
_NEEDING_A_CASE = (".csv", ".tsv", ".xlsx", ".sol", ".npy", ".xml")


@dataclass(frozen=True, eq=False)
class Entry:
    """A row as far as reading fills it, and what to solve for the rest, if it could be read."""

    row: GapRow
    candidate: Candidate | None = None


@dataclass(frozen=True)
class Source:
    """`value` is a path, a case's name, an object, or the error that listing a folder gave."""

    label: str
    value: Any


def list_sources(inputs: Iterable[Any], has_case: bool) -> list[Source]:
    """Each file once, however often it is named."""
    suffixes = _STANDING_ALONE + _NEEDING_A_CASE * has_case
    found: dict[object, Source] = {}
    for number, given in enumerate(inputs, 1):
        if not isinstance(given, str | os.PathLike):
            found[number] = Source(f"input {number}", given)
            continue
        for source in _named(os.fsdecode(given), suffixes):
            found.setdefault(_identity(source), source)
            _require_few(len(found))
    return list(found.values())


def _identity(source: Source) -> str:
    return os.path.realpath(source.value) if isinstance(source.value, Path) else source.label


def _named(name: str, suffixes: tuple[str, ...]) -> Iterator[Source]:
    if not os.path.isdir(name):  # noqa: PTH112 (pathlib raises on long names)
        yield Source(name, Path(name) if os.path.lexists(name) else name)
        return
    inside = _in_folder(Path(name), suffixes)
    empty = InputError(f"{name}: the folder has no file ending in {', '.join(suffixes)}.")
    yield next(inside, Source(name, empty))
    yield from inside


def _in_folder(folder: Path, suffixes: tuple[str, ...]) -> Iterator[Source]:
    """Without hidden files, links to folders, and the files of an earlier report."""
    try:
        paths = [folder] if pypsa_files(folder) else sorted(folder.iterdir(), key=_natural)
    except (OSError, InputError) as error:
        reason = getattr(error, "strerror", None) or error
        yield Source(str(folder), InputError(f"{folder}: cannot be read ({reason})."))
        return
    for path in paths:
        if path == folder:
            yield Source(str(path), path)
        elif path.name.startswith((".", "~$", "__")) or path.name in REPORT_FILES:
            continue
        elif path.is_dir():
            yield from () if path.is_symlink() else _in_folder(path, suffixes)
        elif path.suffix.lower() in suffixes and (path.is_file() or not path.exists()):
            yield Source(str(path), path)


def _natural(path: Path) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(20), path.name)


def read_entries(
    sources: list[Source],
    case: CaseSource | None,
    reading: Reading,
    deadline: Deadline,
    progress: Progress,
) -> tuple[list[Entry], set[Path]]:
    """An entry for each period of each source, and the files that were read."""
    entries: list[Entry] = []
    files: set[Path] = set()
    networks: dict[Path, Network] = {}
    pace = Pace(len(sources), "inputs read", deadline=deadline)
    for source in sources:
        row = GapRow(source.label)
        try:
            if deadline.passed:
                entries.append(Entry(replace(row, verdict="unknown", cut_short=("verdict",))))
                continue
            candidate = _read(source.value, case, reading)
            files.update(filter(None, (candidate.case_file, *candidate.sources)))
            entries += _entries(row, _sharing(candidate, networks))
        except InputError as error:
            entries.append(Entry(replace(row, error="input", message=str(error))))
        except Exception as error:  # one input must not lose the others
            entries.append(Entry(replace(row, error="fault", message=described(error))))
        _require_few(len(entries))
        progress.starting(pace.advance())
    return entries, files


def _read(value: Any, case: CaseSource | None, reading: Reading) -> Candidate:
    if isinstance(value, InputError):
        raise value
    if isinstance(value, str):
        if Path(value).suffix:
            raise InputError(f"{excerpt(value, 300)}: no such file. Check the path.")
        return read_candidate(None, find_case(value, Path()))
    if value is None or isinstance(value, int | float | bytes):
        raise InputError(f"{value!r} is no input. Give a case's name, a path, or a topology.")
    return read_candidate(value, case, reading=reading)


def _sharing(candidate: Candidate, networks: dict[Path, Network]) -> Candidate:
    """Many topologies of one case hold one copy of it, and none of the file's own tables."""
    network, file, case = candidate.network, candidate.case_file, candidate.case
    if file is not None and case is not None and case.network is network:
        network = networks.setdefault(file.resolve(), network)
    return replace(candidate, network=network, case=None)


def _entries(row: GapRow, candidate: Candidate) -> Iterator[Entry]:
    network = candidate.network
    named: list[tuple[str | None, Topology]] = [
        (period.name, period.topology) for period in candidate.periods
    ]
    for period, topology in named or [(None, candidate.topology)]:
        filled = replace(
            row,
            period=period,
            case=network.name,
            buses=int(network.buses.in_service.sum()),
            branches=int(topology.branch_status(network).sum()),
            open=tuple(each + 1 for each in topology.open),
            open_names=tuple(map(network.branch_name, topology.open)),
            close=tuple(each + 1 for each in topology.close),
        )
        yield Entry(filled, replace(candidate, topology=topology, periods=()))


def _require_few(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"A report holds at most {MOST_ROWS:,} rows. Split the inputs.")


def flattened(inputs: Iterable[Any]) -> Iterator[Any]:
    """Inputs may be given one by one, or in lists."""
    for given in inputs:
        is_one = isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable)
        yield from [given] if is_one else given
