"""The network data of PowerModels.jl, per unit or in mixed units."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from acverify.errors import InputError, Problems
from acverify.formats import assembly
from acverify.formats.conventions import angle_limits, rating_limits, tap_ratios
from acverify.formats.cost_list import CostList
from acverify.formats.records.table import Records, bus_numbers, number_array, records
from acverify.model.network import (
    BranchShuntTable,
    BranchTable,
    BusTable,
    DcLineTable,
    GeneratorTable,
    Names,
    Network,
)
from relaxations.arrays import Floats, Mask, sum_by
from relaxations.costs import Costs

_REFERENCE, _ISOLATED = 3, 4


@np.errstate(all="ignore")  # what is not finite is reported at the end
def powermodels_network(name: str, data: Mapping[str, Any]) -> Network:
    reader = _Reader(data)
    bus, branch, gen, dcline = map(reader.table, ("bus", "branch", "gen", "dcline"))
    buses, units, dc_lines = reader.buses(bus), reader.generators(gen), reader.dc_lines(dcline)
    branches, shunts = reader.branches(branch)
    reader.refuse_unmodelled()
    network = Network(
        name,
        reader.base,
        buses,
        branches,
        units,
        reader.costs(gen, units.in_service, 2 * len(gen)),
        notes=(*_notes(data, branch, gen), *[assembly.END_SHUNT_NOTE][: len(shunts)]),
        dc_lines=dc_lines,
        dc_line_costs=reader.costs(dcline, dc_lines.in_service, len(dcline)),
        branch_shunts=shunts,
        names=Names(
            bus_numbers(bus.names)[1],
            assembly.own_names("branch", branch.names),
            assembly.own_names("gen", gen.names),
        ),
        base_kv=bus.numbers("base_kv", 0.0),
        is_transformer=branch.numbers("transformer", 0.0) != 0,
    )
    reader.problems.raise_if_any()
    return assembly.require_sound(network)


class _Reader:
    def __init__(self, data: Mapping[str, Any]) -> None:
        if not isinstance(data.get("per_unit"), bool):
            raise InputError('"per_unit" is not true or false, so the units are unknown. Set it.')
        self.problems, self.base = Problems(), assembly.require_base(data["baseMVA"])
        self._data = data
        self._mw, self._degrees = (self.base, 180 / np.pi) if data["per_unit"] else (1.0, 1.0)
        self._positions = {name: row for row, name in enumerate(self.table("bus").names)}

    def table(self, kind: str) -> Records:
        return records(self._data, kind, self.problems)

    def buses(self, bus: Records) -> BusTable:
        kind = bus.numbers("bus_type")
        return BusTable(
            id=bus_numbers(bus.names)[0],
            in_service=kind != _ISOLATED,
            is_reference=kind == _REFERENCE,
            pd_mw=self._at_buses(bus, "load", "pd"),
            qd_mvar=self._at_buses(bus, "load", "qd"),
            gs_mw=self._at_buses(bus, "shunt", "gs"),
            bs_mvar=self._at_buses(bus, "shunt", "bs"),
            vm_pu=bus.numbers("vm", 1.0),
            va_deg=bus.numbers("va", 0.0) * self._degrees,
            vmin_pu=bus.numbers("vmin"),
            vmax_pu=bus.numbers("vmax"),
        )

    def generators(self, gen: Records) -> GeneratorTable:
        return GeneratorTable(
            bus=gen.positions("gen_bus", self._positions),
            in_service=gen.numbers("gen_status", 1.0) > 0.5,
            p_mw=gen.numbers("pg", 0.0) * self._mw,
            q_mvar=gen.numbers("qg", 0.0) * self._mw,
            pmin_mw=self._limit(gen, "pmin"),
            pmax_mw=self._limit(gen, "pmax"),
            qmin_mvar=self._limit(gen, "qmin"),
            qmax_mvar=self._limit(gen, "qmax"),
        )

    def branches(self, branch: Records) -> tuple[BranchTable, BranchShuntTable]:
        ends = (
            branch.positions("f_bus", self._positions),
            branch.positions("t_bus", self._positions),
        )
        tap, half = tap_ratios(branch.numbers("tap", 1.0)), branch.numbers("br_b", 0.0) / 2
        at_from, at_to = (
            branch.numbers(f"g_{end}", 0.0) + 1j * (branch.numbers(f"b_{end}", 0.0) + half)
            for end in ("fr", "to")
        )
        charging, shunts = assembly.split_shunts(ends, tap, at_from, at_to, self.base)
        ratings = np.column_stack([branch.numbers(f"rate_{letter}", 0.0) for letter in "abc"])
        low, high = branch.numbers("angmin", -np.inf), branch.numbers("angmax", np.inf)
        table = BranchTable(
            *ends,
            branch.flags("br_status"),
            branch.numbers("br_r"),
            branch.numbers("br_x"),
            charging,
            tap,
            branch.numbers("shift", 0.0) * self._degrees,
            rating_limits(ratings * self._mw),
            *angle_limits(low * self._degrees, high * self._degrees),
        )
        return table, shunts

    def dc_lines(self, line: Records) -> DcLineTable:
        """PowerModels limits what enters the line at each end: pt = loss0 - (1 - loss1) pf."""
        loss, fraction = line.numbers("loss0") * self._mw, line.numbers("loss1")
        low, high = ((loss - self._limit(line, key)) / (1 - fraction) for key in ("pmaxt", "pmint"))
        high = np.minimum(high, self._limit(line, "pmaxf"))
        low = np.maximum(low, self._limit(line, "pminf"))
        return DcLineTable(
            from_bus=line.positions("f_bus", self._positions),
            to_bus=line.positions("t_bus", self._positions),
            in_service=line.flags("br_status"),
            pmin_mw=np.where(np.isclose(low, high, rtol=1e-12), high, low),
            pmax_mw=high,
            loss_mw=loss,
            loss_fraction=fraction,
            qmin_from_mvar=-self._limit(line, "qmaxf"),
            qmax_from_mvar=-self._limit(line, "qminf"),
            qmin_to_mvar=-self._limit(line, "qmaxt"),
            qmax_to_mvar=-self._limit(line, "qmint"),
        )

    def costs(self, table: Records, in_service: Mask, size: int) -> Costs | None:
        costs = CostList(size)
        for row, name, record in table.where(in_service):
            if "cost" not in record:
                continue
            with self.problems.collecting(f"{table.kind} {name}"):
                cost = number_array(record["cost"])
                if record.get("model") == 1:
                    costs.add_curve(row, cost[0::2] * self._mw, cost[1::2])
                elif record.get("model") == 2:
                    costs.add_polynomial(row, cost[::-1] / self._mw ** np.arange(len(cost)))
                else:
                    raise InputError("the cost model is not known. Use 1 or 2.")
        return costs.finished() if len(costs) else None

    def refuse_unmodelled(self) -> None:
        for table in map(self.table, ("storage", "switch")):
            for _, name, _ in table.where(table.flags("status")):
                table.report(name, "it is not modelled. Replace it, or set its status to 0.")

    def _limit(self, table: Records, key: str) -> Floats:
        """Julia writes an infinite limit as null."""
        for name, record in table.by_name.items():
            if key not in record:
                table.report(name, f"{key} is missing. Give a number, or null for no limit.")
        return table.numbers(key, -np.inf if "min" in key else np.inf) * self._mw

    def _at_buses(self, bus: Records, kind: str, key: str) -> Floats:
        """Early versions kept loads and shunts on the bus."""
        table = self.table(kind)
        values = np.where(table.flags("status"), table.numbers(key), 0.0)
        total = sum_by(table.positions(f"{kind}_bus", self._positions), values, len(bus))
        return (total + bus.numbers(key, 0.0)) * self._mw


def _notes(data: Mapping[str, Any], branch: Records, gen: Records) -> Iterator[str]:
    if data.get("ne_branch"):
        yield "Not modelled, and ignored: the lines of ne_branch, which are not yet built."
    if branch.numbers("c_rating_a", 0.0).any():
        yield "Not modelled, and ignored: the current ratings (c_rating_a)."
    if (gen.numbers("pc1", 0.0) != gen.numbers("pc2", 0.0)).any():
        yield "Capability curves (pc1, pc2) are ignored, as in PowerModels."
