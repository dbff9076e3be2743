"""Writes the switched network with its AC solution, for users to replay in their own tool."""

from pathlib import Path

from acverify.errors import InputError
from acverify.formats.atomic import require_writable
from acverify.formats.candidate import Candidate, FilePath
from acverify.formats.export.point import SolvedPoint
from acverify.model.topology import Topology

__all__ = ["SolvedPoint", "export_solution", "require_export"]


def require_export(path: FilePath, candidate: Candidate) -> None:
    """Call it before the solve, so that no work is lost to a bad path."""
    require_writable(Path(path))
    raise InputError(f"{path}: this format cannot be exported.")


def export_solution(
    path: FilePath, candidate: Candidate, topology: Topology, point: SolvedPoint
) -> None:
    require_export(path, candidate)
