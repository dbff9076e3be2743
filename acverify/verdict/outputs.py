"""The files that a check can write: a certificate, and the solved network."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acverify.errors import InputError, Problems
from acverify.formats.candidate import Candidate, FilePath
from acverify.formats.certificate import (
    Certificate,
    Claim,
    StoredCheck,
    StoredPoint,
    require_certificate,
    write_certificate,
)
from acverify.formats.export import export_solution, require_export
from acverify.model.topology import Topology
from acverify.verdict.checker import Checker
from acverify.verdict.operating_point import solved_point
from acverify.verdict.result import CheckResult

Checked = tuple[Checker, Topology, CheckResult]


@dataclass(frozen=True)
class Outputs:
    certificate: FilePath | None = None
    export: FilePath | None = None

    def require(self, candidate: Candidate, *others: FilePath | None) -> None:
        """Raises InputError for a file that could not be written, before any work is done."""
        problems = Problems()
        for path, require in (
            (self.certificate, require_certificate),
            (self.export, require_export),
        ):
            with problems.collecting():
                if path is not None:
                    require(path, candidate)
        problems.raise_if_any()
        paths = [Path(each).resolve() for each in (self.certificate, self.export, *others) if each]
        if len(set(paths)) < len(paths):
            raise InputError("One file is named for two outputs. Give each its own.")

    def write(self, checks: Sequence[Checked]) -> None:
        """The export is written only for a feasible topology."""
        checker, topology, result = checks[0]
        if self.certificate is not None:
            stored, options = tuple(_stored(*each) for each in checks), checker.options
            whole = Certificate(checker.network, options.flow_limit, options.rating, stored)
            write_certificate(self.certificate, whole)
        if self.export is not None and result.ac is not None:
            point = solved_point(checker.network, result.ac)
            export_solution(self.export, checker.candidate, topology, point)


def _stored(checker: Checker, topology: Topology, result: CheckResult) -> StoredCheck:
    finding, evidence = checker.ladder(topology).finding, checker.bound_evidence or {}
    stored = StoredCheck(result.name, topology, result.verdict)
    if result.proof is not None:
        proof = finding.mismatch.evidence if finding.mismatch else None
        return replace(stored, mismatch=Claim(result.proof.min_mismatch_pu, proof))
    bounds = {
        name: Claim(math.inf if bound.value is None else bound.value, evidence.get(name))
        for name, bound in result.bounds.items()
        if bound.status in ("bounded", "infeasible")
    }
    if result.ac is None or finding.solution is None:
        return replace(stored, bounds=bounds)
    found = finding.solution.point
    point = StoredPoint(found.vm, found.va, found.dispatch, result.ac.cost)
    return replace(stored, point=point, bounds=bounds)
