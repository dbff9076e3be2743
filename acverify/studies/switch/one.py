"""DC-OTS for one set of loads and units: screen, solve, and price each opened line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from acverify.dc.contingencies import Triage, triage
from acverify.dc.marginal import Margin, margins
from acverify.dc.options import OtsSolution
from acverify.dc.ots import solve_ots
from acverify.dc.screens import screen
from acverify.deadline import Deadline
from acverify.formats.candidate import Candidate
from acverify.model.energised import energise
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.phrases import counted, named
from acverify.studies.switch.options import SwitchRequest
from acverify.studies.switch.result import MarginalSaving, SwitchResult
from acverify.studies.switch.security import security_result, security_warnings
from acverify.verdict.progress import Progress
from acverify.verdict.result import percent_below

_SOLVE_SHARE = 0.92  # of the time; the rest is for the marginal savings
_SCREENED = (
    "The {} screen chose the switchable lines. The status and the lower bound hold for those "
    "alone: others may save more."
)


def switch_one(
    candidate: Candidate,
    given: Topology,
    request: SwitchRequest,
    deadline: Deadline,
    progress: Progress,
) -> SwitchResult:
    """The given topology's open lines are the start. Those that are not switchable stay open."""
    rows, options, screening = given.switchable, request.ots, request.screening
    held = () if rows is None else tuple(sorted(set(given.open) - set(rows)))
    network = replace(given, open=held).applied_to(candidate.network)
    warnings = [*network.notes, *candidate.notes, *_input_warnings(network, rows, held)]
    result = SwitchResult(
        network.name, "time_limit", options, screen=screening.name, meta=given.meta
    )
    sorted_out = _triaged(network, request, deadline, progress)
    security = sorted_out.enforced if sorted_out else None
    if screening.name is not None:
        progress.starting("screening the lines")
        rows = screen(
            network,
            screening.name,
            screening.size,
            screening.seed,
            options,
            deadline,
            rows,
            security,
        )
    if (sorted_out or screening.name) and deadline.passed:  # so neither can be trusted
        return replace(result, warnings=tuple(warnings))
    warnings += [_SCREENED.format(screening.name)] * bool(screening.name)
    progress.starting("solving DC-OTS")
    every = range(len(network.branches)) if rows is None else rows
    found = solve_ots(network, every, options, deadline.share(_SOLVE_SHARE), given.open, security)
    if sorted_out:
        result = replace(result, security=security_result(network, sorted_out, found))
        warnings += security_warnings(network, sorted_out)
    progress.starting("pricing each opened line")
    priced = margins(network, found.open, options, deadline, security)
    open = sorted((*held, *found.open))
    return replace(
        _with_costs(result, found),
        open=_from_one(open),
        open_names=tuple(map(network.branch_name, open)),
        marginal_savings=_savings(network, found, priced),
        switchable=None if rows is None else _from_one(sorted(rows)),
        warnings=(*warnings, *found.notes, *_result_warnings(network, found, priced, deadline)),
    )


def _triaged(
    network: Network, request: SwitchRequest, deadline: Deadline, progress: Progress
) -> Triage | None:
    if request.n_1 is None:
        return None
    progress.starting("trying each outage on the unswitched network")
    return triage(network, request.n_1.outages, request.n_1.rating, request.ots, deadline)


def _with_costs(result: SwitchResult, found: OtsSolution) -> SwitchResult:
    return replace(
        result,
        status=found.status,
        cost=found.cost,
        lower_bound=found.lower_bound,
        gap_percent=percent_below(found.lower_bound, found.cost),
        unswitched_cost=found.unswitched_cost,
        saving_percent=percent_below(found.cost, found.unswitched_cost),
    )


def _savings(
    network: Network, found: OtsSolution, priced: Sequence[Margin]
) -> tuple[MarginalSaving, ...]:
    return tuple(
        MarginalSaving(
            row=row + 1,
            name=network.branch_name(row),
            saving=_difference(found.unswitched_cost, margin.alone),
            saving_percent=percent_below(margin.alone, found.unswitched_cost),
            cost_to_close=_difference(margin.without, found.cost),
        )
        for row, margin in zip(found.open, priced, strict=True)
    )


def _input_warnings(
    network: Network, switchable: Sequence[int] | None, held: Sequence[int]
) -> Iterator[str]:
    if network.costs is None:
        yield f"{network.name} has no costs, so every topology that has a dispatch costs 0."
    if held:
        yield f"Left open, as not switchable: {_branches(network, held)}."
    if out := [row for row in switchable or () if not network.branches.in_service[row]]:
        yield f'Switchable but out of service, so ignored: {_branches(network, out)}. See "close".'


def _result_warnings(
    network: Network, found: OtsSolution, priced: Sequence[Margin], deadline: Deadline
) -> Iterator[str]:
    after = energise(Topology(open=found.open).applied_to(network))
    if len(after.references) > 1:
        yield f"The network has {counted(len(after.references), 'AC island')}."
    if len(dead := np.setdiff1d(after.dead_bus_rows, energise(network).dead_bus_rows)):
        yield f"The topology de-energises {named('bus', 'buses', map(network.bus_name, dead))}."
    if deadline.passed and any(None in (margin.alone, margin.without) for margin in priced):
        yield "The time limit cut short the marginal savings."


def _branches(network: Network, rows: Sequence[int]) -> str:
    return named("branch", "branches", map(network.branch_name, rows))


def _difference(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first - second


def _from_one(rows: Sequence[int]) -> tuple[int, ...]:
    return tuple(int(row) + 1 for row in rows)
