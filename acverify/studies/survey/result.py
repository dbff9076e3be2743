"""What a survey returns: totals only, so that its size does not grow with the samples."""

from dataclasses import dataclass

from acverify.dc.grid import DcModel
from acverify.verdict.result import Document
from relaxations.grid import FlowLimit

CLASSES = {
    "both_feasible": "both feasible",
    "dc_only": "DC only",
    "ac_only": "AC only",
    "both_infeasible": "both infeasible",
    "unknown": "unknown",
}


@dataclass(frozen=True)
class Share:
    """With its 95% interval. An exhaustive run has none; with no samples there is no share."""

    percent: float | None
    low_percent: float | None
    high_percent: float | None


@dataclass(frozen=True)
class Group:
    """The samples with this many lines open. Counts and shares go by the keys of CLASSES."""

    lines: int
    samples: int
    counts: dict[str, int]
    shares: dict[str, Share]


@dataclass(frozen=True)
class StepTotal:
    """The samples whose AC verdict this step gave, and the CPU time that they took in all."""

    step: str
    verdict: str
    description: str
    samples: int
    cpu_seconds: float


@dataclass(frozen=True)
class BlamedLine:
    """Of the samples that `opened` it: those AC `infeasible`, and those it is `blamed` for.

    `dc_only` are the blamed ones that DC accepts.
    """

    row: int
    name: str
    opened: int
    infeasible: int
    blamed: int
    dc_only: int


@dataclass(frozen=True)
class Settings:
    """All that decides the samples and their classes, but for the network."""

    fewest_lines: int = 1
    most_lines: int = 10
    seed: int = 0
    distinct: bool = False
    connected: bool = False
    exhaustive: bool = False
    effort: str = "high"
    sample_limit: float = 60.0
    solver: str = "clarabel"
    flow_limit: FlowLimit = "apparent"
    rating: str = "A"
    dc_model: DcModel = "matpower"


@dataclass(frozen=True)
class SurveyResult(Document):
    """`samples` of the `wanted` are done. `drawn` says in a sentence how they were chosen.

    `unswitched` is the AC verdict with no line opened. `blamed` has every line that was blamed at
    all, the most blamed first. `cpu_seconds` is the sum over the samples.
    """

    case: str
    settings: Settings
    drawn: str
    unswitched: str
    samples: int
    wanted: int
    complete: bool
    counts: dict[str, int]
    shares: dict[str, Share]
    by_lines: tuple[Group, ...]
    steps: tuple[StepTotal, ...]
    blamed: tuple[BlamedLine, ...]
    cpu_seconds: float
    warnings: tuple[str, ...] = ()
