"""Writes topology.json."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from acverify.errors import InputError
from acverify.formats.atomic import is_among, require_writable, write_text
from acverify.formats.candidate import Candidate, FilePath
from acverify.formats.catalog import list_cases
from acverify.formats.topology_json import SCHEMA
from acverify.model.network import Network
from acverify.model.topology import Topology


def require_output(output: FilePath, candidate: Candidate, other_input: Path | None = None) -> None:
    """Call it before the solve, so that no work is lost to a bad path."""
    path = Path(output)
    require_writable(path)
    if candidate.case_file is None:
        raise InputError(
            f"{path}: a topology.json names its case, and this one is in no file. "
            "Save the network, for example with pandapower.to_json, and give that file."
        )
    if path.suffix.lower() in (".m", ".mat", ".raw") or is_among(path, [candidate.case_file]):
        raise InputError(f"{path}: a topology is not written over a case. Name a .json file.")
    if other_input is not None and is_among(path, [other_input]):
        raise InputError(f"{path}: this is an input. Name a new .json file.")
    if candidate.read_as and is_among(path, candidate.sources):  # a topology.json may be updated
        raise InputError(f"{path}: this is the input, in another format. Name a new .json file.")


def write_topology(output: FilePath, candidate: Candidate, topologies: Sequence[Topology]) -> None:
    """Writes the candidate with these topologies in place of its own: one, or one a period."""
    require_output(output, candidate)
    assert candidate.case_file is not None
    path, network = Path(output), candidate.network
    topologies = [_against_file(topology, candidate) for topology in topologies]
    document = {"schema": SCHEMA, "case": _case_reference(candidate.case_file, path.parent)}
    if candidate.periods:
        document["periods"] = [
            {"name": period.name, "weight": period.weight, **topology_keys(topology, network)}
            for period, topology in zip(candidate.periods, topologies, strict=True)
        ]
        document |= _meta(candidate.topology)
    else:
        (topology,) = topologies
        document |= topology_keys(topology, network)
    write_text(path, _layout(document))


def _against_file(topology: Topology, candidate: Candidate) -> Topology:
    """A file that was both case and candidate has branches off that the network has closed."""
    if candidate.case is None:
        return topology
    added = topology.branch_status(candidate.network) & ~candidate.case.network.branches.in_service
    return replace(topology, close=tuple(sorted({*topology.close, *added.nonzero()[0].tolist()})))


def _case_reference(case_file: Path, folder: Path) -> str:
    """A name where the case has one, so that the file works on another machine."""
    if any(Path(info.path) == case_file for info in list_cases().cases):
        return case_file.stem
    try:
        return Path(os.path.relpath(case_file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return case_file.resolve().as_posix()


def topology_keys(topology: Topology, network: Network) -> dict[str, Any]:
    p, q = topology.load_scale
    loads = {
        network.bus_name(bus): {k: v for k, v in vars(load).items() if v is not None}
        for bus, load in topology.loads.items()
    }
    keys: dict[str, Any] = {"open": _named(topology.open, network.names.branches)}
    if topology.switchable is not None:
        keys["switchable"] = _named(topology.switchable, network.names.branches)
    if (p, q) != (1, 1):
        keys["load_scale"] = p if p == q else {"p": p, "q": q}
    optional = {
        "close": _named(topology.close, network.names.branches),
        "loads": loads,
        "generators_off": _named(topology.generators_off, network.names.generators),
    }
    return keys | {key: value for key, value in optional.items() if value} | _meta(topology)


def _meta(topology: Topology) -> dict[str, Any]:
    return {} if topology.meta is None else {"meta": topology.meta}


def _named(positions: Sequence[int], names: tuple[str, ...]) -> list[int | str]:
    return [names[position] if names else int(position) + 1 for position in positions]


def _layout(document: dict[str, Any]) -> str:
    """One key a line, and one period a line."""
    texts = {key: json.dumps(value) for key, value in document.items()}
    if "periods" in document:
        periods = ",\n".join(f"    {json.dumps(period)}" for period in document["periods"])
        texts["periods"] = f"[\n{periods}\n  ]"
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in texts.items()) + "\n}\n"
