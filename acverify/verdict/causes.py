"""Says where power cannot balance, and which limits stand in the way.

The amounts are those of the nearest AC point: with that much more or less at those buses, the
network runs. Its prices say which limits bind.
"""

from collections.abc import Iterator

import numpy as np

from acverify.ac.elastic import NearestPoint
from acverify.ac.point import Prices
from acverify.model.energised import Energised
from acverify.phrases import amount, listed, named
from acverify.verdict.result import Cause
from relaxations.arrays import Complexes, Floats, Ints
from relaxations.bounds import Mismatch

_SHARE_NAMED = 0.9  # of a mismatch, that the buses named for it hold
_MINOR = 0.05  # of the whole mismatch, or of the highest price: anything less is not named
_LEAST_PRICE = 1e-4
_MOST_LIMITS = 6  # of one kind


def mismatch_causes(
    energised: Energised, mismatch: Mismatch, nearest: NearestPoint | None
) -> tuple[Cause, ...]:
    if mismatch.limits_conflict:
        message = "The voltage, angle and branch limits exclude each other, whatever is generated."
        return (Cause("conflicting_limits", (), (), (), message),)
    causes: list[Cause] = []
    if nearest is not None:
        causes += _balance_causes(energised, nearest.shortfall, "")
        causes += _limit_causes(energised, nearest.prices) if nearest.prices else ()
    elif mismatch.point is not None:
        causes += _balance_causes(energised, mismatch.point.shortfall, ", in the relaxation")
    fallback = Cause("mismatch", (), (), (), "Power cannot be balanced within the limits.")
    return tuple(causes) or (fallback,)


def _balance_causes(energised: Energised, shortfall: Complexes, source: str) -> Iterator[Cause]:
    kinds = [
        ("real_shortfall", "MW of real power is lacking", shortfall.real),
        ("real_excess", "MW of real power has nowhere to go", -shortfall.real),
        ("reactive_shortfall", "MVAr of reactive power is lacking", shortfall.imag),
        ("reactive_excess", "MVAr of reactive power has nowhere to go", -shortfall.imag),
    ]
    base, whole = energised.network.base_mva, np.abs([shortfall.real, shortfall.imag]).sum()
    for kind, words, signed in sorted(kinds, key=lambda each: -np.maximum(each[2], 0).sum()):
        sizes = np.maximum(signed, 0)
        if sizes.sum() <= _MINOR * whole:
            continue
        order = np.argsort(-sizes, kind="stable")
        where = order[: np.searchsorted(np.cumsum(sizes[order]), _SHARE_NAMED * sizes.sum()) + 1]
        places = energised.bus_names(where)
        if len(where) > 1:
            places = [
                f"{n} ({amount(base * s)})" for n, s in zip(places, sizes[where], strict=True)
            ]
        message = (
            f"{amount(base * sizes.sum())} {words} at {named('bus', 'buses', places)}{source}."
        )
        yield Cause(kind, tuple(energised.bus_ids[where].tolist()), (), (), message)


def _limit_causes(energised: Energised, prices: Prices) -> Iterator[Cause]:
    for side, signed in (("lower", -prices.voltage), ("upper", prices.voltage)):
        if len(buses := _binding(signed)):
            where = named("bus", "buses", energised.bus_names(buses))
            ids = tuple(energised.bus_ids[buses].tolist())
            yield Cause("voltage_limit", ids, (), (), f"The {side} voltage limit binds at {where}.")
    for kind, limit, price in (
        ("rating", "rating", prices.rating),
        ("angle_limit", "angle limit", prices.angle),
    ):
        if len(rows := energised.branch_rows[_binding(price)]):
            names = listed(map(energised.network.branch_name, rows))
            yield Cause(kind, (), tuple((rows + 1).tolist()), (), f"The {limit} binds on {names}.")
    yield from _generator_causes(energised, prices.power)


def _generator_causes(energised: Energised, power: Complexes) -> Iterator[Cause]:
    """A unit is free of cost here, so a price at its bus means that it is at a limit."""
    units, count = energised.grid.generators, len(energised.generator_rows)
    at_unit = power[units.bus[:count]]
    worth = np.array([at_unit.real, -at_unit.real, at_unit.imag, -at_unit.imag])
    worth[:2] *= (units.pmax != 0)[:count] | (units.pmin != 0)[:count]  # a condenser has no P
    floor = _MINOR * worth.max(initial=0.0)
    limits = ("most real", "least real", "most reactive", "least reactive")
    for words, price in zip(limits, worth, strict=True):
        if len(held := _binding(np.where(price > floor, price, 0.0))):
            who = named("Generator", "Generators", map(energised.unit_name, held))
            verb = "gives its" if len(held) == 1 else "give their"
            ids, rows = (
                np.unique(energised.bus_ids[units.bus[held]]),
                energised.generator_rows[held] + 1,
            )
            message = f"{who} {verb} {words} power."
            yield Cause("generator_limit", tuple(ids.tolist()), (), tuple(rows.tolist()), message)


def _binding(prices: Floats) -> Ints:
    """The positions of the limits that are worth most, the dearest first."""
    order = np.argsort(-prices, kind="stable")[:_MOST_LIMITS]
    return order[prices[order] > max(_LEAST_PRICE, _MINOR * prices.max(initial=0.0))]
