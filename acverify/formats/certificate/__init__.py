"""Certificates: a network, its topologies, and the evidence for what was said of them."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.atomic import is_among, require_writable, write_text
from acverify.formats.candidate import Candidate, FilePath
from acverify.formats.certificate import evidence, network, values
from acverify.formats.content import naming
from acverify.formats.json_file import parse_json
from acverify.formats.limits import MOST_BYTES
from acverify.formats.text import decoded, read_bytes
from acverify.formats.topology_json import parse_topology
from acverify.formats.topology_out import topology_keys
from acverify.model.energised import RATINGS
from acverify.model.network import Network
from acverify.model.topology import Topology
from relaxations.arrays import Floats
from relaxations.evidence import Evidence

KIND, SCHEMA = "acverify certificate", 1


@dataclass(frozen=True, eq=False)
class StoredPoint:
    """Per unit and radians, over what is energised, in the order of the network's tables."""

    vm: Floats
    va: Floats
    dispatch: Floats
    cost: float | None


@dataclass(frozen=True, eq=False)
class Claim:
    """A lower bound. With no evidence, it rests on the islands' balance, or on another claim."""

    value: float
    evidence: Evidence | None


@dataclass(frozen=True, eq=False)
class StoredCheck:
    name: str | None
    topology: Topology
    verdict: str
    point: StoredPoint | None = None
    mismatch: Claim | None = None
    bounds: dict[str, Claim] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Certificate:
    network: Network
    flow_limit: Any
    rating: str
    checks: tuple[StoredCheck, ...]


def require_certificate(path: FilePath, candidate: Candidate) -> None:
    """Call it before the solve, so that no work is lost to a bad path."""
    require_writable(Path(path))
    if is_among(Path(path), filter(None, (candidate.case_file, *candidate.sources))):
        raise InputError(f"{path}: a certificate is not written over an input. Name a new file.")


def write_certificate(path: FilePath, certificate: Certificate) -> None:
    document = {
        "kind": KIND,
        "schema": SCHEMA,
        "flow_limit": certificate.flow_limit,
        "rating": certificate.rating,
        "network": network.to_document(certificate.network),
        "checks": [_check_document(each, certificate.network) for each in certificate.checks],
    }
    text = json.dumps(document, separators=(",", ":"), allow_nan=False)
    if len(text) >= MOST_BYTES:
        raise InputError(
            f"{path}: the certificate would pass {MOST_BYTES // 10**6} MB, the most that can be "
            "read again. Check fewer periods at a time, or ask for fewer bounds."
        )
    write_text(Path(path), text + "\n")


def read_certificate(path: FilePath) -> Certificate:
    with naming(Path(path)):
        document = parse_json(decoded(read_bytes(Path(path))))
        if not isinstance(document, dict) or document.get("kind") != KIND:
            raise InputError(
                "this is no certificate. Write one with: acverify check --certificate F"
            )
        if (schema := document.get("schema")) != SCHEMA:
            newer = isinstance(schema, int) and schema > SCHEMA
            raise InputError(
                "it is newer than this release reads. Upgrade acverify."
                if newer
                else values.damaged("schema")
            )
        with values.reading("network"):
            case = network.from_document(document["network"])
        with values.reading("flow_limit or rating"):
            limit = values.one_of(document["flow_limit"], ("apparent", "real", "current"))
            rating = values.one_of(document["rating"], RATINGS)
        with values.reading("checks"):
            checks = tuple(_read_check(each, case) for each in document["checks"])
            values.require(len(checks) > 0)
        return Certificate(case, limit, rating, checks)


def _check_document(check: StoredCheck, case: Network) -> dict[str, Any]:
    point = check.point and {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in vars(check.point).items()
    }
    return {
        "name": check.name,
        "topology": topology_keys(check.topology, case),
        "verdict": check.verdict,
        "point": point,
        "mismatch": check.mismatch and _claim_document(check.mismatch),
        "bounds": {name: _claim_document(claim) for name, claim in check.bounds.items()},
    }


def _claim_document(claim: Claim) -> dict[str, Any]:
    stored = claim.evidence and evidence.to_document(claim.evidence)
    return {"value": values.written(claim.value), "evidence": stored}


def _read_check(document: Any, case: Network) -> StoredCheck:
    topology, periods = parse_topology(document["topology"], case)
    values.require(not periods)
    point, mismatch = document["point"], document["mismatch"]
    if point is not None:
        cost = None if point["cost"] is None else values.number(point["cost"])
        vm, va, dispatch = (values.floats(point[key]) for key in ("vm", "va", "dispatch"))
        point = StoredPoint(vm, va, dispatch, cost)
    return StoredCheck(
        None if document["name"] is None else str(document["name"]),
        topology,
        values.one_of(document["verdict"], ("feasible", "infeasible", "unknown")),
        point,
        None if mismatch is None else _read_claim(mismatch),
        {name: _read_claim(claim) for name, claim in document["bounds"].items()},
    )


def _read_claim(document: Any) -> Claim:
    stored = document["evidence"]
    with values.reading("evidence"):
        found = None if stored is None else evidence.from_document(stored)
    return Claim(values.number(document["value"]), found)
