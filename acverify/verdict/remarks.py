"""How the input was read, and what in it a user might not expect."""

from collections.abc import Iterator

import numpy as np

from acverify.model.energised import Energised
from acverify.model.network import Network
from acverify.model.topology import Topology
from acverify.phrases import amount, counted, named


def read_as(energised: Energised) -> str:
    network = energised.network
    buses, branches, units = network.buses, network.branches, network.generators
    return (
        f"{counted(len(buses), 'bus', 'buses')}, "
        f"{branches.in_service.sum():,} of {counted(len(branches), 'branch', 'branches')} closed, "
        f"{units.in_service.sum():,} of {counted(len(units), 'generator')} on, "
        f"{amount(buses.pd_mw[buses.in_service].sum())} MW of load"
    )


def input_warnings(case: Network, topology: Topology, energised: Energised) -> Iterator[str]:
    yield from case.notes
    if case.costs is None:
        yield f"{case.name} has no costs, so there is a verdict, but no cost and no bound."
    yield from _switching_warnings(case, topology)
    yield from _island_warnings(energised)
    yield from _cost_warnings(energised)


def _switching_warnings(case: Network, topology: Topology) -> Iterator[str]:
    branches, closable = case.branches, case.ends_in_service
    remarks = {
        "Already out of service in the case": [
            row for row in topology.open if not branches.in_service[row]
        ],
        "Already in service in the case": [
            row for row in topology.close if branches.in_service[row]
        ],
        "Not closed, as a bus at one end is out of service (type 4)": [
            row for row in topology.close if not closable[row]
        ],
    }
    for remark, rows in remarks.items():
        if rows:
            yield f"{remark}: {named('branch', 'branches', map(case.branch_name, rows))}."


def _island_warnings(energised: Energised) -> Iterator[str]:
    buses, name = energised.network.buses, energised.network.bus_name
    if len(energised.dead_bus_rows):
        dead = named("bus", "buses", map(name, energised.dead_bus_rows))
        yield f"De-energised, with no load and no generator that must run: {dead}."
    if len(energised.references) > 1:
        yield f"The network has {len(energised.references)} islands. Each must balance alone."
    left_out = ~buses.in_service & ((buses.pd_mw != 0) | (buses.qd_mvar != 0))
    if left_out.any():
        where = named("bus", "buses", map(name, np.flatnonzero(left_out).tolist()))
        yield (
            f"The case has {where} out of service (type 4), "
            f"so {amount(buses.pd_mw[left_out].sum())} MW of load there is not part of the check."
        )
    spare = buses.is_reference[energised.bus_rows].copy()
    spare[energised.references] = False
    if spare.any():
        yield (
            "An island has several reference buses. Only the first has its angle fixed, "
            f"not {named('bus', 'buses', energised.bus_names(spare))}."
        )


def _cost_warnings(energised: Energised) -> Iterator[str]:
    bent = {
        curve.entry % len(energised.grid.generators)
        for curve in energised.grid.costs.curves
        if (np.diff(curve.slopes) < -1e-6 * np.abs(curve.slopes).max()).any()
    }
    if bent:
        units = named("generator", "generators", map(energised.unit_name, sorted(bent)))
        yield (
            f"The cost curve of {units} is not convex. "
            "Dispatch and bounds follow its convex envelope; costs are those of the true curve."
        )
