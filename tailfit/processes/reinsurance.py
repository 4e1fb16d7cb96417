"""A risk process under reinsurance: what the treaties cost, and what each party is left with."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit._format import percent, significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InputError
from tailfit.laws import Layer, Paid, Payout, Programme, QuotaShare, Reinsurance, Treaty
from tailfit.processes._costs import Costs, layer_costs, stop_loss_costs
from tailfit.processes.annual import NetProcess
from tailfit.processes.result import TOLERANCE, Result, checked_tolerance, shaped
from tailfit.solvers.years import Account, Arrivals, Book, Member

if TYPE_CHECKING:
    from tailfit.processes.risk import RiskProcess

ASSUMED_LOADING = 0.3
_HIGH_LOADING = 5.0  # remote layers do cost a few times their expected claims


class Price(NamedTuple):
    """A treaty's premium a year: `amount`, plus `share` of the premium left by those before it."""

    amount: float
    share: float
    terms: str


def net_process(process: RiskProcess, reinsurance: Reinsurance) -> Any:
    """The insurer's process: the claims that it keeps, and the premium less that of the treaties.

    A treaty's loading applies to the median of the draws' pure premiums, so that its premium is
    one amount. Claims that the treaties pay in full are left out of the intensity and the severity.
    With annual terms or a stop loss, the result is a `NetProcess`.

    Args:
        reinsurance: A `Layer`, `QuotaShare` or `StopLoss`, or a list of them in the order in which
            they apply.

    Examples:
        >>> net = process.net(tf.Layer(retention=5, premium=3))
        >>> print(net.premium, f"{net.total_claims().mean():.2f}")
        21.0 17.78
    """
    programme, charges = _priced(process, reinsurance)
    steady = retained(process, programme, np.asarray(sum(charges)))
    if not programme.yearly:
        return steady
    deposits = np.array([float(np.min(each)) for each in charges])
    return NetProcess(steady, _book(process, programme, deposits, steady._model.premium))


def ceded_process(process: RiskProcess, reinsurance: Reinsurance) -> RiskProcess:
    """The reinsurers' process: the payments of all the treaties together, and their premium.

    Its intensity and severity are those of the claims that reach a treaty.

    Args:
        reinsurance: One treaty or a list of them, priced as for `net`, without annual terms.

    Examples:
        >>> ceded = process.ceded(tf.Layer(retention=5, premium=3))
        >>> print(f"{ceded.intensity:.2f} {ceded.total_claims().mean():.2f}")
        0.51 2.22
    """
    programme, charges = _priced(process, some(Programme.of(reinsurance)).treaties)
    if programme.yearly:
        raise InputError(
            "Under annual terms the reinsurers' payments are no stream of independent claims; "
            "use layer_cost, pure_premium and exhaustion for them."
        )
    return paying(process, programme.recovered, np.maximum(sum(charges), 0))


def layer_cost(
    process: RiskProcess, reinsurance: Reinsurance, *, tolerance: float = TOLERANCE
) -> Result:
    """The expected recovery a year from a treaty, or from each of a list, for the share placed.

    Examples:
        >>> print(f"{process.layer_cost(tf.Layer(retention=5, limit=20)).value:.2f}")
        1.95

    References:
        Sundt, "On excess of loss reinsurance with reinstatements".
    """
    costs = _costs(process, some(Programme.of(reinsurance)), tolerance)
    return _result(process, reinsurance, costs.recovery, costs.error)


def pure_premium(
    process: RiskProcess, reinsurance: Reinsurance, *, tolerance: float = TOLERANCE
) -> Result:
    """E R / (1 + E F): the premium that meets the recovery R, if reinstating costs F times it.

    Examples:
        >>> layer = tf.Layer(retention=5, limit=5, reinstatements=[1])
        >>> print(f"{process.pure_premium(layer).value:.2f}")
        1.03

    References:
        Sundt, "On excess of loss reinsurance with reinstatements".
    """
    costs = _costs(process, some(Programme.of(reinsurance)), tolerance)
    return _result(process, reinsurance, costs.pure_premium, costs.error)


def exhaustion(
    process: RiskProcess, reinsurance: Reinsurance, *, tolerance: float = TOLERANCE
) -> Result:
    """The probability that a year uses up a treaty's cover; zero if that has no end.

    Examples:
        >>> layer = tf.Layer(retention=5, limit=5, reinstatements=[1])
        >>> print(f"{process.exhaustion(layer).value:.3f}")
        0.009

    References:
        Sundt, "On excess of loss reinsurance with reinstatements".
    """
    costs = _costs(process, some(Programme.of(reinsurance)), tolerance)
    return _result(process, reinsurance, costs.exhaustion, costs.exhaustion_error)


def some(programme: Programme) -> Programme:
    """A programme that is not empty."""
    if not programme.treaties:
        raise InputError("Give at least one treaty, such as Layer(retention=50, limit=100).")
    return programme


def _result(process: RiskProcess, reinsurance: Reinsurance, value: Floats, error: Floats) -> Result:
    each = () if isinstance(reinsurance, Treaty) else value.shape[1:]
    return shaped(value, error, (*process._draws, *each))


def _costs(process: RiskProcess, programme: Programme, tolerance: float) -> Costs:
    tolerance, stops = checked_tolerance(tolerance), programme.stops
    costs = layer_costs([(process._model, programme)], 0.0, tolerance)
    for k, stop in enumerate(stops, len(programme.treaties) - len(stops)):
        under = programme.unstopped
        steady = retained(process._with(premium=0), under, 0.0)
        own = stop_loss_costs(steady._model, 0.0, stop, tolerance)
        if under.yearly:
            book = _book(process, under, np.zeros(k), np.zeros(1))
            paths = NetProcess(steady, book)._paths(1.0, 1.0, "var", 1.0, 0)
            paid = paths.covered(stop.retention, stop.limit, own.recovery)
            spent = paths.exceeding(np.array([stop.retention + stop.limit]), own.exhaustion)
            own = Costs(
                paid.value, own.reinstated, spent.value, paid.error + own.error, spent.error
            )
        factors = stop.share, 1, 1, stop.share, 1
        for table, column, factor in zip(costs, own, factors, strict=True):
            table[:, k] = factor * column[:, 0]
    return costs


