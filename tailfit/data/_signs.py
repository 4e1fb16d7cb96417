"""Signs, in the claims themselves, that they were recorded otherwise than the model assumes."""

import math
from typing import NamedTuple

import numpy as np

from tailfit._arrays import Flags, Floats, Integers
from tailfit._messages import Note, counted, figure, option
from tailfit.data._dates import Days, following, years_of
from tailfit.data._period import Observation, Period, coarsened, distinct, exposures

# A floor that moves by this factor changes the count of claims by a third or more in a usual tail.
_MATERIAL_MOVE = 1.5
_MOST = 1 / 3  # of the total amount


def warning_signs(
    amounts: Floats, dates: Days | None, truncation: Floats, observed: Observation, late: bool
) -> list[Note]:
    """Return a note for each moving floor, thin outer year, long gap or heavy day.

    If the source shows how `late` its claims come, a thin last year is no surprise.
    """
    notes = []
    if dates is not None and observed.period is not None:
        dates = coarsened(dates)
        years = years_of(dates)
        notes += _moving_floor(raised_floor(amounts, years, truncation))
        ends = observed.open_ends[0], None if late else observed.open_ends[1]
        notes += _thin_years(years, observed.period, ends, dates.dtype == "M8[Y]")
        notes += _gap(dates, observed.period)
        notes += _heavy_day(amounts, dates)
    return notes


