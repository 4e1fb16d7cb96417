"""A risk process under reinsurance: what the treaties cost, and what each party is left with."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit._format import percent, significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AssumptionWarning, InputError
from tailfit.laws import Paid, Payout, Programme, QuotaShare, Reinsurance, Treaty

if TYPE_CHECKING:
    from tailfit.processes.risk import RiskProcess

ASSUMED_LOADING = 0.3
_HIGH_LOADING = 5.0  # remote layers do cost a few times their expected claims


class Price(NamedTuple):
    """A treaty's premium a year: `amount`, plus `share` of the premium left by those before it."""

    amount: float
    share: float
    terms: str


def net_process(process: RiskProcess, reinsurance: Reinsurance) -> RiskProcess:
    """The insurer's process: the claims that it keeps, and the premium less that of the treaties.

    A treaty's loading applies to the median of the draws' expected costs, so that its premium is
    one amount. Claims that the treaties pay in full are left out of the intensity and the severity.

    Args:
        reinsurance: A `Layer`, a `QuotaShare`, or a list of them in the order in which they apply.
    """
    programme, charged = _priced(process, reinsurance)
    return retained(process, programme, charged)


def ceded_process(process: RiskProcess, reinsurance: Reinsurance) -> RiskProcess:
    """The reinsurers' process: the payments of all the treaties together, and their premium.

    Its intensity and severity are those of the claims that reach a treaty.

    Args:
        reinsurance: One treaty or a list of them, priced as for `net`.
    """
    programme, charged = _priced(process, reinsurance)
    if not programme.treaties:
        raise InputError("Give at least one treaty, such as Layer(retention=50, limit=100).")
    return _paying(process, programme.recovered, np.maximum(charged, 0))


def expected_costs(process: RiskProcess, programme: Programme) -> Floats:
    """[draw, treaty]: the expected payments a year."""
    model = process._model
    costs = [model.intensity * payout.mean(model.law) for payout in programme.ceded]
    return np.reshape(costs, (-1, model.draws)).T


def price(treaty: Treaty, cost: float, basis: str) -> Price:
    """A treaty's premium, where a loading applies to `cost`, which `basis` names."""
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
    return _paying(process, programme.kept, left)


def _priced(process: RiskProcess, reinsurance: Reinsurance) -> tuple[Programme, Floats]:
    process._refuse_function("Reinsurance")
    programme, gross = Programme.of(reinsurance), np.asarray(process.premium)
    costs = np.quantile(expected_costs(process, programme), 0.5, axis=0, method="lower")
    basis = "median expected cost" if process.draws else "expected cost"
    prices = [price(*pair, basis) for pair in zip(programme.treaties, costs, strict=True)]
    return programme, np.asarray(sum(premiums(prices, gross)))


def _paying(process: RiskProcess, payout: Payout, premium: Floats) -> RiskProcess:
    """Leaving out claims at random keeps a Poisson or negative binomial count's dispersion."""
    law = Paid(process.severity, payout)
    intensity = process.intensity * law.probability.reshape(law._draws)
    return process._with(severity=law, intensity=intensity, premium=premium)
