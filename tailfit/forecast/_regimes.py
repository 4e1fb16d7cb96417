"""What regimes change, and how they mix."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit.errors import InputError
from tailfit.forecast._figure import Figure
from tailfit.forecast._forecast import Forecast
from tailfit.processes import finite, verdicts
from tailfit.theory import VERDICTS


class RegimeTables(NamedTuple):
    """Standard tables with the same rows: under regimes, without them, and the change.

    The first and last have the standard error of the predictive change in
    `attrs["simulation_error"]`, and that of a typical draw's in `attrs["draw_error"]`.
    """

    under: pd.DataFrame
    without: pd.DataFrame
    change: pd.DataFrame


def capital_under_regimes(
    forecast: Forecast, measure: str, levels: Floats, horizon: float
) -> RegimeTables:
    """The tables of `Fit.regime_capital`."""
    arguments = {"measure": measure, "level": levels, "horizon": finite(horizon)}
    return _compared(forecast, lambda own: (arguments, own.capitals(measure, levels, horizon)))


def ruin_under_regimes(forecast: Forecast, capitals: Floats, horizon: float) -> RegimeTables:
    """The tables of `Fit.regime_ruin_probability`."""
    arguments = {"capital": capitals, "horizon": finite(horizon)}

    def ask(own: Forecast) -> tuple[dict[str, Any], Figure]:
        figure, method = own.ruin_probabilities(capitals, horizon)
        return arguments | {"method": method}, figure

    return _compared(forecast, ask)


def _compared(
    forecast: Forecast, ask: Callable[[Forecast], tuple[dict[str, Any], Figure]]
) -> RegimeTables:
    """`ask` gives a table's arguments and its figure."""
    (arguments, under), plain = (ask(_with_regimes(forecast, wanted)) for wanted in (True, False))
    change = Figure.total([under, plain[1]], [1, -1])
    # A change has no exact counterpart, and its noise is that of the simulation alone.
    change = Figure(*change[:3]).table(arguments, forecast.interval, 1)
    tables = RegimeTables(forecast.table(arguments, under), forecast.table(*plain), change)
    for name in ("simulation_error", "draw_error"):
        change.attrs[name] = tables.under.attrs.setdefault(name, [0.0] * len(change))
    return tables


def mixing(forecast: Forecast) -> pd.DataFrame:
    """The posterior probability of fast mixing, slow mixing and neither.

    The theorems allow no interest, so a second column gives the probabilities without it.
    """
    own = _with_regimes(forecast, True)
    regimes, model = own.portfolio.leader.regimes, own.process._model
    assert regimes is not None
    clock = regimes.fit.regimes._clock.take(regimes.order[: model.draws])
    columns: dict[str, Any] = {"mixing": VERDICTS}
    for name, interest in (
        ("probability", model.interest),
        ("without_interest", 0 * model.interest),
    ):
        kinds = verdicts(model._replace(interest=interest), clock)
        columns[name] = [float(np.mean(kinds == kind)) for kind in VERDICTS]
    return pd.DataFrame(columns)


def _with_regimes(forecast: Forecast, wanted: bool) -> Forecast:
    line = forecast.portfolio.leader
    if line.regimes is None:
        raise InputError("This fit has no regimes; fit with regimes='hidden', or with spells.")
    others = [name for name in line.settings.leave_out if name != "regimes"]
    if wanted != ("regimes" in line.settings.leave_out):
        return forecast
    other = line.leaving_out(*others, *["regimes"] * (not wanted))
    kept = forecast.keep(("other regimes",), lambda: forecast.of_line(other))
    return kept.asking(
        interval=forecast.interval, tolerance=forecast.tolerance, effort=forecast.effort
    )
