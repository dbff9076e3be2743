"""The lines of a survey's samples.jsonl: one JSON object for each sample."""

import json
import math
from dataclasses import dataclass

MOST_SAMPLES = 10_000_000
_CLASSES = {  # by the AC verdict, then the DC one
    ("feasible", "feasible"): "both_feasible",
    ("infeasible", "feasible"): "dc_only",
    ("feasible", "infeasible"): "ac_only",
    ("infeasible", "infeasible"): "both_infeasible",
}
_VERDICTS = ("feasible", "infeasible", "unknown")


@dataclass(frozen=True)
class Sample:
    """Numbers and rows count from 1. `message` says what went wrong in a sample that failed."""

    number: int
    open: tuple[int, ...]
    ac: str
    dc: str
    step: str
    blamed: tuple[int, ...] = ()
    cpu_seconds: float = 0.0
    message: str = ""

    @property
    def category(self) -> str:
        return _CLASSES.get((self.ac, self.dc), "unknown")


def line_of(sample: Sample) -> bytes:
    record = {
        "sample": sample.number,
        "open": sample.open,
        "class": sample.category,
        "ac": sample.ac,
        "dc": sample.dc,
        "step": sample.step,
        "blamed": sample.blamed,
        "cpu_seconds": round(sample.cpu_seconds, 5),
    } | ({"message": sample.message} if sample.message else {})
    return json.dumps(record).encode() + b"\n"


def sample_of(line: bytes) -> Sample | None:
    """None for a line that is torn or damaged."""
    try:
        record = json.loads(line)
        sample = Sample(
            record["sample"],
            tuple(record["open"]),
            record["ac"],
            record["dc"],
            record["step"],
            tuple(record["blamed"]),
            float(record["cpu_seconds"]),
            str(record.get("message", "")),
        )
        return sample if _is_sound(sample) and record["class"] == sample.category else None
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None


def _is_sound(sample: Sample) -> bool:
    return (
        all(type(each) is int for each in (sample.number, *sample.open, *sample.blamed))
        and 1 <= sample.number <= MOST_SAMPLES
        and set(sample.blamed) <= set(sample.open)
        and sample.ac in _VERDICTS
        and sample.dc in _VERDICTS
        and isinstance(sample.step, str)
        and 0 <= sample.cpu_seconds < math.inf
    )
