"""Simulated books of claims, and the true law of the total in the year after each."""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import brentq

import tailfit as tf
from tailfit._arrays import Floats

LOMAX = tf.Lomax(2.5)


@dataclass(frozen=True)
class Level:
    """A yearly rate of growth, the deviations of a walk and a shock, and a step four years back."""

    growth: float = 0.0
    walk: float = 0.0
    shock: float = 0.0
    step: float = 1.0

    def drawn(self, years: int, generator: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """The past years' factors; and values of next year's, with their probabilities."""
        times = np.arange(years + 1) - (years - 1) / 2
        logs = np.log1p(self.growth) * times + np.log(self.step) * (times > times[-1] - 4.5)
        logs += np.cumsum(np.r_[generator.normal(0, self.walk, years), 0])
        past = np.exp(logs[:-1] + generator.normal(0, self.shock, years))
        spread = np.hypot(self.walk, self.shock)
        scores, weights = special.roots_hermitenorm(31 if spread else 1)
        kept = weights > 1e-8
        return past, np.exp(logs[-1] + spread * scores[kept]), weights[kept] / weights.sum()


@dataclass(frozen=True)
class Book:
    """`rate` claims a year in the middle of the period, of which those above `floor` are recorded.

    Reports come after an exponential `delay` with this mean in years, which the fit is not told.
    """

    law: tf.Law = LOMAX
    rate: float = 200
    years: int = 10
    numbers: Level = Level()
    prices: Level = Level()
    floor: float = 0.0
    delay: float = 0.0

    @property
    def steady(self) -> bool:
        return self.numbers == self.prices == Level() and not self.delay

    def drawn(self, generator: np.random.Generator) -> tuple[tf.Claims, "Truth"]:
        numbers, *coming = self.numbers.drawn(self.years, generator)
        prices, *priced = self.prices.drawn(self.years, generator)
        year = np.repeat(np.arange(self.years), generator.poisson(self.rate * numbers))
        amounts, part = (
            self.law.sample(year.size, generator) * prices[year],
            generator.random(year.size),
        )
        reported = year + part + generator.exponential(self.delay, year.size) < self.years
        seen, last = reported & (amounts > self.floor), 1999 + self.years
        dates = (year + 30).astype("M8[Y]").astype("M8[D]") + (365 * part).astype(int)
        return tf.Claims(amounts[seen], dates[seen], (2000, last)), Truth(self, *coming, *priced)


@dataclass(frozen=True)
class Truth:
    """Next year's total, for one who knows the book's law and where its levels stand."""

    book: Book
    numbers: Floats
    number_weights: Floats
    prices: Floats
    price_weights: Floats

    def survival(self, amount: float) -> float:
        law, rates = self.book.law, self.book.rate * self.numbers
        if self.book.floor:
            floor = self.book.floor / self.prices.item()
            law, rates = tf.Spliced(law, law, floor, 1.0), rates * law.survival(floor)
        above = tf.TotalClaims(law, rates).survival(amount / self.prices, tolerance=1e-2).value
        return float(self.number_weights @ above @ self.price_weights)

    def quantile(self, level: float, guess: float) -> float:
        def miss(log: float) -> float:
            return float(np.log(max(self.survival(guess * np.exp(log)), 1e-12) / (1 - level)))

        side = 0.3 * np.sign(miss(0))
        while miss(side) * side > 0:
            side *= 2
        return guess * float(np.exp(brentq(miss, 0, side, xtol=2e-3)))


_LOGNORMAL = tf.Lognormal(0, 1.0)
_JOIN = float(tf.Lognormal(0, 1.25).quantile(0.9))
HIDDEN_POWER = tf.Spliced(tf.Lognormal(0, 1.25), tf.Pareto(1.6, _JOIN), _JOIN, 0.1)

# The defaults were chosen on other seeds of these.
CHOSEN = {
    "Steady": Book(),
    "Inflation of 5%": Book(prices=Level(0.05)),
    "Numbers growing 6%": Book(numbers=Level(0.06)),
    "Yearly factor of 8% on amounts": Book(prices=Level(shock=0.08)),
    "60 Pareto losses above a floor": Book(tf.Pareto(1.8, 1), 6),
    "Numbers falling 6%": Book(numbers=Level(-0.06)),
    "Random walk of 8% in numbers": Book(numbers=Level(walk=0.08)),
    "Reports a year late": Book(delay=1.0),
    "Steady, lognormal, 2,000 a year": Book(_LOGNORMAL, 2000),
    "5 years, inflation of 5%": Book(years=5, prices=Level(0.05)),
}
# These had no part in the choice.
HELD_OUT = {
    "Inflation of 4%, numbers growing 5%": Book(numbers=Level(0.05), prices=Level(0.04)),
    "Numbers up by 40% four years ago": Book(numbers=Level(step=1.4)),
    "Random walk of 5% in prices, Weibull": Book(tf.Weibull(0.6), prices=Level(walk=0.05)),
    "Yearly factor of 20% on numbers": Book(tf.Lomax(3), numbers=Level(shock=0.2)),
    "20 years, inflation of 3%, lognormal": Book(tf.Lognormal(0, 1.3), 100, 20, prices=Level(0.03)),
    "20 a year, numbers growing 6%": Book(tf.Lomax(2), 20, numbers=Level(0.06)),
    "5,000 a year, both levels move": Book(
        tf.Lomax(3), 5000, numbers=Level(0.02, 0.03), prices=Level(0.03, shock=0.02)
    ),
    "Inflation of 6% through a floor": Book(tf.Lognormal(0, 1.2), 600, prices=Level(0.06), floor=2),
    "Power tail behind a lognormal body": Book(HIDDEN_POWER, 50),
    "Reports half a year late, growing 4%": Book(_LOGNORMAL, numbers=Level(0.04), delay=0.5),
}
