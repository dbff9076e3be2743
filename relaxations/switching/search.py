"""Branches on the switches, always at the node of the lowest bound."""

import heapq
import math
from collections.abc import Iterator
from itertools import count

from relaxations.switching.gains import DECIDED, Gains
from relaxations.switching.grid import SwitchedGrid
from relaxations.switching.nodes import TIGHTENED, Bounder, Node
from relaxations.switching.structure import twins

_CLOSED_GAP = 1e-4
_USUAL_GAP = 0.02  # to measure gains by, until some cost is known
_MOST_TRIALS = 8  # of switches at one node
_WORTH_ITS_TIME = 0.15  # the share of the gap that the strong relaxation must close
_MOST_BETWEEN_COMPARISONS = 50  # branchings


class Search:
    """`bound` is valid at every moment, so a search can be stopped anywhere.

    With "auto", nodes are bounded by SOCP or by SDP, whichever pays at the time. A single topology
    that holds the bound down goes on to SDP, and then to tightening.
    """

    def __init__(
        self, root: SwitchedGrid, relaxation: str, solver: str, deadline: float, cutoff: float
    ) -> None:
        self.bound, self.root_bound, self.finished = -math.inf, -math.inf, False
        self._tightens = relaxation == "auto"
        self._weak, self._strong = ("socp", "sdp") if self._tightens else (relaxation, relaxation)
        self.relaxation = self._weak  # that new nodes get
        self.strongest = self._weak  # that any has had
        self._bounder, self._twins, self._gains = (
            Bounder(root, solver, deadline),
            twins(root),
            Gains(),
        )
        self._queue: list[tuple[float, int, Node]] = []
        self._order, self._branchings, self._next_comparison = count(), 0, 0
        self._ceiling = math.inf  # that no work can raise the bound past
        self._lower_ceiling(cutoff)

    @property
    def solves(self) -> int:
        return self._bounder.solves

    def steps(self) -> Iterator[None]:
        """Works until the deadline, and yields whenever `bound` is brought up to date."""
        bounder = self._bounder
        nodes = [bounder.bounded(Node(), self._weak)]
        self.root_bound = min(nodes[0].bound, bounder.dropped)
        while True:
            for node in nodes:
                self._keep(node)
            lowest = self._queue[0][0] if self._queue else math.inf
            self.bound, self.finished = min(lowest, bounder.dropped), lowest >= bounder.enough
            self.finished &= not bounder.timed_out or self.bound >= bounder.enough
            yield
            if self.finished or bounder.timed_out:
                return
            nodes = self._work_on(heapq.heappop(self._queue)[2])

    def _keep(self, node: Node) -> None:
        if node.bound >= self._bounder.enough:
            self._bounder.dropped = min(self._bounder.dropped, node.bound)
        else:
            heapq.heappush(self._queue, (node.bound, -next(self._order), node))

    def _lower_ceiling(self, cost: float) -> None:
        if cost < self._ceiling:
            self._ceiling, self._bounder.enough = cost, cost - _CLOSED_GAP * abs(cost)

    def _gap(self, node: Node) -> float:
        known = math.isfinite(self._ceiling)
        return self._ceiling - node.bound if known else _USUAL_GAP * max(abs(node.bound), 1e-2)

    def _work_on(self, node: Node) -> list[Node]:
        """Gives the nodes that take its place."""
        if not node.openness:
            return [self._raise_leaf(node)]
        if self._weak != self._strong and self._branchings >= self._next_comparison:
            return [self._compare(node)]
        if self.relaxation == self._strong != node.relaxation:
            return [self._bounder.bounded(node, self._strong)]
        self._branchings += 1
        return self._branch(node)

    def _raise_leaf(self, leaf: Node) -> Node:
        if leaf.relaxation not in (self._strong, TIGHTENED):
            self.strongest = self._strong
            return self._bounder.bounded(leaf, self._strong)
        if self._tightens and leaf.relaxation != TIGHTENED and math.isfinite(self._ceiling):
            return self._bounder.tightened(leaf, self._ceiling)
        self._lower_ceiling(leaf.bound)
        return leaf

    def _compare(self, node: Node) -> Node:
        """Chooses the relaxation for the next nodes. The strong one gains as loops are closed."""
        self._next_comparison += min(self._branchings + 2, _MOST_BETWEEN_COMPARISONS)
        other = self._strong if node.relaxation == self._weak else self._weak
        fresh = self._bounder.bounded(Node(node.opened, node.closed), other)
        weak, strong = (node, fresh) if other == self._strong else (fresh, node)
        pays = strong.bound - weak.bound > _WORTH_ITS_TIME * self._gap(weak)
        self.relaxation = self._strong if pays else self._weak
        self.strongest = self._strong
        return fresh if pays and fresh.bound > node.bound else node

    def _branch(self, node: Node) -> list[Node]:
        """Tries the switches that have no pseudo-cost yet, and then trusts the pseudo-costs."""
        gains, gap = self._gains, self._gap(node)
        expected = {name: gains.expected(name, part) for name, part in node.openness.items()}
        best, best_score = [node], -math.inf
        for name in heapq.nlargest(_MOST_TRIALS, expected, key=expected.__getitem__):
            if expected[name] <= best_score:
                break
            trusted, children = gains.knows(name), self._children(node, name)
            rises = (min(child.bound - node.bound, gap) / gap for child in children)
            score = gains.learn(name, node.openness[name], *rises)
            if max(child.bound for child in children) >= self._bounder.enough:
                return children
            if score > best_score:
                best, best_score = children, score
            if trusted:
                break
        return best

    def _children(self, node: Node, name: int) -> list[Node]:
        """Open, or else closed with its twins: opening one of those instead would be the same."""
        alike = [twin for twin in self._twins[name] if twin in node.openness]
        opened = self._bounder.bounded(node.opening(name), self.relaxation)
        closed = node.closing(alike)
        unmoved = max(node.openness[twin] for twin in alike) < DECIDED / 10
        if not (unmoved and closed.openness and self.relaxation != "sdp"):
            closed = self._bounder.bounded(closed, self.relaxation)
        return [opened, closed]
