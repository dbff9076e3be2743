"""An AC solution in the user's rows and units."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from acverify.ac.opf import AcSolution
from acverify.formats.export import SolvedPoint
from acverify.model.energised import Energised
from acverify.model.network import Network
from acverify.verdict.result import AcResult, BranchResult, BusResult, DcLineResult, GeneratorResult
from relaxations.arrays import Floats, Ints

_FLOWS = "p_from_mw", "q_from_mvar", "p_to_mw", "q_to_mvar"


def ac_result(energised: Energised, solution: AcSolution) -> AcResult:
    network, point, flows = energised.network, solution.point, solution.residual
    base, names, rating = network.base_mva, network.names, energised.grid.branches.rating
    prices = np.full(len(point.vm), np.nan)
    if network.costs is not None and solution.converged and solution.prices is not None:
        prices = solution.prices.power.real / base
    count, lines = len(energised.generator_rows), len(energised.dc_line_rows)
    outputs = base * point.dispatch.reshape(2, -1)
    units, (p_from, q_from), (p_to, q_to) = np.split(outputs, [count, count + lines], axis=1)
    ends = flows.power_from * base, flows.power_to * base
    return AcResult(
        cost=None if network.costs is None else solution.cost,
        max_violation=flows.worst,
        converged=solution.converged,
        seconds=solution.seconds,
        buses=records(
            BusResult,
            *(energised.bus_ids, point.vm, np.degrees(point.va), _or_none(prices)),
            own_names(names.buses, energised.bus_rows),
        ),
        generators=records(
            GeneratorResult,
            *(energised.generator_rows + 1, *units),
            own_names(names.generators, energised.generator_rows),
        ),
        branches=records(
            BranchResult,
            energised.branch_rows + 1,
            _or_none(100 * flows.loading / np.where(np.isfinite(rating), rating, np.nan)),
            *(part for end in ends for part in (end.real, end.imag)),
            own_names(names.branches, energised.branch_rows),
        ),
        dc_lines=records(DcLineResult, energised.dc_line_rows + 1, -p_from, p_to, q_from, q_to),
    )


def solved_point(network: Network, ac: AcResult) -> SolvedPoint:
    """The same point over the network's whole tables, as an export takes it."""

    def spread(found: Sequence[Any], size: int, *columns: str) -> list[Floats]:
        whole = np.full((len(columns), size), np.nan)
        rows = [network.bus_positions[r.id] if hasattr(r, "id") else r.row - 1 for r in found]
        whole[:, rows] = np.array([[getattr(r, name) for r in found] for name in columns], float)
        return list(whole)

    vm, va, price = spread(ac.buses, len(network.buses), "vm_pu", "va_deg", "price")
    p, q = spread(ac.generators, len(network.generators), "p_mw", "q_mvar")
    flows = np.array(spread(ac.branches, len(network.branches), *_FLOWS))
    dc = spread(ac.dc_lines, len(network.dc_lines), "p_from_mw", "q_from_mvar", "q_to_mvar")
    return SolvedPoint(vm, va, None if np.isnan(price).all() else price, p, q, flows, *dc)


def records(record: type, *columns: Any) -> tuple[Any, ...]:
    return tuple(map(record, *(column.tolist() for column in columns)))


def _or_none(values: Floats) -> Any:
    return np.where(np.isnan(values), np.array(None), values)


def own_names(names: tuple[str, ...], rows: Ints) -> Any:
    return np.array(names, dtype=object)[rows] if names else np.full(len(rows), None)
