"""An outage with redispatch allowed: the verdict on what is left, under the emergency limits."""

from dataclasses import replace

from acverify.ac.point import OperatingPoint
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.model.outages import Outage
from acverify.model.topology import Topology
from acverify.verdict.causes import mismatch_causes
from acverify.verdict.island_causes import island_causes
from acverify.verdict.ladder import Finding, Ladder
from acverify.verdict.progress import Progress
from acverify.verdict.security_result import Correction, SetPoint, Status


def correction(
    ladder: Ladder, outage: Outage, uncorrected: Status, depth: str, deadline: Deadline
) -> tuple[Correction, Finding]:
    after, finding = ladder.energised, ladder.climb(depth, deadline, Progress())
    found = Correction(finding.verdict, uncorrected)
    if solution := finding.solution:
        found = replace(
            found,
            method="ac-opf",
            max_violation=solution.residual.worst,
            cost=solution.cost if after.network.costs else None,
            generators=_set_points(after, solution.point),
        )
    elif proof := finding.proof:
        cause = _cause(after, outage, finding)
        found = replace(
            found, method=proof.method, min_mismatch_pu=proof.min_mismatch_pu, cause=cause
        )
    return found, finding


def _set_points(after: Energised, point: OperatingPoint) -> tuple[SetPoint, ...]:
    count = len(after.generator_rows)
    p_mw, q_mvar = after.network.base_mva * point.dispatch.reshape(2, -1)[:, :count]
    columns = after.generator_rows + 1, p_mw, q_mvar, point.vm[after.grid.generators.bus[:count]]
    return tuple(map(SetPoint, *(column.tolist() for column in columns)))


def _cause(after: Energised, outage: Outage, finding: Finding) -> str | None:
    if finding.mismatch is not None:
        causes = mismatch_causes(after, finding.mismatch, finding.nearest)
    else:
        opened = (outage.position,) * (outage.kind == "branch")
        causes = island_causes(after, Topology(open=opened), finding.islands)
    return causes[0].message if causes else None
