"""The adjustment coefficients of a fit whose claims are limited."""

import numpy as np
import pandas as pd
import scipy

from tailfit._arrays import PROBABILITY, Floats, number
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AssumptionError, AssumptionWarning
from tailfit.forecast._figure import table
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._history import history_of
from tailfit.processes import FixedPremium, RiskProcess, RunningMean, coefficient
from tailfit.theory import light

_RULES = (FixedPremium(), RunningMean())


def adjustment_coefficients(forecast: Forecast, level: float) -> pd.DataFrame:
    """The table of `Fit.adjustment_coefficients`.

    The running mean keeps its loading on the observed claims, whatever the true claims are.
    """
    level = number("level", level, PROBABILITY)
    forecast, cost = forecast.solvable(), history_of(forecast).mean
    if np.any(forecast.attritional()):
        raise AssumptionError(
            "The adjustment coefficients have no place for attritional losses, whose level is "
            "uncertain; compare the rules with repricing."
        )
    model = forecast.process._model
    if not all(
        light(p.severity, p._model.draws).all() for p in (forecast.process, forecast.plug_in)
    ):
        raise AssumptionError(
            "Heavy-tailed claims have no adjustment coefficient, and this fit allows them; fit "
            "with claim_limit=, or compare the rules with repricing."
        )
    if model.interest.any():
        warn(
            Notice(
                AssumptionWarning,
                "adjustment.no_interest",
                "The adjustment coefficients describe the reserve without this fit's interest",
                "repricing allows for it",
            )
        )
    draws = _coefficients(forecast.process, cost)
    predictive = [_pooled(column, 1 - level) for column in draws.T]
    arguments = {"rule": [rule.name for rule in _RULES], "level": level}
    return table(
        arguments, predictive, draws, _coefficients(forecast.plug_in, cost), forecast.interval
    )


def _coefficients(process: RiskProcess, cost: float) -> Floats:
    """[draw, rule]."""
    model = process._model
    bases = (model.intensity * model.law.mean(), np.array(cost))
    everyone = np.ones(model.draws, bool)
    return np.column_stack(
        [
            coefficient(model, model.premium / base - 1, rule, everyone).value
            for rule, base in zip(_RULES, bases, strict=True)
        ]
    )


def _pooled(coefficients: Floats, probability: float) -> float:
    left = probability - np.mean(coefficients == 0)
    if left <= 0:
        return 0.0
    far = -2 * np.log(left) / coefficients[coefficients > 0].min()
    share = scipy.optimize.brentq(
        lambda x: np.mean(np.exp(-coefficients * far * x)) - probability, 0, 1, xtol=1e-300
    )
    return -np.log(probability) / (far * share)
