"""Puts a topology file, a case and the branches named in a call together into one candidate."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acverify.errors import InputError, Problems
from acverify.formats.catalog import find_case
from acverify.formats.json_file import read_json
from acverify.formats.matpower import read_case
from acverify.formats.reading import Reading, validated
from acverify.formats.topology_json import parse_topology
from acverify.model.network import Network
from acverify.model.references import shown
from acverify.model.topology import Period, Topology

FilePath = str | os.PathLike[str]
CaseSource = FilePath | Mapping[str, Any]  # a pandapower net is a mapping
TopologySource = FilePath | Mapping[str, Any] | Iterable[Any]
BranchList = str | Iterable[int | str]


@dataclass(frozen=True, eq=False)
class Candidate:
    """With periods, `topology` is only what they inherit. `keys` are those that were given."""

    network: Network
    topology: Topology
    periods: tuple[Period, ...]
    case_file: Path
    keys: frozenset[str]
    read_as: str = ""
    notes: tuple[str, ...] = ()


def read_candidate(
    source: TopologySource | None,
    case: CaseSource | None = None,
    open: BranchList | None = None,
    close: BranchList | None = None,
    switchable: BranchList | None = None,
    reading: Reading = Reading(),  # noqa: B008 (it is frozen)
) -> Candidate:
    reading = validated(reading)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    document = _document(source, path)
    problems, network = Problems(), None
    with problems.collecting():
        case_file = _named_case(document, path) if case is None else _case_file(case, Path())
        network = read_case(case_file)
    for key, branches in (("open", open), ("close", close), ("switchable", switchable)):
        if branches is not None and key in document and not _is_empty_list(document[key]):
            problems.add(
                f"{key} is given both in {path or 'the topology'} and beside it. Keep one."
            )
        elif branches is not None:
            document[key] = _split(branches) if isinstance(branches, str) else branches
    with problems.collecting(str(path or "")):
        topology, periods = parse_topology(document, network)
    problems.raise_if_any()
    assert network is not None
    return Candidate(network, topology, periods, case_file, frozenset(document))


def _document(source: object, path: Path | None) -> dict[str, Any]:
    if path is not None and path.suffix.lower() == ".m":
        raise InputError(f"{path}: this is a case, not a topology.json. Give it with --case.")
    document = {} if source is None else source if path is None else read_json(path)
    if not isinstance(document, Mapping):
        raise InputError(
            f"{path or 'topology'}: {shown(document)} is not a topology. "
            'Write an object such as {"case": "case118", "open": [44]}.'
        )
    return dict(document)


def _named_case(document: Mapping[str, Any], path: Path | None) -> Path:
    place = f"{path}: " if path else ""
    if "case" not in document:
        raise InputError(f'{place}no case is named. Give --case, or "case" in a topology.json.')
    try:
        return _case_file(document["case"], path.parent if path else Path())
    except InputError as error:
        raise InputError(f"{place}case: {error}") from None


def _case_file(case: object, folder: Path) -> Path:
    if not isinstance(case, str | os.PathLike):
        raise InputError(f"{shown(case)} names no case. Give a name, or the path of a .m file.")
    return find_case(case, folder)


def _split(text: str) -> list[str]:
    return [part for part in text.split(",") if part.strip()]


def _is_empty_list(value: object) -> bool:
    return isinstance(value, list | tuple) and not value
