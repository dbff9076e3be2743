"""The stages of the search, and when each of them stops."""

import copy
import math
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from acverify.ac.opf import AcSolution
from acverify.deadline import Deadline
from acverify.parallel import Pool, Workers
from acverify.phrases import amount, counted
from acverify.studies.optimize.descent import Descent
from acverify.studies.optimize.result import Improvement, Stop
from acverify.studies.optimize.solver import Solver, Terms, Trial
from acverify.studies.optimize.space import Lines, Space
from acverify.studies.optimize.trials import LEAST_PENALTY, MOST_PENALTY, Front, Memory, Trials
from acverify.studies.optimize.walk import WORTH_GOING_ON, Leg, Walk, Walker, walk_elsewhere
from acverify.verdict.progress import Progress

_OVERHEAD = 100  # a Newton step costs as much as if the grid had this many more lines
_LEG = 300_000  # steps times lines: about two seconds
_ENUMERATED = 70_000  # topologies times lines
_FRUITLESS_RESTARTS = 10
_FIRM_PENALTY = MOST_PENALTY / 10
_COUNTS = (1, 2, 3, 4, 5, 10)  # that get a search of their own


class Search:
    """All that it has found is in `front` at every moment, so it may be interrupted anywhere."""

    def __init__(self, space: Space, seed: int, progress: Progress) -> None:
        self.space, self.solver, self.front = space, Solver(space), Front()
        self.tried: set[int] = set()
        self.history: list[Improvement] = []
        self.faults: set[str] = set()
        self.walkers = 1
        self._seed, self._progress, self._began = seed, progress, time.monotonic()
        self._root, self._memory = self.solver.cold(), Memory(LEAST_PENALTY)
        self._size = len(space.rows) + _OVERHEAD
        self._start: Trial | None = None

    @property
    def can_enumerate(self) -> bool:
        return self.space.has_at_most(max(_ENUMERATED // self._size, 16))

    def begin(self, closed: AcSolution | None, starts: Iterable[Lines], deadline: Deadline) -> None:
        """`closed` is IPOPT's solution with every line closed. Its prices set the penalty."""
        if closed is not None:
            for near in (self.solver.cold(closed), self.solver.cold()):
                found = self.solver.solve(near.open, near, Terms(_FIRM_PENALTY, math.inf, deadline))
                if found and found.status == "solved" and found.feasible:
                    self._root = found
                    price = self.solver.problem.highest_price(found.y)
                    self._memory.penalty = max(LEAST_PENALTY, 3 * price)
                    break
        descent = Descent(self._trials(self._memory, deadline), self.space.max_open)
        self._root = descent.trials.below(math.inf, frozenset(), self._root) or self._root
        for open in starts:
            self._progress.starting(
                "descending from " + ("the candidate" if open else "no switching")
            )
            found = descent.trials.below(math.inf, open, self._root)
            if found := descent.shed(
                found or descent.trials.below(math.inf, open, self.solver.cold())
            ):
                found = descent.descend(found)
                self._start = min(found, self._start or found, key=lambda trial: trial.merit)
            self.note()

    def enumerate(self, deadline: Deadline) -> Stop:
        """A topology is given up only well above the best of its size, as time is plentiful."""
        trials = self._trials(Memory(max(self._memory.penalty, _FIRM_PENALTY)), deadline)
        for open in self.space.every():
            rival = self.front.best(len(open))
            cutoff = rival.merit + 0.2 * rival.scale if rival else math.inf
            if not trials.below(cutoff, open, rival or self.solver.cold()):
                trials.memory.floors.pop(hash(open), None)
                trials.below(cutoff, open, self.solver.cold())
            self.note("trying every topology")
            if deadline.passed:
                return "time_limit"
        return "enumerated"

    def roam(self, workers: Workers, is_closed: Callable[[], bool], deadline: Deadline) -> Stop:
        if workers.in_process:
            walker = self._walker(0, self.space.max_open)
            return self._rounds([walker], partial(self._here, deadline), is_closed, deadline)
        with Pool(workers, partial(Solver, self.space)) as pool:
            walkers = [self._walker(n, self.space.max_open) for n in range(pool.size)]
            self.walkers = len(walkers)
            return self._rounds(walkers, partial(self._there, pool, deadline), is_closed, deadline)

    def fill_counts(self, deadline: Deadline) -> None:
        """Finds good topologies with fewer lines: the best with its lines closed one by one,
        then a short walk for each of the smallest counts."""
        trials = self._trials(self._memory, deadline.share(0.6))
        self.note("closing the lines that save least")
        at = self.front.best()
        while at is not None:  # every line is priced, which also finds those that save nothing
            descent, before = Descent(trials, len(at.open)), at
            for line in sorted(at.open):
                at = descent.switch(at, line, at.to_beat) or at
            if at is before:
                break
        Descent(trials, 0).shed(at)
        counts = [count for count in _COUNTS if at and count < len(at.open)]
        for count, share in zip(counts, deadline.shares(len(counts)), strict=True):
            self.note(f"the best with {counted(count, 'line')} open")
            walker = self._walker(0, count)
            walker.patience, walker.memory.surprise = 25, {}
            start = self.front.best(count) or (
                self._root if self._root.status == "solved" else None
            )
            descent = Descent(self._trials(walker.memory, share), count)
            walker.at = walker.best = start and descent.descend(start)
            self._here(share, [self._leg(walker, share)])
        self.note()

    def note(self, activity: str = "searching") -> None:
        """Records a new best, and tells the listener."""
        best, found = self.front.best(), "nothing feasible yet"
        if best is not None:
            cost, count = self.solver.cost(best), len(best.open)
            if not self.history or (self.history[-1].count, self.history[-1].cost) != (count, cost):
                self.history.append(Improvement(time.monotonic() - self._began, count, cost))
            found = f"best {amount(cost)} with {count} open"
        tried = counted(len(self.tried), "topology", "topologies")
        self._progress.starting(f"{activity}: {found}, {tried} tried")

    def _rounds(
        self,
        walkers: list[Walker],
        walk: Callable[[Sequence[Leg]], list[Walker]],
        is_closed: Callable[[], bool],
        deadline: Deadline,
    ) -> Stop:
        """The walkers hear of each other's best only between rounds, so timing changes nothing."""
        to_beat, restarts_then = math.inf, 0
        while not is_closed():
            walkers = walk([self._leg(walker, deadline) for walker in walkers])
            self.note()
            best, restarts = self.front.best(), sum(walker.restarts for walker in walkers)
            if best is not None and best.merit < to_beat:
                to_beat, restarts_then = best.merit - WORTH_GOING_ON * best.scale, restarts
            if deadline.passed:
                return "time_limit"
            if restarts - restarts_then >= _FRUITLESS_RESTARTS:
                return "stalled"
        return "gap_closed"

    def _here(self, deadline: Deadline, legs: Sequence[Leg]) -> list[Walker]:
        for leg in legs:
            Walk(self._trials(leg.walker.memory, deadline), leg).run()
        return [leg.walker for leg in legs]

    def _there(self, pool: Pool[Solver], deadline: Deadline, legs: Sequence[Leg]) -> list[Walker]:
        outcomes = {id(each.item): each for each in pool.map(walk_elsewhere, legs, None, deadline)}
        walkers = []
        for leg in legs:
            outcome, walker = outcomes.get(id(leg)), leg.walker
            if outcome is not None and outcome.value is not None:
                self.front.add(outcome.value.found)
                self.tried |= outcome.value.tried
                walker = outcome.value.walker
            elif outcome is not None:  # the same leg would only fail again
                self.faults.add(f"A part of the search was lost to a fault ({outcome.message}).")
                walker.random, walker.at = walker.random.spawn(1)[0], None
                walker.restarts += 1
            walkers.append(walker)
        return walkers

    def _leg(self, walker: Walker, deadline: Deadline) -> Leg:
        leader, steps = self.front.best(walker.most_open), max(_LEG / self._size, 200)
        return Leg(walker, self._root, leader, steps, deadline.remaining)

    def _walker(self, number: int, most_open: int) -> Walker:
        random = np.random.default_rng([self._seed, number, most_open])
        patience, start = max(30, self.space.count // 3), self._start
        return Walker(random, copy.deepcopy(self._memory), most_open, patience, start, start)

    def _trials(self, memory: Memory, deadline: Deadline) -> Trials:
        trials = Trials(self.solver, memory, self.front, deadline)
        trials.tried = self.tried
        return trials
