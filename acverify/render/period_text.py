"""The names and warnings of periods, for any kind of result."""

from collections.abc import Sequence
from typing import Protocol

from acverify.phrases import excerpt, named


class Period(Protocol):
    @property
    def name(self) -> str | None: ...

    @property
    def warnings(self) -> Sequence[str]: ...


def period_name(period: Period) -> str:
    return excerpt(period.name, 24)


def merged_warnings(periods: Sequence[Period]) -> list[str]:
    """Each warning once, led by its periods unless all have it."""
    holders: dict[str, list[str]] = {}
    for period in periods:
        for warning in period.warnings:
            holders.setdefault(warning, []).append(period_name(period))
    return [
        warning if len(names) == len(periods) else f"{named('period', 'periods', names)}: {warning}"
        for warning, names in holders.items()
    ]
