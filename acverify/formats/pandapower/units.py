"""What a net dispatches, with the limits and costs that pandapower's OPF gives it."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.cost_list import CostList
from acverify.formats.pandapower.layout import Layout
from acverify.formats.pandapower.tables import flags, in_service, labels, numbers
from acverify.model.network import DcLineTable, GeneratorTable
from relaxations.arrays import Floats, Ints, Mask
from relaxations.costs import Costs

UNIT_KINDS = ("ext_grid", "gen", "sgen", "storage", "load", "xward")
CONSUMERS = ("storage", "load")  # their power counts as drawn, not as given
_UNLIMITED = 1e9  # pandapower's own stand-in for no limit
_POLYNOMIALS = (
    ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"),
    ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2"),
)


def generators(layout: Layout) -> tuple[GeneratorTable, list[str]]:
    net, parts, names = layout.net, [], []
    for kind in UNIT_KINDS:
        kept = flags(net.load, "controllable") if kind == "load" else np.ones(len(net[kind]), bool)
        parts.append(_units(layout, kind).take(kept))
        names += labels(net, kind, kept)
    columns = ([getattr(part, f.name) for part in parts] for f in fields(GeneratorTable))
    return GeneratorTable(*map(np.concatenate, columns)), names


def _units(layout: Layout, kind: str) -> GeneratorTable:
    table = layout.net[kind]
    holds_voltage = kind in ("ext_grid", "gen", "xward")
    scaling, zero = numbers(table, "scaling", 1.0), np.zeros(len(table))
    p = zero if kind in ("ext_grid", "xward") else numbers(table, "p_mw") * scaling
    q = zero if holds_voltage else numbers(table, "q_mvar") * scaling
    free = flags(table, "controllable", kind == "gen") | (kind == "ext_grid")
    pmin, pmax = np.where(free, _limits(table, "p_mw"), p)
    qmin, qmax = np.where(free | holds_voltage, _limits(table, "q_mvar"), q)
    bus = layout.inner_buses(kind) if kind == "xward" else layout.buses(kind)
    if kind in CONSUMERS:
        return GeneratorTable(bus, in_service(table), -p, -q, -pmax, -pmin, -qmax, -qmin)
    return GeneratorTable(bus, in_service(table), p, q, pmin, pmax, qmin, qmax)


def _limits(table: Any, quantity: str) -> Floats:
    low, high = (
        numbers(table, f"min_{quantity}", -np.inf),
        numbers(table, f"max_{quantity}", np.inf),
    )
    limits = np.array([low, high])
    return np.where(np.abs(limits) >= _UNLIMITED, np.copysign(np.inf, limits), limits)


def held_voltages(layout: Layout) -> Iterator[tuple[Ints, Floats]]:
    """The buses whose voltage a unit fixes, as it is not controllable, and those voltages."""
    for kind in ("ext_grid", "gen", "xward"):
        table = layout.net[kind]
        held = in_service(table) & ~flags(table, "controllable", kind == "gen")
        bus = layout.inner_buses(kind) if kind == "xward" else layout.buses(kind)
        yield bus[held], numbers(table, "vm_pu")[held]


def runs_backwards(net: Any) -> Mask:
    """A DC line carries power one way, which the sign of its set point gives."""
    return numbers(net.dcline, "p_mw", 0.0) < 0


def dc_lines(layout: Layout) -> DcLineTable:
    table, back = layout.net.dcline, runs_backwards(layout.net)
    ends = np.array([layout.buses("dcline", f"{end}_bus") for end in ("from", "to")])
    q_from, q_to = _limits(table, "q_from_mvar"), _limits(table, "q_to_mvar")
    sending, receiving = np.where(back, ends[::-1], ends)
    return DcLineTable(
        sending,
        receiving,
        in_service(table),
        np.zeros(len(table)),
        numbers(table, "max_p_mw", np.inf),
        numbers(table, "loss_mw"),
        numbers(table, "loss_percent") / 100,
        *np.where(back, q_to, q_from),
        *np.where(back, q_from, q_to),
    )


def costs_of(net: Any, names: list[str], with_reactive: bool) -> Costs | None:
    """A cost of an element that is not among the names, such as a fixed load, is no choice."""
    rows = {name: row for row, name in enumerate(names)}
    costs, problems = CostList(len(names) * (1 + with_reactive)), Problems()
    curves = {(_owner(cost), cost["power_type"]) for cost in net.pwl_cost.to_dict("records")}
    for cost in (*net.poly_cost.to_dict("records"), *net.pwl_cost.to_dict("records")):
        if (name := _owner(cost)) not in rows:
            continue
        sign = -1.0 if cost["et"] in CONSUMERS else 1.0
        with problems.collecting(f"the cost of {name}"):
            for side, power in enumerate("pq"[: 1 + with_reactive]):
                entry = rows[name] + side * len(names)
                if cost.get("power_type") == power:
                    costs.add_curve(entry, *_curve(cost["points"], sign))
                elif "points" not in cost:
                    terms = np.array([cost[key] for key in _POLYNOMIALS[side]], float)
                    if terms.any() or (name, power) not in curves:
                        costs.add_polynomial(entry, terms * [1, sign, 1])
    problems.raise_if_any()
    return costs.finished() if len(costs) else None


def _owner(cost: dict[str, Any]) -> str:
    return f"{cost['et']}:{int(cost['element'])}"


def _curve(points: Any, sign: float) -> tuple[Floats, Floats]:
    """Each point is a range and its price. The first range's line passes through zero."""
    low, high, price = np.array(points, float).T
    if (low[1:] != high[:-1]).any():
        raise InputError("its ranges do not follow on from each other. Close the gaps.")
    cost = low[0] * price[0] + np.append(0, np.cumsum((high - low) * price))
    return sign * np.append(low[0], high)[:: int(sign)], cost[:: int(sign)]
