"""Capital by each measure, for every draw and for the draws pooled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Floats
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
    model: Model, levels: Sequence[float], horizon: float, tolerance: float, pool: bool
) -> dict[str, list[Capitals]]:
    """By level, the VaR and the TVaR of the horizon's claims less its premium, from one solve."""
    claims, income = claims_of(model, horizon), model.premium * horizon
    chances = [1 - level for level in levels]
    if pool:
        solved = total.pooled(claims, chances, tolerance, income.max() - income)
        points = [each for each, _, _ in solved]
    else:
        points = total.at_probabilities(claims, chances, tolerance)[0]

    def capitals(k: int, shortfall: bool) -> Capitals:
        each, pooled = points[k], None
        if pool:
            _, point, scatter = solved[k]
            value, error = point.shortfall(chances[k]) if shortfall else point[:2]
            pooled = Pooled(value[0] - income.max(), error[0], scatter[int(shortfall)])
        value, error = each.shortfall(chances[k]) if shortfall else each[:2]
        return Capitals(value - income, error, income, pooled)

    with np.errstate(invalid="ignore"):
        return {
            name: [capitals(k, name == "tvar") for k in range(len(levels))]
            for name in ("var", "tvar")
        }
