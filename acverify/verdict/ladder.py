"""Reaches a verdict: searches for a point and attempts at a proof take turns, cheapest first."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from acverify.ac import starts
from acverify.ac.elastic import NearestPoint, nearest_point
from acverify.ac.opf import AcSolution, assessed, solve_opf
from acverify.ac.point import OperatingPoint
from acverify.ac.residual import TOLERANCE
from acverify.deadline import Deadline
from acverify.model.energised import Energised
from acverify.model.topology import Topology
from acverify.verdict.causes import island_causes, mismatch_causes
from acverify.verdict.islands import imbalances
from acverify.verdict.progress import Progress
from acverify.verdict.result import Attempt, Cause, Proof, Verdict
from relaxations.bounds import RelaxedPoint, least_mismatch

_RANDOM_STARTS = 3
_NEARLY_FEASIBLE = 1e-5  # p.u. of total mismatch, below which the OPF is worth a try
_SHARE = 0.75  # of the time left, for a step that others may have to follow


@dataclass(frozen=True, eq=False)
class Finding:
    """A checked point, a checked proof, or neither."""

    solution: AcSolution | None = None
    proof: Proof | None = None
    causes: tuple[Cause, ...] = ()
    attempts: tuple[Attempt, ...] = ()
    nearest: NearestPoint | None = None
    notes: tuple[str, ...] = ()
    cut_short: bool = False

    @property
    def verdict(self) -> Verdict:
        return "feasible" if self.solution else "infeasible" if self.proof else "unknown"

    @property
    def settled(self) -> bool:
        """A feasible point that is no optimum settles the verdict, but not the cost."""
        return self.proof is not None or (self.solution is not None and self.solution.converged)


def decide(
    energised: Energised, topology: Topology, solver: str, deadline: Deadline, progress: Progress
) -> Finding:
    found = [each for each in imbalances(energised) if each.size > TOLERANCE]
    if found:
        proof = Proof("islands", math.fsum(each.size for each in found))
        return Finding(proof=proof, causes=island_causes(energised, topology, found))
    ladder = _Ladder(energised, topology, solver, deadline, progress)
    for step in ladder.steps():
        if deadline.passed and len(energised.island):
            return replace(ladder.finding, cut_short=True)
        step()
        if ladder.finding.settled:
            return ladder.finding
    return replace(ladder.finding, cut_short=any(a.timed_out for a in ladder.finding.attempts))


@dataclass(eq=False)
class _Ladder:
    energised: Energised
    topology: Topology
    solver: str
    deadline: Deadline
    progress: Progress
    finding: Finding = Finding()
    relaxed: RelaxedPoint | None = None

    def steps(self) -> Iterator[Callable[[], None]]:
        yield self._try_directly
        yield partial(self._prove, "socp")
        yield partial(self._search, "level", starts.level_start)
        yield partial(self._prove, "qc")
        yield partial(self._prove, "sdp")
        yield self._search_from_relaxed
        yield partial(self._search, "stored", starts.stored_start)
        for seed in range(_RANDOM_STARTS):
            yield partial(self._search, "random", partial(starts.random_start, seed=seed))

    def _try_directly(self) -> None:
        self._optimise("level", starts.level_start(self.energised), patient=False)

    def _search(self, name: str, start: Callable[[Energised], OperatingPoint]) -> None:
        """Seeks the least mismatch first, which fails far sooner than the OPF would."""
        self.progress.starting(f"least AC mismatch from the {name} start")
        found = nearest_point(self.energised, start(self.energised), self.deadline.share(_SHARE))
        self._record(Attempt("ac-mismatch", name, found.total, found.timed_out, found.seconds))
        if found.total < (self.finding.nearest.total if self.finding.nearest else math.inf):
            self.finding = replace(self.finding, nearest=found)
        self._keep(assessed(self.energised, found.point))
        if found.total < _NEARLY_FEASIBLE or found.total == math.inf:
            self._optimise(name, found.point, patient=True)

    def _search_from_relaxed(self) -> None:
        if self.relaxed is not None:
            self._search("relaxed", partial(starts.relaxed_start, relaxed=self.relaxed))

    def _optimise(self, name: str, start: OperatingPoint, patient: bool) -> None:
        self.progress.starting(f"AC-OPF from the {name} start")
        # A solve that shows no sign of failing is the best hope, so it may take all the time.
        deadline = self.deadline.share(_SHARE) if patient else self.deadline
        found = solve_opf(self.energised, start, deadline, patient=patient)
        self._record(Attempt("ac-opf", name, found.residual.worst, found.timed_out, found.seconds))
        self._keep(found)

    def _keep(self, found: AcSolution) -> None:
        best = self.finding.solution
        if found.residual.feasible and (best is None or found.converged or found.cost < best.cost):
            self.finding = replace(self.finding, solution=found)

    def _prove(self, relaxation: str) -> None:
        if self.finding.solution is not None:
            return
        self.progress.starting(f"least mismatch in the {relaxation.upper()} relaxation")
        began, seconds = time.monotonic(), _SHARE * self.deadline.remaining
        found = least_mismatch(self.energised.grid, relaxation, solver=self.solver, seconds=seconds)
        self.relaxed = found.point or self.relaxed
        took = time.monotonic() - began
        self._record(Attempt(relaxation, None, found.at_least, found.timed_out, took))
        if found.note:
            self.finding = replace(self.finding, notes=(*self.finding.notes, found.note))
        if found.at_least > TOLERANCE:
            causes = mismatch_causes(self.energised, self.topology, found)
            proof = Proof(relaxation, found.at_least)
            self.finding = replace(self.finding, proof=proof, causes=causes)

    def _record(self, attempt: Attempt) -> None:
        self.finding = replace(self.finding, attempts=(*self.finding.attempts, attempt))
