"""Goes through every topology, and dispatches only those that no floor rules out."""

from collections.abc import Iterator
from math import inf

import numpy as np

from acverify.dc.factors import MOST_SOLVED
from acverify.dc.floors import Batch, Floor, Outages
from acverify.dc.grid import LineSet
from acverify.dc.incumbent import Incumbent
from acverify.dc.topologies import Topologies
from acverify.deadline import Deadline
from relaxations.arrays import Ints

_MOST_WORK = 4e8  # numbers over all topologies; beyond it, branch and bound is the better bet
_DEEP, _MOST_DEEP = 6, 20_000  # and it is from this many open lines, beyond this many topologies
_BATCH_WORK = 600_000
_MOST_FLOORS = 200


def can_sieve(space: Topologies) -> bool:
    grid = space.grid
    one_island = len(grid.energised.references) == 1 and not space.options.allow_islands
    small = len(space.switchable) * grid.bus_count <= MOST_SOLVED
    small = small and space.count * _work(space) <= _MOST_WORK
    plain = one_island and space.same_demand and len(grid.offers.blocks) > 0
    plain = plain and grid.contingencies is None
    shallow = space.max_open < _DEEP or space.count <= _MOST_DEEP
    return plain and small and shallow and space.factors.exact


def _work(space: Topologies) -> int:
    """The numbers that one floor takes for one topology."""
    offers = space.grid.offers
    return len(offers.blocks) * (4 if len(offers.curved) else 1) + space.max_open**2


def search_sieve(state: Incumbent, deadline: Deadline) -> None:
    sieve = _Sieve(state, deadline)
    for size in range(1, state.space.max_open + 1):
        for batch in sieve.batches(size):
            sieve.sift(batch)
    if not deadline.passed:
        state.raise_bound(sieve.least)


class _Sieve:
    def __init__(self, state: Incumbent, deadline: Deadline) -> None:
        self._state, self._space, self._deadline = state, state.space, deadline
        lines = np.array(self._space.switchable)
        self._outages = Outages(self._space.grid, self._space.factors, lines)
        self._batch_size = max(len(lines), _BATCH_WORK // _work(self._space))
        self._draw = np.random.default_rng(0)
        self.least = inf  # of the floors of the topologies that are done with
        floors = map(self._dispatched, dict.fromkeys([(), state.best.open]))
        self._floors = [floor for floor in floors if floor is not None]

    def batches(self, size: int) -> Iterator[Batch]:
        """Every whole topology with this many lines open, but those that floors cannot judge."""
        for open in self._sets(size):
            batch, sound = self._outages.batch(open)
            for doubtful in self._outages.lines[open[:, ~sound]].T.tolist():
                if not self._space.loops.holding(doubtful):
                    self.least = min(self.least, self._state.offer(tuple(doubtful)))
            yield batch if sound.all() else batch.take(sound)

    def _sets(self, size: int) -> Iterator[Ints]:
        """Rising positions, a set a column; each is a smaller set with one later line."""
        count = len(self._space.switchable)
        if size == 1:
            yield np.arange(count)[None, :]
            return
        for parents in self._sets(size - 1):
            later = count - 1 - parents[-1]
            splits = np.flatnonzero(np.diff(later.cumsum() // self._batch_size)) + 1
            for part in np.split(np.arange(len(later)), splits):
                if self._deadline.passed:
                    return
                parent = np.repeat(part, later[part])
                last = count - np.repeat(later[part].cumsum(), later[part]) + np.arange(len(parent))
                yield np.vstack([parents[:, parent], last])

    def sift(self, batch: Batch) -> None:
        """A survivor drawn at random is likely to have prices that rule out many others."""
        ruled_out = np.zeros(len(self._floors))
        for index, floor in enumerate(self._floors):
            before, batch = len(batch), self._survivors(batch, floor)
            ruled_out[index] = before - len(batch)
        best_first = np.argsort(-ruled_out, kind="stable")[:_MOST_FLOORS]
        self._floors = [self._floors[index] for index in best_first]
        while len(batch) and not self._deadline.passed:
            drawn = self._draw.integers(len(batch))
            new = self._dispatched(tuple(self._outages.lines[batch.open[:, drawn]].tolist()))
            batch = batch.take(np.arange(len(batch)) != drawn)
            if new is not None:
                before, batch = len(batch), self._survivors(batch, new)
                self._floors += [new] if len(batch) < before else []

    def _survivors(self, batch: Batch, floor: Floor) -> Batch:
        if not len(batch):
            return batch
        under = floor.under(batch, self._state.target)
        out = under >= self._state.target
        self.least = min(self.least, under.min(where=out, initial=inf))
        return batch.take(~out) if out.any() else batch

    def _dispatched(self, open: LineSet) -> Floor | None:
        found = self._space.priced(self._space.dispatch(open))
        self.least = min(self.least, self._state.offer(open))
        if found.feasible:
            return Floor(self._outages, found, overloads=False)
        found = self._space.soft.solve(open)
        return Floor(self._outages, found, overloads=True) if found.feasible else None