def piles(amounts: Floats, censored: Flags) -> list[Note]:
    """Return a note on the amounts at which much of the remaining tail stops."""
    ordered = np.sort(amounts)
    exact = np.sort(amounts[~censored]) if censored.any() else ordered
    upper = exact[np.searchsorted(exact, ordered[ordered.size // 2]) :]
    starts = np.flatnonzero(np.diff(upper, prepend=-np.inf))
    values, counts = upper[starts], np.diff(starts, append=upper.size)
    values, counts = values[counts >= 3], counts[counts >= 3]
    reaching = ordered.size - np.searchsorted(ordered, values)
    # Round settlements tie too, but few of the claims that reach a round sum stop at it.
    stopping = (counts == reaching) | ((counts >= 5) & (4 * counts >= reaching))
    found = []
    for place in np.flatnonzero(stopping):
        value, count, below = values[place], counts[place], ordered.size - reaching[place]
        # In coarse units every amount is tied.
        neighbours = np.unique(ordered[max(0, below - 5 * count) : below], return_counts=True)[1]
        if neighbours.size >= 5 and count >= 3 * np.median(neighbours[-5:]):
            found.append(f"{count:,} at {figure(value)}")
    if not found:
        return []
    text = (
        f"Claims pile up at one amount ({'; '.join(found[:-4:-1])}), as they do "
        "at a limit, yet count as full losses, which makes the tail look lighter than it is; if "
        f"they were capped, give {option('limit')} or {option('censored')}."
    )
    return [Note(text)]


def crowded(amounts: Floats) -> float:
    """The smallest amount if the claims crowd against it, as they do at a floor; else zero."""
    least, near, further = np.quantile(amounts, [0, 0.15, 0.4])
    return float(least) if near - least <= further - near else 0.0


class Floors(NamedTuple):
    """The smallest claims of the years with the highest and lowest floor; the part undeclared."""

    high: float
    high_year: int
    low: float
    low_year: int
    ratio: float


def _smallest(values: Floats, years: Integers) -> Floats:
    """By year from the first; infinite in one without claims."""
    least = np.full(np.ptp(years) + 1, np.inf)
    np.minimum.at(least, years - years.min(), values)
    return least


def evident_floors(amounts: Floats, years: Integers, truncation: Floats) -> Floats:
    """By year from the first: its smallest claim if it lacks the small claims of other years.

    It is zero for a year that does not, or whose declared floor explains it.
    """
    ordered, counts = np.sort(amounts), np.bincount(years - years.min())
    smallest, floors = _smallest(amounts, years), _smallest(truncation, years)
    # The claims of other years that this year could have recorded, but has none as small as.
    missed = np.searchsorted(ordered, smallest) - np.searchsorted(ordered, floors)
    eligible = np.maximum(ordered.size - np.searchsorted(ordered, floors), 1)
    chance = (1 - counts / eligible) ** missed
    raised = (counts > 0) & (chance * counts.size < 1e-4) & (missed > 0.02 * eligible)
    raised &= smallest > 1.05 * np.maximum(floors, ordered[0])
    return np.where(raised, smallest, 0)


def raised_floor(amounts: Floats, years: Integers, truncation: Floats) -> Floors | None:
    """The highest of the `evident_floors`, if there is one."""
    raised = evident_floors(amounts, years, truncation)
    if not raised.any():
        return None
    smallest, floors, first = (
        _smallest(amounts, years),
        _smallest(truncation, years),
        int(years.min()),
    )
    high, low = int(raised.argmax()), int(smallest.argmin())
    ratio = smallest[high] / max(floors[high], smallest[low])
    return Floors(float(smallest[high]), first + high, float(smallest[low]), first + low, ratio)


def _moving_floor(floors: Floors | None) -> list[Note]:
    if floors is None:
        return []
    text = (
        f"The reporting floor seems to move: the smallest claim is {figure(floors.high)} in "
        f"{floors.high_year} but {figure(floors.low)} in {floors.low_year}, so some years lack "
        f"their small claims; keep the threshold above {figure(floors.high)}, or give "
        f"{option('floor')}."
    )
    return [Note(text, warns=bool(floors.ratio >= _MATERIAL_MOVE))]


def _thin_years(
    years: Integers, period: Period, open_ends: tuple[bool, bool | None], years_only: bool
) -> list[Note]:
    """Find a first or last year with too few claims for its length: partial, or reported late."""
    shares = np.array(list(exposures(period).values()))
    counts = np.bincount(years - period[0].year, minlength=shares.size)
    if shares.size < 2:
        return []
    notes = []
    for side, is_open, bound, step in zip(
        ("first", "last"), open_ends, period, (1, -1), strict=True
    ):
        own, share = int(counts[::step][0]), shares[::step][0]
        weight = share / shares[::step][1:4].sum()
        usual = weight * counts[::step][1:4].sum()
        # The square root of a Poisson count has variance 1/4. Without days the count is the only
        # sign, so the normal 99% point suffices; with them it takes the 99.99% point.
        score = 2 * (math.sqrt(usual) - math.sqrt(own)) / math.sqrt(1 + weight)
        thin = 0 < own < 0.8 * usual and score > (2.33 if years_only else 3.72)
        if thin and is_open is not None:
            text = (
                f"The {side} year, {bound.year}, has {counted(own, 'claim')} where the years next "
                f"to it suggest about {usual:,.0f}, which understates the claim rate if that year "
                f"is incomplete; if so, leave it out or state its length with {option('period')}."
            )
            # A stated end is the user's own word that the year was observed.
            notes.append(Note(text, warns=is_open))
    return notes


def _heavy_day(amounts: Floats, dates: Days) -> list[Note]:
    """Find a day whose many claims are most of the total."""
    if dates.dtype != "M8[D]" or distinct(dates).size < 20:
        return []
    places = (dates - dates.min()).astype(int)
    sums = np.bincount(places, amounts)
    own, share = amounts[places == sums.argmax()], sums.max() / sums.sum()
    if share < _MOST or own.size < 5 or own.max() > own.sum() / 2:
        return []
    text = (
        f"One day, {dates[places == sums.argmax()][0]}, holds {share:.0%} of the total amount in "
        f"{counted(own.size, 'claim')}; check that it was an event, and is no stand-in for unknown "
        "dates, since the capital will rest on it."
    )
    return [Note(text)]


def _gap(dates: Days, period: Period) -> list[Note]:
    """Find a long stretch without claims: one mistyped year would dilute the claim rate."""
    day, busy = np.timedelta64(1, "D"), distinct(dates)
    opens = np.append(np.datetime64(period[0]), following(busy))
    closes = np.append(busy.astype("datetime64[D]"), np.datetime64(period[1]) + day)
    gaps = (closes - opens).astype(int)
    widest = int(gaps.argmax())
    share = gaps[widest] / ((period[1] - period[0]).days + 1)
    arrivals = busy.size if dates.dtype == "datetime64[D]" else dates.size
    # Seasons leave gaps of months, which are harmless unless they are much of the period.
    if (gaps[widest] < 365 and share < 0.25) or gaps.size * (1 - share) ** arrivals > 1e-3:
        return []
    text = (
        f"There are no claims from {opens[widest]} to {closes[widest] - day}, yet that time counts "
        "as observed and lowers the claim rate; check the dates and the period."
    )
    return [Note(text)]
