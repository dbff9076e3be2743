"""The making of a congested case, as users call it."""

from numbers import Real
from pathlib import Path
from typing import Unpack

from acverify.errors import InputError, Problems
from acverify.formats.candidate import CaseSource, FilePath, TopologySource, read_candidate
from acverify.formats.export import export_variant
from acverify.formats.reading import Reading, ReadingOptions
from acverify.model.references import shown
from acverify.studies.congest import CongestResult, congested
from acverify.verdict.operating_point import solved_point
from acverify.verdict.outputs import Outputs
from acverify.verdict.progress import Listener, Progress
from acverify.verdict.request import read_request


def congest(
    topology: TopologySource | None = None,
    *,
    case: CaseSource | None = None,
    output: FilePath | None = None,
    narrow: float = 2.0,
    time_limit: float | None = None,
    flow_limit: str = "apparent",
    rating: str = "A",
    progress: Listener | None = None,
    **reading: Unpack[ReadingOptions],
) -> CongestResult:
    """Raises the loads as far as the network can carry them, and gives the units room to match.

    `output` names a MATPOWER case, .m or .mat. It is written only once its AC-OPF is solved and
    checked. `narrow` is the percent of each voltage range that is held back, to leave that OPF a
    choice. A `topology` gives the loads, units and lines to start from.
    """
    problems = Problems()
    if isinstance(narrow, bool) or not (isinstance(narrow, Real) and 0 <= float(narrow) < 100):
        problems.add(f"narrow: {shown(narrow)} is not usable. Give a percent from 0 to below 100.")
    if output is not None and Path(output).suffix.lower() not in (".m", ".mat"):
        problems.add(f"{output}: a congested case is a MATPOWER file. Name a .m or .mat file.")
    request = read_request(
        problems,
        lambda: read_candidate(topology, case, reading=Reading(**reading)),
        bounds=None,
        solver="clarabel",
        time_limit=time_limit,
        flow_limit=flow_limit,
        rating=rating,
        dc_model="matpower",
        tighten=False,
        outputs=Outputs(export=output),
    )
    candidate = request.candidate
    if candidate.periods:
        raise InputError("The topology has periods, and a case has one. Choose it with --instance.")
    network = candidate.topology.applied_to(candidate.network)
    result, variant = congested(
        network, float(narrow), request.options, request.deadline, Progress(progress)
    )
    if output is not None and result.ac is not None:
        export_variant(Path(output), candidate, variant, solved_point(variant, result.ac))
    return result
