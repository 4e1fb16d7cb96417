"""Curves of ruin as the page's script takes them: every figure and place is worked out here.

The script only picks among these stops, so it can show nothing that the solvers did not give.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Floats
from tailfit._format import percent, significant
from tailfit.report._tables import LEVEL, steps

PERIODS = (10, 20, 50, 100, 200, 250, 500, 1000)
_HEADLINE = round(1 / (1 - LEVEL))
_RAREST = 1e-5
_NOISY = 0.2  # the relative error from which a simulated probability is left out
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 500, 12, 290
_VALUES = ["predictive", "lower", "upper"]


class Curve(NamedTuple):
    """One programme's table of ruin within a year, and its capital at the headline's level."""

    name: str
    table: pd.DataFrame
    capital: float
    capital_text: str


class Frame(NamedTuple):
    """The axes, which are logarithmic."""

    low: float
    high: float
    label: str

    def x(self, capitals: Any) -> Floats:
        share = np.log(np.asarray(capitals) / self.low) / np.log(self.high / self.low)
        return np.round(_LEFT + (_RIGHT - _LEFT) * share, 1)

    def y(self, probabilities: Any) -> Floats:
        share = np.log(np.clip(probabilities, _RAREST, 1)) / np.log(_RAREST)
        return np.round(_TOP + (_BOTTOM - _TOP) * share, 1)

    @property
    def capital_ticks(self) -> list[tuple[float, str]]:
        amounts = steps(self.low, self.high)
        tens = [each for each in amounts if f"{each:e}"[0] == "1"]
        shown = amounts if amounts.size <= 5 else tens[:: -(-len(tens) // 5)]
        return [(float(self.x(each)), significant(each, 1)) for each in shown]

    @property
    def ruin_ticks(self) -> list[tuple[float, str]]:
        return [(float(self.y(each)), percent(each)) for each in 10.0 ** -np.arange(6)]


def frame(curves: list[Curve], label: str) -> Frame:
    """The axes that hold all curves."""
    capitals = np.concatenate([_usable(each)["capital"] for each in curves])
    return Frame(capitals.min(), max(capitals.max(), 2 * capitals.min()), label)


def capitals(curve: Curve) -> dict[int, float]:
    """The capital at each return period that the curve reaches, between its nearest points."""
    table = _usable(curve)
    logs, chances = (
        np.log(table["capital"]),
        np.log(table["predictive"].clip(lower=1e-300).cummin()),
    )
    found = {
        k: float(np.exp(np.interp(np.log(k), -chances, logs, np.nan, np.nan))) for k in PERIODS
    }
    found[_HEADLINE] = curve.capital if curve.capital in table["capital"].tolist() else np.nan
    return {period: each for period, each in found.items() if each > 0}


def level_rows(curves: list[Curve]) -> list[list[str]]:
    """The same as a table, for print and for a page without scripts."""
    periods = [each for each in PERIODS if each not in (20, 250)]
    rows = [["Capital, for ruin once in", *(f"{each:,} years" for each in periods)]]
    for curve in curves:
        own = {period: significant(each, 2) for period, each in capitals(curve).items()}
        own[_HEADLINE] = curve.capital_text
        first = curve.table.iloc[0]
        cells = [
            own.get(k, f"under {significant(first['capital'], 2)}")
            if k in own or first["predictive"] < 1 / k
            else "not computed"
            for k in periods
        ]
        rows.append([curve.name, *cells])
    return rows


def drawn(curve: Curve, axes: Frame) -> dict[str, Any]:
    """The curve's outline, its stops, and the stop of each return period."""
    table, periods = _usable(curve), capitals(curve)
    amounts = np.unique([*table["capital"], *periods.values()])
    logs = np.log(table[_VALUES].clip(lower=1e-300))
    mean, lower, upper = (
        np.exp(np.interp(np.log(amounts), np.log(table["capital"]), logs[k])) for k in _VALUES
    )
    places = {period: int(np.searchsorted(amounts, each)) for period, each in periods.items()}
    texts = [significant(each) for each in amounts]
    for period, place in places.items():
        mean[place] = 1 / period
        texts[place] = curve.capital_text if period == _HEADLINE else significant(amounts[place], 2)
    x = axes.x(amounts)
    stops = [
        {
            "x": float(x[k]),
            "y": float(axes.y(mean[k])),
            "capital": texts[k],
            "ruin": _chance(mean[k]),
            "period": significant(1 / mean[k], 2) if _RAREST <= mean[k] < 0.5 else "",
            "range": " to ".join(dict.fromkeys(map(_chance, (lower[k], upper[k])))),
        }
        for k in range(amounts.size)
    ]
    return {
        "name": curve.name,
        "line": _path(x, axes.y(mean)),
        "band": _path(np.r_[x, x[::-1]], axes.y(np.r_[lower, upper[::-1]])),
        "stops": stops,
        "levels": [{"period": f"{k:,}", "stop": place} for k, place in places.items()],
        "start": places.get(_HEADLINE, amounts.size // 2),
    }


def simulation_error(curve: Curve) -> float:
    """The largest standard error among the probabilities that are shown, relative to its value."""
    shown = _usable(curve)["predictive"]
    return float(np.max(_errors(curve)[: len(shown)] / shown.clip(lower=_RAREST)))


def _errors(curve: Curve) -> Floats:
    return np.asarray(curve.table.attrs.get("simulation_error", np.zeros(len(curve.table))))


def _usable(curve: Curve) -> pd.DataFrame:
    """The points up to the first that is too rare to draw or too noisy to trust."""
    table = curve.table
    beyond = (table["capital"] > curve.capital) & (_errors(curve) > _NOISY * table["predictive"])
    beyond |= (table["predictive"] < _RAREST).shift(fill_value=False)
    return table[~beyond.cummax() | (table.index == 0)]


def _chance(probability: float) -> str:
    return f"under {percent(_RAREST)}" if probability < _RAREST else percent(probability)


def _path(x: Floats, y: Floats) -> str:
    return " ".join(f"{across:g},{down:g}" for across, down in zip(x, y, strict=True))
