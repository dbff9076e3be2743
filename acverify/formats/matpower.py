"""MATPOWER cases, read with MATPOWER's conventions."""

from pathlib import Path

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats import matpower_features as features
from acverify.formats.matlab import Fields, read_fields
from acverify.formats.matpower_columns import BRANCH, BUS, BUS_TYPES, GEN, GENCOST
from acverify.formats.matpower_costs import read_costs
from acverify.formats.matpower_table import CaseTable
from acverify.formats.text import read_text
from acverify.model.network import BranchTable, BusTable, GeneratorTable, Network
from acverify.model.validation import branch_faults, bus_faults, faults_at, generator_faults
from relaxations.arrays import Floats, Ints

MOST_MEGABYTES = 200
# Each table's columns, and how many of them a file must have.
_TABLES = {"bus": (BUS, 13), "gen": (GEN, 10), "branch": (BRANCH, 11), "gencost": (GENCOST, 4)}
_REQUIRED = ("baseMVA", "bus", "gen", "branch")
_WANTED = frozenset({*_REQUIRED, "gencost", "dcline"})


def read_case(path: Path) -> Network:
    source = read_text(path, MOST_MEGABYTES)
    try:
        if ".bus" not in source:
            raise InputError("this is no MATPOWER case, as it has no mpc.bus. Name a .m case file.")
        return _network(path.stem, read_fields(source, _WANTED))
    except InputError as error:
        raise InputError(*(f"{path}: {problem}" for problem in error.problems)) from None


def _network(name: str, fields: Fields) -> Network:
    _require_tables(fields)
    problems = Problems()
    bus, gen, branch, gencost = (
        CaseTable(
            key,
            fields.values.get(key, np.zeros((0, 0))),
            fields.lines.get(key, []),
            columns,
            problems,
        )
        for key, (columns, _) in _TABLES.items()
    )
    base = fields.values["baseMVA"]
    if base.size != 1 or not 1e-6 <= base.item() <= 1e9:
        problems.add("mpc.baseMVA is not one positive number. Set it, for example to 100.")
    buses = _buses(bus)
    generators, branches = _generators(gen, buses), _branches(branch, buses)
    costs = read_costs(gencost, generators.in_service) if len(gencost) else None
    features.refuse_generator_features(gen, generators)
    problems.add(*features.refused_fields(fields))
    problems.raise_if_any()
    notes = (*features.ignored_fields(fields), *features.dispatchable_loads(generators))
    return Network(name, base.item(), buses, branches, generators, costs, notes)


def _require_tables(fields: Fields) -> None:
    problems = Problems()
    for key in _REQUIRED:
        if key not in fields.values:
            problems.add(f"mpc.{key} is missing. The file may be truncated: copy it again.")
    for key, (_, least) in _TABLES.items():
        table = fields.values.get(key)
        if table is not None and len(table) and table.shape[1] < least:
            problems.add(
                f"line {fields.lines[key][0]}: mpc.{key} has {table.shape[1]} columns. "
                f"Give it at least {least}, as MATPOWER's case format 2 has."
            )
    if "bus" in fields.values and not len(fields.values["bus"]):
        problems.add("mpc.bus is empty. Give the case at least one bus.")
    problems.raise_if_any()


def _buses(table: CaseTable) -> BusTable:
    numbers, kind = np.nan_to_num(table["BUS_I"], nan=-1.0), table["BUS_TYPE"]
    repeated = np.ones(len(table), bool)
    repeated[np.unique(numbers, return_index=True)[1]] = False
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
        bus=_positions(table, "GEN_BUS", buses),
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
    angle_min, angle_max = _angle_limits(table.limit("ANGMIN"), table.limit("ANGMAX"))
    branches = BranchTable(
        from_bus=_positions(table, "F_BUS", buses),
        to_bus=_positions(table, "T_BUS", buses),
        in_service=status > 0.5,
        r_pu=table["BR_R"],
        x_pu=table["BR_X"],
        charging_pu=table["BR_B"],
        tap=np.where(tap == 0, 1.0, tap),
        shift_deg=table["SHIFT"],
        ratings_mva=np.where((ratings == 0) | (ratings >= 1e10), np.inf, ratings),
        angle_min_deg=angle_min,
        angle_max_deg=angle_max,
    )
    between = np.minimum(np.abs(status), np.abs(status - 1)) > 1e-5
    table.report(faults_at(between, "the status is neither 0 nor 1. Use 1 for closed, 0 for open."))
    table.report(branch_faults(branches, branches.in_service))
    return branches


def _angle_limits(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Two zeros mean no limit, and so does a full turn or more. One zero is a limit."""
    free = (low == 0) & (high == 0)
    return np.where(free | (low <= -360), -np.inf, low), np.where(
        free | (high >= 360), np.inf, high
    )


def _positions(table: CaseTable, column: str, buses: BusTable) -> Ints:
    numbers, order = table[column], np.argsort(buses.id)
    positions = order[np.searchsorted(buses.id[order], numbers).clip(max=len(order) - 1)]
    unknown = buses.id[positions] != numbers
    for row in np.flatnonzero(unknown & ~np.isnan(numbers)).tolist():
        table.report_row(row, f"bus {numbers[row]:.15g} is not in mpc.bus. Correct the number.")
    # A place of its own for each column, so that two unknown buses do not pass for a loop.
    return np.where(unknown, -table.columns[column], positions)
