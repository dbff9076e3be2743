"""A pandapower net whose set points are the AC solution, so that runpp finds it again."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from acverify.formats.case import Case
from acverify.formats.export.pandapower_net import new_net
from acverify.formats.export.point import SolvedPoint, slack_buses
from acverify.formats.pandapower.document import CONTROLLERS
from acverify.formats.pandapower.layout import SWITCH_KINDS
from acverify.formats.pandapower.passive import copied
from acverify.formats.pandapower.tables import flags
from acverify.formats.pandapower.units import CONSUMERS, runs_backwards
from acverify.model.network import Network
from acverify.model.references import bus_position
from relaxations.arrays import Floats, Ints


def solved_json(network: Network, case: Case | None, point: SolvedPoint) -> str:
    """`case` is the user's own net, if there is one. It is not changed."""
    import pandapower as pp

    with warnings.catch_warnings(action="ignore"):
        if case is None:
            net, network = new_net(network)
        else:
            net = copied(case.original)
            net.pop(CONTROLLERS, None)
            _switch(pp, net, case.network, network)
            _change_loads(pp, net, case.network, network)
        _set_units(net, network, point)
        _set_dc_lines(net, network, point)
        _set_slacks(pp, net, network, point)
        _set_results(net, network, point)
        return pp.to_json(net)


def _by_kind(names: Sequence[str]) -> Iterator[tuple[str, Ints, list[int]]]:
    """Of each table: its rows in the network, and its labels in the net."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        rows[name.partition(":")[0]].append(row)
    for kind, own in rows.items():
        yield kind, np.array(own), [int(names[row].split(":")[1]) for row in own]


def _switch(pp: Any, net: Any, before: Network, after: Network) -> None:
    closed = after.branches.in_service
    for row in np.flatnonzero(before.branches.in_service != closed).tolist():
        kind, number, *winding = after.branch_name(row).split(":")
        label = int(number)
        switches = (net.switch.et == SWITCH_KINDS.get(kind)) & (net.switch.element == label)
        if kind == "switch":
            net.switch.loc[label, "closed"] = closed[row]
        elif winding:  # only a switch opens one winding
            bus = net.trafo3w.at[label, f"{winding[0]}_bus"]
            if not (switches := switches & (net.switch.bus == bus)).any():
                pp.create_switch(net, bus, label, "t3", closed=bool(closed[row]))
            net.switch.loc[switches.index[switches], "closed"] = closed[row]
        else:
            net[kind].loc[label, "in_service"] = closed[row]
            net.switch.loc[switches, "closed"] |= closed[row]


def _change_loads(pp: Any, net: Any, before: Network, after: Network) -> None:
    """A bus's load may be the sum of many elements, so the change is an element of its own."""
    p, q = after.buses.pd_mw - before.buses.pd_mw, after.buses.qd_mvar - before.buses.qd_mvar
    if (changed := ((p != 0) | (q != 0)) & np.isin(after.buses.id, net.bus.index)).any():
        pp.create_loads(net, after.buses.id[changed], p[changed], q[changed], name="load change")


def _set_units(net: Any, network: Network, point: SolvedPoint) -> None:
    for kind, rows, labels in _by_kind(network.names.generators):
        table, bus = net[kind], network.generators.bus[rows]
        sign = -1 if kind in CONSUMERS else 1
        table.loc[labels, "in_service"] = network.generators.in_service[rows]
        if kind in ("ext_grid", "gen"):
            _set(table, labels, "vm_pu", point.vm_pu[bus])
        if kind == "ext_grid":
            _set(table, labels, "va_degree", point.va_deg[bus])
        elif kind != "xward":
            _set(table, labels, "p_mw", sign * point.p_mw[rows])
            _set(table, labels, "scaling", point.p_mw[rows] * 0 + 1)
        if kind in ("sgen", *CONSUMERS):
            _set(table, labels, "q_mvar", sign * point.q_mvar[rows])


def _set(table: Any, labels: Any, column: str, values: Floats) -> None:
    """What is not energised keeps its set point."""
    known = ~np.isnan(values)
    table.loc[np.array(labels)[known], column] = values[known]


def _set_dc_lines(net: Any, network: Network, point: SolvedPoint) -> None:
    """pandapower takes the losses from whichever end sends, and p_mw is the power at that end."""
    lines, table, sent = network.dc_lines, net.dcline, point.dc_p_mw
    if not len(lines):
        return
    back, arriving = runs_backwards(net), sent * (1 - lines.loss_fraction) - lines.loss_mw
    vm = point.vm_pu[np.array([lines.from_bus, lines.to_bus])]
    against = (sent < 0) | ((sent == 0) & ~back)
    columns = {
        "p_mw": np.where(
            against, np.where(back, 1, -1) * np.abs(arriving), np.where(back, -sent, sent)
        ),
        "loss_mw": np.where(against, np.abs(arriving) - np.abs(sent), np.nan),
        "loss_percent": np.where(against & (arriving != sent), 0, np.nan),
        "vm_from_pu": np.where(back, vm[1], vm[0]),
        "vm_to_pu": np.where(back, vm[0], vm[1]),
    }
    for column, values in columns.items():
        _set(table, table.index, column, values)
    table["in_service"] = ~np.isnan(sent)


def _set_slacks(pp: Any, net: Any, network: Network, point: SolvedPoint) -> None:
    """pandapower drops an island that has no slack."""
    grids, gens = (
        net.ext_grid[flags(net.ext_grid, "in_service")],
        net.gen[flags(net.gen, "in_service")],
    )
    gen_buses = _positions(network, gens.bus)
    for bus in np.setdiff1d(slack_buses(network, point), _positions(network, grids.bus)):
        if len(own := gens.index[gen_buses == bus]):
            net.gen.loc[own[0], "slack"] = True
        elif network.buses.id[bus] in net.bus.index:
            pp.create_ext_grid(net, network.buses.id[bus], point.vm_pu[bus], point.va_deg[bus])


def _positions(network: Network, labels: Any) -> Ints:
    return np.array([bus_position(network, label) for label in labels.tolist()], int)


def _set_results(net: Any, network: Network, point: SolvedPoint) -> None:
    """Old results go, as those of runpm_ots would be read as the switching."""
    for key in [key for key in net if key.startswith("res_") and hasattr(net[key], "columns")]:
        net[key] = net[key].iloc[:0].drop(columns="in_service", errors="ignore")
    at = _positions(network, net.bus.index)
    net.res_bus = net.res_bus.reindex(net.bus.index)
    net.res_bus["vm_pu"], net.res_bus["va_degree"] = point.vm_pu[at], point.va_deg[at]
    if point.price is not None:
        net.res_bus["lam_p"] = point.price[at]
