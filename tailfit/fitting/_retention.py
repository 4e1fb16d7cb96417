"""Capital against the retention of one layer."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import PROBABILITY, Floats, count, number, several
from tailfit._warn import collected, distinct, labelled, warn
from tailfit.errors import InputError
from tailfit.fitting._figures import Figures
from tailfit.forecast import Forecast, joined, reinsured
from tailfit.laws import Layer, Programme
from tailfit.processes import TOLERANCE

_POINTS = 8
_ROUND = np.array([1, 1.5, 2, 3, 5, 7, 10])


def capital_by_retention(
    fit: Figures,
    retention: ArrayLike | None = None,
    measure: str = "ruin",
    level: float = 0.995,
    horizon: float = 1.0,
    *,
    limit: float = np.inf,
    share: float = 1.0,
    reinsurance_loading: float | None = None,
    basis: str = "median",
    draws: int | None = None,
    interval: float | None = None,
    tolerance: float = 1e-2,
) -> pd.DataFrame:
    """The net capital under one layer, for each retention, and last the gross capital.

    The columns are `retention`, `reinsurance_premium` and those of `Fit.capital`. The gross row has
    an infinite retention. It is the very figure of `Fit.capital`, and each other row is that of its
    scenario at this `tolerance`. All share their draws, so they differ by less noise than each has.

    Args:
        retention: By default up to eight round amounts, from about the largest tenth of the claims
            to beyond the largest, without those whose cover costs more than the whole premium.
        measure: As for `Fit.capital`, like `level`, `horizon`, `interval` and `tolerance`.
        limit: The layer's width, the same at every retention.
        share: The fraction of it that is placed.
        reinsurance_loading: On the layer's expected cost; 0.3 is assumed, with a warning.
        basis: That expected cost, as for `Scenario`.
        draws: For a quicker sketch, each row solves at most so many draws, the gross one too. The
            layer's premium rests on all.

    Examples:
        >>> table = fit.capital_by_retention([50, 100], "var", reinsurance_loading=0.5)
        >>> table["retention"].tolist()
        [50.0, 100.0, inf]
    """
    layer = Layer(retention=0, limit=limit, share=share, loading=reinsurance_loading)
    gross, levels = (
        fit._forecast(interval, tolerance),
        several("level", number("level", level), PROBABILITY),
    )
    amounts = _usual(gross) if retention is None else several("retention", retention)
    line = gross.portfolio.leader
    size = line.draws if draws is None else count("draws", draws)
    fewer = gross.of_line(line.varied(size)) if size < line.draws else gross
    whole = gross.asking(tolerance=min(tolerance, TOLERANCE)) if draws is None else fewer

    covers, notices = {}, []
    for amount in amounts:
        with collected() as own:
            terms = reinsured(gross, Programme.of(replace(layer, retention=amount)), basis)
        if retention is not None or terms.prices[0].amount < gross.income:
            covers[amount] = terms.prices[0].amount, fewer.of_line(terms=terms)
            notices += own
    warn(*distinct(notices))
    if not covers:
        raise InputError(
            "At each of the usual retentions the layer costs more than the whole premium; give "
            "higher retentions, a limit or a lower reinsurance loading."
        )

    tables = []
    for amount, (charged, forecast) in (*covers.items(), (np.inf, (0.0, whole))):
        with labelled(f"Retention {amount:,.12g}" if amount < np.inf else "Gross"):
            row = forecast.capital(measure, levels, horizon)
        row.insert(0, "retention", amount)
        row.insert(1, "reinsurance_premium", charged)
        tables.append(row)
    return joined(tables)


def _usual(forecast: Forecast) -> Floats:
    """Round retentions that span the large claims; under a claim limit, below it."""
    (terms,) = forecast.terms.values()
    amounts, cap = forecast.portfolio.leader.claims.amounts, terms.claim_limit or np.inf
    high = min(2 * amounts.max(), 0.7 * cap)
    spaced = np.geomspace(min(np.quantile(amounts, 0.9), high / 10), high, _POINTS)
    powers = np.floor(np.log10(spaced))
    nearest = np.abs(np.log(spaced / 10**powers)[:, None] - np.log(_ROUND)).argmin(axis=1)
    return np.unique([float(f"{_ROUND[k]}e{p:.0f}") for k, p in zip(nearest, powers, strict=True)])
