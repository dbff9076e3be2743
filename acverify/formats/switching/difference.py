"""The candidate in a file that holds a whole network."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.switching.result import Switching, switching_to
from acverify.model.network import Network
from acverify.model.references import bus_position
from acverify.model.topology import Load
from acverify.model.validation import branch_faults
from acverify.phrases import counted, listed, named
from relaxations.arrays import Floats, Ints, Mask

_ALONE = "Leave out --case to check the file's own network."
_STILL_CHARGED = (
    "A branch that the candidate opens keeps nothing, where pandapower keeps one that has a "
    f"single open switch charged. {_ALONE}"
)


def from_own_network(network: Network, solved: Mask | None) -> tuple[Network, Switching]:
    """With no case to compare with, every branch that is off counts as opened by the candidate."""
    if solved is not None:
        opened = (network.branches.in_service & ~solved).sum()
        return network, switching_to(network, solved, f"res_line and res_trafo, {opened:,} open")
    branches = network.branches
    closable = ~branches.in_service & network.ends_in_service
    closable[[row for row, _ in branch_faults(branches, closable)]] = False
    whole = replace(network, branches=replace(branches, in_service=branches.in_service | closable))
    result = switching_to(whole, branches.in_service, f"its own network, {closable.sum():,} open")
    note = (
        "Every branch that the file has out of service counts as switched, and the saving is "
        "measured with them all closed. To measure it from another case, give --case."
    )
    return whole, result.noting(*[note] * bool(closable.any()))


def from_difference(case: Network, own: Network, solved: Mask | None) -> Switching:
    buses = _matching_buses(case, own)
    rows = _matching_branches(case, own, buses)
    closed = np.zeros(len(case.branches), bool)  # a branch that the file has dropped is open
    closed[rows] = own.branches.in_service if solved is None else solved
    result = switching_to(case, closed, "")
    same_units = np.array_equal(buses[own.generators.bus], case.generators.bus)
    off = case.generators.in_service & ~own.generators.in_service if same_units else False
    # Some formats hold a negative load as a generator, so loads compare only between like ones.
    loads = _changed_loads(case, own, buses) if len(own.generators) == len(case.generators) else {}
    topology = replace(
        result.topology, loads=loads, generators_off=tuple(np.flatnonzero(off).tolist())
    )
    changes = [f"{len(topology.open):,} open"]
    changes += [f"{len(topology.close):,} closed"] * bool(topology.close)
    changes += [f"{counted(len(loads), 'load')} changed"] * bool(loads)
    changes += [f"{counted(len(topology.generators_off), 'unit')} off"] * bool(
        topology.generators_off
    )
    read_as = f"its difference from {case.name}, {', '.join(changes)}"
    if others := list(_other_differences(case, own, buses, rows, same_units)):
        result = result.noting(
            f"The file also differs from {case.name} in {listed(others)}: the case's are used. "
            + _ALONE
        )
    if not own.branch_shunts.when_closed.all():
        result = result.noting(_STILL_CHARGED)
    return replace(result, topology=topology, read_as=read_as)


def _matching_buses(case: Network, own: Network) -> Ints:
    """By name; or else by order, as converters number the buses afresh."""
    if len(own.buses) != len(case.buses):
        raise InputError(
            f"it has {len(own.buses):,} buses, but {case.name} has {len(case.buses):,}. "
            f"Give the case that was solved. {_ALONE}"
        )
    by_name = [bus_position(case, own.bus_name(bus)) for bus in range(len(own.buses))]
    all_found = None not in by_name and len(set(by_name)) == len(by_name)
    return np.array(by_name) if all_found else np.arange(len(own.buses))


def _matching_branches(case: Network, own: Network, buses: Ints) -> Ints:
    """Of each of the file's branches, the case's row."""
    ends = np.sort([buses[own.branches.from_bus], buses[own.branches.to_bus]], axis=0)
    case_ends = np.sort([case.branches.from_bus, case.branches.to_bus], axis=0)
    by_name = np.array([case.names.positions["branch"].get(n, -1) for n in own.names.branches], int)
    if len(by_name) and (by_name >= 0).all() and np.array_equal(case_ends[:, by_name], ends):
        return by_name
    if np.array_equal(case_ends, ends):
        return np.arange(len(own.branches))
    rows, taken = np.full(len(own.branches), -1), np.zeros(len(case.branches), bool)
    for row, (i, j) in enumerate(ends.T.tolist()):
        circuits = case.circuits(i, j)
        if len(free := circuits[~taken[circuits]]):  # the most alike, and of those the first
            gap = case.branches.x_pu[free] / case.base_mva - own.branches.x_pu[row] / own.base_mva
            rows[row] = free[np.argmin(np.abs(gap))]
            taken[rows[row]] = True
    if (rows < 0).any():
        which = named("branch", "branches", map(own.branch_name, np.flatnonzero(rows < 0).tolist()))
        raise InputError(f"{case.name} lacks its {which}. Give the case that was solved. {_ALONE}")
    return rows


def _differs(first: Floats, second: Floats) -> Mask:
    """By more than the digits that a file keeps."""
    return ~np.isclose(first, second, rtol=1e-5, atol=1e-6)


def _changed_loads(case: Network, own: Network, buses: Ints) -> dict[int, Load]:
    """A DC study may have dropped all reactive load; the power factors are then the case's."""
    p, q, has_q = own.buses.pd_mw, own.buses.qd_mvar, own.buses.qd_mvar.any()
    changed = _differs(p, case.buses.pd_mw[buses]) | (
        has_q & _differs(q, case.buses.qd_mvar[buses])
    )
    return {
        int(buses[bus]): Load(float(p[bus]), float(q[bus]) if has_q else None)
        for bus in np.flatnonzero(changed)
    }


def _other_differences(
    case: Network, own: Network, buses: Ints, rows: Ints, same_units: bool
) -> Iterator[str]:
    theirs, mine, scale = case.branches.take(rows), own.branches, case.base_mva / own.base_mva
    at_buses, units = case.buses.take(buses), case.generators
    pairs: dict[str, list[tuple[Any, Any]]] = {
        "impedances": [(theirs.r_pu, mine.r_pu * scale), (theirs.x_pu, mine.x_pu * scale)],
        "charging": [(theirs.charging_pu, mine.charging_pu / scale)],
        "taps": [(theirs.tap, mine.tap), (theirs.shift_deg, mine.shift_deg)],
        "ratings": [(theirs.ratings_mva[:, 0], mine.ratings_mva[:, 0])],
        "angle limits": [(theirs.angle_max_deg, mine.angle_max_deg)],
        "voltage limits": [
            (at_buses.vmin_pu, own.buses.vmin_pu),
            (at_buses.vmax_pu, own.buses.vmax_pu),
        ],
        "shunts": [(at_buses.gs_mw, own.buses.gs_mw), (at_buses.bs_mvar, own.buses.bs_mvar)],
        "buses in service": [(at_buses.in_service, own.buses.in_service)],
    }
    yield from (name for name, both in pairs.items() if any(_differs(*p).any() for p in both))
    limits = ("pmin_mw", "pmax_mw", "qmin_mvar", "qmax_mvar")
    if len(own.generators) != len(units):
        yield "generators, and perhaps loads"
    elif (
        not same_units
        or (own.generators.in_service & ~units.in_service).any()
        or any(_differs(getattr(units, key), getattr(own.generators, key)).any() for key in limits)
    ):
        yield "generators"
    if not np.array_equal(case.dc_lines.in_service, own.dc_lines.in_service):
        yield "DC lines"
