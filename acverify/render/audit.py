"""An audit's result, on a terminal."""

import json

from acverify.phrases import counted, excerpt
from acverify.render.text import table, tally
from acverify.verdict.audit import AuditedClaim, AuditResult, Subject

_LIMITED = {"apparent": "apparent power", "real": "real power", "current": "current"}
_MOST_CHARACTERS = 400  # of a topology; --json has all of it


def lines(result: AuditResult) -> list[str]:
    about = [f"Rating {result.rating} limits {_LIMITED[result.flow_limit]}."]
    about += map(_topology, result.subjects)
    claims = ["", *table([_row(claim) for claim in result.claims], "<<<")] if result.claims else []
    return [_headline(result), *about, *claims]


def _headline(result: AuditResult) -> str:
    said = tally(subject.verdict for subject in result.subjects)
    said = said if len(result.subjects) > 1 else result.subjects[0].verdict
    failed, claims = sum(not c.holds for c in result.claims), counted(len(result.claims), "claim")
    if failed:
        return f"DOES NOT HOLD  {result.case}, claimed {said}: {failed} of {claims} not supported"
    return f"HOLDS  {result.case}, claimed {said}: {claims} rechecked"


def _topology(subject: Subject) -> str:
    keys = {key: v for key, v in subject.topology.items() if key not in ("meta", "switchable")}
    title = "Topology" if subject.period is None else f"Period {excerpt(subject.period, 24)}"
    return f"{title}: {excerpt(json.dumps(keys, ensure_ascii=False), _MOST_CHARACTERS)}"


def _row(claim: AuditedClaim) -> tuple[str, str, str]:
    name = claim.claim if claim.period is None else f"{excerpt(claim.period, 24)}: {claim.claim}"
    if claim.holds or claim.claimed is None or claim.claim == "feasible":
        return "holds" if claim.holds else "FAILS", name, claim.message
    return "FAILS", name, f"{claim.message} Claimed: {claim.claimed:.9g}."
