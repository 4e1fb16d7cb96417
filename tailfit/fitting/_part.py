"""A small model that stands beside the tail: its draws, its classical estimates and its table."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from tailfit import errors
from tailfit._arrays import PROBABILITY, Floats, number
from tailfit.errors import TailfitWarning
from tailfit.fitting._tables import spread


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Part:
    """What `CountFit` and `InterestFit` share.

    Attributes:
        draws: The posterior draws of each parameter.
        plug_in: Its maximum-likelihood value.
        interval: The probability of the intervals in `summary`.
        warnings: Those that fitting gave.
    """

    draws: dict[str, Floats]
    plug_in: dict[str, float]
    interval: float
    warnings: tuple[TailfitWarning, ...]
    _errors: dict[str, float]
    _diagnostics: pd.DataFrame

    def __post_init__(self) -> None:
        for values in self.draws.values():
            values.flags.writeable = False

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

    def _to_state(self) -> tuple[dict[str, Floats], dict[str, Any]]:
        """The draws, and the rest in the types of JSON."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        tables = {k: v.to_dict("tight") for k, v in values.items() if isinstance(v, pd.DataFrame)}
        plain = {k: v for k, v in values.items() if k not in tables and k != "draws"}
        plain["warnings"] = warnings_to_state(self.warnings)
        return self.draws, {"plain": plain, "tables": tables, "order": list(self.draws)}

    @classmethod
    def _from_state(cls, arrays: dict[str, Floats], meta: dict[str, Any]) -> Self:
        tables = {k: pd.DataFrame.from_dict(v, "tight") for k, v in meta["tables"].items()}
        plain = meta["plain"] | {"warnings": warnings_from_state(meta["plain"]["warnings"])}
        return cls(draws={name: arrays[name] for name in meta["order"]}, **plain, **tables)


def warnings_to_state(warnings: tuple[TailfitWarning, ...]) -> list[list[str]]:
    """Each warning's class and text."""
    return [[type(each).__name__, str(each)] for each in warnings]


def warnings_from_state(pairs: list[list[str]]) -> tuple[TailfitWarning, ...]:
    """Undo `warnings_to_state`. A file can name only tailfit's own classes."""
    kinds = {name: kind for name, kind in vars(errors).items() if name.endswith("Warning")}
    return tuple(kinds[name](text) for name, text in pairs)
