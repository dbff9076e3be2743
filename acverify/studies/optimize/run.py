"""Optimises one period: the search, the check of its best topology, and the bound over all."""

import math
import time
from dataclasses import dataclass, replace

from acverify.ac.opf import assessed
from acverify.ac.point import OperatingPoint
from acverify.dc.options import OtsOptions
from acverify.deadline import Deadline
from acverify.model.topology import Topology
from acverify.parallel import Workers
from acverify.studies.optimize.result import BestOfCount, OptimizeResult, SearchSummary, Stop
from acverify.studies.optimize.search import Search
from acverify.studies.optimize.solver import WORTH_A_SWITCH, Trial
from acverify.studies.optimize.space import Lines, Space
from acverify.studies.ots_bound import BoundRequest, compared, ots_bound
from acverify.studies.repair.loop import Repair, RepairOptions
from acverify.verdict.checker import Checker
from acverify.verdict.ots_bound_result import OtsBound
from acverify.verdict.progress import Progress
from acverify.verdict.result import CheckResult, noting, percent_below

STARTS = ("unswitched", "candidate", "dc-ots")
_CLOSED_GAP = 1e-5
_FEW_SOLVES = 100  # with time for fewer, branching gains little, and the search gets that time
_GRACE = 10.0  # seconds, to check the best topology once the time is up


@dataclass(frozen=True)
class OptimizeOptions:
    bound: BoundRequest
    wants_bound: bool
    starts: tuple[str, ...]
    seed: int
    workers: Workers


