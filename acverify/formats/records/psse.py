"""PSS/E RAW files, parsed by powerio."""

import io
import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats import assembly
from acverify.formats.conventions import angle_limits, rating_limits, tap_ratios
from acverify.formats.optional import optional_library
from acverify.formats.records.psse_sections import Sections, labelled_sections
from acverify.formats.records.table import Records
from acverify.model.network import (
    BranchShuntTable,
    BranchTable,
    BusTable,
    GeneratorTable,
    Names,
    Network,
)
from acverify.phrases import excerpt, named
from relaxations.arrays import Floats, sum_by

Record = dict[str, Any]
Positions = Mapping[str, int]

_STAR_VOLTAGES = {"vmin": 0.5, "vmax": 1.5}  # the point is not physical, so it has no limits
_COUNTED = {"BUS": "buses", "LOAD": "loads", "GENERATOR": "generators"}


@np.errstate(all="ignore")  # what is not finite is reported at the end
def raw_network(name: str, text: str) -> Network:
    sections = labelled_sections(text)
    data, remarks = _parsed(sections)
    problems, base = Problems(), assembly.require_base(data["base_mva"])
    problems.add(*_unmodelled(data, sections))
    stars = [star.get("value", star) for star in data["transformers_3w"]]
    bus_list = [(str(bus["id"]), bus) for bus in data["buses"]] + [_star_bus(s) for s in stars]
    branch_list = [_branch(b) for b in data["branches"]] + [w for s in stars for w in _windings(s)]
    bus, branch = _named("bus", bus_list, problems), _named("branch", branch_list, problems)
    gen, load, shunt = (
        Records(kind, {str(row): r for row, r in enumerate(data[f"{kind}s"], 1)}, problems)
        for kind in ("generator", "load", "shunt")
    )
    positions = {label: row for row, label in enumerate(bus.names)}
    branches, shunts = _branches(branch, positions, base)
    network = Network(
        name,
        base,
        _buses(bus, load, shunt, positions),
        branches,
        _generators(gen, positions),
        None,
        notes=(*_notes(data), *remarks, *[assembly.END_SHUNT_NOTE][: len(shunts)]),
        branch_shunts=shunts,
        names=Names(tuple(bus.names), tuple(branch.names)),
        base_kv=bus.numbers("base_kv", 0.0),
        is_transformer=branch.numbers("tap") != 0,
    )
    problems.raise_if_any()
    return assembly.require_sound(network)


def _parsed(sections: Sections) -> tuple[Record, list[str]]:
    """The serialised form is read, as only it keeps the circuit identifiers."""
    powerio = optional_library("powerio")
    try:
        module = powerio.parse(io.StringIO(sections.text), format="psse")
        data = json.loads(powerio.serialize(module).text)["value"]["data"]
    except powerio.PowerIOError as error:
        raise InputError(f"{excerpt(error, 300)}. Correct it, or save the case again.") from None
    for section, table in _COUNTED.items():
        if len(sections.lines[section]) != len(data[table]):
            raise InputError(f"not every line of the {section.lower()} data is a record. Check it.")
    if not data["buses"]:
        raise InputError("the network has no bus. Give it at least one.")
    warnings = (d for d in module.diagnostics if d.severity != "remark")
    # The sections that powerio skips and that carry power have been refused.
    return data, [f"{d.message}." for d in warnings if not d.code.endswith("SECTION_UNSUPPORTED")]


def _unmodelled(data: Record, sections: Sections) -> Iterator[str]:
    for line in data["hvdc"]:
        if line["in_service"]:
            yield (
                f"DC line {line['from']}-{line['to']}: the reactive power of its converters is not "
                "modelled. Block it (MDC = 0), and enter its power as loads at its two buses."
            )
    if sections.lines.get("SYSTEM SWITCHING DEVICE"):
        yield "system switching devices are not modelled. Save the case as revision 33."


def _named(kind: str, items: list[tuple[str, Record]], problems: Problems) -> Records:
    for name, count in Counter(name for name, _ in items).items():
        if count > 1:
            problems.add(f"{kind} {name} is given twice. Give each its own identifier.")
    return Records(kind, dict(items), problems)


def _circuit(record: Record, *buses: object) -> str:
    return f"{'-'.join(map(str, buses))}:{str(record['extras'].get('id', '1')).strip()}"


