"""Each segment's part of the total's capital, by Euler's rule."""

import numpy as np

from tailfit._arrays import Floats, choice
from tailfit.errors import InputError
from tailfit.forecast._figure import Figure, Simulated
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._simulation import check_simulated
from tailfit.processes import MEASURES

_PATHS, _MOST_PATHS = 15_000, 150_000  # for each segment, whose own bad years must be seen; in all


def allocation(
    forecast: Forecast, measure: str, level: float, horizon: float, effort: float
) -> Figure:
    """A row a segment. Simulated years share out the total's own figure, so the parts add up."""
    if choice("measure", measure, MEASURES) == "ruin":
        raise InputError(
            "Capital against ruin is no mean of the year's claims, so Euler's rule cannot share it "
            "out; allocate 'var' or 'tvar'."
        )
    total = forecast.capitals(measure, np.array([level]), horizon)
    incomes = horizon * np.array([forecast.income_of(name) for name in forecast.terms])
    claims, simulation = total.rescaled(lambda x: x + incomes.sum(), 1.0), forecast.simulation
    known = claims.predictive, claims.draws[simulation.watched, 0], claims.plug_in
    # More effort must not change the draws that are watched, whose totals are known.
    fewest = effort * min(_PATHS * incomes.size, _MOST_PATHS)
    simulation = simulation._replace(effort=effort, chosen=simulation.watched, fewest=fewest)
    runs = simulation.run(horizon, [1 - level] * 3, wanted="parts")
    pooled, each, best = (
        paths.allocated(measure, 1 - level, own) for paths, own in zip(runs, known, strict=True)
    )
    endless = np.array([measure == "tvar" and forecast.endless_in(k) for k in forecast.terms])
    predictive = np.where(endless, np.inf, pooled.value[0])
    draws = np.full((len(claims.draws), incomes.size), np.nan)
    draws[simulation.watched] = each.value
    # The total's own errors fall on the parts in proportion.
    shares, usual = _shares(predictive), np.nanmedian(_shares(each.value), axis=0) + 1e-12
    error = np.hypot(pooled.error[0], shares * (claims.simulated.error if claims.simulated else 0))
    assert claims.scatter is not None
    assert claims.numerical_error is not None
    figure = Figure(
        predictive,
        draws,
        best.value[0],
        shares * claims.numerical_error,
        np.where(endless, 0, np.hypot(pooled.scatter[0], shares * claims.scatter)),
        Simulated(
            claims.steady * usual, np.where(endless, 0, error), np.median(each.error, axis=0)
        ),
    )
    figure = figure.rescaled(lambda x: x - incomes, 1.0)
    check_simulated(figure, pooled.carried[0], incomes + predictive[~endless].sum() / incomes.size)
    return figure


def _shares(parts: Floats) -> Floats:
    """Zero where the total is infinite."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(parts / parts.sum(axis=-1, keepdims=True))
