"""An iterated local search: kick, descend, and start afresh when that stops paying.

A walker goes a leg at a time, in any process. A leg's length is counted in Newton steps, so where
it ends depends on the seed and not on the clock.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from acverify.deadline import Deadline
from acverify.studies.optimize import relaxed
from acverify.studies.optimize.descent import Descent
from acverify.studies.optimize.kicks import KICKS, Kick
from acverify.studies.optimize.solver import Solver, Trial
from acverify.studies.optimize.trials import Front, Memory, Trials

WORTH_GOING_ON = 1e-5  # of the cost; a smaller saving does not prolong the search
_DRIFT = 2e-4  # of the cost; how much worse than its best a walker may typically stand


@dataclass(eq=False)
class Walker:
    """`best` is the best since its last restart. `idle` counts the kicks since that improved."""

    random: np.random.Generator
    memory: Memory
    most_open: int
    patience: int
    at: Trial | None = None
    best: Trial | None = None
    idle: int = 0
    restarts: int = 0
    spent: list[int] = field(default_factory=lambda: [0] * len(KICKS))


@dataclass(frozen=True, eq=False)
class Leg:
    """`root` has every line closed. `leader` is the best that any walker has found."""

    walker: Walker
    root: Trial
    leader: Trial | None
    steps: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Walked:
    walker: Walker
    found: list[Trial]
    tried: set[int]


def walk_elsewhere(solver: Solver, leg: Leg) -> Walked:
    trials = Trials(solver, leg.walker.memory, Front(), Deadline.after(leg.seconds))
    Walk(trials, leg).run()
    return Walked(leg.walker, trials.front.trials, trials.tried)


class Walk:
    def __init__(self, trials: Trials, leg: Leg) -> None:
        self._trials, self._leg, self._walker = trials, leg, leg.walker
        self._descent, self._random = Descent(trials, leg.walker.most_open), leg.walker.random

    def run(self) -> None:
        """To the end of the leg, or until the walker's patience is at an end."""
        walker, trials = self._walker, self._trials
        end = trials.solver.steps + self._leg.steps
        if walker.at is None:
            self._arrive(self._fresh_start())
        elif not walker.restarts:
            self._arrive(self._merged())
        while trials.solver.steps < end and not trials.deadline.passed:
            if walker.at is None or walker.idle >= walker.patience:
                return self._retire()
            self._kick(walker.at)
        return None

    def _kick(self, at: Trial) -> None:
        """The kind that has had the least work goes next."""
        walker, solver = self._walker, self._trials.solver
        kind, began = int(np.argmin(walker.spent)), solver.steps
        walker.idle += 1
        if found := KICKS[kind](Kick(self._descent, at, self._random)):
            found = self._descent.descend(found, tries=3)
            if found.merit < at.to_beat:
                found = self._descent.descend(found, trust=0.2, tries=20)
            self._arrive(found)
        walker.spent[kind] += solver.steps - began + 1

    def _arrive(self, found: Trial | None) -> None:
        walker, at, best = self._walker, self._walker.at, self._walker.best
        if found is None:
            return
        if at is None or best is None or found.merit < best.to_beat:
            if best is None or found.merit < best.merit - WORTH_GOING_ON * best.scale:
                walker.idle = 0
            walker.at = walker.best = found
            rival = self._leader()
            if not found.feasible and rival and found.merit < rival.merit:
                self._charge_more(found)
        elif found.merit < max(
            at.merit, best.merit + _DRIFT * best.scale * self._random.exponential()
        ):
            walker.at = found

    def _charge_more(self, infeasible: Trial) -> None:
        """A violation is worth its penalty here, so the penalty is too low."""
        if self._trials.raise_penalty():
            self._walker.at = self._walker.best = None
            found = self._trials.below(math.inf, infeasible.open, infeasible)
            self._arrive(self._descent.descend(found) if found else self._leader())

    def _retire(self) -> None:
        walker = self._walker
        self._merged()
        if self._leader() is None and walker.restarts % 2:
            self._trials.raise_penalty()
        walker.at = walker.best = None
        walker.restarts += 1

    def _fresh_start(self) -> Trial | None:
        """From a dive over all the lines, or from the leader with about half of them closed."""
        root, leader, space = self._leg.root, self._leader(), self._trials.space
        self._trials.memory.surprise.clear()
        if leader is None or self._random.random() < 0.4:
            lines = np.flatnonzero(space.switchable)
            found = relaxed.dive(self._descent, root, lines, math.inf, 6, self._random)
            barred: frozenset[int] = frozenset()
        else:
            barred = frozenset(line for line in sorted(leader.open) if self._random.random() < 0.6)
            found = self._trials.below(math.inf, leader.open - barred, leader)
        found = found or self._trials.below(math.inf, root.open, root)
        return found and self._descent.descend(self._descent.descend(found, barred=barred))

    def _merged(self) -> Trial | None:
        """The leader, with each cluster of lines as this walker's best has it, where that pays."""
        found, own = self._leg.leader, self._walker.best
        if found is None or own is None:
            return None
        found, own = sorted((found, own), key=lambda trial: trial.merit)
        for lines in self._trials.space.clusters(found.open ^ own.open):
            if len(open := found.open ^ lines) <= self._walker.most_open:
                found = self._trials.below(found.to_beat, open, found) or found
        return self._descent.descend(found, tries=3)

    def _leader(self) -> Trial | None:
        known = filter(None, [self._leg.leader, self._trials.front.best(self._walker.most_open)])
        return min(known, key=lambda trial: trial.merit, default=None)
