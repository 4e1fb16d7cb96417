"""The long-run force of interest, from a series of rates."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers
from tailfit._format import percent
from tailfit._messages import option, quoted
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.bayes import Prior, diagnosed, sample_interest
from tailfit.components._component import Component, Picks, Stream
from tailfit.components._series_fit import SeriesFit
from tailfit.components._settings import Settings
from tailfit.data import Claims, Rates, read_rates
from tailfit.errors import AssumptionWarning, DataWarning, InputError
from tailfit.estimators import autoregression

_LEAST_YEARS = 5


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class InterestFit(SeriesFit, Component):
    """The yearly force of interest as a first-order autoregression. Make one with `fit_interest`.

    Its parameters are `interest`, the long-run force; `autocorrelation`; and `interest_shock`, the
    standard deviation of a year's surprise. `draws` and `plug_in` hold them by name.

    Attributes:
        source: The name of the rates' file or table.
        yearly: The forces fitted, as `Rates.to_frame` gives them.
        notes: How the rates were read.

    Examples:
        >>> interest = tf.fit_interest(tf.read_rates("denmark_rates_prices"))
        >>> long_run = interest.summary().loc["interest", ["median", "lower", "upper"]]
    """

    name: ClassVar[str] = "interest"
    source: str
    yearly: pd.DataFrame
    notes: list[str]

    @property
    def not_positive(self) -> float:
        """The posterior probability that the long-run force is zero or less."""
        return float(np.mean(self.draws["interest"] <= 0))

    def _rates(self) -> Rates:
        """Rates that give this fit again."""
        return Rates(self.source, None, self.yearly["net"].to_numpy(), np.zeros(len(self.yearly)))

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        return stream._replace(interest=self._value("interest", picks))

    def _parameters(self) -> dict[str, Floats]:
        return self.draws

    def _rows(self, interval: float) -> pd.DataFrame:
        return self._some(("interest", "autocorrelation"), interval)

    def _shared(self, leader: Self, places: Integers) -> Self:
        return replace(leader, draws={name: each[places] for name, each in leader.draws.items()})


def fit_interest(
    rates: Rates | Any,
    *,
    prior: Prior | None = None,
    draws: int = 4000,
    chains: int = 4,
    interval: float = 0.9,
    seed: int = 1,
) -> InterestFit:
    """Estimate the long-run force of interest, allowing for the rates' autocorrelation.

    With m the long-run force, a year's force is m + φ (last year's − m) + a normal shock.

    `rates` come from `read_rates`, or are anything that it reads without options. The other
    arguments are those of `fit`.

    Examples:
        >>> rates = tf.read_rates("denmark_rates_prices")
        >>> table = tf.fit_interest(rates).summary()

    References:
        Box, Jenkins, Reinsel and Ljung, "Time Series Analysis: Forecasting and Control": the
        first-order autoregression.
    """
    settings = Settings(
        prior=Prior() if prior is None else prior,
        draws=draws,
        chains=chains,
        interval=interval,
        seed=seed,
    )
    result = estimate_interest(rates if isinstance(rates, Rates) else read_rates(rates), settings)
    warn(*result._notices)
    return result


def outdated(rates: Rates, claims: Claims | None) -> list[Notice]:
    """The notice of rates that end before the claims do."""
    if claims is None or not claims.period:
        return []
    missed = rates._missed(*(day.year for day in claims.period))
    return [Notice(DataWarning, "interest.outdated", note.text) for note in missed]


def estimate_interest(
    rates: Rates, settings: Settings, claims: Claims | None = None
) -> InterestFit:
    """Fit, and keep the notices in the result without emitting them."""
    forces, name = rates.force, quoted(rates.source)
    if forces.size < _LEAST_YEARS or np.ptp(forces) < 1e-9:
        fault = "never vary" if forces.size >= _LEAST_YEARS else f"cover {forces.size} whole years"
        raise InputError(
            f"The rates of {name} {fault}, and a long-run force needs {_LEAST_YEARS} years of "
            f"varying ones; give a number as {option('interest')}, such as their mean force of "
            f"{forces.mean():.3g}."
        )
    draws, diverging = sample_interest(forces, settings.prior, settings.run(3))
    diagnostics, sampling = diagnosed(draws, diverging)
    best, errors = autoregression(forces)
    notices = outdated(rates, claims)
    notices += [Notice(DataWarning, "interest.data", n.text) for n in rates.notes if n.warns]
    if rates.inflation is None:
        finding = f"The rates of {name} are taken as net of inflation, since no prices were given"
        remedy = (
            f"if they are nominal the capital is too low, so give {option('prices')} or "
            f"{option('inflation')}"
        )
        notices.append(Notice(AssumptionWarning, "interest.nominal", finding, remedy))
    if abs(forces.mean() - settings.prior.interest_mean) > 2.5 * settings.prior.interest_sd:
        finding = (
            f"The rates of {name} have a mean force of {percent(forces.mean())}, far from the "
            "prior, which will pull the estimate"
        )
        remedy = "check their unit and inflation, or set the prior's interest_mean and interest_sd"
        notices.append(Notice(AssumptionWarning, "interest.far_from_prior", finding, remedy))
    return InterestFit(
        draws={name: values.ravel() for name, values in draws.items()},
        plug_in=best,
        interval=settings.interval,
        _notices=(*notices, *sampling),
        _errors=errors,
        _diagnostics=diagnostics,
        source=rates.source,
        yearly=rates.to_frame(),
        notes=[note.text for note in rates.notes if not note.warns],
    )
