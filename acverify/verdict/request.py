"""What a caller asked for: the candidate, the options and the time, all validated together."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from acverify.deadline import Deadline
from acverify.errors import Problems
from acverify.formats.candidate import Candidate
from acverify.verdict.checker import Checker
from acverify.verdict.options import Options, deadline_from, read_options, require_time_limit


@dataclass(frozen=True, eq=False)
class Request:
    candidate: Candidate
    options: Options
    deadline: Deadline

    def checker(self) -> Checker:
        return Checker(self.candidate, self.options)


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
    return Request(candidate, options, deadline_from(start, time_limit, len(candidate.periods)))
