"""Prices, payments and transmission rights. Money is for an hour, in the case's own currency."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class BusPrice:
    """Unless `unique`, one MW more here costs more than one MW less saves. `price` is between."""

    id: int
    name: str | None
    price: float
    unique: bool
    reactive_price: float | None
    load_mw: float
    load_payment: float


@dataclass(frozen=True)
class GeneratorAccount:
    row: int
    name: str | None
    bus: int
    p_mw: float
    cost: float
    revenue: float
    rent: float


@dataclass(frozen=True)
class Settlement:
    """Real power, paid for at the price of its bus.

    congestion_rent = load_payment - generator_revenue = branch_rent + dc_line_rent - shunt_cost.
    `reactive_rent` is what paying for reactive power too would add to it.
    """

    generation_cost: float
    generator_revenue: float
    generator_rent: float
    load_payment: float
    congestion_rent: float
    branch_rent: float
    dc_line_rent: float
    shunt_cost: float
    dc_line_cost: float
    reactive_rent: float | None
    losses_mw: float
    lowest_price: float
    highest_price: float
    prices_unique: bool
    buses: tuple[BusPrice, ...] = field(repr=False)
    generators: tuple[GeneratorAccount, ...] = field(repr=False)


@dataclass(frozen=True)
class LoadGain:
    id: int
    name: str | None
    gain: float


@dataclass(frozen=True)
class GeneratorGain:
    row: int
    name: str | None
    gain: float


@dataclass(frozen=True)
class Gains:
    """What the switching gives each party; a loss is negative. Lists have the largest gain first.

    `network` is the congestion rent less the cost of DC lines. `total` is the saving in cost.
    """

    loads: float
    generators: float
    network: float
    total: float
    by_load: tuple[LoadGain, ...] = field(repr=False)
    by_generator: tuple[GeneratorGain, ...] = field(repr=False)


@dataclass(frozen=True)
class ModelPrices:
    """In AC or in DC. A topology with no optimum has no settlement, and then no gains."""

    switched: Settlement | None = None
    unswitched: Settlement | None = None
    gains: Gains | None = None


@dataclass(frozen=True)
class Right:
    """`source` and `sink` are bus numbers. An option pays only when the sink's price is higher."""

    name: str
    source: int
    sink: int
    mw: float
    option: bool


@dataclass(frozen=True)
class Overload:
    """`flow_mw` and the limit that it passes are positive from the branch's from bus."""

    row: int
    name: str
    flow_mw: float
    limit_mw: float
    excess_mw: float


@dataclass(frozen=True)
class Funding:
    """`payouts` has an entry a right: None, and left out of `payout`, if an end has no price."""

    payout: float
    congestion_rent: float
    shortfall: float
    covered: bool
    payouts: tuple[float | None, ...] = field(repr=False)


@dataclass(frozen=True)
class RightsTest:
    """The rights on one topology. `feasible` is None if the test could not be made.

    `stranded` numbers, from 1, the rights that the network has no path for.
    """

    feasible: bool | None
    overloads: tuple[Overload, ...]
    stranded: tuple[int, ...]
    ac: Funding | None
    dc: Funding | None


@dataclass(frozen=True)
class RightsResult:
    switched: RightsTest
    unswitched: RightsTest
    rights: tuple[Right, ...] = field(repr=False)


@dataclass(frozen=True)
class MarketResult:
    """Unless the topology `switches` a branch, the switched and unswitched parts are the same."""

    switches: bool
    ac: ModelPrices
    dc: ModelPrices
    ftr: RightsResult | None = None
    cut_short: bool = False
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class PaymentTotals:
    """Sums over periods of weight times money. The rights are settled once, over all of them."""

    generation_cost: float
    generator_revenue: float
    generator_rent: float
    load_payment: float
    congestion_rent: float
    ftr_payout: float | None
    ftr_covered: bool | None


@dataclass(frozen=True)
class ModelTotals:
    """Each is None unless every period that has weight has that settlement."""

    switched: PaymentTotals | None
    unswitched: PaymentTotals | None


@dataclass(frozen=True)
class MarketTotals:
    """`ftr_infeasible` numbers, from 1, the periods whose switched network fails the rights."""

    switches: bool
    ac: ModelTotals
    dc: ModelTotals
    ftr_infeasible: tuple[int, ...] | None
