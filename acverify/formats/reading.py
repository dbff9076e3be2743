"""The options that settle how a candidate is read, where the file alone does not."""

from dataclasses import dataclass
from typing import Any, TypedDict

from acverify.errors import InputError, Problems
from acverify.model.references import shown, whole_number


class ReadingOptions(TypedDict, total=False):
    """The fields of Reading, as keyword arguments."""

    variable: str | None
    one_means: str | None
    rows_from: int | None
    instance: int | str | None
    sheet: str | None


@dataclass(frozen=True)
class Reading:
    """Each option is None unless the user gave it."""

    variable: str | None = None  # the variable, column or key that holds the statuses
    one_means: str | None = None  # "closed" or "open"
    rows_from: int | None = None  # 0 or 1
    instance: str | int | None = None  # of a table with one instance a row: its name or number
    sheet: str | None = None  # of a workbook

    @property
    def instance_name(self) -> str | None:
        return None if self.instance is None else str(self.instance)

    def given(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None]


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def refuse_options(reading: Reading, subject: str, *options: str) -> None:
    """An option that is ignored would let the user believe that it had been followed."""
    if unusable := [flag(option) for option in reading.given() if option in options]:
        raise InputError(
            *(f"{name} does not apply to {subject}. Leave it out." for name in unusable)
        )


def validated(reading: Reading) -> Reading:
    """The same options, with words in lower case and numbers as int."""
    problems = Problems()
    values: dict[str, Any] = {name: getattr(reading, name) for name in reading.given()}
    for name in values.keys() & {"variable", "instance", "sheet"}:
        if not isinstance(values[name], str) and whole_number(values[name]) is None:
            problems.add(f"{flag(name)}: {shown(values[name])} is no name. Give it as text.")
        values[name] = str(values[name]).strip()
    if "one_means" in values:
        values["one_means"] = str(reading.one_means).strip().lower()
        if values["one_means"] not in ("closed", "open"):
            problems.add(
                f"--one-means: {shown(reading.one_means)} is not known. Use closed or open."
            )
    if "rows_from" in values:
        values["rows_from"] = whole_number(reading.rows_from)
        if values["rows_from"] not in (0, 1):
            problems.add(f"--rows-from: {shown(reading.rows_from)} is not known. Use 0 or 1.")
    problems.raise_if_any()
    return Reading(**values)
