"""Writes the switched network with its AC solution, for users to replay in their own tool."""

import re
from pathlib import Path

from acverify.errors import InputError
from acverify.formats.atomic import is_among, require_writable, write_bytes, write_text
from acverify.formats.candidate import Candidate, FilePath
from acverify.formats.content import naming
from acverify.formats.export import matpower, pandapower
from acverify.formats.export.point import SolvedPoint
from acverify.formats.matlab.script import Fields
from acverify.formats.optional import optional_library
from acverify.model.network import Network
from acverify.model.topology import Topology

__all__ = ["SolvedPoint", "export_solution", "export_variant", "require_export"]


def require_export(path: FilePath, candidate: Candidate) -> None:
    """Call it before the solve, so that no work is lost to a bad path."""
    file, suffix = Path(path), Path(path).suffix.lower()
    require_writable(file)
    with naming(file):
        if suffix not in (".m", ".mat", ".json"):
            raise InputError("name a .m or .mat file for MATPOWER, or a .json for pandapower.")
        if is_among(file, filter(None, (candidate.case_file, *candidate.sources))):
            raise InputError("an export is not written over an input. Name a new file.")
        if candidate.periods:
            raise InputError("an export holds one period. Choose it with --instance.")
        if suffix == ".m" and not re.fullmatch(r"[A-Za-z]\w*", file.stem, re.ASCII):
            raise InputError("MATLAB cannot call this name. Use a letter, then letters, digits, _.")
        if suffix == ".json":
            optional_library("pandapower")


def export_solution(
    path: FilePath, candidate: Candidate, topology: Topology, point: SolvedPoint
) -> None:
    require_export(path, candidate)
    file, network = Path(path), topology.applied_to(candidate.network)
    original = candidate.case.original if candidate.case else None
    if file.suffix.lower() == ".json":
        own = candidate.case if original is not None and not isinstance(original, Fields) else None
        write_text(file, pandapower.solved_json(network, own, point))
        return
    _write_case(file, network, _solved_tables(candidate, network, point), "switched")


def export_variant(file: Path, candidate: Candidate, network: Network, point: SolvedPoint) -> None:
    """A MATPOWER case of the candidate's network with other loads and generator limits."""
    tables = _solved_tables(candidate, network, point)
    matpower.widen_generators(tables["gen"], candidate.network, network)
    _write_case(file, network, tables, "congested")


def _solved_tables(candidate: Candidate, network: Network, point: SolvedPoint) -> matpower.Tables:
    original = candidate.case.original if candidate.case else None
    return matpower.solved_tables(
        network, original if isinstance(original, Fields) else None, point
    )


def _write_case(file: Path, network: Network, tables: matpower.Tables, state: str) -> None:
    if file.suffix.lower() == ".m":
        write_text(file, matpower.script(file.stem, network, tables, state))
    else:
        write_bytes(file, matpower.saved(network, tables))
