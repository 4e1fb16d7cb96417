"""Posterior predictive checks: could the model have given the largest claims that were seen?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers
from tailfit._draws import spread
from tailfit._format import percent, significant
from tailfit._notice import Notice
from tailfit.components.severity._severity import Severity
from tailfit.errors import AssumptionWarning, FitWarning

_SIGNIFICANT = 0.01
_FEW_EXCEEDANCES = 30


def plotting_positions(severity: Severity) -> tuple[Floats, Floats, Floats]:
    """The uncensored amounts, descending, each one's expected survival, and its claims at risk."""
    values, counts, at_risk = severity.sample.steps
    index = np.repeat(np.arange(values.size), counts.astype(int))
    within = np.arange(index.size) - (np.cumsum(counts) - counts)[index]
    left = at_risk[index] - within
    survival = severity.sample.survival[index] * (left - 0.5) / at_risk[index]
    return values[index][::-1], survival[::-1], left[::-1]


def replicated(severity: Severity, ranks: Integers, seed: int) -> Floats:
    """[draw, rank]: where a new sample from each draw would put the claims of these ranks, from 0.

    With censoring or floors, a claim's survival is given the spread that its claims at risk allow.
    """
    _, survival, left = (each[ranks] for each in plotting_positions(severity))
    law, generator = severity.law(severity.picks, small=False), np.random.default_rng([seed, 2])
    others = np.maximum((left - 0.5) / survival - left + 1, 1)
    levels = generator.beta(left[:, None], others[:, None], (ranks.size, severity.picks.size))
    if np.any(levels > 0.99 * law.weight):
        law = severity.law(severity.picks)
    with np.errstate(all="ignore"):
        return law._inverse(np.log(levels)).T


def largest_claims(severity: Severity, count: int, interval: float, seed: int) -> pd.DataFrame:
    """See `Fit.largest_claims`."""
    amounts = plotting_positions(severity)[0][:count]
    copies = replicated(severity, np.arange(amounts.size), seed)
    median, lower, upper = spread(copies, interval)
    columns = {"observed": amounts, "median": median, "lower": lower, "upper": upper}
    frame = pd.DataFrame({"rank": np.arange(amounts.size) + 1, **columns})
    frame["p_value"] = np.mean(copies >= amounts, axis=0)
    frame.attrs["interval"] = interval
    return frame


def severity_notices(severity: Severity, declared: bool, seed: int) -> Iterator[Notice]:
    """What the model makes of `declared` floors that differ; and a thin or ill-fitting tail."""
    sample = severity.sample
    if declared and sample.floors.any():
        added = sample.restored / sample.amounts.size - 1
        yield Notice(
            AssumptionWarning,
            "severity.floors",
            f"The floors differ, so the model covers all claims from the lowest, "
            f"{significant(sample.plain.lowest_floor)}, which adds {percent(added)} to the number "
            "recorded",
            "the premium must be that for all of them",
            figures={"floor": sample.plain.lowest_floor, "added": added},
        )
    lowest = severity.posterior.thresholds[int(0 < severity.posterior.whole < 0.5)]
    used = int(np.sum((sample.amounts > lowest) & ~sample.censored))
    if used < _FEW_EXCEEDANCES:
        yield Notice(
            FitWarning,
            "tail.few_claims",
            f"The tail rests on only {used} claims, so the prior has much say in the capital",
            "see the sensitivity table, and add claims or lower the threshold if you can",
            figures={"claims": used},
        )
    check = largest_claims(severity, 5, 0.9, seed)
    odd = check.iloc[int(np.argmin(np.minimum(check["p_value"], 1 - check["p_value"])))]
    if min(odd["p_value"], 1 - odd["p_value"]) < _SIGNIFICANT / 2 and severity.picks.size >= 1000:
        yield Notice(
            FitWarning,
            "tail.misfit",
            f"The tail fits badly: claim number {odd['rank']:.0f} in size is "
            f"{significant(odd['observed'])}, where the model expects "
            f"{significant(odd['lower'])} to {significant(odd['upper'])}",
            "check the largest claims for errors and limits, or try a higher threshold",
            figures=odd.to_dict(),
        )
