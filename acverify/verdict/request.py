"""What a caller asked for: the candidate, the options and the time, all validated together."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from acverify.deadline import Deadline
from acverify.errors import Problems
from acverify.formats.candidate import Candidate
from acverify.verdict.checker import Checker, Stage
from acverify.verdict.options import Options, deadline_from, read_options, require_time_limit
from acverify.verdict.outputs import Outputs
from relaxations.evidence import Evidence


@dataclass(frozen=True, eq=False)
class Request:
    candidate: Candidate
    options: Options
    deadline: Deadline
    has_time_limit: bool
    outputs: Outputs
    before_bounds: tuple[Stage, ...] = ()
    after_bounds: tuple[Stage, ...] = ()

    def checker(self) -> Checker:
        evidence: dict[str, Evidence] | None = None if self.outputs.certificate is None else {}
        return Checker(
            self.candidate, self.options, evidence, self.before_bounds, self.after_bounds
        )

    def having_read(self, *sources: object) -> "Request":
        """Raises InputError if an output would be written over one of these further inputs."""
        files = [Path(each) for each in sources if isinstance(each, str | PathLike)]
        candidate = replace(self.candidate, sources=(*self.candidate.sources, *files))
        if files:
            self.outputs.require(candidate)
        return replace(self, candidate=candidate)


def read_request(
    problems: Problems,
    read: Callable[[], Candidate],
    *,
    bounds: str | Iterable[str] | None,
    solver: str,
    time_limit: float | None,
    flow_limit: str | None,
    rating: str,
    dc_model: str,
    tighten: bool,
    outputs: Outputs,
) -> Request:
    """Raises InputError with the `problems` found so far, and those of these arguments."""
    start, candidate = Deadline.after(0), None
    with problems.collecting():
        candidate = read()
    if flow_limit is None:
        flow_limit = candidate.network.flow_limit if candidate else "apparent"
    with problems.collecting():
        options = read_options(bounds, solver, flow_limit, rating, dc_model)
    with problems.collecting():
        require_time_limit(time_limit)
    problems.raise_if_any()
    assert candidate is not None
    outputs.require(candidate)
    deadline = deadline_from(start, time_limit, len(candidate.periods))
    options = replace(options, tighten=bool(tighten))
    return Request(candidate, options, deadline, time_limit is not None, outputs)
