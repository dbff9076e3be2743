"""The single outages to study, and the ratings that hold after one."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from acverify.errors import InputError
from acverify.model.energised import RATINGS, Energised
from acverify.model.network import Network
from acverify.model.references import number_below, shown
from acverify.model.topology import Topology
from relaxations.arrays import Floats

_WITHOUT_COLUMN = 1.1  # times rate A
_LARGEST_MULTIPLE = 5  # above it, a plain number is more likely a percentage or MVA
_NUMBER = re.compile(r"\s*(\d{1,6}(?:\.\d{1,9})?)\s*(%?)\s*")


@dataclass(frozen=True, order=True)
class Outage:
    """The loss of one element, by its position in the network's table."""

    kind: Literal["branch", "generator"]
    position: int

    def name(self, network: Network) -> str:
        """As an outage list takes it."""
        if self.kind == "branch":
            return network.branch_name(self.position)
        name = network.generator_name(self.position)
        return name if ":" in name else f"gen:{name}"

    def applied_to(self, network: Network) -> Network:
        lost = (self.position,)
        change = Topology(open=lost) if self.kind == "branch" else Topology(generators_off=lost)
        return change.applied_to(network)


@dataclass(frozen=True)
class OutageList:
    """Positions in the network's tables. None stands for every element of its kind."""

    branches: tuple[int, ...] | None = None
    generators: tuple[int, ...] | None = None

    def among(self, energised: Energised) -> tuple[Outage, ...]:
        """Those that are energised, in row order: an element that is out cannot be lost."""
        branches, generators = (
            (rows if listed is None else rows[np.isin(rows, listed)]).tolist()
            for rows, listed in (
                (energised.branch_rows, self.branches),
                (energised.generator_rows, self.generators),
            )
        )
        return (
            *(Outage("branch", row) for row in branches),
            *(Outage("generator", row) for row in generators),
        )


@dataclass(frozen=True)
class EmergencyRating:
    """A multiple of a rating column. Where a branch has no rate B or C, 110% of rate A holds."""

    column: str = "C"
    multiple: float = 1.0

    def __str__(self) -> str:
        if self.column != "A":
            return f"rate {self.column}, else {_WITHOUT_COLUMN:.0%} of rate A"
        return "rate A" if self.multiple == 1 else f"{100 * self.multiple:g}% of rate A"

    def mva(self, network: Network) -> Floats:
        """Of every branch of the network; infinite where there is no limit."""
        ratings = network.branches.ratings_mva
        chosen = ratings[:, RATINGS.index(self.column)]
        given = np.isfinite(chosen) & (self.column == "A" or not _has_one_rating(network))
        return self.multiple * np.where(given, chosen, _WITHOUT_COLUMN * ratings[:, 0])

    def applied_to(self, network: Network) -> Network:
        """The network with these ratings in all three columns."""
        ratings = np.repeat(self.mva(network)[:, None], len(RATINGS), axis=1)
        return replace(network, branches=replace(network.branches, ratings_mva=ratings))


def read_emergency_rating(value: object) -> EmergencyRating:
    """None, a column such as "B", or a share of rate A such as "125%" or 1.25."""
    if value is None:
        return EmergencyRating()
    if isinstance(value, str) and value.strip().upper() in RATINGS:
        return EmergencyRating(value.strip().upper())
    text = _NUMBER.fullmatch(value) if isinstance(value, str) else None
    if text and text[2]:
        multiple: float | None = float(text[1]) / 100
    else:
        multiple = number_below(float(text[1]) if text else value, _LARGEST_MULTIPLE)
    if multiple is None or multiple <= 0:
        raise InputError(
            f"emergency rating: {shown(value)} is not usable. "
            "Give A, B or C, or a share of rate A such as 125%."
        )
    return EmergencyRating("A", multiple)


def _has_one_rating(network: Network) -> bool:
    """A pandapower net, known by its labels, has its one rating copied into every column."""
    labels = network.names.branches
    return bool(labels and re.fullmatch(r"[a-z0-9_]+:\d+.*", labels[0]))
