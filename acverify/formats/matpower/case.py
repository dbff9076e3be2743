"""MATPOWER cases, read with MATPOWER's conventions."""

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.conventions import angle_limits, rating_limits, tap_ratios
from acverify.formats.matlab.columns import BRANCH, BUS, BUS_TYPES, DCLINE, GEN, GENCOST
from acverify.formats.matlab.saved import Variables
from acverify.formats.matlab.script import Fields, read_fields
from acverify.formats.matpower import features
from acverify.formats.matpower.costs import dc_line_costs, generator_costs
from acverify.formats.matpower.table import CaseTable
from acverify.model.network import BranchTable, BusTable, GeneratorTable, Network
from acverify.model.validation import branch_faults, bus_faults, faults_at, generator_faults
from acverify.phrases import listed
from relaxations.arrays import repeats

# Each table's columns, and how many of them a file must have.
_TABLES = {
    "bus": (BUS, 13),
    "gen": (GEN, 10),
    "branch": (BRANCH, 11),
    "gencost": (GENCOST, 4),
    "dcline": (DCLINE, 17),
    "dclinecost": (GENCOST, 4),
}
_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_WANTED = frozenset({"baseMVA", *_TABLES})


def script_fields(source: str) -> Fields:
    return read_fields(source, _WANTED)


def saved_cases(variables: Variables) -> list[str]:
    """The structs that hold a case; or "" if its tables were saved one by one."""
    owners = (name.rpartition(".") for name in variables)
    found = [owner for owner, _, member in owners if member == "branch" and "." not in owner]
    return [owner for owner in found if owner] or found


def saved_fields(variables: Variables, variable: str | None) -> Fields:
    cases = saved_cases(variables)
    if variable not in cases and (variable is not None or len(cases) > 1):
        raise InputError(f"it holds the cases {listed(cases)}. Save one, or give --variable.")
    owner = variable or cases[0]
    prefix, fields = f"{owner}." if owner else "", Fields()
    for name, value in variables.items():
        member = name.removeprefix(prefix)
        if not name.startswith(prefix) or (
            value is not None and not value.size and member not in _WANTED
        ):
            continue
        if member not in _WANTED:
            fields.others.add(member.partition(".")[0])
        elif value is None:
            raise InputError(f"{name} is no full matrix of real numbers. Save it as one.")
        else:
            fields.values[member] = value if value.size else np.zeros((0, 0))
    return fields


def matpower_network(name: str, fields: Fields) -> Network:
    _require_tables(fields)
    problems, nothing = Problems(), np.zeros((0, 0))
    bus, gen, branch, gencost, dcline, dclinecost = (
        CaseTable(key, fields.values.get(key, nothing), fields.lines.get(key, []), names, problems)
        for key, (names, _) in _TABLES.items()
    )
    base = fields.values["baseMVA"]
    if base.size != 1 or not 1e-6 <= base.item() <= 1e9:
        problems.add("mpc.baseMVA is not one positive number. Set it, for example to 100.")
    buses = _buses(bus)
    generators, branches = _generators(gen, buses), _branches(branch, buses)
    costs, dc_lines = (
        generator_costs(gencost, generators.in_service),
        features.dc_lines(dcline, buses),
    )
    dc_costs = dc_line_costs(dclinecost, dc_lines.in_service)
    curves = features.capability_curves(gen, generators)
    problems.add(*features.refused_fields(fields))
    problems.raise_if_any()
    power_factors, notes = features.dispatchable_loads(generators, base.item())
    return Network(
        name,
        base.item(),
        buses,
        branches,
        generators,
        costs,
        notes=(*features.ignored_fields(fields), *notes),
        dc_lines=dc_lines,
        dc_line_costs=dc_costs,
        dispatch_limits=features.dispatch_limits(power_factors, *curves),
        base_kv=np.nan_to_num(bus.values[:, BUS["BASE_KV"] - 1]),
        is_transformer=(branch["TAP"] != 0) | (branch["SHIFT"] != 0),
    )


def _require_tables(fields: Fields) -> None:
    problems = Problems()
    for key in _REQUIRED:
        if key not in fields.values:
            problems.add(f"mpc.{key} is missing. The file may be truncated: copy it again.")
    for key, (_, least) in _TABLES.items():
        table = fields.values.get(key)
        if table is not None and len(table) and table.shape[1] < least:
            place = f"line {fields.lines[key][0]}: " if key in fields.lines else ""
            problems.add(
                f"{place}mpc.{key} has {table.shape[1]} columns. "
                f"Give it at least {least}, as MATPOWER's case format 2 has."
            )
    if "bus" in fields.values and not len(fields.values["bus"]):
        problems.add("mpc.bus is empty. Give the case at least one bus.")
    problems.raise_if_any()


def _buses(table: CaseTable) -> BusTable:
    numbers, kind = np.nan_to_num(table["BUS_I"], nan=-1.0), table["BUS_TYPE"]
    repeated = repeats(numbers)
    unusable = (numbers < 0) | (numbers % 1 != 0)
    table.report(faults_at(unusable, "the bus number is no whole number. Number it 1 or more."))
    table.report(faults_at(repeated, "an earlier row has this bus number. Renumber one of them."))
    unknown_kind = ~np.isin(kind, list(BUS_TYPES.values())) & ~np.isnan(kind)
    table.report(faults_at(unknown_kind, "the bus type is not known. Use 1, 2, 3 or 4."))
    buses = BusTable(
        id=numbers.astype(np.int64),
        in_service=kind != BUS_TYPES["NONE"],
        is_reference=kind == BUS_TYPES["REF"],
        pd_mw=table["PD"],
        qd_mvar=table["QD"],
        gs_mw=table["GS"],
        bs_mvar=table["BS"],
        vm_pu=table["VM"],
        va_deg=table["VA"],
        vmin_pu=table["VMIN"],
        vmax_pu=table["VMAX"],
    )
    table.report(bus_faults(buses))
    return buses


def _generators(table: CaseTable, buses: BusTable) -> GeneratorTable:
    generators = GeneratorTable(
        bus=table.positions("GEN_BUS", buses),
        in_service=table["GEN_STATUS"] > 0,
        p_mw=table["PG"],
        q_mvar=table["QG"],
        pmin_mw=table.limit("PMIN"),
        pmax_mw=table.limit("PMAX"),
        qmin_mvar=table.limit("QMIN"),
        qmax_mvar=table.limit("QMAX"),
    )
    table.report(generator_faults(generators))
    return generators


def _branches(table: CaseTable, buses: BusTable) -> BranchTable:
    tap, status = table["TAP"], table["BR_STATUS"]
    ratings = np.column_stack([table.limit(f"RATE_{letter}") for letter in "ABC"])
    angle_min, angle_max = angle_limits(table.limit("ANGMIN"), table.limit("ANGMAX"))
    branches = BranchTable(
        from_bus=table.positions("F_BUS", buses),
        to_bus=table.positions("T_BUS", buses),
        in_service=status > 0.5,
        r_pu=table["BR_R"],
        x_pu=table["BR_X"],
        charging_pu=table["BR_B"],
        tap=tap_ratios(tap),
        shift_deg=table["SHIFT"],
        ratings_mva=rating_limits(ratings),
        angle_min_deg=angle_min,
        angle_max_deg=angle_max,
    )
    between = np.minimum(np.abs(status), np.abs(status - 1)) > 1e-5
    table.report(faults_at(between, "the status is neither 0 nor 1. Use 1 for closed, 0 for open."))
    table.report(branch_faults(branches, branches.in_service))
    return branches