def _branch(record: Record) -> tuple[str, Record]:
    half = record["b"] / 2 if isinstance(record["b"], float) else None
    shunts = record.get("charging") or {"b_fr": half, "b_to": half}
    return _circuit(record, record["from"], record["to"]), record | shunts


def _star_name(star: Record) -> str:
    return _circuit(star, *(winding["bus"] for winding in star["windings"]))


def _star_bus(star: Record) -> tuple[str, Record]:
    kind = "PQ" if star["in_service"] else "ISOLATED"
    voltage = {"vm": star["star_vm"], "va": star["star_va"], **_STAR_VOLTAGES}
    return f"{_star_name(star)}:star", {"kind": kind, **voltage}


def _windings(star: Record) -> Iterator[tuple[str, Record]]:
    """Three branches to the star point. The magnetising admittance is at the first one's bus."""
    name, between = _star_name(star), np.array([complex(z["r"], z["x"]) for z in star["z"]])
    own = between.sum() / 2 - np.roll(between, -1)  # from the pairs 1-2, 2-3 and 3-1
    closed = star["extras"].get("winding_in_service", [True] * 3)
    for number, winding in enumerate(star["windings"]):
        behind_tap = winding["tap"] * winding["tap"] * (number == 0)
        own_data = {
            "from": winding["bus"],
            "to": f"{name}:star",
            "r": own[number].real,
            "x": own[number].imag,
            "g_fr": star["mag_g"] * behind_tap,
            "b_fr": star["mag_b"] * behind_tap,
            "in_service": star["in_service"] and closed[number],
        }
        yield f"{name}:{number + 1}", winding | own_data


def _buses(bus: Records, load: Records, shunt: Records, positions: Positions) -> BusTable:
    def total(table: Records, key: str) -> Floats:
        values = np.where(table.flags("in_service"), table.numbers(key), 0.0)
        return sum_by(table.positions("bus", positions), values, len(bus))

    kind = np.array([record["kind"].upper() for record in bus.by_name.values()])
    numbers = [record["id"] for record in bus.by_name.values() if "id" in record]
    return BusTable(
        np.append(numbers, max(numbers) + 1 + np.arange(len(bus) - len(numbers))),
        kind != "ISOLATED",
        kind == "REF",
        total(load, "p"),
        total(load, "q"),
        total(shunt, "g"),
        total(shunt, "b"),
        *map(bus.numbers, ("vm", "va", "vmin", "vmax")),
    )


def _generators(gen: Records, positions: Positions) -> GeneratorTable:
    columns = map(gen.numbers, ("pg", "qg", "pmin", "pmax", "qmin", "qmax"))
    return GeneratorTable(gen.positions("bus", positions), gen.flags("in_service"), *columns)


def _branches(
    branch: Records, positions: Positions, base_mva: float
) -> tuple[BranchTable, BranchShuntTable]:
    ends = branch.positions("from", positions), branch.positions("to", positions)
    tap = tap_ratios(branch.numbers("tap"))
    at_from, at_to = (
        branch.numbers(f"g_{end}", 0.0) + 1j * branch.numbers(f"b_{end}", 0.0)
        for end in ("fr", "to")
    )
    charging, shunts = assembly.split_shunts(ends, tap, at_from, at_to, base_mva)
    table = BranchTable(
        *ends,
        branch.flags("in_service"),
        branch.numbers("r"),
        branch.numbers("x"),
        charging,
        tap,
        branch.numbers("shift"),
        rating_limits(np.column_stack([branch.numbers(f"rate_{letter}") for letter in "abc"])),
        *angle_limits(branch.numbers("angmin", 0.0), branch.numbers("angmax", 0.0)),
    )
    return table, shunts


def _notes(data: Record) -> Iterator[str]:
    yield "A RAW file holds no costs. Taps, phase shifts and switched shunts stay as it has them."
    varying = [load["bus"] for load in data["loads"] if load["in_service"] and _varies(load)]
    if varying:
        where = named("bus", "buses", dict.fromkeys(varying))
        yield f"The voltage-dependent load at {where} is taken as constant, at its power at 1 p.u."


def _varies(load: Record) -> bool:
    parts = load.get("voltage_model") or {}
    return any(value for key, value in parts.items() if key.endswith(("current", "impedance")))
