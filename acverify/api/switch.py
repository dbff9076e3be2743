"""DC optimal transmission switching, as users call it."""

from typing import Unpack

from acverify.dc.options import OtsOptions
from acverify.deadline import Deadline
from acverify.errors import Problems
from acverify.formats.candidate import (
    BranchList,
    CaseSource,
    FilePath,
    TopologySource,
    read_candidate,
)
from acverify.formats.outage_list import OutageSource, outage_file
from acverify.formats.reading import Reading, ReadingOptions
from acverify.formats.topology_out import require_output, write_topology
from acverify.studies.switch.options import (
    SwitchRequest,
    read_n_1,
    read_ots_options,
    read_screening,
)
from acverify.studies.switch.result import SwitchPeriodsResult, SwitchResult
from acverify.studies.switch.run import switch_candidate, switched_topologies
from acverify.verdict.options import deadline_from, require_time_limit
from acverify.verdict.progress import Listener, Progress


def switch(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    switchable: BranchList | None = None,
    max_open: int | None = None,
    screen: str | None = None,
    screen_size: int | None = None,
    seed: int = 0,
    gap: float = OtsOptions.gap,
    solver: str = OtsOptions.solver,
    allow_islands: bool = False,
    n_1: bool = False,
    outages: OutageSource | None = None,
    emergency_rating: str | float | None = None,
    time_limit: float | None = None,
    rating: str = "A",
    dc_model: str = "matpower",
    output: FilePath | None = None,
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> SwitchResult | SwitchPeriodsResult:
    """Finds the lines to open that give the cheapest DC dispatch. It does not check them in AC.

    `topology` gives the loads, units and switchable lines, and its open lines are the start. One
    with `periods` gives a SwitchPeriodsResult. `gap` is a fraction of the cost. `time_limit` is in
    seconds, for the whole call; the default is 120 a period. `output` is a topology.json to write
    if a topology is found. With `n_1`, the dispatch must survive each of the `outages` within the
    `emergency_rating`. Bad input raises InputError, which lists every problem found.
    """
    start, problems = Deadline.after(0), Problems()
    with problems.collecting():
        options = read_ots_options(max_open, gap, solver, allow_islands, dc_model, rating)
    with problems.collecting():
        screening = read_screening(screen, screen_size, seed)
    with problems.collecting():
        require_time_limit(time_limit)
    with problems.collecting():
        candidate = read_candidate(
            topology, case, switchable=switchable, reading=Reading(**reading)
        )
        rules = read_n_1(candidate.network, n_1, outages, emergency_rating, allow_islands)
        if output is not None:
            require_output(output, candidate, outage_file(outages))
    problems.raise_if_any()
    deadline = deadline_from(start, time_limit, len(candidate.periods))
    request = SwitchRequest(options, screening, rules)
    result = switch_candidate(candidate, request, deadline, Progress(progress))
    if output is not None and (topologies := switched_topologies(candidate, result)):
        write_topology(output, candidate, topologies)
    return result
