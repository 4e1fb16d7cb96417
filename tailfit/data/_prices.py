"""A price index, as a function of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tailfit._arrays import Floats
from tailfit._messages import Note, quoted

_SLACK = 0.02  # years; months and leap years are not all equally long


@dataclass(frozen=True, eq=False)
class Prices:
    """A price index. Make one with `read_prices`.

    Attributes:
        source: The name of the file or table.
        times: The middle of each period, in years: 2020.5 for the year 2020.
        log_levels: The logarithm of the index at those times.
        step: The length of a period, in years.
        notes: What a reader of the results should know.

    Examples:
        >>> prices = tf.read_prices(pd.DataFrame({"year": [2022, 2023], "cpi": [100, 108]}))
        >>> np.exp(prices.log_level([2022.5, 2023.0, 2023.5])).round(1)
        array([100. , 103.9, 108. ])
    """

    source: str
    times: Floats
    log_levels: Floats
    step: float
    notes: tuple[Note, ...] = ()

    def covers(self, start: Any, end: Any) -> Any:
        """Whether the index reaches from `start` to `end`, which are times in years."""
        margin = self.step / 2 + _SLACK
        return (self.times[0] - margin <= start) & (end <= self.times[-1] + margin)

    def log_level(self, times: Any) -> Floats:
        """The log index at `times` in years, in straight lines that go on past the outer values."""
        knots, levels = self.times, self.log_levels
        left = np.clip(np.searchsorted(knots, times) - 1, 0, knots.size - 2)
        return levels[left] + (times - knots[left]) * (np.diff(levels) / np.diff(knots))[left]

    def __repr__(self) -> str:
        return f"<Prices of {quoted(self.source)}, {self.times[0]:.1f} to {self.times[-1]:.1f}>"