class Optimizer:
    """Ctrl-C ends the stage under way and skips the rest. The best so far is still checked."""

    def __init__(
        self, checker: Checker, given: Topology, options: OptimizeOptions, progress: Progress
    ) -> None:
        self.checker, self._options, self._progress = checker, options, progress
        self._space = Space(checker.network, given, checker.options, options.bound.max_open)
        self._search: Search | None = None
        self._bound: OtsBound | None = None
        self._summary = SearchSummary(seed=options.seed)
        self.best, self.interrupted = given, False

    def run(self, deadline: Deadline) -> OptimizeResult:
        began = time.monotonic()
        try:
            stopped = self._seek(deadline)
        except KeyboardInterrupt:
            stopped, self.interrupted, deadline = "interrupted", True, Deadline.after(0)
        self._summary = replace(self._summary, stopped=stopped, seconds=time.monotonic() - began)
        try:
            self.best = self._confirmed(Deadline.after(max(deadline.remaining, _GRACE)))
        except KeyboardInterrupt:
            self.interrupted, deadline = True, Deadline.after(0)
            self.best = self._confirmed(Deadline.after(_GRACE))
        checked = self._checked(deadline)
        if self._branches(deadline) and not self.interrupted:
            self._raise_bound(checked.ac.cost if checked.ac else None, deadline.share(0.98), True)
        return self._result(checked)

    def _seek(self, deadline: Deadline) -> Stop:
        space, options, progress = self._space, self._options, self._progress
        closed = self.checker.finding(
            space.topology(frozenset()),
            deadline.share(0.2),
            progress.within("no switching"),
            "probe",
        )
        if options.wants_bound:
            self._raise_bound(None, deadline.share(0.4), branch=False)
            if self.interrupted:
                raise KeyboardInterrupt
        if not space.max_open:
            return "enumerated"
        if self._bound and self._bound.status == "infeasible":
            return "gap_closed"
        search = self._search = Search(space, options.seed, progress)
        whole = deadline.share(0.7 if self._branches(deadline) else 0.85)
        main = whole.share(0.85)
        search.begin(closed.solution, self._starts(main.share(0.2)), main)
        if search.can_enumerate:
            return search.enumerate(whole)
        stopped = "time_limit" if main.passed else search.roam(options.workers, self._closed, main)
        search.fill_counts(whole)
        return stopped

    def _starts(self, deadline: Deadline) -> list[Lines]:
        space, wanted = self._space, self._options.starts
        starts = [space.lines(space.given.open)] * ("candidate" in wanted)
        starts += [frozenset()] * ("unswitched" in wanted)
        if "dc-ots" in wanted:
            model = self.checker.options
            ots = OtsOptions(space.max_open, dc_model=model.dc_model, rating=model.rating)
            loop = Repair(self.checker, space.given, RepairOptions(ots, seed=self._options.seed))
            loop.run(False, deadline, self._progress.within("the DC-OTS start"))
            starts.append(space.lines(loop.final.open))
        return list(dict.fromkeys(starts))

    def _branches(self, deadline: Deadline) -> bool:
        bound = self._bound
        if bound is None or bound.status == "skipped":
            return False
        if self._options.bound.mip_solver:
            return True
        return bound.status != "infeasible" and deadline.remaining > _FEW_SOLVES * bound.seconds / 4

    def _raise_bound(self, cost: float | None, deadline: Deadline, branch: bool) -> None:
        request, given, old = self._options.bound, self._space.given, self._bound
        new = ots_bound(self.checker, given, request, cost, deadline, self._progress, branch)
        self.interrupted = new.stopped == "interrupted"
        if old and _level(old) > _level(new):
            new = replace(new, status=old.status, value=old.value, root_value=old.root_value)
        self._bound = new

    def _closed(self) -> bool:
        assert self._search is not None
        best = self._search.front.best()
        if best is None or self._bound is None:
            return False
        cost = self._search.solver.cost(best)
        return cost - _level(self._bound) <= _CLOSED_GAP * abs(cost)

    def _confirmed(self, deadline: Deadline) -> Topology:
        """The search's word counts for nothing: each topology needs a point that is checked."""
        space, checker, search = self._space, self.checker, self._search
        self._progress.starting("checking the best topology")
        start = space.lines(space.given.open)
        plain = [frozenset(), start] if len(start) <= space.max_open else [frozenset[int]()]
        known = {open: self._cost(open, deadline.share(0.3)) for open in dict.fromkeys(plain)}
        for trial in search.front.trials[::-1] if search else ():
            _, point = space.point_of(trial.open, self._point(trial))
            known[trial.open] = self._cost(trial.open, deadline.share(0.3))
            found = checker.ladder(space.topology(trial.open)).offer("search", point, deadline)
            if found.solution:
                known[trial.open] = found.solution.cost
                break
        least = min(known.values())
        toll = WORTH_A_SWITCH * max(abs(least), 1.0) if math.isfinite(least) else 0.0
        return space.topology(min(known, key=lambda open: known[open] + toll * len(open)))

    def _cost(self, open: Lines, deadline: Deadline) -> float:
        found = self.checker.finding(self._space.topology(open), deadline, Progress(), "probe")
        return found.solution.cost if found.solution else math.inf

    def _point(self, trial: Trial) -> OperatingPoint:
        assert self._search is not None
        return self._search.solver.problem.unpack(trial.x)

    def _checked(self, deadline: Deadline) -> CheckResult:
        share = deadline.share(0.3 if self._branches(deadline) else 1.0)
        try:
            return self.checker.check(self.best, share, self._progress.within("the best topology"))
        except KeyboardInterrupt:
            self.interrupted = True
            return self.checker.complete(self.best, Deadline.after(0), Progress())

    def _by_count(self, checked: CheckResult) -> tuple[BestOfCount, ...]:
        space, search, network = self._space, self._search, self.checker.network
        if checked.ac is None or checked.ac.cost is None:
            return ()
        best, costs = space.lines(self.best.open), {}
        if closed := self.checker.ladder(space.topology(frozenset())).finding.solution:
            costs[frozenset[int]()] = closed.cost
        for trial in search.front.trials if search else ():
            if len(trial.open) < len(best) and trial.open not in costs:
                costs[trial.open] = assessed(*space.point_of(trial.open, self._point(trial))).cost
        costs[best] = checked.ac.cost
        rows, least = [], math.inf
        for open, cost in costs.items():
            if open == best or checked.ac.cost < cost < least:
                least, opened = cost, space.topology(open).open
                names = tuple(map(network.branch_name, opened))
                saving = percent_below(cost, checked.unswitched.cost)
                rows.append(
                    BestOfCount(len(open), tuple(r + 1 for r in opened), names, cost, saving)
                )
        return tuple(rows)

    def _result(self, checked: CheckResult) -> OptimizeResult:
        search, summary, bound = self._search, self._summary, self._bound
        if search:
            tried, history = len(search.tried), tuple(search.history)
            summary = replace(summary, workers=search.walkers, topologies=tried, history=history)
            checked = noting(checked, "search", False, *sorted(search.faults))
        if bound:
            bound = compared(
                bound, checked.ac.cost if checked.ac else None, checked.unswitched.cost
            )
            checked = noting(replace(checked, ots_bound=bound), "ots", False, *bound.warnings)
        switchable = self._space.given.switchable
        return OptimizeResult(
            **vars(checked),
            lower_bound=bound.value if bound else None,
            gap_percent=bound.gap_percent if bound else None,
            max_open=self._options.bound.max_open,
            switchable=None if switchable is None else tuple(r + 1 for r in sorted(switchable)),
            by_count=self._by_count(checked),
            search=summary,
        )


def _level(bound: OtsBound) -> float:
    if bound.status == "infeasible":
        return math.inf
    return -math.inf if bound.value is None else bound.value
