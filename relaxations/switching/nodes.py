"""A set of topologies with some switches decided, and a checked bound on their cost."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from relaxations.solving import emptying, solve_checked
from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.model import build

_TOLERANCE = 1e-7  # of the solver; more digits would not change which node is next


@dataclass(frozen=True, eq=False)
class Node:
    """Switches go by name. `openness` has those still free, as the relaxation left them."""

    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    bound: float = -math.inf
    openness: dict[int, float] = field(default_factory=dict)

    def opening(self, name: int) -> "Node":
        return replace(self, opened=(*self.opened, name))

    def closing(self, *names: int) -> "Node":
        return replace(self, closed=(*self.closed, *names))

    def within(self, root: SwitchedGrid) -> SwitchedGrid:
        return root.decided(np.array(self.opened, int), np.array(self.closed, int))


def bounded(
    node: Node, switched: SwitchedGrid, relaxation: str, solver: str, deadline: float
) -> Node:
    """The node, whose topologies are those of `switched`, with a bound that is no lower."""
    model = build(switched, relaxation, deadline - time.monotonic())
    model.program.tolerance = _TOLERANCE
    found = solve_checked(model.program, solver, deadline)
    solution, names = found.solution, switched.switches.name[switched.free].tolist()
    if solution.status != "solved" and emptying(model.program, solution.multipliers):
        return replace(node, bound=math.inf, openness={})
    openness = np.full(len(names), 0.5)
    if solution.x is not None and np.isfinite(solution.x).all():
        openness = model.openness(solution.x)
    openness_of = dict(zip(names, openness.tolist(), strict=True))
    return replace(node, bound=max(node.bound, found.bound), openness=openness_of)
