"""An AC solution in the user's rows and units."""

from typing import Any

import numpy as np

from acverify.ac.opf import AcSolution
from acverify.model.energised import Energised
from acverify.verdict.result import AcResult, BranchResult, BusResult, GeneratorResult


def ac_result(energised: Energised, solution: AcSolution) -> AcResult:
    base, point, flows = energised.network.base_mva, solution.point, solution.residual
    priced = energised.network.costs is not None
    rating = energised.grid.branches.rating
    prices = np.where(priced and solution.converged, solution.prices.real / base, None)  # type: ignore[call-overload]
    loading = np.where(np.isfinite(rating), 100 * flows.loading / rating, None)  # type: ignore[call-overload]
    ends = flows.power_from * base, flows.power_to * base
    return AcResult(
        cost=solution.cost if priced else None,
        max_violation=flows.worst,
        converged=solution.converged,
        seconds=solution.seconds,
        buses=_records(BusResult, energised.bus_ids, point.vm, np.degrees(point.va), prices),
        generators=_records(
            GeneratorResult, energised.generator_rows + 1, *np.split(point.dispatch * base, 2)
        ),
        branches=_records(
            BranchResult,
            energised.branch_rows + 1,
            loading,
            *(part for end in ends for part in (end.real, end.imag)),
        ),
    )


def _records(record: type, *columns: Any) -> tuple[Any, ...]:
    return tuple(map(record, *(column.tolist() for column in columns)))
