"""Payments summed over periods, by weight."""

from collections.abc import Sequence

from acverify.studies.market.rights import covers
from acverify.verdict.market_result import MarketResult, MarketTotals, ModelTotals, PaymentTotals
from acverify.verdict.periods import weighted_total

_SUMMED = (
    "generation_cost",
    "generator_revenue",
    "generator_rent",
    "load_payment",
    "congestion_rent",
)


def market_totals(
    weights: Sequence[float], markets: Sequence[MarketResult | None]
) -> MarketTotals | None:
    """None if some period has no result."""
    found = [each for each in markets if each]
    if len(found) < len(markets):
        return None
    ac, dc = (
        ModelTotals(*(_summed(weights, found, model, side) for side in ("switched", "unswitched")))
        for model in ("ac", "dc")
    )
    tests = [each.ftr.switched for each in found if each.ftr]
    failed = tuple(number for number, test in enumerate(tests, 1) if test.feasible is False)
    return MarketTotals(any(each.switches for each in found), ac, dc, failed if tests else None)


def _summed(
    weights: Sequence[float], markets: list[MarketResult], model: str, side: str
) -> PaymentTotals | None:
    settlements = [getattr(getattr(each, model), side) for each in markets]
    sums = {
        key: total
        for key in _SUMMED
        if (total := weighted_total(weights, (s and getattr(s, key) for s in settlements)))
        is not None
    }
    if not sums:
        return None
    payout, covered = None, None
    if markets[0].ftr:
        fundings = (getattr(getattr(each.ftr, side), model) for each in markets)
        payout = weighted_total(weights, (each and each.payout for each in fundings))
    if payout is not None:
        covered = covers(sums["congestion_rent"], payout, abs(sums["load_payment"]))
    return PaymentTotals(**sums, ftr_payout=payout, ftr_covered=covered)
