"""A pandapower net for a network that came in another format."""

from dataclasses import replace
from typing import Any

import numpy as np

from acverify.formats.pandapower.document import empty_net
from acverify.model.network import Names, Network
from relaxations.arrays import Floats, Ints
from relaxations.costs import Costs

_NO_LIMIT = 1e9
_ANY_KV = 100.0  # for a bus with no base voltage; per-unit results do not depend on it


def new_net(network: Network) -> tuple[Any, Network]:
    """The net, and the network under the names that its elements have there."""
    import pandapower as pp

    net = empty_net()
    net.name, net.sn_mva = network.name, network.base_mva
    given = np.zeros(len(network.buses)) if network.base_kv is None else network.base_kv
    kv = np.where(given > 0, given, _ANY_KV)
    _add_buses(pp, net, network, kv)
    branches, units = _add_branches(pp, net, network, kv), _add_generators(pp, net, network)
    _add_dc_lines(pp, net, network)
    if network.costs is not None:
        _add_costs(pp, net, network.costs, "gen", len(network.generators))
    if network.dc_line_costs is not None:
        _add_costs(pp, net, network.dc_line_costs, "dcline", len(network.dc_lines))
    return net, replace(network, names=Names(tuple(map(str, network.buses.id)), branches, units))


def _add_buses(pp: Any, net: Any, network: Network, kv: Floats) -> None:
    """A transformer's charging becomes shunts, as pandapower's has none."""
    buses, (gs, bs) = network.buses, network.bus_shunts()
    names = [network.bus_name(bus) for bus in range(len(buses))]
    limits = {"min_vm_pu": buses.vmin_pu, "max_vm_pu": buses.vmax_pu}
    pp.create_buses(
        net, len(buses), kv, index=buses.id, name=names, in_service=buses.in_service, **limits
    )
    if (loaded := (buses.pd_mw != 0) | (buses.qd_mvar != 0)).any():
        pp.create_loads(net, buses.id[loaded], buses.pd_mw[loaded], buses.qd_mvar[loaded])
    charged = network.branches.take(network.branches.in_service & ~_is_line(network, kv))
    half = network.base_mva * charged.charging_pu / 2
    np.add.at(
        bs, np.append(charged.from_bus, charged.to_bus), np.append(half / charged.tap**2, half)
    )
    if (used := (gs != 0) | (bs != 0)).any():
        pp.create_shunts(net, buses.id[used], -bs[used], gs[used], vn_kv=kv[used])


def _is_line(network: Network, kv: Floats) -> Any:
    branches = network.branches
    same_level = kv[branches.from_bus] == kv[branches.to_bus]
    return same_level & (branches.tap == 1) & (branches.shift_deg == 0)


def _add_branches(pp: Any, net: Any, network: Network, kv: Floats) -> tuple[str, ...]:
    is_line, names = _is_line(network, kv), [""] * len(network.branches)
    for kind, add, chosen in (("line", _add_lines, is_line), ("trafo", _add_trafos, ~is_line)):
        if len(rows := np.flatnonzero(chosen)):
            add(pp, net, network, kv, rows)
            net[kind]["name"] = [network.branch_name(row) for row in rows.tolist()]
            net[kind]["in_service"] = network.branches.in_service[rows]
            rated = np.isfinite(network.branches.ratings_mva[rows, 0])
            net[kind]["max_loading_percent"] = np.where(rated, 100.0, np.nan)
        for label, row in enumerate(rows.tolist()):
            names[row] = f"{kind}:{label}"
    return tuple(names)


def _add_lines(pp: Any, net: Any, network: Network, kv: Floats, rows: Ints) -> None:
    lines, ids = network.branches.take(rows), network.buses.id
    ohm = kv[lines.from_bus] ** 2 / network.base_mva
    pp.create_lines_from_parameters(
        net,
        ids[lines.from_bus],
        ids[lines.to_bus],
        length_km=1.0,
        r_ohm_per_km=lines.r_pu * ohm,
        x_ohm_per_km=lines.x_pu * ohm,
        c_nf_per_km=1e9 * lines.charging_pu / ohm / (2 * np.pi * net.f_hz),
        max_i_ka=np.minimum(lines.ratings_mva[:, 0], _NO_LIMIT) / (3**0.5 * kv[lines.from_bus]),
    )


