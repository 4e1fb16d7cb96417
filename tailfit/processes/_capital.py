"""Capital by each measure, for every draw and for the draws pooled."""

from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
from tailfit.errors import InputError
from tailfit.processes._costs import claims_of
from tailfit.solvers import Model, total
from tailfit.solvers.ruin import ruin_capital

MEASURES = ("ruin", "var", "tvar")


class Pooled(NamedTuple):
    """The capital for the mixture of the draws, and its numerical error.

    `scatter` is its Monte Carlo error times the root of the number of independent draws.
    """

    value: float
    error: float
    scatter: float


class Capitals(NamedTuple):
    """The capital of each draw and its error, which is to be judged against `base` + capital."""

    value: Floats
    error: Floats
    base: Floats
    pooled: Pooled | None


def by_ruin(
    model: Model, shift: Floats, level: float, horizon: float, tolerance: float, pool: bool
) -> Capitals:
    """The least capital whose ruin probability is at most 1 − level."""
    each, mixed = ruin_capital(model, horizon, 1 - level, tolerance, shift, pool)
    pooled = None if mixed is None else Pooled(mixed.value[0], mixed.error[0], mixed.scatter)
    # A capital near zero is judged against a typical claim.
    return Capitals(each.value, each.error, model.unit, pooled)


def by_total(
    model: Model, measure: str, level: float, horizon: float, tolerance: float, pool: bool
) -> Capitals:
    """The VaR or TVaR of the horizon's claims, less its premium."""
    if horizon == np.inf:
        raise InputError(f"Capital by {measure!r} needs a finite horizon; give one, such as 1.")
    claims = claims_of(model, horizon)._replace(excess=measure == "tvar")
    probability, income = 1 - level, model.premium * horizon

    def measured(point: total.Point) -> tuple[Floats, Floats]:
        return point[:2] if measure == "var" else point.shortfall(probability)

    each, pooled = total.at_probability(claims, probability, tolerance), None
    if pool:
        point, scatter = total.pooled(claims, probability, each, tolerance, income.max() - income)
        value, error = measured(point)
        pooled = Pooled(value[0] - income.max(), error[0], scatter[int(measure == "tvar")])
    value, error = measured(each)
    return Capitals(value - income, error, income, pooled)
