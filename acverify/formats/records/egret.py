"""The model data of Egret, in MW and degrees."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats import assembly
from acverify.formats.conventions import angle_limits, rating_limits, tap_ratios
from acverify.formats.cost_list import MOST_COEFFICIENTS, CostList
from acverify.formats.records.table import Records, bus_numbers, number_array, records
from acverify.model.network import (
    BranchTable,
    BusTable,
    DcLineTable,
    GeneratorTable,
    Names,
    Network,
)
from acverify.model.references import whole_number
from acverify.phrases import listed
from relaxations.arrays import Floats, Mask, sum_by
from relaxations.costs import Costs

_MODELLED = ("bus", "branch", "generator", "dc_branch", "load", "shunt")
_LABELS = ("area", "zone")
_RATINGS = ("rating_long_term", "rating_short_term", "rating_emergency")

Positions = Mapping[str, int]


@np.errstate(all="ignore")  # what is not finite is reported at the end
def egret_network(name: str, data: Mapping[str, Any]) -> Network:
    problems, elements = Problems(), data["elements"]
    system = data["system"] if isinstance(data["system"], Mapping) else {}
    bus, branch, gen, dc, load, shunt = (records(elements, kind, problems) for kind in _MODELLED)
    positions = {label: row for row, label in enumerate(bus.names)}
    buses, units = _buses(bus, load, shunt, positions, system), _generators(gen, positions)
    is_transformer = np.array(
        [record.get("branch_type") == "transformer" for record in branch.by_name.values()], bool
    )
    storage = records(elements, "storage", problems)
    for _, label, _ in storage.where(storage.flags("in_service")):
        storage.report(label, "it is not modelled. Enter its output as a load or a generator.")
    network = Network(
        name,
        assembly.require_base(system.get("baseMVA")),
        buses,
        _branches(branch, positions, is_transformer),
        units,
        _costs(gen, units.in_service),
        notes=tuple(_notes(elements, gen)),
        dc_lines=_dc_lines(dc, positions),
        names=Names(
            bus_numbers(bus.names)[1],
            assembly.own_names("branch", branch.names),
            assembly.own_names("generator", gen.names),
        ),
        base_kv=bus.numbers("base_kv", 0.0),
        is_transformer=is_transformer,
    )
    problems.raise_if_any()
    return assembly.require_sound(network)


def _buses(
    bus: Records, load: Records, shunt: Records, positions: Positions, system: Mapping[str, Any]
) -> BusTable:
    def total(table: Records, key: str, default: float | None = None) -> Floats:
        values = np.where(table.flags("in_service"), table.numbers(key, default), 0.0)
        return sum_by(table.positions("bus", positions), values, len(bus))

    for _, name, record in shunt.where(shunt.flags("in_service")):
        if record.get("shunt_type", "fixed") != "fixed":
            shunt.report(name, 'only a shunt of type "fixed" is modelled. Fix its value.')
    return BusTable(
        id=bus_numbers(bus.names)[0],
        in_service=bus.flags("in_service"),
        is_reference=np.array([name == str(system.get("reference_bus")) for name in bus.names]),
        pd_mw=total(load, "p_load"),
        qd_mvar=total(load, "q_load", 0.0),
        gs_mw=total(shunt, "gs", 0.0),
        bs_mvar=total(shunt, "bs", 0.0),
        vm_pu=bus.numbers("vm", 1.0),
        va_deg=bus.numbers("va", 0.0),
        vmin_pu=bus.numbers("v_min"),
        vmax_pu=bus.numbers("v_max"),
    )


def _generators(gen: Records, positions: Positions) -> GeneratorTable:
    return GeneratorTable(
        gen.positions("bus", positions),
        gen.flags("in_service") & gen.flags("commitment") & gen.flags("fixed_commitment"),
        gen.numbers("pg", 0.0),
        gen.numbers("qg", 0.0),
        *map(gen.numbers, ("p_min", "p_max", "q_min", "q_max")),
    )


def _branches(branch: Records, positions: Positions, is_transformer: Mask) -> BranchTable:
    low, high = branch.numbers("angle_diff_min", -np.inf), branch.numbers("angle_diff_max", np.inf)
    return BranchTable(
        branch.positions("from_bus", positions),
        branch.positions("to_bus", positions),
        branch.flags("in_service") & (branch.numbers("planned_outage", 0.0) == 0),
        branch.numbers("resistance"),
        branch.numbers("reactance"),
        branch.numbers("charging_susceptance"),
        np.where(is_transformer, tap_ratios(branch.numbers("transformer_tap_ratio", 1.0)), 1.0),
        np.where(is_transformer, branch.numbers("transformer_phase_shift", 0.0), 0.0),
        rating_limits(np.column_stack([branch.numbers(key, 0.0) for key in _RATINGS])),
        *angle_limits(low, high),
    )


def _dc_lines(line: Records, positions: Positions) -> DcLineTable:
    """Egret's carry real power either way, without loss."""
    rating = line.numbers(_RATINGS[0], np.inf)
    ends = line.positions("from_bus", positions), line.positions("to_bus", positions)
    return DcLineTable(*ends, line.flags("in_service"), -rating, rating, *np.zeros((6, len(line))))


def _costs(gen: Records, in_service: Mask) -> Costs | None:
    costs = CostList(2 * len(gen))
    for row, name, record in gen.where(in_service):
        for key, entry in (("p_cost", row), ("q_cost", row + len(gen))):
            if record.get(key) is not None:
                with gen.problems.collecting(f"generator {name}: {key}"):
                    _add_cost(costs, entry, record[key])
        if "p_fuel" in record and "p_cost" not in record:
            gen.report(name, "a fuel curve is not read. Give its cost as p_cost.")
    return costs.finished() if len(costs) else None


def _add_cost(costs: CostList, entry: int, cost: object) -> None:
    curve = cost if isinstance(cost, Mapping) else {}
    kind, values = curve.get("cost_curve_type"), curve.get("values")
    if kind == "piecewise":
        points = number_array(values, 2)
        if points.shape == (1, 2):  # a unit with one output
            costs.add_polynomial(entry, points[0, 1:])
        else:
            costs.add_curve(entry, points[:, :1].ravel(), points[:, 1:].ravel())
    elif kind == "polynomial" and isinstance(values, Mapping):
        by_power = {whole_number(power): value for power, value in values.items()}
        if not by_power.keys() <= set(range(MOST_COEFFICIENTS)):
            raise InputError(f"a power is no whole number under {MOST_COEFFICIENTS}. Correct it.")
        terms = [by_power.get(power, 0) for power in range(MOST_COEFFICIENTS)]
        costs.add_polynomial(entry, number_array(terms))
    else:
        raise InputError("it is not one piecewise or polynomial cost curve. Give one.")


def _notes(elements: Mapping[str, Any], gen: Records) -> Iterator[str]:
    known = (*_MODELLED, *_LABELS, "storage")
    if ignored := [kind for kind, table in elements.items() if table and kind not in known]:
        yield f"Not modelled, and ignored: the elements of type {listed(ignored)}."
    if (gen.numbers("pc1", 0.0) != gen.numbers("pc2", 0.0)).any():
        yield "Capability curves (pc1, pc2) are ignored, as in Egret."
