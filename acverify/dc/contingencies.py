"""Which outages N-1 DC-OTS must survive, and which of them decide a topology's cost."""

from dataclasses import dataclass, replace

import numpy as np

from acverify.dc.dispatch import Dispatch
from acverify.dc.graph import Loops
from acverify.dc.grid import Contingencies, DcGrid, LineSet, dc_grid
from acverify.dc.options import OtsOptions
from acverify.dc.secure import SecureDispatcher
from acverify.deadline import Deadline
from acverify.model.energised import energise
from acverify.model.network import Network
from acverify.model.outages import EmergencyRating, Outage, OutageList


@dataclass(frozen=True)
class Security:
    """Outages of energised elements, and the ratings that hold after one."""

    outages: tuple[Outage, ...]
    rating: EmergencyRating


@dataclass(frozen=True)
class Triage:
    """What the unswitched network makes of the outages that were asked for."""

    enforced: Security
    radial: tuple[Outage, ...] = ()
    unsurvivable: tuple[Outage, ...] = ()


def ots_grid(network: Network, options: OtsOptions, security: Security | None) -> DcGrid:
    """With security, no line may pass its emergency rating before an outage either."""
    grid = dc_grid(energise(network, rating=options.rating), options.dc_model)
    if security is None:
        return grid
    energised, lines = grid.energised, grid.lines
    rating = security.rating.mva(network)[energised.branch_rows] / network.base_mva
    rating = np.where(lines.conducts, rating, np.inf)
    lines = replace(lines, low=np.maximum(lines.low, -rating), high=np.minimum(lines.high, rating))
    branches, generators = (
        [each.position for each in security.outages if each.kind == kind]
        for kind in ("branch", "generator")
    )
    units = np.flatnonzero(np.isin(energised.generator_rows, generators))
    return replace(
        grid,
        lines=lines,
        contingencies=Contingencies(grid.lines_at(tuple(branches)), units, rating),
    )


def triage(
    network: Network,
    listed: OutageList,
    rating: EmergencyRating,
    options: OtsOptions,
    deadline: Deadline,
) -> Triage:
    """Leaves out radial lines, and what no dispatch survives, unless the user named that outage.

    It holds only if the deadline has not passed.
    """
    asked = Security(listed.among(energise(network)), rating)
    grid = ots_grid(network, options, asked)
    if not grid.bus_count:
        return Triage(asked)
    assert grid.contingencies is not None
    lines = grid.contingencies.lines.tolist()
    looped = Loops(grid).on_a_loop(lines)
    radial = outages_of(grid, tuple(sorted({*lines} - {*looped})), ())
    unsurvivable = _unsurvivable(grid, looped, deadline)
    named = {"branch": listed.branches is not None, "generator": listed.generators is not None}
    left_out = {*radial, *(each for each in unsurvivable if not named[each.kind])}
    enforced = tuple(each for each in asked.outages if each not in left_out)
    return Triage(Security(enforced, rating), radial, unsurvivable)


def _unsurvivable(grid: DcGrid, lines: LineSet, deadline: Deadline) -> tuple[Outage, ...]:
    """Each taken alone. A dispatch found for one outage clears all the others that it survives."""
    dispatcher, doubtful = SecureDispatcher(grid, deadline), np.array(lines, dtype=np.int64)
    units, dispatcher.lost_units, dispatcher.lost_lines = dispatcher.lost_units, *[doubtful[:0]] * 2
    plain, fatal = dispatcher.solve(()), []
    if not plain.feasible:
        return ()
    found = plain
    while len(doubtful) and not deadline.passed:
        if found.flow is not None and (after := dispatcher.overloads(found.flow, doubtful)):
            doubtful = doubtful[after[1] > 0]
        dispatcher.lost_lines, doubtful = doubtful[:1], doubtful[1:]
        if not (found := dispatcher.solve(())).feasible:
            fatal += dispatcher.lost_lines.tolist()
    dispatcher.lost_units = units
    return outages_of(grid, tuple(fatal), tuple(dispatcher.fatal_units(plain)))


def critical(grid: DcGrid, open: LineSet, deadline: Deadline) -> Dispatch:
    """Its lost lines and units alone give this topology its cost, or leave it with no dispatch."""
    dispatcher = SecureDispatcher(grid, deadline)
    found = dispatcher.solve(open)
    if found.feasible or found.lost_units:
        return found
    return replace(found, lost_lines=dispatcher.lines_added)


def outages_of(grid: DcGrid, lines: LineSet, units: tuple[int, ...]) -> tuple[Outage, ...]:
    return (
        *(Outage("branch", row) for row in grid.rows_of(lines)),
        *(Outage("generator", row) for row in grid.energised.generator_rows[list(units)].tolist()),
    )
