"""Draws of the factor from each open claim's amount to its ultimate.

With a history, a claim follows the actual course of an earlier one that was open at a like age and
size. If that one is still open, another takes over from there. So nothing is assumed of the shape
of a revision, or of how one revision follows another.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats, Integers
from tailfit.components._pattern import Pattern
from tailfit.data import YEAR, Records, Seen, are_snapshots, in_years, last_days

_LEAST_STATES, _LEAST_CLAIMS = 20, 10
_BAND, _MOST_BANDS, _NEAREST = 40, 16, 10
_OVERRUN = 1.5  # a claim that is known to be open develops up to this multiple of the oldest age
_APART = 1e3  # more than any log amount, so that bands and sizes make one ascending key
# With the user's factors: the spread of a claim's log ultimate, and that of the factors' logs.
_LEAST_SPREAD, _MOST_SPREAD, _PATTERN_SPREAD = 0.2, 0.6, 0.25
SPREADS = (
    f"An open claim is lognormal about its factor, with a σ of {_LEAST_SPREAD} to {_MOST_SPREAD}, "
    f"and the logarithms of all factors may be off together by {_PATTERN_SPREAD:.0%}."
)
_LEAST_OPEN = 0.2
_DRIFT_SHARES = 1 / 8, 3 / 8, 5 / 8, 7 / 8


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
        slopes: How that changes with the size, among the states nearby.
        years: The time to that valuation.
        still: Whether the claim was open even then.
        oldest: The highest age at which a claim was followed.
        ages, sizes: Those of every claim now.
    """

    edges: Floats
    keys: Floats
    claims: Integers
    logs: Floats
    slopes: Floats
    years: Floats
    still: Flags
    oldest: float
    ages: Floats
    sizes: Floats
    statuses: bool

    @classmethod
    def of(cls, records: Records) -> list["Donors"]:
        """One for each share of the drift in sizes that may count; none if the history is thin.

        Whether a claim that is large for its year develops like a large one of earlier years, or
        like one of the same amount, the history can hardly tell. So the draws allow for both.
        """
        history, claims = records.history, records.claims
        if not history or "date" not in claims:
            return []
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
            return []
        then = ages[claim] - years
        bands = int(np.clip(claim.size // _BAND, 1, _MOST_BANDS))
        # Reserves move most while claims are young, so the early bands are the narrower ones.
        levels = (np.arange(1, bands) / bands) ** 1.15
        # The last band would span many years, so its older half is split off again and again.
        older = (1 - levels.max(initial=0)) / 2 ** np.arange(1, 12)
        levels = np.r_[levels, 1 - older[older * claim.size >= _NEAREST]]
        edges = np.unique(np.quantile(then, levels, method="lower"))
        edges = edges[edges < then.max()] + 1e-6
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(claims["amount"], 0))
        factors, still = logs[claim] - np.log(amounts), claims.get("open", np.ones(ages.size, bool))
        oldest, drift = float(ages[claim].max()), _drift(records)

        def ordered(offsets: Floats) -> "Donors":
            keys = np.searchsorted(edges, then) * _APART + np.log(amounts) + offsets[claim]
            order = np.argsort(keys)
            return cls(
                edges=edges,
                keys=keys[order],
                claims=claim[order],
                logs=factors[order],
                slopes=_slopes(keys[order], factors[order]),
                years=years[order],
                still=still[claim[order]],
                oldest=oldest,
                ages=ages,
                sizes=logs + offsets,
                statuses="open" in claims,
            )

        return [ordered(np.log(claims["prices"]) - share * drift) for share in _DRIFT_SHARES]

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
            keys = band * _APART + sizes[going] + logs[going]
            place = np.searchsorted(self.keys, keys)
            reach = np.maximum(np.sqrt(last - first), _NEAREST).astype(int)
            low, high = np.maximum(place - reach, first), np.minimum(place + reach, last)
            chosen = running[low] + generator.random(going.size) * (running[high] - running[low])
            donor = (np.searchsorted(running, chosen, "right") - 1).clip(low, high - 1)
            gaps = (keys - self.keys[donor]).clip(-1, 1)
            logs[going] += self.logs[donor] + self.slopes[donor] * gaps
            ages[going] += self.years[donor]
            going = going[self.still[donor] & (logs[going] > -np.inf)]
            beyond[going] = ages[going] > self.oldest
            going = going[ages[going] < end]
        return np.exp(logs), beyond & self.statuses


def _slopes(keys: Floats, logs: Floats) -> Floats:
    """Local regressions of the log factor on the size, each shrunk by its own error."""
    frame = pd.DataFrame({"size": keys, "log": logs}).where(np.isfinite(logs)[:, None].repeat(2, 1))
    slopes = []
    for _, band in frame.groupby(np.round(keys / _APART)):
        width = 4 * int(max(np.sqrt(len(band)), _NEAREST))
        size, log = (band[k].rolling(width, 3, center=True) for k in ("size", "log"))
        slope = size.cov(band["log"]) / size.var()
        slopes.append(slope**3 / (slope**2 + 2 * log.var() / size.var() / size.count()))
    return np.nan_to_num(np.concatenate(slopes)).clip(-1, 0.5)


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
    """The trend in first estimates, so that large means the same in every year."""
    history, ages = records.history, ages_at(records, "date")
    positive = history["amount"] > 0
    claims, firsts = np.unique(history["claim"][positive], return_index=True)
    amounts = history["amount"][positive][firsts] * records.claims["prices"][claims]
    # It is the trend of the mean that counts, and one huge claim must not set it.
    amounts = amounts.clip(max=np.quantile(amounts, 0.98))
    times, shares = ages[claims] - ages[claims].mean(), amounts / amounts.mean()
    if not times.any() or not np.ptp(amounts):
        return 0 * ages
    slope, variance = times @ shares / (times @ times), shares.var() / (times @ times)
    return slope**3 / (slope**2 + 4 * variance) * ages


def by_pattern(
    records: Records, own: Flags, pattern: Pattern, reported: Seen | None
) -> tuple[Floats, Floats]:
    """These claims' mean factors, and the standard deviations of their logs.

    Factors for whole periods hold the late reports too. What is left without those, if their share
    is known, falls on that period's open claims alone.
    """
    ages = ages_at(records, "date")
    factors = pattern.at(ages)
    if pattern.period:
        end = in_years(np.array([records.as_at], "M8[D]") + np.timedelta64(1, "D"))[0]
        numbers = np.floor(in_years(records.claims["date"]) / pattern.period + 0.02).astype(int)
        place = numbers - numbers.min()
        edges = np.minimum(np.arange(numbers.min(), numbers.max() + 2) * pattern.period, end)
        whole = pattern.at(end - (edges[1:] + edges[:-1]) / 2)
        if reported is not None:
            shares = reported.between(edges.clip(*reported.edges[[0, -1]]))
            whole = np.maximum(whole * shares, np.minimum(whole, 1))
        amounts = np.maximum(records.claims["amount"], 0)
        shares = np.bincount(place, amounts * own) / np.maximum(np.bincount(place, amounts), 1e-300)
        factors = np.maximum(1 + (whole - 1) / np.maximum(shares, _LEAST_OPEN), _LEAST_OPEN)[place]
    spreads = np.minimum(_LEAST_SPREAD + np.abs(np.log(factors)) / 2, _MOST_SPREAD)
    return factors[own], spreads[own]


def about(factors: Floats, spreads: Floats, generator: np.random.Generator) -> Floats:
    """One draw about these mean factors."""
    common = _PATTERN_SPREAD * np.log(factors)
    logs = common * generator.standard_normal() + spreads * generator.standard_normal(factors.size)
    return factors * np.exp(logs - (common**2 + spreads**2) / 2)
