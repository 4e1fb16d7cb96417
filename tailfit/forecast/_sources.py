"""The steps from the plug-in capital to the predictive one, a source of uncertainty at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._warn import errors_of
from tailfit.components import COMPONENTS, Component, Picks, Stream
from tailfit.forecast._forecast import Forecast
from tailfit.forecast._line import Line

_TAIL = "tail family and threshold"
_PARAMETERS = ("severity", "frequency", "benchmark")
_DRAWS, _TOLERANCE = 1000, 1e-2


@dataclass(frozen=True, eq=False)
class _Known(Component):
    """A component at its best estimates in every draw."""

    component: Component

    def _apply(self, stream: Stream, picks: Picks | None) -> Stream:
        known = self.component._apply(stream, None)
        if picks is None or known.clock is stream.clock or known.clock is None:
            return known
        return known._replace(clock=known.clock.take(np.zeros(picks.size, np.intp)))


def sources(forecast: Forecast, measure: str, levels: Floats, horizon: float) -> pd.DataFrame:
    """The table of `Fit.sources`.

    The steps share their draws, so that noise cancels from their differences. They are fewer than
    those of the last figure, from which they are measured back.
    """
    figure, steps = forecast.capitals(measure, levels, horizon), {}
    for name, each in _steps(forecast):
        with errors_of(f"The step for {name}"):
            steps[name] = each.capitals(measure, levels, horizon).predictive[0]
    rough = np.array([*steps.values()])
    last = figure.predictive[0]
    shift = last - rough[-1] if np.isfinite([last, rough[-1]]).all() else 0.0
    capitals = np.r_[figure.plug_in[0], rough[:-1] + shift, last]
    if measure == "ruin":
        capitals = capitals.clip(0)
    with np.errstate(invalid="ignore"):
        changes = np.r_[np.nan, np.diff(capitals)]
    frame = pd.DataFrame({"source": ["plug-in", *steps], "capital": capitals, "change": changes})
    frame.attrs = {"measure": measure, "level": float(levels[0]), "horizon": float(horizon)}
    return frame


def _steps(forecast: Forecast) -> Iterator[tuple[str, Forecast]]:
    portfolio = forecast.portfolio
    later = list(
        dict.fromkeys(
            name
            for line in portfolio.lines.values()
            for name in line.components
            if name not in (*_PARAMETERS, *line.settings.leave_out)
        )
    )

    def knowing(names: list[str], tail: bool = False) -> Forecast:
        draws = portfolio.leader.draws if portfolio.orders else _DRAWS
        lines = {k: _knowing(line, draws, names, tail) for k, line in portfolio.lines.items()}
        fewer = replace(portfolio, lines=lines).first(_DRAWS)
        tolerance = max(forecast.tolerance, _TOLERANCE)
        return replace(forecast, portfolio=fewer, tolerance=tolerance, watched=None, _kept={})

    several = any(np.count_nonzero(k.severity.weights) > 1 for k in portfolio.lines.values())
    yield "parameters", knowing(later, several)
    if several:
        yield _TAIL, knowing(later)
    for k, name in enumerate(later):
        yield COMPONENTS[name].label or name, knowing(later[k + 1 :])


def _knowing(line: Line, draws: int, names: list[str], tail: bool) -> Line:
    """With these components at their best estimates; and for `tail`, in the plug-in's model."""
    severity = line.severity
    place = int(np.searchsorted(severity.posterior.thresholds, severity.threshold))
    choices = {"tail": severity.plug_in_family.name, "threshold": place} if tail else {}
    line = line.varied(draws, **choices)
    known = {name: _Known(each) for name, each in line.components.items() if name in names}
    return replace(line, acting=known)
