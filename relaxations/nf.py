"""The network-flow relaxation: power is conserved and lost, but voltages drive no flow.

    |S|^2 <= u l,    |S - z l|^2 <= w_to l

After Coffrin, Hijazi, Lehmann and Van Hentenryck (2014), with the loss cone at both ends.
"""

import numpy as np

from relaxations.arrays import Floats
from relaxations.flows import Flows, add_flows, add_voltages, flow_sizes, limit_flows
from relaxations.grid import Grid
from relaxations.program import ConicProgram


def formulate(program: ConicProgram, grid: Grid) -> Flows:
    flows = add_flows(program, grid, add_voltages(program, grid), np.arange(len(grid.branches)))
    add_delivery_cone(program, flows, flow_sizes(program, grid))
    limit_flows(program, grid, flows)
    return flows


def add_delivery_cone(program: ConicProgram, flows: Flows, size: Floats) -> None:
    delivered, current = flows.power_delivered / size, flows.current_squared / size**2
    program.require_squares_below(
        "delivery_cone", flows.w_to, current, delivered.real, delivered.imag
    )
