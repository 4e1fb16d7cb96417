"""Simulated claims files as an insurer has them: with late reports, case reserves and storms."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from _books import LOMAX, Book, Level, Truth
from scipy import special

import tailfit as tf
from tailfit._arrays import Floats
from tailfit.laws import Mixed

FIRST = 2000
_LARGEST_STORM = 20_000  # claims


def _days(times: Floats) -> np.ndarray:
    years = (np.floor(times).astype(int) + FIRST - 1970).astype("M8[Y]")
    return years.astype("M8[D]") + (365 * (times % 1)).astype(int)


@dataclass(frozen=True)
class File:
    """A book's claims at the end of its last year, with a row a claim and year end if they develop.

    Attributes:
        delay: The mean years to a report, which is gamma with this `shape`.
        later: The delay goes as this power of the amount.
        reserve: The log of a first reserve over the ultimate is normal about the log of this, with
            the standard deviation `error`. It goes evenly to zero at the settlement.
        settling: The mean years from the report to that.
        storms: A year. Each has a number of claims from the law `storm`, within three days.
        named: Whether the file has a column of events.
        listed: Only the claims that ever reached this amount are in the file.
    """

    book: Book = Book()  # noqa: RUF009
    delay: float = 0.0
    shape: float = 1.0
    later: float = 0.0
    reserve: float = 1.0
    error: float = 0.0
    settling: float = 3.0
    storms: float = 0.0
    storm: tf.Law = tf.Lognormal(np.log(30), 1)  # noqa: RUF009
    named: bool = False
    listed: float = 0.0

    def rows(self, generator: np.random.Generator) -> tuple[pd.DataFrame, Truth]:
        book, years = self.book, self.book.years
        numbers, *coming = book.numbers.drawn(years, generator)
        prices, *priced = book.prices.drawn(years, generator)
        year = np.repeat(np.arange(years), generator.poisson(book.rate * numbers))
        sizes = self.storm.sample(generator.poisson(self.storms * years), generator)
        storm = np.repeat(
            np.arange(sizes.size), np.ceil(sizes).clip(max=_LARGEST_STORM).astype(int)
        )
        starts = np.floor(generator.uniform(0, 365 * years - 3, sizes.size)) + 0.5
        days = starts[storm] + generator.choice(3, storm.size, p=[0.6, 0.3, 0.1])
        times = np.r_[year + generator.random(year.size), days / 365]
        plain = book.law.sample(times.size, generator)
        amounts = plain * prices[times.astype(int)]
        means = self.delay * plain**self.later / np.mean(plain**self.later)
        reports = times + means * generator.gamma(self.shape, 1 / self.shape, times.size)
        frame = pd.DataFrame({"Claim": np.arange(times.size), "Accident date": _days(times)})
        frame["Incurred"] = amounts
        if self.delay:
            frame["Report date"] = _days(reports)
        if self.named:
            frame["Event"] = [""] * year.size + [f"Storm {k}" for k in storm]
        truth = Truth(self.as_one_book(), *coming, *priced)
        if not self.error:
            return frame[reports < years].drop(columns="Claim"), truth
        gaps = generator.normal(np.log(self.reserve), self.error, times.size)
        spans = generator.gamma(2, self.settling / 2, times.size)
        parts = []
        for end in range(1, years + 1):
            left = np.maximum(1 - (end - reports) / spans, 0)
            part = frame.assign(Incurred=amounts * np.exp(gaps * left.clip(max=1)))
            part["Valuation year"], part["Status"] = (
                FIRST + end - 1,
                np.where(left, "Open", "Closed"),
            )
            parts.append(part[reports < end])
        frame = pd.concat(parts)
        return frame[frame.groupby("Claim")["Incurred"].transform("max") >= self.listed], truth

    def drawn(self, generator: np.random.Generator) -> tuple[tf.Claims, Truth]:
        """The reader is told the period, and finds the columns itself."""
        frame, truth = self.rows(generator)
        return tf.read_claims(frame, period=(FIRST, FIRST + self.book.years - 1)), truth

    def as_one_book(self) -> Book:
        """The book whose claims are the single ones and the storms' totals."""
        if not self.storms:
            return self.book
        assert self.book.steady
        laws, rates = (
            [self.book.law, _totals(self.book.law, self.storm)],
            [self.book.rate, self.storms],
        )
        return Book(Mixed(laws, np.array(rates, float)), sum(rates))

    @property
    def rate(self) -> float:
        return self.book.rate

    @property
    def steady(self) -> bool:
        return self.book.steady and not (self.delay or self.error or self.storms)


@cache
def _totals(law: tf.Law, storm: tf.Law) -> tf.Law:
    """Simulated totals of storms, at evenly spaced normal scores of their number of claims."""
    generator, scores = np.random.default_rng(0), np.linspace(-4, 4.5, 6000)
    sizes = np.ceil(storm.inverse_survival(special.ndtr(-scores))).clip(max=_LARGEST_STORM)
    totals = [law.sample(int(size), generator).sum() for size in sizes]
    return tf.Empirical(totals, np.exp(-(scores**2) / 2))


_LOGNORMAL = Book(tf.Lognormal(0, 1.0))
# The defaults were chosen on other seeds of these.
CHOSEN = {
    "Reports a year late, with dates": File(delay=1.0),
    "Reserves start 40% low": File(delay=0.5, reserve=0.6, error=0.4),
    "Reserves start 40% high": File(delay=0.5, reserve=1.4, error=0.4),
    "Storms, named": File(storms=1.5, named=True),
    "Storms, not named": File(storms=1.5),
    "Storms of Pareto size, not named": File(storms=1.5, storm=tf.Pareto(1.6, 15)),
    "Three storms a year, named, Weibull size": File(
        _LOGNORMAL, storms=3, storm=tf.Weibull(0.7, 40), named=True
    ),
}
# These had no part in the choice.
HELD_OUT = {
    "Large claims reported later, lognormal": File(_LOGNORMAL, delay=1.0, shape=2, later=0.3),
    "Reserves 30% low for 5 years, inflation of 4%": File(
        Book(tf.Weibull(0.7), prices=Level(0.04)), delay=1.0, reserve=0.7, error=0.6, settling=5
    ),
    "Two storms a year, named, exponential size": File(
        storms=2, storm=tf.Exponential(50), named=True
    ),
    "A storm a year, not named, reported late": File(
        Book(LOMAX, 100), delay=0.2, storms=1, storm=tf.Lognormal(np.log(25), 1.2)
    ),
}
# Thirty claims a year that are Pareto from a million at the last day's prices, after 5% a year.
_INFLATION, _YEARS = 0.05, 12
MOTOR = File(
    Book(
        tf.Pareto(1.8, 1e6 / (1 + _INFLATION) ** (_YEARS / 2)), 30, _YEARS, prices=Level(_INFLATION)
    ),
    delay=1.5,
    reserve=0.6,
    error=0.4,
    settling=5,
    listed=1e6,
)
