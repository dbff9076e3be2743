"""Carries a solution of one topology over to another of the same network, as a start."""

from dataclasses import dataclass

import numpy as np

from acverify.ac.point import Multipliers, OperatingPoint
from acverify.ac.starts import level_start, rebalanced
from acverify.model.energised import Energised
from relaxations.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class WarmStart:
    point: OperatingPoint
    multipliers: Multipliers


def carried(start: WarmStart, source: Energised, target: Energised) -> WarmStart:
    """What `target` has and `source` lacks starts as it would cold."""
    point, known = start.point, start.multipliers
    buses = _Match(source.bus_rows, target.bus_rows)
    branches = _Match(source.branch_rows, target.branch_rows)
    units = _Match(_outputs(source), _outputs(target))
    cold = point if buses.same and units.same else level_start(target)
    va = buses(point.va, cold.va)
    va += (target.reference_angles - va[target.references])[target.island]
    moved = OperatingPoint(buses(point.vm, cold.vm), va, units(point.dispatch, cold.dispatch))
    return WarmStart(
        rebalanced(target, moved),
        Multipliers(
            buses(known.balance),
            branches(known.rating),
            branches(known.angle),
            buses(known.voltage),
            units(known.dispatch),
            known.units if units.same else np.zeros(0),
        ),
    )


class _Match:
    """Moves values from the order of one list of rows to that of another."""

    def __init__(self, source: Ints, target: Ints) -> None:
        _, self._from, self._to = np.intersect1d(source, target, True, return_indices=True)
        self._size, self.same = len(target), len(source) == len(target) == len(self._to)

    def __call__(self, values: Floats, missing: Floats | float = 0.0) -> Floats:
        moved = np.broadcast_to(missing, (*values.shape[:-1], self._size)).astype(float)
        moved[..., self._to] = values[..., self._from]
        return moved


def _outputs(energised: Energised) -> Ints:
    """A number for each entry of the dispatch that does not depend on the topology."""
    units, lines = len(energised.network.generators), len(energised.network.dc_lines)
    ends = units + np.append(energised.dc_line_rows, energised.dc_line_rows + lines)
    real = np.append(energised.generator_rows, ends)
    return np.append(real, real + units + 2 * lines)