def _book(process: RiskProcess, programme: Programme, deposits: Floats, premium: Floats) -> Book:
    model, member = process._model, Member(0, programme)
    dispersion = model.companions / model.intensity
    line = Arrivals(model.law, model.intensity, dispersion, None, programme.kept, None, (member,))
    if np.ptp(premium):
        raise InputError("Annual terms need one premium for all draws; give it as a number.")
    account = Account(programme, deposits, np.zeros(model.draws))
    return Book((line,), float(premium[0]), model.interest, 0.0, (account,))


def price(treaty: Treaty, cost: float, basis: str) -> Price:
    """A treaty's premium, where a loading applies to its pure premium `cost`, named by `basis`."""
    if isinstance(treaty, Layer) and any(treaty.reinstatements or ()):
        basis += " less reinstatement premiums"
    if treaty.premium is not None:
        return Price(treaty.premium, 0.0, "quoted")
    if isinstance(treaty, QuotaShare) and treaty.loading is None:
        if treaty.commission is None:
            warn(
                Notice(
                    AssumptionWarning,
                    "treaty.assumed_commission",
                    f"No terms were given for the {treaty}, so it is assumed to take the same "
                    "share of the premium, with a commission that just covers the expenses",
                    "the net figures depend on it, so give a commission or a premium",
                )
            )
        back = f", less {percent(treaty.commission, 3)}" if treaty.commission else ""
        terms = f"its share of the premium{back}{' (assumed)' * (treaty.commission is None)}"
        return Price(0.0, treaty.share * (1 - (treaty.commission or 0)), terms)
    if np.isnan(cost) and basis.startswith("observed"):
        raise InputError(
            f"{treaty} has no observed cost, which needs the claims of whole years; give the "
            "treaty a premium, or choose another basis."
        )
    if cost == np.inf:
        raise InputError(
            f"The {basis} of {treaty} is infinite, so a loading gives no premium; give the "
            "treaty a premium, or a limit."
        )
    loading = ASSUMED_LOADING if treaty.loading is None else treaty.loading
    if treaty.loading is None:
        warn(
            Notice(
                AssumptionWarning,
                "treaty.assumed_loading",
                f"No reinsurance premium was given for a layer, so a loading of {loading:.0%} on "
                f"its {basis} is assumed",
                "the net figures depend on it, so give each layer a quote or a loading",
            )
        )
    elif loading >= _HIGH_LOADING:
        warn(
            Notice(
                AssumptionWarning,
                "treaty.high_loading",
                f"A reinsurance loading of {loading:g} makes the premium {1 + loading:g} times the "
                f"{basis}",
                f"if {loading:g}% was meant, give {loading / 100:g}",
            )
        )
    terms = f"{percent(loading, 3)} loading on the {basis}{' (assumed)' * (treaty.loading is None)}"
    return Price((1 + loading) * cost, 0.0, terms)


def premiums(prices: list[Price], gross: Floats | float) -> list[Floats | float]:
    """Each treaty's premium a year, out of this gross premium."""
    found: list[Floats | float] = []
    for each in prices:
        found.append(each.amount + each.share * (gross - sum(found)))
    return found


def retained(process: RiskProcess, programme: Programme, charged: Floats | float) -> RiskProcess:
    """The net process, when the treaties together cost `charged` a year."""
    if not programme.treaties:
        return process
    if not programme.kept.rising and programme.annual:
        raise InputError(
            "But for their annual terms the treaties pay every claim in full, which cannot be "
            "solved; keep a small retention on each claim, or write the cover as a stop loss."
        )
    if not programme.kept.rising:
        raise InputError(
            "The treaties pay every claim in full, so no risk is left to compute; keep a "
            "retention, or place less than all."
        )
    left = np.asarray(process.premium) - charged
    if np.any(left < 0):
        raise InputError(
            f"The reinsurance premium of {significant(float(np.max(charged)), 4)} a year exceeds "
            f"the premium of {significant(float(np.min(left + charged)), 4)}; check that it is "
            "for one year and in the claims' unit, or raise the retention or the premium."
        )
    return paying(process, programme.kept, left)


def _priced(process: RiskProcess, reinsurance: Reinsurance) -> tuple[Programme, list[Any]]:
    process._refuse_function("Reinsurance")
    programme = Programme.of(reinsurance)
    costs = np.zeros(len(programme.treaties))
    if any(each.premium is None for each in programme.treaties):
        pure = _costs(process, programme, TOLERANCE).pure_premium
        costs = np.quantile(pure, 0.5, axis=0, method="lower")
    basis = "median expected cost" if process.draws else "expected cost"
    prices = [price(*pair, basis) for pair in zip(programme.treaties, costs, strict=True)]
    return programme, premiums(prices, np.asarray(process.premium))


def paying(process: RiskProcess, payout: Payout, premium: Floats | float) -> RiskProcess:
    """Leaving out claims at random keeps a Poisson or negative binomial count's dispersion."""
    if payout.whole:
        return process._with(premium=premium)
    law = Paid(process.severity, payout)
    intensity = process.intensity * law.probability.reshape(law._draws)
    return process._with(severity=law, intensity=intensity, premium=premium)
