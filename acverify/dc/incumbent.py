"""How far a search has come: its best topology, and a bound on every other."""

from dataclasses import dataclass, field
from math import inf

from acverify.dc.dispatch import Dispatch
from acverify.dc.grid import LineSet
from acverify.dc.topologies import Topologies


@dataclass
class Incumbent:
    space: Topologies
    best: Dispatch
    bound: float = -inf
    timed_out: bool = False
    notes: list[str] = field(default_factory=list)

    def offer(self, open: LineSet) -> float:
        """Keeps the topology if it is the best so far, and gives its floor."""
        self.best = self.space.cheaper(open, self.best)
        return self.space.dispatch(open, -inf).floor

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @property
    def allowance(self) -> float:
        """How far under the best cost the bound may stay."""
        cost = self.best.cost
        return max(self.space.options.gap * abs(cost), 4 * self.space.noise(cost))

    @property
    def within_gap(self) -> bool:
        return self.best.feasible and self.bound >= self.best.cost - self.allowance

    @property
    def target(self) -> float:
        """The bound that ends the search. None can pass the floor of a cost that is not convex."""
        if not self.best.feasible:
            return inf
        margin = 2 * self.space.noise(self.best.cost)  # what closing idle lines may give back
        return min(self.best.cost - self.allowance + margin, self.best.floor - margin)

    @property
    def settled(self) -> bool:
        return self.bound >= self.target
