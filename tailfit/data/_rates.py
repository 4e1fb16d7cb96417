"""Interest by calendar year, before and after inflation."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tailfit._arrays import Floats, Integers
from tailfit._messages import Note, option, quoted
from tailfit.data._prices import Prices
from tailfit.data._restate import checked_inflation
from tailfit.errors import InputError


@dataclass(frozen=True, eq=False)
class Rates:
    """Interest by calendar year, as forces. Make one with `read_rates`.

    Attributes:
        source: The name of the file or table.
        years: Consecutive years; None for rates without dates.
        nominal: The mean of log(1 + rate) in each year.
        inflation: Each year's rise in the log of prices; None if no prices were given.
        notes: What a reader of the results should know.

    Examples:
        >>> rates = tf.read_rates(pd.DataFrame({"year": [2022, 2023], "rate": ["5%", "4%"]}))
        >>> rates.net_of(0.02).force.round(4)  # log(1.05/1.02) and log(1.04/1.02)
        array([0.029 , 0.0194])
    """

    source: str
    years: Integers | None
    nominal: Floats
    inflation: Floats | None = None
    notes: tuple[Note, ...] = ()

    @property
    def force(self) -> Floats:
        """Each year's force of interest, net of any inflation."""
        return self.nominal - (0 if self.inflation is None else self.inflation)

    def net_of(self, prices: Prices | float) -> Self:
        """These rates net of a price index, or of a constant inflation a year as a fraction.

        `prices` replaces any inflation already taken off. Years that an index does not cover are
        left out, with a note.
        """
        if not isinstance(prices, Prices):
            force = np.log1p(checked_inflation(prices))
            return replace(self, inflation=np.full(self.nominal.size, force))
        if self.years is None:
            raise InputError("Rates without dates cannot be matched with prices; give them dates.")
        # From the last period of the year before to the last period of the year.
        ends = self.years + 1 - prices.step / 2
        kept = prices.covers(ends - 1 - prices.step / 2, ends + prices.step / 2)
        if not kept.any():
            raise InputError(
                f"The prices of {quoted(prices.source)} cover none of the rates' years, "
                f"{self.years[0]} to {self.years[-1]}; give prices for those years."
            )
        notes = [*self.notes, *(note for note in prices.notes if note not in self.notes)]
        if not kept.all():
            text = (
                f"The rates count from {self.years[kept][0]} to {self.years[kept][-1]}, the years "
                "whose inflation is known."
            )
            notes.append(Note(text, warns=bool(np.sum(~kept) > 2)))
        rises = prices.log_level(ends[kept]) - prices.log_level(ends[kept] - 1)
        return type(self)(self.source, self.years[kept], self.nominal[kept], rises, tuple(notes))

    def _missed(self, first: int, last: int) -> list[Note]:
        """Refuse rates that end before the claims' `first` year; note any well short of `last`."""
        if self.years is None or self.years[-1] >= last - 1:
            return []
        span = (
            f"The whole years of rates in {quoted(self.source)} end in {self.years[-1]}, but the "
            f"claims run from {first} to {last}"
        )
        if self.years[-1] < first:
            raise InputError(
                f"{span}; give rates that reach the claims' period, or a number as "
                f"{option('interest')}."
            )
        return [Note(f"{span}, so the estimated interest may be out of date; add later rates.")]

    def to_frame(self) -> pd.DataFrame:
        """A row a year: `year`, and the forces `nominal`, `inflation` and `net`."""
        years = np.arange(self.nominal.size) + 1 if self.years is None else self.years
        inflation = np.nan if self.inflation is None else self.inflation
        columns = {"nominal": self.nominal, "inflation": inflation, "net": self.force}
        return pd.DataFrame({"year": years, **columns})

    def __repr__(self) -> str:
        return f"<Rates of {quoted(self.source)}, {self.nominal.size} years>"
