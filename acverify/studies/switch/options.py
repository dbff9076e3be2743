"""The options of a DC-OTS solve, validated."""

from dataclasses import dataclass
from typing import Any, get_args

from acverify.dc.grid import DcModel
from acverify.dc.options import OtsOptions
from acverify.dc.screens import SCREENS
from acverify.dc.solvers import require_solver
from acverify.errors import InputError, Problems
from acverify.formats.outage_list import OutageSource, read_outages
from acverify.model.energised import RATINGS
from acverify.model.network import Network
from acverify.model.outages import EmergencyRating, OutageList, read_emergency_rating
from acverify.model.references import number_below, shown
from acverify.verdict.options import choice, count


@dataclass(frozen=True)
class Screening:
    """With no name, no screen is used."""

    name: str | None = None
    size: int | None = None
    seed: int = 0


@dataclass(frozen=True)
class OutageRules:
    outages: OutageList
    rating: EmergencyRating


@dataclass(frozen=True)
class SwitchRequest:
    ots: OtsOptions
    screening: Screening
    n_1: OutageRules | None = None


def read_n_1(
    network: Network, n_1: Any, outages: OutageSource | None, rating: Any, allow_islands: Any
) -> OutageRules | None:
    """An outage list or an emergency rating alone asks for N-1."""
    if not _flag("n-1", n_1) and outages is None and rating is None:
        return None
    if allow_islands:
        raise InputError("allow islands: N-1 switching keeps the network whole. Keep one option.")
    return OutageRules(
        **_read(
            outages=lambda: read_outages(outages, network),
            rating=lambda: read_emergency_rating(rating),
        )
    )


def read_ots_options(
    max_open: Any, gap: Any, solver: Any, allow_islands: Any, dc_model: Any, rating: Any
) -> OtsOptions:
    return OtsOptions(
        **_read(
            max_open=lambda: None if max_open is None else count("max open", max_open),
            gap=lambda: _gap(gap),
            solver=lambda: _solver(solver),
            allow_islands=lambda: _flag("allow islands", allow_islands),
            dc_model=lambda: choice("dc_model", dc_model, get_args(DcModel)),
            rating=lambda: choice("rating", rating, RATINGS),
        )
    )


def read_screening(screen: Any, size: Any, seed: Any) -> Screening:
    """A size alone asks for the first screen."""
    name = screen if screen is not None else "none" if size is None else SCREENS[0]
    values = _read(
        name=lambda: choice("screen", name, (*SCREENS, "none")),
        size=lambda: None if size is None else count("screen size", size, 1),
        seed=lambda: count("seed", seed),
    )
    if values["name"] != "none":
        return Screening(**values)
    if size is not None:
        raise InputError("screen size: it is given, but the screen is none. Keep one.")
    return Screening()


def _read(**readers: Any) -> dict[str, Any]:
    problems, values = Problems(), {}
    for name, reader in readers.items():
        with problems.collecting():
            values[name] = reader()
    problems.raise_if_any()
    return values


def _gap(value: object) -> float:
    gap = number_below(value, 1)
    if gap is None or gap < 0:
        raise InputError(
            f"gap: {shown(value)} is not usable. Give a fraction from 0 to below 1: 0.01 is 1%."
        )
    return gap


def _flag(option: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{option}: {shown(value)} is not usable. Give True or False.")
    return bool(value)


def _solver(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f'solver: {shown(value)} is not a name. Give one such as "highs".')
    name = value.strip().lower()
    require_solver(name)
    return name
