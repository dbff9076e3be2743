"""What injects power, in per unit: generators, and DC lines as two linked generators each."""

from dataclasses import dataclass

import numpy as np

from acverify.model.network import Network
from relaxations.arrays import Ints
from relaxations.costs import Costs, Curve
from relaxations.grid import Generators, Links


@dataclass(frozen=True, eq=False)
class Units:
    """A DC line that takes p at its from end is a unit of output -p there."""

    network: Network
    generator_rows: Ints
    dc_line_rows: Ints

    def __len__(self) -> int:
        return len(self.generator_rows) + 2 * len(self.dc_line_rows)

    def generators(self, bus_position: Ints) -> Generators:
        units = self.network.generators.take(self.generator_rows)
        lines = self.network.dc_lines.take(self.dc_line_rows)
        least, most = (
            (1 - lines.loss_fraction) * taken - lines.loss_mw
            for taken in (lines.pmin_mw, lines.pmax_mw)
        )
        limits = (
            (units.pmin_mw, -lines.pmax_mw, least),
            (units.pmax_mw, -lines.pmin_mw, most),
            (units.qmin_mvar, lines.qmin_from_mvar, lines.qmin_to_mvar),
            (units.qmax_mvar, lines.qmax_from_mvar, lines.qmax_to_mvar),
        )
        bus = bus_position[np.concatenate([units.bus, lines.from_bus, lines.to_bus])]
        return Generators(bus, *(np.concatenate(each) / self.network.base_mva for each in limits))

    def links(self) -> Links:
        """Each generator's own limits on P and Q together, then each DC line's balance."""
        base, limits = self.network.base_mva, self.network.dispatch_limits
        limits = limits.take(np.isin(limits.generator, self.generator_rows))
        unit = np.searchsorted(self.generator_rows, limits.generator)
        lines = self.network.dc_lines.take(self.dc_line_rows)
        from_end = len(self.generator_rows) + np.arange(len(lines))
        return Links(
            first=np.append(unit, from_end),
            second=np.append(unit, from_end + len(lines)),
            reactive=np.repeat([True, False], [len(limits), len(lines)]),
            first_weight=np.append(limits.p_weight, 1 - lines.loss_fraction),
            second_weight=np.append(limits.q_weight, np.ones(len(lines))),
            low=np.append(limits.low, -lines.loss_mw) / base,
            high=np.append(limits.high, -lines.loss_mw) / base,
        )

    def costs(self) -> Costs:
        network, rows, own = self.network, self.generator_rows, np.arange(len(self.generator_rows))
        if network.costs is None:
            return Costs(np.zeros((2 * len(self), 1)))
        chosen = np.append(rows, rows + len(network.generators))
        parts = [(network.costs.take(chosen, network.base_mva), np.append(own, own + len(self)))]
        if network.dc_line_costs is not None:
            mirrored = network.dc_line_costs.take(self.dc_line_rows, -network.base_mva)
            parts.append((mirrored, len(own) + np.arange(len(self.dc_line_rows))))
        polynomial = np.zeros((2 * len(self), max(part.polynomial.shape[1] for part, _ in parts)))
        curves = []
        for part, entries in parts:
            polynomial[entries, : part.polynomial.shape[1]] = part.polynomial
            for curve in part.curves:
                rising = np.argsort(curve.output)
                curves.append(
                    Curve(int(entries[curve.entry]), curve.output[rising], curve.cost[rising])
                )
        return Costs(polynomial, tuple(curves))
