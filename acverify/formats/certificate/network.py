"""A network in a certificate: each table by its columns, in the user's units."""

from dataclasses import fields
from typing import Any

import numpy as np

from acverify.formats.certificate import values
from acverify.model import network as model
from acverify.model import validation
from acverify.model.network import Names, Network
from relaxations.arrays import Ints, Mask, Table
from relaxations.costs import Costs, Curve

TABLES: dict[str, type[Table]] = {
    "buses": model.BusTable,
    "branches": model.BranchTable,
    "generators": model.GeneratorTable,
    "dc_lines": model.DcLineTable,
    "dispatch_limits": model.DispatchLimitTable,
    "branch_shunts": model.BranchShuntTable,
}
_COSTS = ("costs", "dc_line_costs")
_NAMED = ("buses", "branches", "generators")
_REFERS_TO = {
    **dict.fromkeys(("bus", "from_bus", "to_bus"), "buses"),
    "generator": "generators",
    "branch": "branches",
}


def to_document(network: Network) -> dict[str, Any]:
    tables = {
        name: {key: values.written(column) for key, column in vars(getattr(network, name)).items()}
        for name in TABLES
    }
    costs = {name: _costs_document(getattr(network, name)) for name in _COSTS}
    names = {kind: list(getattr(network.names, kind)) for kind in _NAMED}
    return {"name": network.name, "base_mva": network.base_mva, **tables, **costs, "names": names}


def from_document(document: Any) -> Network:
    tables: dict[str, Any] = {name: _table(kind, document[name]) for name, kind in TABLES.items()}
    for table in tables.values():
        for key in vars(table).keys() & _REFERS_TO.keys():
            rows = getattr(table, key)
            values.require(((rows >= 0) & (rows < len(tables[_REFERS_TO[key]]))).all())
    names: dict[str, Any] = {kind: tuple(map(str, document["names"][kind])) for kind in _NAMED}
    values.require(all(len(names[kind]) in (0, len(tables[kind])) for kind in _NAMED))
    network = Network(
        name=str(document["name"]),
        base_mva=values.number(document["base_mva"]),
        costs=_costs(document["costs"], 2 * len(tables["generators"])),
        dc_line_costs=_costs(document["dc_line_costs"], len(tables["dc_lines"])),
        names=Names(**names),
        **tables,
    )
    values.require(_is_meaningful(network))
    return network


def _costs_document(costs: Costs | None) -> dict[str, Any] | None:
    if costs is None:
        return None
    curves = [{key: values.written(v) for key, v in vars(curve).items()} for curve in costs.curves]
    return {"polynomial": costs.polynomial.tolist(), "curves": curves}


def _table(kind: type[Table], document: Any) -> Table:
    readers: dict[Any, Any] = {Ints: values.integers, Mask: values.flags}
    columns = {
        column.name: values.floats(np.reshape(np.array(document[column.name], float), (-1, 3)), 2)
        if column.name == "ratings_mva"
        else readers.get(column.type, values.floats)(document[column.name])
        for column in fields(kind)
    }
    values.require(len({len(column) for column in columns.values()}) == 1)
    return kind(**columns)


def _costs(document: Any, entries: int) -> Costs | None:
    if document is None:
        return None
    polynomial = values.floats(document["polynomial"], 2) if entries else np.zeros((0, 1))
    values.require(len(polynomial) == entries and 0 < polynomial.shape[1] < 100)
    curves = tuple(
        Curve(int(each["entry"]), values.floats(each["output"]), values.floats(each["cost"]))
        for each in document["curves"]
    )
    for curve in curves:
        values.require(0 <= curve.entry < entries and len(curve.output) == len(curve.cost) > 1)
    return Costs(polynomial, curves)


def _is_meaningful(network: Network) -> bool:
    faults = [
        *validation.bus_faults(network.buses),
        *validation.generator_faults(network.generators),
        *validation.branch_faults(network.branches, network.branches.in_service),
        *validation.dc_line_faults(network.dc_lines),
    ]
    return not faults and len(network.buses) > 0 and 1e-6 <= network.base_mva <= 1e9
