"""A set of topologies with some switches decided, and a checked bound on their cost."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from relaxations.certify import Multipliers, checked_bound, slopes
from relaxations.solving import emptying, solve_checked
from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.model import Model, build
from relaxations.switching.structure import with_lifelines_closed
from relaxations.tightening.bounds import tightened_cost

TIGHTENED = "tightened"  # past the last relaxation, for a single topology
_TOLERANCE = 1e-7  # of the solver; more digits would not change which node is next
_SHARE_OF_ONE_SOLVE = 0.25  # of the time left; the SDP's cliques are cut down to fit


@dataclass(frozen=True, eq=False)
class Node:
    """Switches go by name. `openness` has those still free, as the `relaxation` left them."""

    opened: tuple[int, ...] = ()
    closed: tuple[int, ...] = ()
    bound: float = -math.inf
    openness: dict[int, float] = field(default_factory=dict)
    relaxation: str = ""

    def opening(self, name: int) -> "Node":
        return replace(self._without([name]), opened=(*self.opened, name))

    def closing(self, names: list[int]) -> "Node":
        return replace(self._without(names), closed=(*self.closed, *names))

    def within(self, root: SwitchedGrid) -> SwitchedGrid:
        decided = root.decided(np.array(self.opened, int), np.array(self.closed, int))
        return with_lifelines_closed(decided)

    def _without(self, names: Iterable[int]) -> "Node":
        openness = self.openness.copy()
        for name in names:
            del openness[name]
        return replace(self, openness=openness)


@dataclass(eq=False)
class Bounder:
    """Bounds nodes. Topologies that cost `enough` are dropped, and `dropped` bounds all those."""

    root: SwitchedGrid
    solver: str
    deadline: float
    enough: float = math.inf
    dropped: float = math.inf
    solves: int = 0
    timed_out: bool = False

    @property
    def seconds(self) -> float:
        return self.deadline - time.monotonic()

    def bounded(self, node: Node, relaxation: str) -> Node:
        """The node with a bound that is no lower, and with the switches closed that must be."""
        self.timed_out |= self.seconds <= 0
        if self.timed_out:
            return node
        switched = node.within(self.root)
        model = build(switched, relaxation, _SHARE_OF_ONE_SOLVE * self.seconds)
        model.program.tolerance = _TOLERANCE
        found = solve_checked(model.program, self.solver, self.deadline)
        solution, names = found.solution, switched.switches.name[switched.free]
        self.solves += 1
        self.timed_out = solution.status == "time_limit"
        if solution.status != "solved" and emptying(model.program, solution.multipliers):
            return replace(node, bound=math.inf)
        openness = np.full(len(names), 0.5)
        if solution.x is not None and np.isfinite(solution.x).all():
            openness = model.openness(solution.x)
        of_name = dict(zip(names.tolist(), openness.tolist(), strict=True))
        node = Node(node.opened, node.closed, max(node.bound, found.bound), of_name, relaxation)
        if node.bound >= self.enough:
            return node
        return node.closing(names[self._too_dear(model, found.multipliers, found.bound)].tolist())

    def tightened(self, leaf: Node, known: float) -> Node:
        """Narrows and splits the voltages of one topology, towards the cost that is `known`."""
        grid = leaf.within(self.root).grid
        found = tightened_cost(grid, known, solver=self.solver, seconds=self.seconds)
        self.solves += 1
        self.timed_out |= found.timed_out
        return replace(leaf, bound=max(leaf.bound, found.value), relaxation=TIGHTENED)

    def _too_dear(self, model: Model, multipliers: Multipliers, bound: float) -> list[int]:
        """Reduced-cost fixing: the free branches that these multipliers show too dear to open."""
        program, columns = model.program, model.live.columns[: len(model.switched.free)]
        multipliers = model.gathered(multipliers)
        dear = []
        for branch in np.flatnonzero(bound - slopes(program, multipliers)[columns] > self.enough):
            upper = program.upper.copy()
            upper[columns[branch]] = 0.0
            if (opened := checked_bound(replace(program, upper=upper), multipliers)) >= self.enough:
                self.dropped = min(self.dropped, opened)
                dear.append(int(branch))
            if self.seconds <= 0:
                break
        return dear
