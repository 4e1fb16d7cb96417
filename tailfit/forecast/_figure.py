"""The one place where a figure's draws become a table with an interval and errors."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import Floats
from tailfit._draws import spread, spread_errors
from tailfit._format import significant
from tailfit._notice import Notice
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning
from tailfit.processes import Result, check_accuracy

VALUES = ["predictive", "median", "lower", "upper", "plug_in"]
_NOISY = 0.25  # the Monte Carlo error, relative to a predictive figure, that deserves a warning
_RESAMPLES = 40


class Simulated(NamedTuple):
    """What is known of a figure beyond the few draws that were simulated one by one.

    Attributes:
        steady: [draw, row] The steady model's exact figure, in every draw.
        error: The standard error that the simulation leaves in the predictive value.
        draw_error: That in a typical draw's value.
        most: The most that the figure can be.
    """

    steady: Floats
    error: Floats
    draw_error: Floats
    most: float = np.inf


class Figure(NamedTuple):
    """A figure for each row of a table.

    Attributes:
        predictive, plug_in: For the mixture of the draws, and at the maximum-likelihood values.
        draws: [draw, row]; NaN for a draw that has no value, or was not simulated.
        numerical_error: The solver's, in the predictive value, if the table is to give errors.
        scatter: Its Monte Carlo error, times the root of the number of independent draws.
    """

    predictive: Floats
    draws: Floats
    plug_in: Floats
    numerical_error: Floats | None = None
    scatter: Floats | None = None
    simulated: Simulated | None = None

    @property
    def steady(self) -> Floats:
        """[draw, row]: the exact figures."""
        return self.draws if self.simulated is None else self.simulated.steady

    def monte_carlo_error(self, effective: float) -> Floats:
        """The standard error of the predictive value: from the draws, and from any simulation."""
        scatter = 0 * np.isnan(self.plug_in) if self.scatter is None else self.scatter
        return np.hypot(scatter / np.sqrt(effective), self.simulated.error if self.simulated else 0)

    def bounds(self, interval: float) -> tuple[Floats, Floats]:
        """[median, lower, upper], and the standard errors that simulating leaves in those.

        The few draws that were simulated tell how far each quantile moves from the steady model's,
        and all draws tell where it was.
        """
        if self.simulated is None:
            bounds = spread(self.draws, interval)
            return bounds, np.zeros(bounds.shape)
        known, most = spread(self.steady, interval), self.simulated.most
        rows = ~np.isnan(self.draws).all(axis=1)
        own = self.draws[rows]
        steady = np.where(np.isnan(own), np.nan, self.steady[rows])
        if not len(own):
            return known, np.zeros(known.shape)
        # A figure that is never negative falls in proportion, and so stays above zero.
        positive = np.all(self.steady >= 0, axis=0)

        def moved(some: Any) -> Floats:
            after, before = spread(own[some], interval), spread(steady[some], interval)
            with np.errstate(all="ignore"):
                usual = np.nan_to_num(spread(own[some] - steady[some], interval)[0])
                shifted = known + np.where(np.isfinite(before), after - before, usual)
                value = np.where(
                    positive & (after < before) & (before < np.inf), known * after / before, shifted
                )
            return np.sort(np.where(np.isinf(known), known, np.minimum(value, most)), axis=0)[
                [1, 0, 2]
            ]

        bounds = moved(slice(None))
        again = np.random.default_rng(0).integers(len(own), size=(_RESAMPLES, len(own)))
        with np.errstate(all="ignore"):
            errors = np.nan_to_num(np.std([moved(some) for some in again], axis=0))
        return bounds, errors

    def table(self, arguments: dict[str, Any], interval: float, effective: float) -> pd.DataFrame:
        """The arguments and then the five values, with the errors and the method in `attrs`."""
        bounds, blur = self.bounds(interval)
        columns = [self.predictive, *bounds, self.plug_in]
        frame = pd.DataFrame({**arguments, **dict(zip(VALUES, columns, strict=True))})
        errors = {}
        if self.numerical_error is not None:
            errors["numerical_error"] = self.numerical_error
            errors["method"] = np.full(len(frame), "simulation" if self.simulated else "exact")
        if self.scatter is not None:
            errors["monte_carlo_error"] = self.monte_carlo_error(effective)
            errors["spread_errors"] = np.hypot(
                spread_errors(self.steady, interval, effective), blur
            ).T
        if self.simulated:
            errors["simulation_error"], errors["draw_error"] = self.simulated[1:3]
        frame.attrs = {"interval": interval} | {k: each.tolist() for k, each in errors.items()}
        return frame

    def rescaled(self, function: Callable[[Floats], Floats], factor: float) -> "Figure":
        """The figure under a linear function whose slope is `factor`."""
        numerical, scatter = (None if each is None else factor * each for each in self[3:5])
        own = self.simulated
        simulated = own and Simulated(
            function(own.steady), factor * own.error, factor * own.draw_error
        )
        predictive, draws, plug_in = map(function, self[:3])
        return Figure(predictive, draws, plug_in, numerical, scatter, simulated)

    def take(self, draws: Any) -> "Figure":
        """The figure with just these draws, in this order."""
        simulated = self.simulated and self.simulated._replace(steady=self.steady[draws])
        return self._replace(draws=self.draws[draws], simulated=simulated)

    @classmethod
    def total(cls, parts: list["Figure"], signs: list[int] | None = None) -> "Figure":
        """A sum or difference, draw by draw. Numerical errors add up; others are independent."""
        signs = signs or [1] * len(parts)

        def added(values: Any) -> Floats:
            with np.errstate(invalid="ignore"):
                return np.sum(
                    [sign * each for sign, each in zip(signs, values, strict=True)], axis=0
                )

        def error(values: list[Any], order: int) -> Any:
            known = [each for each in values if each is not None]
            return np.linalg.norm(known, order, axis=0) if known else None

        predictive, draws, plug_in = (added(each[k] for each in parts) for k in range(3))
        simulated = [each.simulated for each in parts if each.simulated]
        return cls(
            predictive,
            draws,
            plug_in,
            error([each.numerical_error for each in parts], 1),
            error([each.scatter for each in parts], 2),
            Simulated(
                added(each.steady for each in parts),
                error([each.error for each in simulated], 2),
                error([each.draw_error for each in simulated], 2),
            )
            if simulated
            else None,
        )


def table(
    arguments: dict[str, Any],
    predictive: ArrayLike,
    draws: Floats,
    plug_in: ArrayLike,
    interval: float,
) -> pd.DataFrame:
    """The table of an exact figure that carries no errors."""
    return Figure(np.asarray(predictive), draws, np.ravel(plug_in)).table(arguments, interval, 1)


def joined(tables: list[pd.DataFrame], in_turn: bool = False) -> pd.DataFrame:
    """Tables one below the other, or `in_turn` row by row. Their errors in `attrs` follow suit."""
    frame = pd.concat(tables)
    order = np.argsort(frame.index.to_numpy(), kind="stable") if in_turn else np.arange(len(frame))
    frame = frame.iloc[order].reset_index(drop=True)
    frame.attrs = {"interval": tables[0].attrs["interval"]}
    for name in dict.fromkeys(k for each in tables for k in each.attrs if k != "interval"):
        # A table that was not simulated has no simulation error.
        rows = [x for each in tables for x in each.attrs.get(name, [0.0] * len(each))]
        frame.attrs[name] = [rows[k] for k in order]
    return frame


def check_spread(
    what: str, draws: Result, base: Floats | float, interval: float, tolerance: float
) -> None:
    """Warn if the draws' errors could move the median or a bound by more than the tolerance.

    A draw that is inaccurate but far from all three does not matter, and gives no warning.
    """
    middle, error = spread_with_errors(draws, interval)
    check_accuracy(what, error, middle + base, tolerance)


def spread_with_errors(draws: Result, interval: float) -> tuple[Floats, Floats]:
    """The median and the bounds, and how far the draws' errors could move each."""
    middle = spread(draws.value, interval)
    with np.errstate(invalid="ignore"):
        low = spread(np.where(np.isinf(draws.error), -np.inf, draws.value - draws.error), interval)
        high = spread(draws.value + draws.error, interval)
        return middle, np.where(low == high, 0, np.maximum(high - middle, middle - low))


def check_noise(
    what: str, figure: Figure, effective: float, base: Floats | float, remedy: str
) -> None:
    """Warn of each predictive figure whose Monte Carlo error is large beside `base` plus itself."""
    value, noise = figure.predictive, figure.monte_carlo_error(effective)
    for k in np.flatnonzero(noise > _NOISY * (value + base)):
        warn(
            Notice(
                AccuracyWarning,
                "accuracy.few_draws",
                f"The predictive {what} of {significant(value[k])} hangs on a few extreme draws, "
                f"and another seed would move it by about {significant(noise[k], 1)}",
                f"ask for more draws, or go by {remedy} or the interval",
                figures={"value": float(value[k]), "error": float(noise[k])},
            )
        )
