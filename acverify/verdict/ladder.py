"""Reaches a verdict: searches for a point and attempts at a proof take turns, cheapest first."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from acverify.ac import starts
from acverify.ac.elastic import NearestPoint, nearest_point
from acverify.ac.opf import AcSolution, assessed, solve_opf
from acverify.ac.point import OperatingPoint
from acverify.ac.residual import TOLERANCE
from acverify.ac.warm import WarmStart
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.verdict.islands import Imbalance, imbalances
from acverify.verdict.progress import Progress
from acverify.verdict.result import Attempt, Proof, Verdict
from relaxations.bounds import Mismatch, RelaxedPoint, least_mismatch
from relaxations.tightening.bounds import tightened_mismatch

_RANDOM_STARTS = 2
_NEARLY_FEASIBLE = 1e-5  # p.u. of total mismatch, below which the OPF is worth a try
_SHARE = 0.75  # of the time left, for a step that others may have to follow
_TIGHTENING_SHARE = 0.95

Step = Callable[[], None]


@dataclass(frozen=True, eq=False)
class Finding:
    """A checked point, a checked proof, or neither. A proof rests on `islands` or on `mismatch`."""

    solution: AcSolution | None = None
    proof: Proof | None = None
    islands: tuple[Imbalance, ...] = ()
    mismatch: Mismatch | None = None
    nearest: NearestPoint | None = None
    attempts: tuple[Attempt, ...] = ()
    notes: tuple[str, ...] = ()
    cut_short: bool = False

    @property
    def verdict(self) -> Verdict:
        return "feasible" if self.solution else "infeasible" if self.proof else "unknown"

    @property
    def settled(self) -> bool:
        """A feasible point that is no optimum settles the verdict, but not the cost."""
        return self.proof is not None or (self.solution is not None and self.solution.converged)


class Ladder:
    """A climb can stop after any step, and go on later from there."""

    def __init__(self, energised: Energised, solver: str, near: "Ladder | None" = None) -> None:
        """`near` is of another topology. If it has an optimum by then, the search starts there."""
        self._near = near
        self.energised, self.finding = energised, _by_islands(energised)
        self._solver = solver
        self._relaxed: RelaxedPoint | None = None  # the latest, until a search starts from it
        self._deadline, self._progress = Deadline.after(0), Progress()
        self._steps = {"probe": self._probe(), "quick": self._quick(), "thorough": self._thorough()}

    def climb(self, depth: str, deadline: Deadline, progress: Progress) -> Finding:
        """To the end of the "probe", the "quick" or the "thorough" steps, unless settled before."""
        self._deadline, self._progress = deadline, progress
        stages = list(self._steps.values())[: list(self._steps).index(depth) + 1]
        for steps in stages:
            while steps and not self.finding.settled:
                if deadline.passed and len(self.energised.island):
                    return self._update(cut_short=True)
                steps.popleft()()
        stopped = any(attempt.timed_out for attempt in self.finding.attempts)
        return self._update(cut_short=stopped and not self.finding.settled)

    def offer(self, name: str, point: OperatingPoint, deadline: Deadline) -> Finding:
        """Keeps the optimum near a point found elsewhere, unless the ladder has a cheaper one."""
        self._deadline, self._progress = deadline, Progress()
        if self.finding.proof is None:
            self._keep(assessed(self.energised, point))
            self._optimise(name, point, patient=True)
        return self.finding

    def nearest(self, deadline: Deadline) -> NearestPoint | None:
        """The AC point of least mismatch, which a proof alone does not give."""
        tried = any(attempt.method == "ac-mismatch" for attempt in self.finding.attempts)
        if not (tried or deadline.passed):
            self._deadline, self._progress = deadline, Progress()
            self._seek_nearest("level", starts.level_start(self.energised))
        return self.finding.nearest

    def _probe(self) -> deque[Step]:
        return deque(
            [
                self._optimise_from_near,
                lambda: self._optimise("level", starts.level_start(self.energised), False),
            ]
        )

    def _optimise_from_near(self) -> None:
        if self._near and (known := self._near.finding.solution) and known.converged:
            if known.multipliers is None or not len(self.energised.island):
                return
            start = known.start_for(self.energised, self._near.energised)
            self._optimise("unswitched", start, False)

    def _quick(self) -> deque[Step]:
        return deque(
            [
                partial(self._prove, "socp"),
                partial(self._search, "level", starts.level_start),
                partial(self._prove, "qc"),
                partial(self._prove, "sdp"),
                self._search_from_relaxed,
            ]
        )

    def _thorough(self) -> deque[Step]:
        drawn = (partial(starts.random_start, seed=seed) for seed in range(_RANDOM_STARTS))
        return deque(
            [
                partial(self._search, "stored", starts.stored_start),
                *(partial(self._search, "random", start) for start in drawn),
                self._tighten,
                self._search_from_relaxed,
            ]
        )

    def _search(self, name: str, start: Callable[[Energised], OperatingPoint]) -> None:
        """Seeks the least mismatch first, which fails far sooner than the OPF would."""
        found = self._seek_nearest(name, start(self.energised))
        self._keep(assessed(self.energised, found.point))
        if found.total < _NEARLY_FEASIBLE or found.total == math.inf:
            self._optimise(name, found.point, patient=True)

    def _seek_nearest(self, name: str, start: OperatingPoint) -> NearestPoint:
        self._progress.starting(f"least AC mismatch from the {name} start")
        found = nearest_point(self.energised, start, self._deadline.share(_SHARE))
        self._record(Attempt("ac-mismatch", name, found.total, found.timed_out, found.seconds))
        if found.total < (self.finding.nearest.total if self.finding.nearest else math.inf):
            self._update(nearest=found)
        return found

    def _search_from_relaxed(self) -> None:
        if self._relaxed:
            point, self._relaxed = self._relaxed, None
            self._search("relaxed", partial(starts.relaxed_start, relaxed=point))

    def _optimise(self, name: str, start: OperatingPoint | WarmStart, patient: bool) -> None:
        self._progress.starting(f"AC-OPF from the {name} start")
        # A solve that shows no sign of failing is the best hope, so it may take all the time.
        deadline = self._deadline.share(_SHARE) if patient else self._deadline
        found = solve_opf(self.energised, start, deadline, patient=patient)
        self._record(Attempt("ac-opf", name, found.residual.worst, found.timed_out, found.seconds))
        self._keep(found)

    def _keep(self, found: AcSolution) -> None:
        best = self.finding.solution
        if found.residual.feasible and (best is None or _is_better(found, best)):
            self._update(solution=found)

    def _prove(self, relaxation: str) -> None:
        activity = f"least mismatch in the {relaxation.upper()} relaxation"
        attempt = partial(least_mismatch, self.energised.grid, relaxation)
        self._attempt_proof(relaxation, activity, attempt, _SHARE)

    def _tighten(self) -> None:
        near = self.finding.nearest
        voltage = near.point.vm * np.exp(1j * near.point.va) if near else None
        attempt = partial(tightened_mismatch, self.energised.grid, TOLERANCE, voltage)
        self._attempt_proof("tightening", "bound tightening", attempt, _TIGHTENING_SHARE)

    def _attempt_proof(
        self, method: str, activity: str, attempt: Callable[..., Mismatch], share: float
    ) -> None:
        if self.finding.solution is not None:
            return
        self._progress.starting(activity)
        began = time.monotonic()
        found = attempt(solver=self._solver, seconds=share * self._deadline.remaining)
        self._record(
            Attempt(method, None, found.at_least, found.timed_out, time.monotonic() - began)
        )
        self._relaxed = found.point or self._relaxed
        if found.at_least > TOLERANCE:
            branched = found.evidence is not None and found.evidence.root.split is not None
            self._update(
                proof=Proof("branching" if branched else method, found.at_least), mismatch=found
            )
        elif found.note:
            self._update(notes=(*self.finding.notes, found.note))

    def _record(self, attempt: Attempt) -> None:
        self._update(attempts=(*self.finding.attempts, attempt))

    def _update(self, **changes: object) -> Finding:
        self.finding = replace(self.finding, **changes)  # type: ignore[arg-type]
        return self.finding


def _is_better(found: AcSolution, best: AcSolution) -> bool:
    """An optimum beats a point that is none, even a cheaper one: only it has prices."""
    return (not found.converged, found.cost) < (not best.converged, best.cost)


def _by_islands(energised: Energised) -> Finding:
    found = tuple(each for each in imbalances(energised) if each.size > TOLERANCE)
    proof = Proof("islands", math.fsum(each.size for each in found)) if found else None
    return Finding(proof=proof, islands=found)
