"""Draws of the factor from each open claim's amount to its ultimate.

With a history, a claim follows the actual course of an earlier one that was open at a like age and
size. If that one is still open, another takes over from there. So nothing is assumed of the shape
of a revision, or of how one revision follows another.
"""

from typing import NamedTuple, Self

import numpy as np

from tailfit._arrays import Flags, Floats, Integers
from tailfit.components._pattern import Pattern
from tailfit.data import YEAR, Records, are_snapshots, last_days

_LEAST_STATES, _LEAST_CLAIMS = 20, 10
_BAND, _MOST_BANDS, _NEAREST = 40, 16, 10
_OVERRUN = 1.5  # a claim that is known to be open develops up to this multiple of the oldest age
_APART = 1e3  # more than any log amount, so that bands and sizes make one ascending key
# With the user's factors: the spread of a claim's log ultimate, and that of the factors' logs.
_LEAST_SPREAD, _MOST_SPREAD, _PATTERN_SPREAD = 0.2, 0.6, 0.25
_LEAST_OPEN = 0.2


def ages_at(records: Records, name: str) -> Floats:
    """The years from each claim's date of this name to the day of its amount."""
    assert records.as_at is not None
    dates = records.claims[name]
    first, last = dates.astype("M8[D]"), np.minimum(last_days(dates), np.datetime64(records.as_at))
    days = sum(
        (np.datetime64(records.as_at) - each) / np.timedelta64(2, "D") for each in (first, last)
    )
    return np.maximum(days, 0) / YEAR


