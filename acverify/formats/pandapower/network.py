"""A pandapower net as a Network, with the equations of its power flow and its OPF's limits."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats import assembly
from acverify.formats.conventions import rating_limits, tap_ratios
from acverify.formats.optional import optional_library
from acverify.formats.pandapower import units
from acverify.formats.pandapower.document import CONTROLLERS
from acverify.formats.pandapower.layout import (
    Layout,
    branch_flags,
    branch_names,
    layout_of,
    nodes_of,
    open_ends,
    with_switches,
)
from acverify.formats.pandapower.passive import BRANCH_KINDS, Edges, Nodes, passive_parts
from acverify.formats.pandapower.tables import explained, flags, in_service, labels, numbers
from acverify.model.network import BranchShuntTable, BranchTable, BusTable, Names, Network
from acverify.phrases import counted, listed
from relaxations.arrays import Floats, Mask, sum_by

_NO_VOLTAGE_LIMITS = (0.0, 2.0)  # as in pandapower's OPF
_UNMODELLED = ("svc", "ssc", "tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc")
_UNMODELLED_OPTIONS = {"tdpf": False, "consider_line_temperature": False, "trafo3w_losses": "hv"}
_AT_A_BUS = ("load", "motor", "shunt", "ward", "xward", "asymmetric_load", "asymmetric_sgen")
_MOST_LABEL = 10**8  # pandapower allocates an array as long as the highest bus index


def pandapower_network(name: str, net: Any) -> Network:
    optional_library("pandapower")
    with explained("this net"):
        _require_usable(net)
        network = _network(name, net)
    return assembly.require_sound(network)


def _network(name: str, net: Any) -> Network:
    layout, names = layout_of(net), branch_names(net)
    nodes, edges = passive_parts(net)
    edges = with_switches(net, edges, nodes.base_kv)
    branches, shunts = _branches(layout, edges, names)
    generators, unit_names = units.generators(layout)
    is_first = layout.first_node[layout.bus_of_node] == np.arange(len(nodes))
    merged = np.flatnonzero(~is_first).tolist()
    return Network(
        name,
        assembly.require_base(net.sn_mva),
        _buses(layout, nodes),
        branches,
        generators,
        units.costs_of(net, unit_names, with_reactive=True),
        notes=tuple(_notes(net, branches, shunts, names)),
        dc_lines=units.dc_lines(layout),
        dc_line_costs=units.costs_of(net, labels(net, "dcline"), with_reactive=False),
        branch_shunts=shunts,
        flow_limit="current",
        names=Names(
            tuple(layout.node_names[node] for node in layout.first_node),
            tuple(names),
            tuple(unit_names),
            {int(net.bus.index[node]): int(layout.bus_of_node[node]) for node in merged},
        ),
        base_kv=nodes.base_kv[layout.first_node],
        is_transformer=np.array([name.startswith("trafo") for name in names], bool),
    )


def _require_usable(net: Any) -> None:
    problems, index = Problems(), net.bus.index
    if (
        not len(index)
        or index.dtype.kind not in "iu"
        or not 0 <= min(index) <= max(index) < _MOST_LABEL
    ):
        raise InputError(f"net.bus needs rows, with indices from 0 to {_MOST_LABEL:,}. Reindex it.")
    for kind in dict.fromkeys(("bus", "switch", *BRANCH_KINDS, *units.UNIT_KINDS, *_AT_A_BUS)):
        if not net[kind].index.is_unique:
            raise InputError(f"net.{kind} has an index twice. Reindex it.")
        for column in net[kind].columns.intersection(
            ["bus", *map("{}_bus".format, ("from", "to", "hv", "mv", "lv"))]
        ):
            with problems.collecting(f"net.{kind}"):
                nodes_of(net, net[kind], column)
    problems.add(*_unmodelled(net))
    problems.raise_if_any()


def _unmodelled(net: Any) -> Iterator[str]:
    for kind in _UNMODELLED:
        if kind in net and (used := labels(net, kind, flags(net[kind], "in_service"))):
            yield f"{listed(used)}: not modelled. Take it out of service, or use a gen or a shunt."
    varying = [column for column in net.load if column.startswith(("const_z", "const_i"))]
    depends = np.any([flags(net.load, column) for column in ("", *varying)], axis=0)
    if loads := labels(net, "load", depends & in_service(net.load)):
        yield f"{listed(loads)}: voltage-dependent load is not modelled. Set const_z and _i to 0."
    for kind in ("gen", "sgen"):
        curved = flags(net[kind], "reactive_capability_curve") & in_service(net[kind])
        if found := labels(net, kind, curved):
            yield f"{listed(found)}: a capability curve is not read. Use min_q_mvar and max_q_mvar."
    for option, usual in _UNMODELLED_OPTIONS.items():
        if net.get("user_pf_options", {}).get(option, usual) != usual:
            yield f"user_pf_options: {option} is not modelled. Remove the option."


def _buses(layout: Layout, nodes: Nodes) -> BusTable:
    net, bus, count = layout.net, layout.bus_of_node, len(layout.first_node)
    inner_ids = net.bus.index.max() + 1 + np.arange(len(nodes) - len(net.bus))
    grids, gens = in_service(net.ext_grid), in_service(net.gen)
    references = (
        layout.buses("ext_grid")[grids],
        layout.buses("gen")[gens & flags(net.gen, "slack")],
    )
    va, (low, high) = np.zeros(count), _voltage_limits(layout)
    va[references[0]] = numbers(net.ext_grid, "va_degree", 0.0)[grids]
    vm = np.ones(count)
    vm[layout.buses("gen")[gens]] = numbers(net.gen, "vm_pu", 1.0)[gens]
    return BusTable(
        id=np.append(net.bus.index, inner_ids).astype(np.int64)[layout.first_node],
        in_service=layout.node_live[layout.first_node],
        is_reference=np.isin(np.arange(count), np.append(*references)),
        pd_mw=sum_by(bus, nodes.load.real, count),
        qd_mvar=sum_by(bus, nodes.load.imag, count),
        gs_mw=sum_by(bus, nodes.shunt.real, count),
        bs_mvar=sum_by(bus, nodes.shunt.imag, count),
        vm_pu=np.clip(vm, low, high),
        va_deg=va,
        vmin_pu=low,
        vmax_pu=high,
    )


def _voltage_limits(layout: Layout) -> tuple[Floats, Floats]:
    """The narrowest of a bus's and its generators'. A held voltage overrides them."""
    net, gens = layout.net, in_service(layout.net.gen)
    low, high = (np.full(len(layout.first_node), limit) for limit in _NO_VOLTAGE_LIMITS)
    at_buses = (
        (net.bus, layout.bus_of_node[: len(net.bus)]),
        (net.gen[gens], layout.buses("gen")[gens]),
    )
    for table, bus in at_buses:
        np.fmax.at(low, bus, numbers(table, "min_vm_pu"))
        np.fmin.at(high, bus, numbers(table, "max_vm_pu"))
    bus, voltage = map(np.concatenate, zip(*units.held_voltages(layout), strict=True))
    low[bus] = high[bus] = voltage
    if (differs := np.abs(low[bus] - voltage) > 1e-9).any():
        name = layout.node_names[layout.first_node[bus[differs][0]]]
        raise InputError(f"bus {name} is held at two voltages. Give its units one vm_pu.")
    return low, high


def _branches(
    layout: Layout, edges: Edges, names: list[str]
) -> tuple[BranchTable, BranchShuntTable]:
    net, free, tap = layout.net, np.full(len(edges), np.inf), tap_ratios(edges.tap)
    used = branch_flags(net)
    if one_way := np.flatnonzero(
        np.abs(edges.impedance - edges.reverse_impedance) > 1e-12
    ).tolist():
        which = listed(names[row] for row in one_way)
        raise InputError(
            f"{which}: an impedance that differs by direction is not modelled. Even it."
        )
    ends = layout.bus_of_node[edges.from_node], layout.bus_of_node[edges.to_node]
    charging, shunts = assembly.split_shunts(ends, tap, edges.at_from, edges.at_to, net.sn_mva)
    cut_from, cut_to = open_ends(net, edges, names)
    dead_from, dead_to = ~layout.node_live[edges.from_node], ~layout.node_live[edges.to_node]
    is_line = np.arange(len(edges)) < len(net.line)  # only a line stays charged up to a dead bus
    hangs = used & (is_line | ~((dead_from & ~cut_from) | (dead_to & ~cut_to)))
    hangs &= not net.get("user_pf_options", {}).get("neglect_open_switch_branches")
    cut_from, cut_to = cut_from | dead_from, cut_to | dead_to
    stubs = _stubs(layout, edges, hangs & cut_to & ~cut_from, hangs & cut_from & ~cut_to)
    table = BranchTable(
        *ends,
        used & ~cut_from & ~cut_to,
        edges.impedance.real,
        edges.impedance.imag,
        charging,
        tap,
        edges.shift_deg,
        np.repeat(rating_limits(np.nan_to_num(edges.rating_mva))[:, None], 3, axis=1),
        -free,
        free,
    )
    columns = (np.append(getattr(shunts, f.name), getattr(stubs, f.name)) for f in fields(stubs))
    return table, BranchShuntTable(*columns)


def _stubs(layout: Layout, edges: Edges, fed_from: Mask, fed_to: Mask) -> BranchShuntTable:
    """A branch that is open at one end is a shunt at the other."""
    z, y_from, y_to = edges.impedance, edges.at_from, edges.at_to
    seen_at_from = (y_from + y_to / (1 + z * y_to)) / tap_ratios(edges.tap) ** 2
    seen = np.where(fed_from, seen_at_from, y_to + y_from / (1 + z * y_from)) * layout.net.sn_mva
    bus = layout.bus_of_node[np.where(fed_from, edges.from_node, edges.to_node)]
    rows = np.arange(len(edges))
    table = BranchShuntTable(rows, bus, rows < 0, seen.real, seen.imag)
    return table.take((fed_from | fed_to) & (seen != 0))


def _notes(
    net: Any, branches: BranchTable, shunts: BranchShuntTable, names: list[str]
) -> Iterator[str]:
    if shunts.when_closed.any():
        yield assembly.END_SHUNT_NOTE
    if stubs := [names[row] for row in shunts.branch[~shunts.when_closed]]:
        yield f"Open at one end only, and so still charged, as in pandapower: {listed(stubs)}."
    rated = branches.ratings_mva[: len(net.line) + len(net.trafo) + 3 * len(net.trafo3w), 0]
    if unrated := int(np.isinf(rated).sum()):
        count = counted(unrated, "branch", "branches")
        yield f"No flow limit on {count}: as in pandapower's OPF, one needs max_loading_percent."
    limits = numbers(net.bus, "min_vm_pu") + numbers(net.bus, "max_vm_pu")
    if unlimited := int(np.isnan(limits).sum()):
        count = counted(unlimited, "bus", "buses")
        yield f"No min_vm_pu or no max_vm_pu at {count}: as in pandapower's OPF, 0 and 2 are used."
    if net.get(CONTROLLERS) or len(net.get("controller", ())):
        yield "Controllers are not run: taps and set points stay as the net has them."
