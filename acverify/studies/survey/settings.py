"""The settings of a survey, validated."""

import math
import re
from collections.abc import Sequence
from numbers import Real

from acverify.errors import InputError
from acverify.formats.survey.samples import MOST_SAMPLES
from acverify.model.references import shown, whole_number

Lines = str | int | Sequence[int]


def read_lines(lines: Lines) -> tuple[int, int]:
    """The fewest and the most, from 3, "1-10", (1, 10) or range(1, 11)."""
    ends: Sequence[object]
    if isinstance(lines, str):
        ends = re.split("[-\u2010-\u2015]", lines)
    elif isinstance(lines, range):
        ends = [lines[0], lines[-1]] if lines and lines.step == 1 else []
    else:
        ends = lines if isinstance(lines, list | tuple) else [lines]
    numbers = [whole_number(end) or 0 for end in ends]
    if len(numbers) not in (1, 2) or not 1 <= numbers[0] <= numbers[-1]:
        raise InputError(
            f"lines: {shown(lines)} is not usable. Give a number from 1, or a range such as 1-10."
        )
    return numbers[0], numbers[-1]


def read_samples(samples: object, exhaustive: bool) -> int | None:
    if samples is None:
        return None
    if exhaustive:
        raise InputError("samples: an exhaustive run has every topology. Leave out one of the two.")
    number = whole_number(samples)
    if number is None or not 1 <= number <= MOST_SAMPLES:
        raise InputError(
            f"samples: {shown(samples)} is not usable. "
            f"Give a whole number from 1 to {MOST_SAMPLES:,}."
        )
    return number


def read_sample_limit(seconds: object) -> float:
    if isinstance(seconds, bool) or not (isinstance(seconds, Real) and float(seconds) > 0):
        raise InputError(
            f"sample limit: {shown(seconds)} is not usable. Give seconds above 0, or inf for none."
        )
    return float(seconds) if float(seconds) < 1e6 else math.inf
