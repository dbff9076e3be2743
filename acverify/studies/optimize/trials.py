"""What a search remembers of the topologies that it has tried."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from acverify.deadline import Deadline
from acverify.studies.optimize.solver import Solver, Terms, Trial
from acverify.studies.optimize.space import Lines

LEAST_PENALTY, MOST_PENALTY = 1e2, 1e5  # in typical prices
_MOST_FLOORS = 50_000
_MOST_RECENT = 30


class Front:
    """Of the feasible trials, each that beats all those with no more lines open."""

    def __init__(self) -> None:
        self.trials: list[Trial] = []  # fewest lines first, and so the best last

    def best(self, most_open: float = math.inf) -> Trial | None:
        return next((each for each in self.trials[::-1] if len(each.open) <= most_open), None)

    def add(self, trials: Iterable[Trial]) -> None:
        for trial in trials:
            count, rival = len(trial.open), self.best(len(trial.open))
            if rival is None or trial.merit < rival.to_beat:
                fewer = [each for each in self.trials if len(each.open) < count]
                more = [each for each in self.trials if len(each.open) > count]
                self.trials = [*fewer, trial, *(each for each in more if each.merit < trial.merit)]


@dataclass(eq=False)
class Memory:
    """`floors` has a merit that each topology does not beat, at this penalty, by its hash.

    `surprise` has, for each move, how much worse it turned out than its slope promised. Opening
    a line is the move `line`, and closing it `~line`.
    """

    penalty: float
    floors: dict[int, float] = field(default_factory=dict)
    surprise: dict[int, float] = field(default_factory=dict)


class Trials:
    """Solves topologies until the deadline, and adds each that is allowed to the front."""

    def __init__(self, solver: Solver, memory: Memory, front: Front, deadline: Deadline) -> None:
        self.solver, self.space, self.memory = solver, solver.space, memory
        self.front, self.deadline = front, deadline
        self.tried: set[int] = set()
        self._recent: dict[Lines, Trial] = {}

    def terms(self, cutoff: float) -> Terms:
        return Terms(self.memory.penalty, cutoff, self.deadline)

    def floor(self, open: Lines) -> float:
        return self.memory.floors.get(hash(open), -math.inf)

    def below(self, cutoff: float, open: Lines, near: Trial) -> Trial | None:
        """The topology's solution, if its merit is below the cutoff."""
        if self.floor(open) >= cutoff or self.deadline.passed:
            return None
        found = self._recent.get(open) or self._solve(cutoff, open, near)
        return found if found and found.merit < cutoff else None

    def raise_penalty(self) -> bool:
        if self.memory.penalty >= MOST_PENALTY:
            return False
        self.memory.penalty *= 10
        for known in (self.memory.floors, self.memory.surprise, self._recent):
            known.clear()
        return True

    def _solve(self, cutoff: float, open: Lines, near: Trial) -> Trial | None:
        found, floors = self.solver.solve(open, near, self.terms(cutoff)), self.memory.floors
        self.tried.add(hash(open))
        if len(floors) >= _MOST_FLOORS:
            floors.clear()
        if found is None or found.status == "failed":
            if found is None or math.isfinite(cutoff):  # else it may be tried from another start
                floors[hash(open)] = cutoff if found else math.inf
            return None
        floors[hash(open)] = found.merit
        if found.status != "solved":
            return None
        if found.feasible and len(open) <= self.space.max_open:
            self.front.add([found])
        if len(self._recent) >= _MOST_RECENT:
            del self._recent[next(iter(self._recent))]
        self._recent[open] = found
        return found
