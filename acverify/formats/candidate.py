"""Puts a topology in any format, a case and the branches named in a call into one candidate."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from acverify.errors import InputError, Problems
from acverify.formats.case import Case, case_from, read_case
from acverify.formats.catalog import find_case
from acverify.formats.content import Content, Kind, file_content, naming, object_content
from acverify.formats.reading import Reading, refuse_options, validated
from acverify.formats.switching.difference import from_difference, from_own_network
from acverify.formats.switching.dispatch import read_switching
from acverify.formats.switching.documents import holds_statuses
from acverify.formats.switching.pypsa import from_pypsa, pypsa_files
from acverify.formats.switching.result import Switching
from acverify.formats.topology_json import one_period, parse_topology, row_notes
from acverify.model.network import Network
from acverify.model.references import shown
from acverify.model.topology import Period, Topology

FilePath = str | os.PathLike[str]
CaseSource = FilePath | Mapping[str, Any]  # a pandapower net is a mapping
TopologySource = FilePath | Mapping[str, Any] | Iterable[Any]
BranchList = str | Iterable[int | str]


@dataclass(frozen=True, eq=False)
class Candidate:
    """With periods, `topology` is only what they inherit. `keys` are those that were given.

    `case_file` is None for a network in memory. `read_as` is empty for a topology.json. `case` is
    the network as its file has it. `sources` are the other files that were read.
    """

    network: Network
    topology: Topology
    periods: tuple[Period, ...]
    case_file: Path | None
    keys: frozenset[str]
    read_as: str = ""
    notes: tuple[str, ...] = ()
    case: Case | None = None
    sources: tuple[Path, ...] = ()


def read_candidate(
    source: TopologySource | None,
    case: CaseSource | None = None,
    open: BranchList | None = None,
    close: BranchList | None = None,
    switchable: BranchList | None = None,
    reading: Reading = Reading(),  # noqa: B008 (it is frozen)
) -> Candidate:
    reading = validated(reading)
    given = {"open": open, "close": close, "switchable": switchable}
    lists = {key: _split(value) for key, value in given.items() if value is not None}
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    with naming(path):
        content = _content(source, path)
    if content.kind is Kind.JSON and not holds_statuses(content.value, reading):
        return _from_topology_json(dict(content.value), path, case, lists, reading)
    if beside := sorted(lists.keys() - {"switchable"}):
        raise InputError(
            f"{path or 'The topology'} gives the statuses, so --{beside[0]} cannot. "
            "Leave one out; a network to switch goes in --case."
        )
    candidate = _from_other_format(content, path, case, reading)
    return _with_switchable(candidate, lists) if lists else candidate


def _content(source: object, path: Path | None) -> Content:
    if path is None:
        return object_content({} if source is None else source)
    files = pypsa_files(path)
    return Content(Kind.PYPSA, files) if files else file_content(path)


def _from_topology_json(
    document: dict[str, Any],
    path: Path | None,
    case: CaseSource | None,
    lists: dict[str, Any],
    reading: Reading,
) -> Candidate:
    problems, found = Problems(), None
    with problems.collecting():
        case_file, found = _case(_named_case(document, path) if case is None else case)
    with problems.collecting(str(path or "")):
        refuse_options(reading, "a topology.json or --open", *set(reading.given()) - {"instance"})
    for key, branches in lists.items():
        if key in document and not _is_empty_list(document[key]):
            problems.add(
                f"{key} is given both in {path or 'the topology'} and beside it. Keep one."
            )
        else:
            document[key] = branches
    with problems.collecting(str(path or "")):
        topology, periods = parse_topology(document, found.network if found else None)
        if reading.instance_name is not None:
            topology, periods = one_period(periods, reading.instance_name), ()
    problems.raise_if_any()
    assert found is not None
    keys, sources = frozenset(document), (path,) if path else ()
    notes = row_notes(document, found.network)
    return Candidate(found.network, topology, periods, case_file, keys, "", notes, found, sources)


def _from_other_format(
    content: Content, path: Path | None, case: CaseSource | None, reading: Reading
) -> Candidate:
    if case is None and not content.has_network:
        raise InputError(
            f"{path or 'topology'}: this {content.kind.value} names no case. Give --case."
        )
    case_file, found = (path, None) if case is None else _case(case)
    with naming(path or "topology"):
        if content.has_network:
            own = _own_case(content, path, reading)
            found = found or own
            network, switching = (
                from_own_network(own.network, own.solved)
                if case is None
                else (found.network, from_difference(found.network, own.network, own.solved))
            )
        else:
            assert found is not None
            network, switching = found.network, _switching(found.network, content, reading)
    sources = tuple(content.value) if content.kind is Kind.PYPSA else (path,) if path else ()
    return Candidate(
        network,
        switching.topology,
        switching.periods,
        case_file,
        frozenset({"open", "periods"} if switching.periods else {"open"}),
        switching.read_as,
        switching.notes,
        found,
        sources,
    )


def _switching(network: Network, content: Content, reading: Reading) -> Switching:
    if content.kind is Kind.PYPSA:
        return from_pypsa(network, content.value, reading)
    return read_switching(network, content, reading)


def _own_case(content: Content, path: Path | None, reading: Reading) -> Case:
    usable = {"variable"} if content.kind is Kind.MATPOWER_SAVED else set()
    refuse_options(reading, f"this {content.kind.value}", *set(reading.given()) - usable)
    return case_from(content, path.stem if path else "", reading.variable)


def _with_switchable(candidate: Candidate, lists: dict[str, Any]) -> Candidate:
    rows = parse_topology(lists, candidate.network)[0].switchable
    periods = (replace(p, topology=replace(p.topology, switchable=rows)) for p in candidate.periods)
    return replace(
        candidate,
        topology=replace(candidate.topology, switchable=rows),
        periods=tuple(periods),
        keys=candidate.keys | {"switchable"},
    )


def _named_case(document: Mapping[str, Any], path: Path | None) -> CaseSource:
    place = f"{path}: " if path else ""
    if "case" not in document:
        raise InputError(f'{place}no case is named. Give --case, or "case" in a topology.json.')
    with naming(f"{place}case"):
        if isinstance(case := document["case"], str | os.PathLike):
            return find_case(case, path.parent if path else Path())
        if path is None:
            return case
        raise _no_case(case)


def _case(case: object) -> tuple[Path | None, Case]:
    if isinstance(case, str | os.PathLike):
        file = find_case(case, Path())
        return file, read_case(file)
    with naming("case"):
        if not (content := object_content(case)).has_network:
            raise _no_case(case)
        return None, case_from(content, "")


def _no_case(case: object) -> InputError:
    return InputError(f"{shown(case)} names no case. Give a name, or the path of a network file.")


def _split(branches: BranchList) -> Any:
    return [p for p in branches.split(",") if p.strip()] if isinstance(branches, str) else branches


def _is_empty_list(value: object) -> bool:
    return isinstance(value, list | tuple) and not value
