"""A model of a yearly series: its draws, its classical estimates and its table."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from tailfit._arrays import PROBABILITY, Floats, number
from tailfit._draws import spread
from tailfit._notice import Notice
from tailfit._warn import as_warnings
from tailfit.components._component import Picks, Saved
from tailfit.data import Claims
from tailfit.errors import TailfitWarning


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SeriesFit:
    """What `CountFit` and `InterestFit` share.

    Attributes:
        draws: The posterior draws of each parameter.
        plug_in: Its maximum-likelihood value.
        interval: The probability of the intervals in `summary`.
    """

    draws: dict[str, Floats]
    plug_in: dict[str, float]
    interval: float
    _notices: tuple[Notice, ...]
    _errors: dict[str, float]
    _diagnostics: pd.DataFrame

    def __post_init__(self) -> None:
        for values in self.draws.values():
            values.flags.writeable = False

    @property
    def warnings(self) -> tuple[TailfitWarning, ...]:
        """The warnings that fitting gave."""
        return as_warnings(self._notices)

    def summary(self, *, interval: float | None = None) -> pd.DataFrame:
        """A row a parameter: median, lower, upper, ess, r_hat, plug_in and its standard_error."""
        width = self.interval if interval is None else interval
        width = number("interval", width, PROBABILITY)
        bounds = spread(np.column_stack(list(self.draws.values())), width).T
        names = pd.Index(list(self.draws), name="parameter")
        frame = pd.DataFrame(bounds, names, ["median", "lower", "upper"]).join(self._diagnostics)
        frame["plug_in"], frame["standard_error"] = pd.Series(self.plug_in), pd.Series(self._errors)
        frame.attrs["interval"] = width
        return frame

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {', '.join(self.draws)}>"

    def _repr_html_(self) -> str:
        return str(self.summary().to_html())

    def _some(self, names: tuple[str, ...], interval: float) -> pd.DataFrame:
        summary = self.summary(interval=interval)
        return summary[summary.index.isin(names)]

    def _value(self, name: str, picks: Picks | None) -> Any:
        """A parameter in these draws, or for None its best estimate; zero if there is none."""
        if name not in self.draws:
            return 0.0
        return self.plug_in[name] if picks is None else picks.of(self.draws[name])

    def _to_state(self) -> Saved:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        tables = {k: v.to_dict("tight") for k, v in values.items() if isinstance(v, pd.DataFrame)}
        plain = {k: v for k, v in values.items() if k not in (*tables, "draws", "_notices")}
        notices = [each._to_state() for each in self._notices]
        order = list(self.draws)
        return self.draws, {"plain": plain, "tables": tables, "order": order, "notices": notices}

    @classmethod
    def _from_state(cls, saved: Saved, claims: Claims | None = None) -> Self:
        arrays, described = saved
        return cls(
            draws={name: arrays[name] for name in described["order"]},
            _notices=tuple(map(Notice._from_state, described["notices"])),
            **described["plain"],
            **{k: pd.DataFrame.from_dict(v, "tight") for k, v in described["tables"].items()},
        )
