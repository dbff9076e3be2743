"""What the formulations assume of a grid. A grid that breaks it could get a false bound."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np

from relaxations.arrays import Ints, Mask, Table
from relaxations.costs import Costs
from relaxations.grid import Grid

_MAY_BE_INFINITE = (
    "rating",
    "angle_min",
    "angle_max",
    "pmin",
    "pmax",
    "qmin",
    "qmax",
    "low",
    "high",
)


def require_valid(grid: Grid) -> None:
    """Raises ValueError, with every problem found."""
    problems = list(_form_problems(grid)) or [
        f"{problem}, at positions {np.flatnonzero(rows)[:10].tolist()}"
        for problem, rows in _value_problems(grid)
        if rows.any()
    ]
    if problems:
        raise ValueError(f"The grid is not valid: {'; '.join(problems)}.")


def _form_problems(grid: Grid) -> Iterator[str]:
    if not len(grid.buses):
        yield "it has no buses"
    if grid.flow_limit not in ("apparent", "real", "current"):
        yield f"flow_limit is {grid.flow_limit!r}, not apparent, real or current"
    for name in ("buses", "branches", "generators", "links"):
        yield from _column_problems(name, getattr(grid, name))
    yield from _cost_problems(grid.costs, 2 * len(grid.generators))


def _column_problems(name: str, table: Table) -> Iterator[str]:
    for field in fields(table):
        column, label = getattr(table, field.name), f"{name}.{field.name}"
        if column.shape != (len(table),):
            yield f"{label} does not have {len(table)} entries"
        elif field.name.endswith("bus") and column.dtype.kind != "i":
            yield f"{label} is not an array of integers"
        elif np.isnan(column).any():
            yield f"{label} has a NaN"
        elif field.name not in _MAY_BE_INFINITE and np.isinf(column).any():
            yield f"{label} has an infinite entry"


def _cost_problems(costs: Costs, entries: int) -> Iterator[str]:
    shape = costs.polynomial.shape
    if len(shape) != 2 or shape[0] != entries or not np.isfinite(costs.polynomial).all():
        yield f"costs.polynomial is not {entries} finite rows, one for each dispatch entry"
    for index, curve in enumerate(costs.curves):
        shaped = 0 <= curve.entry < entries and len(curve.output) == len(curve.cost) > 1
        finite = shaped and np.isfinite([curve.output, curve.cost]).all()
        if not (finite and (np.diff(curve.output) > 0).all()):
            yield f"curve {index} needs a dispatch entry and two or more points in rising order"


def _value_problems(grid: Grid) -> Iterator[tuple[str, Mask]]:
    buses, branches, units = grid.buses, grid.branches, grid.generators

    def missing(bus: Ints) -> Mask:
        return (bus < 0) | (bus >= len(buses))

    yield "buses need vmin >= 0 and vmax > 0", (buses.vmin < 0) | (buses.vmax <= 0)
    yield "branches end at no bus", missing(branches.from_bus) | missing(branches.to_bus)
    yield "branches have both ends at one bus", branches.from_bus == branches.to_bus
    yield "branches have zero impedance", branches.impedance == 0
    yield "branches need a positive tap (1 for none)", branches.tap <= 0
    yield "branches need a positive rating (inf for none)", branches.rating <= 0
    yield "generators are at no bus", missing(units.bus)
    first, second = grid.links.first, grid.links.second
    yield (
        "links name no generator",
        (np.minimum(first, second) < 0) | (np.maximum(first, second) >= len(units)),
    )
    for name, low, high in (
        ("link", grid.links.low, grid.links.high),
        ("voltage", buses.vmin, buses.vmax),
        ("angle", branches.angle_min, branches.angle_max),
        ("dispatch", units.dispatch_min, units.dispatch_max),
    ):
        yield f"{name} limits leave no room", (low > high) | (low == np.inf) | (high == -np.inf)
