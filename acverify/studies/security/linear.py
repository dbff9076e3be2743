"""An outage in the DC model with no redispatch, by distribution factors."""

import numpy as np

from acverify.ac.power_flow.controls import Pickup, PickupRule
from acverify.ac.residual import TOLERANCE
from acverify.dc.factors import Factors
from acverify.dc.grid import DcGrid, demand_of
from acverify.dc.opf import DcOptimum
from acverify.model.energised import Energised
from acverify.studies.security.aftermath import Aftermath
from acverify.studies.security.violations import max_loading_percent
from acverify.verdict.security_result import DcOutage
from relaxations.arrays import Floats, sum_by

_NO_WAY_ROUND = 1e-6  # of a transfer between a line's ends


class Linear:
    """Where an outage splits the grid, each side is balanced, which empties the lost line."""

    def __init__(self, grid: DcGrid, optimum: DcOptimum, rule: PickupRule) -> None:
        self._grid, self._optimum, self._rule = grid, optimum, rule
        self._factors = Factors(grid)
        self._injected = _injected(grid.energised, optimum.output)

    def outcome(self, after: Aftermath) -> DcOutage:
        if after.cut_off(self._optimum.output):
            return DcOutage("load_cut_off")
        injected, shortage = self._rebalanced(after)
        flow = self._optimum.flow
        if (injected != self._injected).any():
            flow = flow + self._driven(injected - self._injected)
        if not (after.rebuilt or after.branches.all()):
            lost = int(after.branches.argmin())
            moved = self._driven(self._between_ends(lost))
            if abs(detour := 1 - self._grid.lines.conducts[lost] * moved[lost]) < _NO_WAY_ROUND:
                return DcOutage("unknown")
            flow = flow + moved * self._grid.lines.conducts[lost] * flow[lost] / detour
        lines = self._grid.lines
        beyond = np.maximum(flow - lines.high, lines.low - flow)[after.branches].max(initial=0.0)
        loading = np.abs(flow * lines.conducts)[after.branches]
        return DcOutage(
            "secure" if max(beyond, shortage) <= TOLERANCE else "violated",
            max_loading_percent(after.energised, loading),
        )

    def _rebalanced(self, after: Aftermath) -> tuple[Floats, float]:
        """What each bus injects once the units have picked up, and what they could not."""
        energised, grid, whole = after.energised, after.energised.grid, self._grid.energised.grid
        if grid.buses is whole.buses and grid.generators is whole.generators:
            return self._injected, 0.0
        injected, units = np.zeros(len(after.buses)), grid.generators
        if not after.buses.any():
            return injected, 0.0
        before = np.clip(self._optimum.output[after.units], units.pmin, units.pmax)
        totals = -sum_by(energised.island, _injected(energised, before), len(energised.references))
        pickup = Pickup(energised, before, self._rule)
        injected[after.buses] = _injected(energised, pickup.outputs(totals))
        return injected, float(np.abs(pickup.shortage(totals)).max())

    def _between_ends(self, line: int) -> Floats:
        injected, lines = np.zeros(self._grid.bus_count), self._grid.lines
        injected[lines.from_bus[line]] += 1.0
        injected[lines.to_bus[line]] -= 1.0
        return injected

    def _driven(self, injected: Floats) -> Floats:
        """As in `DcLines`, the flow of a line that does not conduct is its angle."""
        flow = self._factors.flows(injected)
        return np.where(self._grid.lines.conducts, flow, flow / self._factors.susceptance)


def _injected(energised: Energised, output: Floats) -> Floats:
    grid = energised.grid
    return sum_by(grid.generators.bus, output, len(grid.buses)) - demand_of(grid)
