"""Capital under each threshold, each tail family and other priors."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._format import significant
from tailfit.bayes import Prior
from tailfit.components import Inflation, SmallLosses
from tailfit.fitting._estimate import estimate
from tailfit.fitting._inputs import Inputs
from tailfit.forecast import VALUES, Forecast, Line
from tailfit.processes import TOLERANCE

_DRAWS = 1000


def sensitivity(
    forecast: Forecast,
    question: tuple[str, Floats, float],
    draws: int | None,
    priors: Mapping[str, Prior],
    resample: bool,
) -> pd.DataFrame:
    """The table of `Fit.sensitivity`."""
    rows = [
        [*labels, *forecast.of_line(line).capital(*question).loc[0, VALUES[:4]]]
        for *labels, line in _variants(forecast, draws or _DRAWS, priors, resample)
    ]
    frame = pd.DataFrame(rows, columns=["varied", "to", "weight", *VALUES[:4]])
    if draws is None:
        frame[VALUES[:4]] = _measured(forecast, question, frame[VALUES[:4]].to_numpy(float))
    frame.attrs["interval"] = forecast.interval
    return frame


def _measured(forecast: Forecast, question: tuple[str, Floats, float], rough: Floats) -> Floats:
    """The rows from the fit's own figure. They share their draws, so noise cancels from ratios."""
    own = forecast.asking(tolerance=min(forecast.tolerance, TOLERANCE)).capital(*question)
    full = own.loc[0, VALUES[:4]].to_numpy(float)
    # A VaR is net of the premium, and it is the claims that the noise is in proportion to.
    base = 0.0 if question[0] == "ruin" else forecast.income * question[2]
    with np.errstate(all="ignore"):
        ratios = (full + base) / (rough[0] + base)
        moved = np.where((ratios > 0) & (ratios < np.inf), (rough + base) * ratios - base, rough)
    return np.vstack([full, moved[1:]])


def _variants(
    forecast: Forecast, draws: int, priors: Mapping[str, Prior], resample: bool
) -> Iterator[tuple[str, str, float, Line]]:
    """What is varied and to what, its weight in the fit, and its line; first the fit itself."""
    line, (terms,) = forecast.portfolio.leader, forecast.terms.values()
    settings = line.settings

    def refit(**changes: Any) -> Line:
        fewer = settings.chains * max(min(draws, settings.draws) // settings.chains, 4)
        inputs = Inputs(
            line.claims,
            line.interest._rates() if line.interest else None,
            line.part(Inflation),
            line.regimes.fit if line.regimes else None,
            line.part(SmallLosses),
        )
        return estimate(inputs, replace(settings, draws=fewer, **changes), terms, weigh=False).line

    yield "nothing", "as fitted", 1.0, line.varied(draws)
    # So few claims that they need a benchmark have only one model.
    given, choice = not isinstance(settings.threshold, str), line.severity.posterior.whole < 1
    if choice and (resample or not given):
        other = refit(threshold="auto") if given else line
        for k, threshold in enumerate(other.severity.posterior.thresholds):
            weight = np.nan if given else other.severity.weights[:, k].sum()
            yield "threshold", significant(threshold, 4), weight, other.varied(draws, threshold=k)
    if choice and (resample or settings.tail != "gpd"):
        other = refit(tail="average") if settings.tail == "gpd" else line
        for family, shares in line.severity.shares.items():
            yield "tail", family, shares.sum(), other.varied(draws, tail=family)
    for name, shift in (("lighter", -1), ("heavier", 1)):
        yield "prior", name, np.nan, line.varied(draws, tilt=(settings.prior, shift))
    for name, prior in priors.items():
        yield "prior", str(name), np.nan, refit(prior=prior)