class Donors(NamedTuple):
    """Earlier states of open claims, by band of age and then by size, and what came of each.

    Attributes:
        edges: The ages between the bands.
        keys: The band times `_APART`, plus the size.
        claims: Whose state it is.
        logs: The log of the factor to the latest valuation.
        years: The time to that valuation.
        still: Whether the claim was open even then.
        oldest: The highest age at which a claim was followed.
        ages, sizes: Those of every claim now.
    """

    edges: Floats
    keys: Floats
    claims: Integers
    logs: Floats
    years: Floats
    still: Flags
    oldest: float
    ages: Floats
    sizes: Floats
    statuses: bool

    @classmethod
    def of(cls, records: Records) -> Self | None:
        """None if the history shows too little."""
        history, claims = records.history, records.claims
        if not history or "date" not in claims:
            return None
        ages = ages_at(records, "date")
        if "reported" in claims:
            ages = np.fmin(ages, ages_at(records, "reported"))
        claim, rows, years = _states(records)
        amounts, status = history["amount"][rows], history.get("open")
        kept = (amounts > 0) & (amounts >= claims["entry"][claim]) & ~claims["censored"][claim]
        if status is not None:
            kept &= status[rows]
        elif "settled" in claims:
            kept &= ~(ages_at(records, "settled")[claim] >= years)
        claim, amounts, years = claim[kept], amounts[kept], years[kept]
        if claim.size < _LEAST_STATES or np.unique(claim).size < _LEAST_CLAIMS:
            return None
        offsets, then = np.log(claims["prices"]) - _drift(records), ages[claim] - years
        bands = int(np.clip(claim.size // _BAND, 1, _MOST_BANDS))
        # Reserves move most while claims are young, so the early bands are the narrower ones.
        edges = np.unique(np.quantile(then, (np.arange(1, bands) / bands) ** 1.15, method="lower"))
        edges = edges[edges < then.max()] + 1e-6
        keys = np.searchsorted(edges, then) * _APART + np.log(amounts) + offsets[claim]
        order = np.argsort(keys)
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(claims["amount"], 0))
        keys, claim, amounts, years = keys[order], claim[order], amounts[order], years[order]
        still = claims.get("open", np.ones(ages.size, bool))[claim]
        factors = logs[claim] - np.log(amounts)
        oldest, statuses = float(ages[claim].max()), "open" in claims
        return cls(
            edges, keys, claim, factors, years, still, oldest, ages, logs + offsets, statuses
        )

    def follow(self, own: Flags, generator: np.random.Generator) -> tuple[Floats, Flags]:
        """One draw of these claims' factors, and which of them outlive the history.

        Each earlier claim has a random weight, which carries the uncertainty of what they show.
        """
        weights = generator.standard_exponential(self.ages.size)[self.claims]
        running, ages, sizes = np.r_[0, np.cumsum(weights)], self.ages[own], self.sizes[own]
        starts = np.searchsorted(self.keys, (np.arange(self.edges.size + 2) - 0.5) * _APART)
        end = self.oldest * _OVERRUN if self.statuses else self.oldest - self.years.min() / 2
        logs, going = np.zeros(ages.size), np.flatnonzero(ages < end)
        beyond = ages >= end
        while going.size:
            band = np.searchsorted(self.edges, ages[going])
            first, last = starts[band], starts[band + 1]
            place = np.searchsorted(self.keys, band * _APART + sizes[going] + logs[going])
            reach = np.maximum(np.sqrt(last - first), _NEAREST).astype(int)
            low, high = np.maximum(place - reach, first), np.minimum(place + reach, last)
            chosen = running[low] + generator.random(going.size) * (running[high] - running[low])
            donor = (np.searchsorted(running, chosen, "right") - 1).clip(low, high - 1)
            logs[going] += self.logs[donor]
            ages[going] += self.years[donor]
            going = going[self.still[donor] & (logs[going] > -np.inf)]
            beyond[going] = ages[going] > self.oldest
            going = going[ages[going] < end]
        return np.exp(logs), beyond & self.statuses


def _states(records: Records) -> tuple[Integers, Integers, Floats]:
    """Each claim's row at dates about a year apart, and the years from those to the valuation."""
    history, end = records.history, np.datetime64(records.as_at)
    back = (end - history["day"]).astype(int)
    step = min(YEAR, max(back.max() / 4, 30))
    dates = np.arange(step, back.max() + 1, step).astype(int)
    if are_snapshots(history["day"]):
        known = np.unique(back[back > 0])
        dates = np.unique(known[np.searchsorted(known, dates - 3).clip(max=known.size - 1)])
    span = back.max() + 1
    keys, everyone = history["claim"] * span - back, np.arange(records.listed.size)
    found = []
    for date in dates:
        rows = np.searchsorted(keys, everyone * span - date, "right") - 1
        own = (rows >= 0) & (history["claim"][rows] == everyone)
        found.append((everyone[own], rows[own], np.full(own.sum(), date / YEAR)))
    none = np.empty(0, int)
    claims, rows, years = (np.concatenate(each) for each in zip((none,) * 3, *found, strict=True))
    return claims, rows, years


def _drift(records: Records) -> Floats:
    """The trend in the log of first estimates, so that large means the same in every year."""
    history, ages = records.history, ages_at(records, "date")
    positive = history["amount"] > 0
    claims, firsts = np.unique(history["claim"][positive], return_index=True)
    logs = np.log(history["amount"][positive][firsts] * records.claims["prices"][claims])
    times = ages[claims] - ages[claims].mean()
    if not times.any() or not np.ptp(logs):
        return 0 * ages
    slope, variance = times @ logs / (times @ times), logs.var() / (times @ times)
    return slope**3 / (slope**2 + 4 * variance) * ages


def by_pattern(
    records: Records, own: Flags, pattern: Pattern, reported: Floats
) -> tuple[Floats, Floats]:
    """These claims' mean factors, and the standard deviations of their logs.

    Factors for whole years hold the late reports, whose share each claim's year has `reported`. The
    rest falls on that year's open claims alone.
    """
    factors = pattern.at(ages_at(records, "date"))
    if pattern.of_totals:
        year = np.unique(records.claims["date"].astype("M8[Y]"), return_inverse=True)[1]
        amounts = np.maximum(records.claims["amount"], 0)
        shares = np.bincount(year, amounts * own) / np.maximum(np.bincount(year, amounts), 1e-300)
        left = np.maximum(factors * reported, np.minimum(factors, 1))
        factors = np.maximum(1 + (left - 1) / np.maximum(shares[year], _LEAST_OPEN), _LEAST_OPEN)
    spreads = np.minimum(_LEAST_SPREAD + np.abs(np.log(factors)) / 2, _MOST_SPREAD)
    return factors[own], spreads[own]


def about(factors: Floats, spreads: Floats, generator: np.random.Generator) -> Floats:
    """One draw about these mean factors."""
    common = _PATTERN_SPREAD * np.log(factors)
    logs = common * generator.standard_normal() + spreads * generator.standard_normal(factors.size)
    return factors * np.exp(logs - (common**2 + spreads**2) / 2)
