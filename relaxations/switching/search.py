"""Branches on the switches, always at the node of the lowest bound."""

import heapq
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.nodes import Node, bounded

_CLOSED_GAP = 1e-4
_MOST_TRIALS = 4


@dataclass(eq=False)
class Search:
    """`bound` is valid at every moment, so a search can be stopped anywhere."""

    root: SwitchedGrid
    relaxation: str
    leaf_relaxation: str
    solver: str
    deadline: float
    cutoff: float = math.inf
    bound: float = -math.inf
    solves: int = 0
    finished: bool = False
    _settled: float = math.inf  # the lowest bound of the nodes that need no more work
    _queue: list[tuple[float, int, Node]] = field(default_factory=list)
    _gains: dict[int, list[float]] = field(default_factory=lambda: defaultdict(list))
    _order: Iterator[int] = field(default_factory=count)

    def steps(self) -> Iterator[None]:
        """Works until the deadline, and yields whenever `bound` is brought up to date."""
        self._keep(self._bounded(Node(bound=self.bound)))
        while True:
            self.bound = min(self._settled, self._queue[0][0] if self._queue else math.inf)
            self.finished = self.bound >= self._settled and time.monotonic() < self.deadline
            yield
            if self.finished or time.monotonic() >= self.deadline:
                return
            for child in self._branch(heapq.heappop(self._queue)[2]):
                self._keep(child)

    def _keep(self, node: Node) -> None:
        enough = self.cutoff - _CLOSED_GAP * abs(self.cutoff)
        if node.openness and not node.bound >= enough:
            heapq.heappush(self._queue, (node.bound, next(self._order), node))
        else:
            self._settled = min(self._settled, node.bound)

    def _bounded(self, node: Node) -> Node:
        self.solves += 1
        switched = node.within(self.root)
        relaxation = self.relaxation if len(switched.free) else self.leaf_relaxation
        return bounded(node, switched, relaxation, self.solver, self.deadline)

    def _branch(self, node: Node) -> tuple[Node, Node]:
        name = max(node.openness, key=lambda n: node.openness[n] * (1 - node.openness[n]))
        return self._bounded(node.opening(name)), self._bounded(node.closing(name))
