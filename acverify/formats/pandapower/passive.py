"""Per-unit branches, loads and shunts, as pandapower's own converter computes them.

It is run on a copy in which every branch is closed and every bus stands alone, so that it keeps
each element, whatever its state.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from acverify.formats.pandapower.tables import flags
from relaxations.arrays import Complexes, Floats, Ints, Table

BRANCH_KINDS = ("line", "trafo", "trafo3w", "impedance", "xward")
_OPTIONS = ("trafo_model", "calculate_voltage_angles")


@dataclass(frozen=True, eq=False)
class Nodes(Table):
    """Each bus of the net, then the inner bus of each xward, then of each trafo3w."""

    load: Complexes
    shunt: Complexes
    base_kv: Floats


@dataclass(frozen=True, eq=False)
class Edges(Table):
    """In the order of BRANCH_KINDS. A trafo3w gives its hv, then its mv, then its lv windings."""

    from_node: Ints
    to_node: Ints
    impedance: Complexes
    reverse_impedance: Complexes
    at_from: Complexes  # behind the tap
    at_to: Complexes
    tap: Floats
    shift_deg: Floats
    rating_mva: Floats


def passive_parts(net: Any) -> tuple[Nodes, Edges]:
    from pandapower.converter.pypower import to_ppc
    from pandapower.pd2ppc import _pd2ppc
    from pandapower.pypower import idx_brch as br
    from pandapower.pypower import idx_bus as bs

    work, options = _all_closed(net), net.get("user_pf_options", {})
    own = {key: options[key] for key in _OPTIONS if options.get(key, "auto") != "auto"}
    to_ppc(work, check_connectivity=False, init="flat", mode="pf", **own)
    ppc, _ = _pd2ppc(work)  # with the options just set; to_ppc itself drops rows and columns
    lookups = work._pd2ppc_lookups
    inner = [lookups["aux"].get(kind, []) for kind in ("xward", "trafo3w")]
    rows = lookups["bus"][np.concatenate([work.bus.index, *inner]).astype(np.int64)]
    bus, branch = ppc["bus"][rows], ppc["branch"].real
    node = np.argsort(rows)

    def pair(table: Floats, real: int, imaginary: int) -> Complexes:
        return table[:, real] + 1j * table[:, imaginary]

    impedance, shunt = pair(branch, br.BR_R, br.BR_X), pair(branch, br.BR_G, br.BR_B)
    edges = Edges(
        from_node=node[branch[:, br.F_BUS].astype(np.int64)],
        to_node=node[branch[:, br.T_BUS].astype(np.int64)],
        impedance=impedance,
        reverse_impedance=impedance + pair(branch, br.BR_R_ASYM, br.BR_X_ASYM),
        at_from=shunt / 2,
        at_to=(shunt + pair(branch, br.BR_G_ASYM, br.BR_B_ASYM)) / 2,
        tap=branch[:, br.TAP],
        shift_deg=branch[:, br.SHIFT],
        rating_mva=branch[:, br.RATE_A],
    )
    return Nodes(pair(bus, bs.PD, bs.QD), pair(bus, bs.GS, bs.BS), bus[:, bs.BASE_KV]), edges


def copied(net: Any) -> Any:
    """A net whose tables can be changed without touching the user's."""
    work = copy.copy(net)
    for key, value in net.items():
        if hasattr(value, "columns") or isinstance(value, dict):
            work[key] = value.copy()
    return work


def _all_closed(net: Any) -> Any:
    """Without the units that are dispatched, which are read from their tables."""
    import pandapower

    work = copied(net)
    for kind in ("switch", "gen", "ext_grid", "sgen", "storage", "dcline"):
        work[kind] = work[kind].iloc[:0].copy()
    work.load["in_service"] = flags(net.load, "in_service") & ~flags(net.load, "controllable")
    for kind in ("bus", "line", "trafo", "trafo3w", "impedance"):
        work[kind]["in_service"] = True
    for kind in ("line", "trafo", "trafo3w"):
        if "max_loading_percent" not in work[kind]:
            work[kind]["max_loading_percent"] = np.nan
    pandapower.create_ext_grid(work, work.bus.index[0])
    return work
