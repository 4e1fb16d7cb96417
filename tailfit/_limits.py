"""The largest sizes that may be asked for. docs/limits.md states each, as a test checks.

They lie beyond what a workstation can hold or finish, so that a slip of the keyboard is refused at
once and does not end the process.
"""

import math
from typing import NamedTuple

from tailfit.errors import InputError


class Limit(NamedTuple):
    """The most of something, and what to do about needing more."""

    most: int
    of: str
    remedy: str

    def check(self, *factors: float, asked: str = "") -> None:
        """Refuse a product above the limit. `asked` says in words what its factors are."""
        # A whole number may be too large to become a float.
        size = math.prod(float(min(each, 1e300)) for each in factors)
        if size > self.most:
            shown = f"comes to {size:,.0f}" if size < 1e12 else f"needs about {size:.0e}"
            raise InputError(
                f"{asked or 'The request'} {shown} {self.of}, and the limit is "
                f"{self.most:,}; {self.remedy}."
            )


_FEWER_DRAWS = "ask for fewer draws; 40,000 are enough for almost any figure"
DRAWS = Limit(10_000_000, "posterior draws", _FEWER_DRAWS)
# A fit of claims takes about 10 KB a draw.
FIT_DRAWS = Limit(2_000_000, "posterior draws of a fit of claims", _FEWER_DRAWS)
CHAINS = Limit(10_000, "chains", "ask for fewer chains, such as the usual 4")
NUMBERS = Limit(
    1_000_000_000, "numbers in one array", "ask for fewer at a time, or use fewer draws"
)
PATHS = Limit(20_000_000_000, "simulated paths", "ask for fewer paths")
EVENTS = Limit(20_000_000_000, "events", "use fewer paths, events or draws, or a shorter horizon")
PATH_EVENTS = Limit(20_000_000, "events held at once", "shorten the horizon")
HELD_PATHS = Limit(4_000_000, "paths held at once", "ask for fewer paths or draws, or less effort")
PATH_ROWS = Limit(
    200_000_000, "rows of paths", "ask for fewer paths or steps, or a shorter horizon"
)
YEAR_ROWS = Limit(
    50_000_000,
    "rows of a year-loss table",
    "simulate fewer at a time, each batch with its own seed",
)
HORIZON = Limit(10_000, "years of one simulated path", "give a shorter horizon")
FINITE_HORIZON = Limit(
    1_000_000_000_000, "years of a finite horizon", "give a shorter one, or inf for ruin ever"
)
# The ruin solver follows such a reserve all the way down, which takes seconds a draw.
SHRINKING = Limit(
    200,
    "draws in which negative interest shrinks a reserve 20,000-fold",
    "give a shorter horizon",
)
WINDOW = Limit(1000, "years in a premium rule", "use RunningMean() for all years")
RESAMPLES = Limit(100_000_000, "resamples", "ask for fewer; 9,999 give a p-value to two decimals")
ORDER = Limit(10_000, "for the order of a moment", "ask for a lower order")


def check_years(years: int, lines: int) -> None:
    """Refuse a year-loss table that is too long."""
    YEAR_ROWS.check(years, lines, asked=f"A row for each year{' and segment' * (lines > 1)}")


def check_events(paths: int, over_draws: float, longest: float) -> None:
    """Refuse a simulation by the events of one path of every draw, and of the longest path."""
    EVENTS.check(paths, over_draws, asked="This simulation")
    PATH_EVENTS.check(longest, asked="This simulation")
