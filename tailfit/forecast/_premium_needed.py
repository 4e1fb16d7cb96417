"""The premium that a capital needs."""

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._format import percent
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import InfiniteWarning, InputError
from tailfit.forecast._figure import Figure, check_noise, check_spread
from tailfit.forecast._forecast import Forecast
from tailfit.processes import Result, RiskProcess, check_accuracy, checked_target
from tailfit.solvers.ruin import least_premium


def premium_needed(
    forecast: Forecast, capitals: Floats, level: float, horizon: float
) -> pd.DataFrame:
    """A line's gross premium c whose net part, kept · c − fixed, is what the reserve needs."""
    (terms,) = forecast.terms.values()
    fixed = float(terms.reinsurance_premiums(0.0).sum())
    kept = (1 - terms.expenses) * float(np.prod([1 - each.share for each in terms.prices]))
    if kept <= 0:
        raise InputError(
            "The quota share takes all of any further premium, so no premium can be said to "
            "be needed; give it a commission of zero or more, or a quote."
        )
    own, tolerance = forecast.within(horizon)[0], forecast.tolerance
    target = checked_target(own.process, level, horizon, tolerance)
    unpaid, best = (own._process(k)._left_with(-own.attritional(k)) for k in (False, True))
    model = unpaid._model
    horizon, probability, accuracy = target
    plug_in = best.premium_needed(capitals, level, horizon, tolerance=tolerance).value
    draws, pooled = np.empty((2, model.draws, capitals.size)), np.empty((4, capitals.size))
    for k, capital in enumerate(capitals):
        each = least_premium.each_draw(model, capital, *target)
        one, scatter = least_premium.pooled(model, capital, horizon, probability, each, accuracy)
        draws[..., k], pooled[:, k] = each[:2], np.r_[one.value, one.error, one.base, scatter]
    value, error, base, scatters = pooled
    check_spread("premium needed", Result(*draws), base, own.interval, tolerance)
    check_accuracy("predictive premium needed", error, value + base, tolerance)
    if np.isinf(value).any():
        warn(_why_infinite(own.process, probability))
    figure = Figure(value, draws[0], plug_in, error, scatters)
    if not own.exact:
        figure = own.simulation.corrected(
            figure,
            horizon,
            lambda paths, exact: paths.premium(probability, exact),
            probability,
            base,
            capitals=capitals,
        )
    figure = figure.rescaled(lambda net: (net + fixed) / kept, 1 / kept)
    check_noise("premium", figure, own.portfolio.effective, (base - fixed) / kept, "more capital")
    return own.table({"capital": capitals, "level": float(level), "horizon": horizon}, figure)


def _why_infinite(process: RiskProcess, probability: float) -> Notice:
    model = process._model
    endless = (model.interest == 0) & np.isinf(process.severity.mean())
    cases = [
        (model.interest < 0, "interest is negative", "use a finite horizon"),
        (
            endless,
            "the claims have no finite mean, and there is no interest",
            "a finite horizon, positive interest, an unlimited layer or a claim limit would help",
        ),
    ]
    for draws, cause, remedy in cases:
        if draws.mean() >= probability:
            return Notice(
                InfiniteWarning,
                "infinite.premium",
                f"No premium is enough, because with probability {percent(draws.mean())} {cause}, "
                f"so that ruin is certain in the end, while only {percent(probability)} of ruin is "
                f"allowed",
                f"{remedy}",
            )
    return Notice(
        InfiniteWarning,
        "infinite.overflow",
        "The predictive premium is beyond any number that can be computed, because some draws have "
        "an extremely heavy tail",
        "more capital, an unlimited layer or a claim limit would help",
    )
