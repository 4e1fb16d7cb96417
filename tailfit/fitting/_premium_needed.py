"""The table of the premium needed, from a process with draws and its plug-in twin."""

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._format import percent
from tailfit._warn import warn
from tailfit.errors import InfiniteWarning
from tailfit.fitting._answers import Answers
from tailfit.fitting._tables import check_noise, check_spread, table
from tailfit.processes import Result, RiskProcess, check_accuracy, checked_target, premium_needed
from tailfit.solvers.ruin import least_premium


def premium_table(
    answers: Answers, capitals: Floats, level: float, horizon: float, fixed: float, kept: float
) -> pd.DataFrame:
    """The gross premium c whose net part, kept · c − fixed, is what the processes need."""
    process, tolerance = answers.process, answers.tolerance
    target = checked_target(process, level, horizon, tolerance)
    horizon, probability, accuracy = target
    plug_in = premium_needed(answers.plug_in, capitals, level, horizon, tolerance=tolerance).value
    draws, pooled = np.empty((2, process._model.draws, capitals.size)), np.empty((4, capitals.size))
    for k, capital in enumerate(capitals):
        each = least_premium.each_draw(process._model, capital, *target)
        one, scatter = least_premium.pooled(
            process._model, capital, horizon, probability, each, accuracy
        )
        draws[..., k], pooled[:, k] = each[:2], np.r_[one.value, one.error, one.base, scatter]
    value, error, base, scatters = pooled
    check_spread("premium needed", Result(*draws), base, answers.interval, tolerance)
    check_accuracy("predictive premium needed", error, value + base, tolerance)
    if np.isinf(value).any():
        warn(_why_infinite(process, probability))

    def gross(net: Floats) -> Floats:
        return (net + fixed) / kept

    noise = scatters / np.sqrt(answers.effective)
    check_noise("premium", gross(value), noise / kept, (base - fixed) / kept, "more capital")
    arguments = {"capital": capitals, "level": float(level), "horizon": horizon}
    frame = table(arguments, gross(value), gross(draws[0]), gross(plug_in), answers.interval)
    frame.attrs["numerical_error"] = (error / kept).tolist()
    frame.attrs["monte_carlo_error"] = (noise / kept).tolist()
    return frame


def _why_infinite(process: RiskProcess, probability: float) -> InfiniteWarning:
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
            return InfiniteWarning(
                f"No premium is enough, because with probability {percent(draws.mean())} {cause}, "
                f"so that ruin is certain in the end, while only {percent(probability)} of ruin is "
                f"allowed; {remedy}."
            )
    return InfiniteWarning(
        "The predictive premium is beyond any number that can be computed, because some draws have "
        "an extremely heavy tail; more capital, an unlimited layer or a claim limit would help."
    )