def _add_trafos(pp: Any, net: Any, network: Network, kv: Floats, rows: Ints) -> None:
    """The from end is the hv side whatever its voltage, so that the tap stays where it is."""
    trafos, ids = network.branches.take(rows), network.buses.id
    rating = np.where(
        np.isinf(trafos.ratings_mva[:, 0]), network.base_mva, trafos.ratings_mva[:, 0]
    )
    percent = 100 * rating / network.base_mva
    pp.create_transformers_from_parameters(
        net,
        ids[trafos.from_bus],
        ids[trafos.to_bus],
        sn_mva=rating,
        vn_hv_kv=kv[trafos.from_bus] * trafos.tap,
        vn_lv_kv=kv[trafos.to_bus],
        vkr_percent=percent * trafos.r_pu,
        vk_percent=percent * np.copysign(np.hypot(trafos.r_pu, trafos.x_pu), trafos.x_pu),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=trafos.shift_deg,
    )


def _add_generators(pp: Any, net: Any, network: Network) -> tuple[str, ...]:
    units = network.generators
    if len(units):
        pp.create_gens(
            net,
            network.buses.id[units.bus],
            units.p_mw,
            name=[network.generator_name(row) for row in range(len(units))],
            min_p_mw=_finite(units.pmin_mw),
            max_p_mw=_finite(units.pmax_mw),
            min_q_mvar=_finite(units.qmin_mvar),
            max_q_mvar=_finite(units.qmax_mvar),
            controllable=True,
        )
    return tuple(f"gen:{row}" for row in range(len(units)))


def _finite(limits: Any) -> Any:
    return np.clip(limits, -_NO_LIMIT, _NO_LIMIT)


def _add_dc_lines(pp: Any, net: Any, network: Network) -> None:
    lines, ids = network.dc_lines, network.buses.id
    for row in range(len(lines)):
        pp.create_dcline(
            net,
            ids[lines.from_bus[row]],
            ids[lines.to_bus[row]],
            p_mw=0.0,
            loss_percent=100 * lines.loss_fraction[row],
            loss_mw=lines.loss_mw[row],
            vm_from_pu=1.0,
            vm_to_pu=1.0,
            max_p_mw=_finite(max(lines.pmax_mw[row], -lines.pmin_mw[row])),
            min_q_from_mvar=_finite(lines.qmin_from_mvar[row]),
            max_q_from_mvar=_finite(lines.qmax_from_mvar[row]),
            min_q_to_mvar=_finite(lines.qmin_to_mvar[row]),
            max_q_to_mvar=_finite(lines.qmax_to_mvar[row]),
        )


def _add_costs(pp: Any, net: Any, costs: Costs, kind: str, count: int) -> None:
    """pandapower has no term above the square, and no constant in a piecewise-linear cost."""
    terms = np.zeros((2 * count, 3))
    terms[: len(costs.polynomial), : costs.polynomial.shape[1]] = costs.polynomial[:, :3]
    if len(rows := np.flatnonzero(terms[:count].any(axis=1) | terms[count:].any(axis=1))):
        (p0, p1, p2), (q0, q1, q2) = terms[rows].T, terms[rows + count].T
        real = {"cp0_eur": p0, "cp1_eur_per_mw": p1, "cp2_eur_per_mw2": p2}
        reactive = {"cq0_eur": q0, "cq1_eur_per_mvar": q1, "cq2_eur_per_mvar2": q2}
        pp.create_poly_costs(net, rows, kind, **real, **reactive, check=False)
    for curve in costs.curves:
        points = np.column_stack([curve.output[:-1], curve.output[1:], curve.slopes]).tolist()
        power = "pq"[curve.entry // count]
        pp.create_pwl_cost(net, curve.entry % count, kind, points, power_type=power, check=False)
