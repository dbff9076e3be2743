"""What the readers of named elements share: names, end shunts, and the final check."""

from collections.abc import Iterable, Sequence
from dataclasses import fields

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats.conventions import LARGEST
from acverify.model import validation
from acverify.model.network import BranchShuntTable, Network
from acverify.model.references import bus_pair, whole_number
from relaxations.arrays import Complexes, Floats, Ints, Table

END_SHUNT_NOTE = (
    "Iron losses and uneven branch shunts count in the power balance, but not against the ratings."
)


def own_names(kind: str, names: Sequence[str]) -> tuple[str, ...]:
    """None if they only count from 1. A name that could pass for a row or a bus pair is marked."""
    if list(names) == [str(row + 1) for row in range(len(names))]:
        return ()
    return tuple(
        f"{kind}:{name}" if whole_number(name) is not None or bus_pair(name) else name
        for name in names
    )


def split_shunts(
    ends: tuple[Ints, Ints], tap: Floats, at_from: Complexes, at_to: Complexes, base_mva: float
) -> tuple[Floats, BranchShuntTable]:
    """The charging that the two ends of each branch share, and what is left over at each end.

    The admittances are per unit, and `at_from` lies behind the tap.
    """
    half = np.median([at_from.imag, at_to.imag, np.zeros(len(tap))], axis=0)
    with np.errstate(all="ignore"):  # a tap of 0 is reported later
        rest = base_mva * np.append((at_from - 1j * half) / tap**2, at_to - 1j * half)
    rows = np.tile(np.arange(len(tap)), 2)
    table = BranchShuntTable(rows, np.append(*ends), rows >= 0, rest.real, rest.imag)
    return 2 * half, table.take(np.abs(rest) > 1e-12)


def require_base(base_mva: object) -> float:
    if not isinstance(base_mva, int | float | np.number) or not 1e-6 <= base_mva <= 1e9:
        raise InputError("the base power is not one positive number. Set it, for example to 100.")
    return float(base_mva)


def require_sound(network: Network) -> Network:
    """Reports every element that is physically meaningless, by its name."""
    buses, branches, units = network.buses, network.branches, network.generators
    if not len(buses):
        raise InputError("the network has no bus. Give it at least one.")
    problems, lines, shunts = Problems(), network.dc_lines, network.branch_shunts
    shunt_faults = ((int(shunts.branch[row]), fault) for row, fault in _unusable(shunts))
    checks = (
        ("bus", network.bus_name, buses, validation.bus_faults(buses)),
        ("generator", network.generator_name, units, validation.generator_faults(units)),
        (
            "branch",
            network.branch_name,
            branches,
            (*validation.branch_faults(branches, branches.in_service), *shunt_faults),
        ),
        ("DC line", lambda row: str(row + 1), lines, validation.dc_line_faults(lines)),
    )
    for kind, name, table, faults in checks:
        problems.add(*(f"{kind} {name(row)}: {text}" for row, text in (*_unusable(table), *faults)))
    problems.raise_if_any()
    return network


def _unusable(table: Table) -> Iterable[tuple[int, str]]:
    for column in fields(table):
        values = getattr(table, column.name)
        if values.dtype.kind == "f" and len(values):
            is_limit = column.name.startswith(("pm", "qm", "angle_", "ratings"))
            bad = np.isnan(values) if is_limit else ~(np.abs(values) <= LARGEST)
            message = f"its {column.name} comes out as NaN or infinite. Check its data."
            yield from validation.faults_at(bad.reshape(len(table), -1).any(axis=1), message)
