"""An audit's result, on a terminal."""

from collections import Counter

from acverify.phrases import counted, excerpt
from acverify.render.text import table
from acverify.verdict.audit import AuditResult


def lines(result: AuditResult) -> list[str]:
    said = result.verdicts[0]
    if len(result.verdicts) > 1:
        said = ", ".join(
            f"{count} {verdict}" for verdict, count in sorted(Counter(result.verdicts).items())
        )
    failed = sum(not claim.holds for claim in result.claims)
    tally = (
        f"{failed} of {counted(len(result.claims), 'claim')} not supported"
        if failed
        else f"{counted(len(result.claims), 'claim')} rechecked"
    )
    headline = (
        f"{'HOLDS' if result.holds else 'DOES NOT HOLD'}  {result.case}, claimed {said}: {tally}"
    )
    rows = [
        (
            "holds" if claim.holds else "FAILS",
            claim.claim if claim.period is None else f"{excerpt(claim.period, 24)}: {claim.claim}",
            claim.message
            + (
                f" Claimed: {claim.claimed:.9g}."
                if not claim.holds and claim.claimed is not None and claim.claim != "feasible"
                else ""
            ),
        )
        for claim in result.claims
    ]
    return [headline, *(["", *table(rows, "<<<")] if rows else [])]
