"""The draws that make a figure infinite, and the words that say why."""

import numpy as np
import pandas as pd

from tailfit._format import percent
from tailfit._notice import Notice
from tailfit.errors import InfiniteWarning
from tailfit.processes import RiskProcess


def probabilities(process: RiskProcess) -> pd.Series:
    """See `Fit.probabilities`."""
    law, model = process.severity, process._model
    events = {
        "infinite_mean": np.isinf(law.mean()),
        "premium_too_low": model.premium <= model.intensity * law.mean(),
        "certain_ruin": model.doomed(),
        "bounded_claims": law.tail_class == "bounded",
        "interest_not_positive": model.interest <= 0,
    }
    shares = {name: float(np.mean(draws)) for name, draws in events.items()}
    return pd.Series(shares, name="probability").rename_axis("event")


def mean(process: RiskProcess, what: str) -> Notice:
    """Why a predictive mean is infinite."""
    share = probabilities(process)["infinite_mean"]
    seen = percent(share) if share else f"under 1 in {process.draws:,}, but not zero"
    return Notice(
        InfiniteWarning,
        "infinite.mean",
        f"The {what} is infinite, because the claims cannot rule out a tail with no finite mean "
        f"(probability {seen})",
        "go by the median and its interval, or set a claim limit",
    )


def capital(process: RiskProcess, measure: str, level: float) -> Notice:
    """Why a predictive capital is infinite."""
    if measure == "tvar":
        return mean(process, "predictive expected shortfall (TVaR)")
    shares = probabilities(process)
    opening = "The predictive capital for ultimate ruin is infinite, because"
    if np.all(process.interest < 0):
        return Notice(
            InfiniteWarning,
            "infinite.ruin",
            f"{opening} under negative interest the reserve cannot grow without bound, so ruin is "
            "certain in the end",
            "use a finite horizon",
        )
    if shares["certain_ruin"] >= 1 - level and np.any(process.interest < 0):
        return Notice(
            InfiniteWarning,
            "infinite.ruin",
            f"{opening} with probability {percent(shares['interest_not_positive'])} the long-run "
            "interest is zero or less, and under negative interest ruin is certain in the end, "
            f"while only {percent(1 - level)} of ruin is allowed",
            "use a finite horizon",
        )
    if shares["certain_ruin"] >= 1 - level:
        return Notice(
            InfiniteWarning,
            "infinite.ruin",
            f"{opening} with probability {percent(shares['certain_ruin'])} the premium does not "
            "cover the expected claims, and then without interest ruin is certain from any "
            f"capital, while only {percent(1 - level)} of ruin is allowed",
            "a finite horizon, positive interest, a higher premium or a claim limit would help",
        )
    return Notice(
        InfiniteWarning,
        "infinite.overflow",
        "The predictive capital is beyond any number that can be computed, because some draws have "
        "an extremely heavy tail",
        "a shorter horizon, positive interest or a claim limit would help",
    )
