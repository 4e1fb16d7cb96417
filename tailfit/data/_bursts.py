"""Bursts: more claims within three days than the rate of the time can explain.

That rate follows the weeks around, the weekday, and any day of the month, quarter or year on which
claims are booked again and again. Each estimate is capped, so that bursts cannot hide themselves.
"""

import numpy as np
import scipy
from scipy import special

from tailfit._arrays import Floats, Integers
from tailfit.data._dates import Days, following
from tailfit.data._period import coarsened

_LONGEST = 3  # days
_FALSE_ALARM = 0.02  # at most, for a whole book
_LEAST_CLAIMS, _LEAST_DAYS, _LEAST_RISE = 4, 60, 2.0
_NEAR, _FAR = 31, 365  # days over which the rate is averaged
_RECURS = 1e-3  # the p-value at which a kind of day has a rate of its own


def bursts(dates: Days) -> Integers:
    """The burst to which each claim belongs, in the order of time; −1 for none."""
    labels = np.full(dates.size, -1)
    if coarsened(dates).dtype != "M8[D]" or np.ptp(dates).astype(int) < _LEAST_DAYS:
        return labels
    places = (dates - dates.min()).astype(int)
    counts = np.bincount(places).astype(float)
    means, spread = _usual(counts, dates.min() + np.arange(counts.size).astype("m8[D]"))
    level, found = _FALSE_ALARM / (_LONGEST * counts.size), []
    for width in range(1, _LONGEST + 1):
        seen, usual = (np.convolve(each, np.ones(width), "valid") for each in (counts, means))
        chances = _at_least(seen, usual, spread)
        clear = (chances < level) & (seen >= np.maximum(_LEAST_CLAIMS, _LEAST_RISE * usual))
        # Probabilities underflow, so windows are ranked by their likelihood ratio.
        gains = special.xlogy(seen, seen / usual) - seen + usual
        found += [(-gains[day], width, day) for day in np.flatnonzero(clear).tolist()]
    starts = np.full(counts.size, -1)
    for _, width, day in sorted(found):
        if (starts[day : day + width] < 0).all():
            first, last = _widened(counts, means, starts, day, day + width)
            starts[first:last] = first
    own = starts[places] >= 0
    labels[own] = np.unique(starts[places][own], return_inverse=True)[1]
    return labels


def _widened(
    counts: Floats, means: Floats, starts: Integers, first: int, last: int
) -> tuple[int, int]:
    """With the days beside it that are busy too, though far less than its peak."""
    while last - first < _LONGEST:
        beside = [k for k in (first - 1, last) if 0 <= k < counts.size and starts[k] < 0]
        chances = _at_least(counts[beside], means[beside], 0.0)
        if not beside or chances.min() > 0.02:
            break
        day = beside[chances.argmin()]
        first, last = min(first, day), max(last, day + 1)
    return first, last


def _at_least(counts: Floats, means: Floats, spread: float) -> Floats:
    """The negative binomial probability of so many, where the variance is mean + spread · mean²."""
    size = 1 / max(spread, 1e-6)
    return np.where(counts > 0, special.betainc(counts.clip(1), size, means / (means + size)), 1)


def _usual(counts: Floats, days: Days) -> tuple[Floats, float]:
    """Each day's expected count, and the dispersion of ordinary days about it."""
    capped, factors = counts, np.ones(counts.size)
    for _ in range(4):
        level = _level(capped, factors)
        factors = _weekdays(capped, level, days)
        means = level * factors
        capped = np.minimum(counts, np.ceil(means + 3 * np.sqrt(means + 0.05 * means**2)))
        capped = np.where(_at_least(counts, means, 0.3) < _RECURS, means, capped)
    booked = _booked(counts, means, days)
    plain = booked <= means
    # A day that is far off is left out, or the bursts would pass for a dispersion.
    calm = plain & (_at_least(counts, means, 0.3) > _RECURS)
    excess = np.sum(((counts - means) ** 2 - counts)[calm]) / max(np.sum(means[calm] ** 2), 1e-9)
    # Rare claims tell little of the level nearby, which counts as a dispersion too.
    doubt = 1 / (1 + _NEAR * 3 * means.mean())
    return np.maximum(means, booked), float(np.clip(excess, 0, 1)) + doubt


def _level(counts: Floats, factors: Floats) -> Floats:
    """The highest of the rates of the weeks around, of the year around, and of the season."""

    def around(width: int) -> Floats:
        sums = [
            scipy.ndimage.uniform_filter1d(x, width, mode="constant") for x in (counts, factors)
        ]
        return np.maximum(sums[0], 0.5 / _FAR) / np.maximum(sums[1], 1 / width)

    near, far = around(_NEAR), around(_FAR)
    phase = (np.arange(counts.size) % 365.25).astype(int)
    sums = (np.bincount(phase, each) for each in (counts, far * factors))
    seen, expected = (
        scipy.ndimage.uniform_filter1d(each, _NEAR // 2, mode="wrap") for each in sums
    )
    return np.maximum(near, far * np.maximum(seen / np.maximum(expected, 1e-9), 1)[phase])


def _weekdays(counts: Floats, level: Floats, days: Days) -> Floats:
    weekday = days.astype(int) % 7
    ratios = (np.bincount(weekday, counts) + 1) / (np.bincount(weekday, level) + 1)
    return (ratios / ratios.mean())[weekday]


def _booked(counts: Floats, means: Floats, days: Days) -> Floats:
    """For the kinds of day that are busy again and again, about the most that they bring."""
    months = days.astype("M8[M]")
    since = (days - months.astype("M8[D]")).astype(int)
    until = (following(months) - days).astype(int) - 1
    of_month = np.where(until == 0, 31, since)
    weekday, month = (days.astype(int) + 3) % 7, months.astype(int)
    working = (weekday < 5) & ((until == 0) | ((weekday == 4) & (until <= 2)))
    starting = (weekday < 5) & ((since == 0) | ((weekday == 0) & (since <= 2)))
    round_day = np.isin(of_month, (0, 14, 31))
    booked = np.zeros(counts.size)
    for kinds in (
        days.astype(int) % 14,
        of_month,
        np.select([working, starting], [1, 2], 0),
        of_month + 32 * (month % 3),
        of_month + 32 * (month % 12),
    ):
        for rows in np.split(np.argsort(kinds, kind="stable"), np.cumsum(np.bincount(kinds))):
            # Two storms may fall on one date, but hardly both on a round one.
            spared = 2 - int(round_day[rows].all()) + rows.size // 25
            if rows.size <= spared:
                continue
            cap = np.sort(counts[rows])[-1 - spared]
            expected = means[rows].sum()
            seen = np.minimum(counts[rows], cap).sum()
            lower = _RECURS if round_day[rows].all() else _RECURS / 30
            if cap and seen > 1.25 * expected and special.pdtrc(seen - 1, expected) < lower:
                booked[rows] = np.maximum(booked[rows], cap * (1.5 if rows.size < 40 else 1))
    return booked
