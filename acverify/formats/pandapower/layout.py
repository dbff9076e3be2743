"""Which buses of a net are one, which branches it has, and which of their ends are connected."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from acverify.errors import InputError
from acverify.formats.pandapower.passive import BRANCH_KINDS, Edges
from acverify.formats.pandapower.tables import flags, in_service, labels, numbers
from acverify.model.islands import island_labels
from acverify.phrases import listed
from relaxations.arrays import Ints, Mask

SWITCH_KINDS = {"line": "l", "trafo": "t", "trafo3w": "t3"}
WINDINGS = ("hv", "mv", "lv")


@dataclass(frozen=True, eq=False)
class Layout:
    """A node is a row of Nodes. Nodes that closed switches join are one bus."""

    net: Any
    node_names: list[str]
    node_live: Mask
    bus_of_node: Ints
    first_node: Ints  # of each bus

    def buses(self, kind: str, column: str = "bus") -> Ints:
        return self.bus_of_node[nodes_of(self.net, self.net[kind], column)]

    def inner_buses(self, kind: str) -> Ints:
        first = len(self.net.bus) + (len(self.net.xward) if kind == "trafo3w" else 0)
        return self.bus_of_node[first : first + len(self.net[kind])]


def layout_of(net: Any) -> Layout:
    names = [str(label) for label in net.bus.index]
    names += [f"{name}:inner" for name in labels(net, "xward")]
    names += [f"{name}:star" for name in labels(net, "trafo3w")]
    live = np.concatenate([in_service(net[kind]) for kind in ("bus", "xward", "trafo3w")])
    ideal = net.switch[(net.switch.et == "b") & ~_has_impedance(net) & flags(net.switch, "closed")]
    i, j = nodes_of(net, ideal, "bus"), nodes_of(net, ideal, "element")
    joined = live[i] & live[j]
    group = island_labels(len(live), i[joined], j[joined])
    first_of_group = np.unique(group, return_index=True)[1]
    first, bus = np.unique(first_of_group[group], return_inverse=True)
    return Layout(net, names, live, bus, first)


def nodes_of(net: Any, table: Any, column: str) -> Ints:
    nodes = net.bus.index.get_indexer(table[column])
    if (nodes < 0).any():
        unknown = listed(table[column][nodes < 0].unique())
        raise InputError(f"{column} {unknown} is not in net.bus. Correct it, or drop its element.")
    return nodes


def branch_names(net: Any) -> list[str]:
    names = []
    for kind in BRANCH_KINDS:
        sides = [f":{side}" for side in WINDINGS] if kind == "trafo3w" else [""]
        names += [name + side for side in sides for name in labels(net, kind)]
    return names + labels(net, "switch", _has_impedance(net))


def branch_flags(net: Any) -> Mask:
    """in_service of each branch, whatever its switches say."""
    own = [np.tile(in_service(net[kind]), 3 if kind == "trafo3w" else 1) for kind in BRANCH_KINDS]
    return np.concatenate([*own, flags(net.switch, "closed")[_has_impedance(net)]])


def with_switches(net: Any, edges: Edges, base_kv: Any) -> Edges:
    """Adds each bus-bus switch that has an impedance."""
    table = net.switch[_has_impedance(net)]
    i, j = nodes_of(net, table, "bus"), nodes_of(net, table, "element")
    direction = complex(net.get("user_pf_options", {}).get("switch_rx_ratio", 2), 1)
    z = numbers(table, "z_ohm") * net.sn_mva / base_kv[i] ** 2 * direction / abs(direction)
    zero = np.zeros(len(table))
    added = Edges(i, j, z, z, zero + 0j, zero + 0j, zero + 1, zero, zero)
    columns = (np.append(getattr(edges, f.name), getattr(added, f.name)) for f in fields(Edges))
    return Edges(*columns)


def open_ends(net: Any, edges: Edges, names: list[str]) -> tuple[Mask, Mask]:
    """Whether an open switch stands at the from end, and at the to end, of each branch."""
    rows = {name: row for row, name in enumerate(names)}
    at_from, at_to = np.zeros((2, len(edges)), bool)
    for kind, code in SWITCH_KINDS.items():
        switches = net.switch[(net.switch.et == code) & ~flags(net.switch, "closed")]
        sides = [f":{side}" for side in WINDINGS] if kind == "trafo3w" else [""]
        nodes = nodes_of(net, switches, "bus")
        for label, element, node in zip(switches.index, switches.element, nodes, strict=True):
            own = [rows[name] for s in sides if (name := f"{kind}:{int(element)}{s}") in rows]
            at_from[own] |= (is_from := edges.from_node[own] == node)
            at_to[own] |= (is_to := edges.to_node[own] == node)
            if not (is_from | is_to).any():
                raise InputError(f"switch:{label} is at no end of {kind}:{element}. Correct it.")
    return at_from, at_to


def solved_statuses(net: Any, statuses: Mask) -> Mask | None:
    """What runpm_ots leaves in res_line and res_trafo, in place of these statuses."""
    solved, first, found = statuses.copy(), 0, False
    for kind in ("line", "trafo"):
        results = net.get(f"res_{kind}")
        if results is not None and len(results) and "in_service" in results:
            values, found = numbers(results.reindex(net[kind].index), "in_service"), True
            rows = slice(first, first + len(values))
            values = np.where(np.isnan(values) & ~statuses[rows], 0.0, values)
            if not (np.minimum(np.abs(values), np.abs(values - 1)) <= 1e-4).all():
                raise InputError(f"res_{kind}.in_service is not 0 or 1 throughout. Solve again.")
            solved[rows] &= values > 0.5
        first += len(net[kind])
    return solved if found else None


def _has_impedance(net: Any) -> Mask:
    return (net.switch.et == "b").to_numpy() & (numbers(net.switch, "z_ohm", 0.0) > 0)
