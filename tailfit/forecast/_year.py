"""The law of a year's claims: their total, the largest, and a table of simulated years."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, count
from tailfit._warn import collected
from tailfit.errors import InputError
from tailfit.forecast._figure import Figure
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._simulation import clock_speeds
from tailfit.laws import bisected
from tailfit.solvers.years import year_losses

_JUST = 1e-9  # the relative step from an amount to just below or above it
_QUANTILE_DRAWS = 1000  # a total's quantiles are slow, and only shown: its probabilities have all
_MOST_ROWS = 50_000_000
_SPEEDS = 32  # quantiles that stand for a draw's mean speed of regimes


class Place(NamedTuple):
    """Predictive quantiles, and the probabilities of at least and of at most what was observed."""

    quantiles: Floats
    at_least: float
    at_most: float


def total_claims(forecast: Forecast, years: float, levels: Floats, observed: float) -> Place:
    """The net claims of so many years."""
    fewer = Forecast(
        forecast.portfolio.first(_QUANTILE_DRAWS), forecast.terms, forecast.interval, 1e-2
    )
    with collected():
        quantiles = fewer.capitals("var", levels, years).predictive + fewer.premium * years
    amount = np.array([observed])
    draws, best = (
        p.total_claims(years).survival(amount, tolerance=forecast.tolerance)
        for p in (forecast.process, forecast.plug_in)
    )
    above, error = Figure(draws.value.mean(axis=0), draws.value, best.value), draws.error.mean()
    if not forecast.exact:
        above = forecast.simulation.corrected(
            above, years, lambda p, exact: p.exceeding(amount, exact)
        )
        error += above.simulated.error[0] if above.simulated else 0
    # A probability is never taken as less than its own error.
    more = float(above.predictive[0])
    return Place(quantiles, max(more, error) if observed else 1.0, max(1 - more, error))


def largest_claim(forecast: Forecast, years: float, levels: Floats, observed: float) -> Place:
    """The largest net claim, which is at most x if no line has a claim above x."""
    lines = []
    for name, stream in forecast.streams().items():
        speeds = clock_speeds(stream, years, forecast.portfolio.seed)
        if len(speeds) > _SPEEDS:
            speeds = np.quantile(speeds, (np.arange(_SPEEDS) + 0.5) / _SPEEDS, axis=0)
        regimes = forecast.portfolio.lines[name].regimes
        lines.append(
            (stream, forecast.terms[name].programme.kept, speeds, regimes and regimes.common)
        )

    def beyond(amounts: Floats) -> Floats:
        # Lines that meet the same spells are taken at the same quantile of their speed.
        together, apart = np.zeros((1, 1, 1)), np.ones((1, 1))
        for stream, kept, speeds, common in lines:
            rate = stream.intensity * np.exp(stream.law._log_survival(kept.claim(amounts)[:, None]))
            dispersion = np.maximum(stream.dispersion, 1e-100)
            none = -years * np.log1p(dispersion * rate[:, None] * speeds) / dispersion
            if common:
                together = together + none
            else:
                apart = apart * np.exp(none).mean(axis=1)
        return 1 - np.mean(np.exp(together).mean(axis=1) * apart, axis=1)

    with np.errstate(all="ignore"):
        quantiles = bisected(beyond, 1 - levels)
        from_here, above, any_claim = beyond(observed * np.array([1 - _JUST, 1 + _JUST, 0]))
    quantiles = np.where(any_claim > 1 - levels, quantiles, 0)
    return Place(quantiles, from_here if observed else 1.0, 1 - above)


def year_loss_table(forecast: Forecast, years: int, seed: int | None) -> pd.DataFrame:
    """The table of `Fit.simulate`."""
    size, names = count("years", years), list(forecast.terms)
    if size * len(names) > _MOST_ROWS:
        raise InputError(
            f"{size:,} years would give more than {_MOST_ROWS:,} rows; simulate fewer at a time, "
            "each batch with its own seed."
        )
    root = forecast.portfolio.seed if seed is None else count("seed", seed, least=0)
    draws, net, ceded = year_losses(
        forecast.simulation.book, size, np.random.SeedSequence([root, 10])
    )
    columns = {
        "year": np.repeat(np.arange(size) + 1, len(names)),
        "line": np.tile(np.array(names, object), size),
        "gross": (net + ceded).ravel(),
        "ceded": ceded.ravel(),
        "net": net.ravel(),
        "draw": np.repeat(draws, len(names)),
    }
    return pd.DataFrame(columns)
