"""An insurer's reserve under treaties with annual terms."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tailfit._arrays import (
    AMOUNT,
    POSITIVE,
    PROBABILITY,
    Floats,
    checked,
    choice,
    number,
    optional_seed,
)
from tailfit._warn import warn
from tailfit.errors import AccuracyWarning, InputError
from tailfit.processes._capital import MEASURES
from tailfit.processes.result import TOLERANCE, Result, shaped
from tailfit.solvers.years import Book, Estimate, Paths, affordable, follow

if TYPE_CHECKING:
    from tailfit.processes.risk import RiskProcess

_USUAL, _RAREST = 0.005, 1e-9  # the probabilities at which the simulation may be aimed
_FEWEST, _NOISY = 1000, 0.05
NO_HORIZON = (
    "Annual terms start afresh each year, which only a simulation to a finite horizon can follow; "
    "ask for capital or the probability of ruin within a horizon, such as 1 or 10 years."
)


class NetProcess:
    """What `RiskProcess.net` gives for treaties with annual terms. Make one with that.

    A figure is solved exactly without those terms, and simulated years add what they change. So a
    `Result`'s error is mostly a standard error. Reinstatement premiums count among the claims.

    Attributes:
        premium: What the treaties' premiums leave a year.

    Examples:
        >>> layer = tf.Layer(retention=5, limit=5, premium=1, reinstatements=[1, 1])
        >>> net = process.net(layer)
        >>> print(net.premium)
        23.0
        >>> capital = net.capital("var", effort=0.2)

    References:
        Sundt, "On excess of loss reinsurance with reinstatements": the annual terms.
    """

    def __init__(self, steady: RiskProcess, book: Book) -> None:
        self._steady, self._book, self.premium = steady, book, steady.premium

    def __repr__(self) -> str:
        treaties = (str(t) for each in self._book.accounts for t in each.programme.treaties)
        return f"<NetProcess under {'; '.join(treaties) or 'given correlations'}>"

    def __getattr__(self, name: str) -> Any:
        if name[0] != "_" and hasattr(self._steady, name):
            raise AttributeError(f"A NetProcess has no {name}. {NO_HORIZON}")
        raise AttributeError(f"A NetProcess has no {name}.")

    @property
    def draws(self) -> int | None:
        """The number of draws, or None when every parameter is one number."""
        return self._steady.draws

    def ruin_probability(
        self,
        capital: ArrayLike,
        horizon: float = np.inf,
        *,
        tolerance: float = TOLERANCE,
        effort: float = 1.0,
        seed: int | None = 0,
    ) -> Result:
        """The probability of ruin within a finite horizon, from each capital.

        The simulation's work is in proportion to `effort`; a `seed` of None is a fresh one.
        """
        capitals = checked("capital", capital, AMOUNT, self.draws)
        exact = self._steady.ruin_probability(capitals, finite(horizon), tolerance=tolerance)
        aim = np.reshape(exact.value, (self._book.draws, -1)).min(axis=1, initial=1)
        paths = self._paths(horizon, aim, "ruin", effort, seed)
        return self._read(exact, lambda known: paths.ruin(capitals.ravel(), known), 0.0)

    def capital(
        self,
        measure: str = "ruin",
        level: ArrayLike = 0.995,
        horizon: float = 1.0,
        *,
        tolerance: float = TOLERANCE,
        effort: float = 1.0,
        seed: int | None = 0,
    ) -> Result:
        """The capital needed at each level, by a measure of `RiskProcess.capital`."""
        chances, years = (
            1 - checked("level", level, PROBABILITY, self.draws).ravel(),
            finite(horizon),
        )
        alone = choice("measure", measure, MEASURES) == "tvar" and self._book.stopped
        exact = self._steady.capital("var" if alone else measure, level, years, tolerance=tolerance)
        paths = self._paths(years, chances.min(initial=1), measure, effort, seed)
        base = self._steady._model.unit[:, None] + self._book.premium * years * (measure != "ruin")
        unknown = np.nan if alone else 0.0
        return self._read(exact, lambda k: paths.capital(measure, chances, k + unknown), base)

    def _paths(self, horizon: float, aim: Any, measure: str, effort: float, seed: Any) -> Paths:
        book, work = self._book, number("effort", effort, POSITIVE)
        paths = max(int(affordable(book, horizon, work) / 2 / book.draws), int(_FEWEST * work), 2)
        aims = np.full(book.draws, np.clip(aim, _RAREST, _USUAL))
        wanted, root = "ruin" if measure == "ruin" else "totals", optional_seed(seed)
        return follow(
            book, horizon, paths, aims, np.random.SeedSequence(root), pooled=False, wanted=wanted
        )

    def _read(self, exact: Result, read: Callable[[Floats], Estimate], base: Any) -> Result:
        known, solved = (np.reshape(x, (self._book.draws, -1)) for x in (exact.value, exact.error))
        value, error = read(known)[:2]
        if (noisy := error > _NOISY * np.abs(value + base)).any():
            warn(
                AccuracyWarning(
                    f"{noisy.sum():,} of {noisy.size:,} values have a simulation error above "
                    f"{_NOISY:.0%}; go by the error given with each, or give a higher effort."
                )
            )
        return shaped(value, np.hypot(error, np.nan_to_num(solved)), np.shape(exact.value))


def finite(horizon: float) -> float:
    """A horizon that annual terms can be followed to."""
    if (years := number("horizon", horizon, "positive")) == np.inf:
        raise InputError(NO_HORIZON)
    return years
