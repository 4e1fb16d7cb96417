"""Does the total of dependent lines hold? Run `make insurers`: about 40 minutes on two cores.

The quantity is the predictive 99.5% quantile of next year's total claims of three lines.
"""

import functools
import warnings
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import _study
import numpy as np
import pandas as pd

import tailfit as tf
from tailfit.components import Dependence
from tailfit.forecast import Forecast, Portfolio

LEVEL, YEARS, TRUE_YEARS = 0.995, 10, 500_000
NAMES = np.array(["Property", "Motor", "Liability"])


@dataclass(frozen=True)
class Insurer:
    """Three lines of Lomax claims with a mean of 1.

    Attributes:
        numbers, prices: The coefficients of variation of yearly gamma factors.
        storms: Their rate a year. Each brings a lognormal number of claims to the first two lines.
        shared: Whether the lines have the same factors and storms, or each its own.
        covers: Whether every claim is one cover of a fire, whose size all its covers share.
        share_tail: That of the fit.
    """

    rates: tuple[float, ...] = (80, 120, 30)
    indices: tuple[float, ...] = (2.5, 3.0, 2.2)
    numbers: float = 0.0
    prices: float = 0.0
    storms: float = 0.0
    shared: bool = True
    named: bool = True
    covers: bool = False
    share_tail: bool = False

    def claims(self, years: int, generator: np.random.Generator) -> list[np.ndarray]:
        """Each claim's line, time, amount, and storm or fire; −1 for none."""

        def factors(cv: float) -> np.ndarray:
            shape = (1 if self.shared else 3, years)
            drawn = generator.gamma(cv**-2, cv**2, shape) if cv else np.ones(shape)
            return np.broadcast_to(drawn, (3, years))

        def times(rates: np.ndarray) -> np.ndarray:
            year = np.repeat(np.arange(years), generator.poisson(rates, years))
            return year + generator.random(year.size)

        def amounts(line: int, size: int) -> np.ndarray:
            return (self.indices[line] - 1) * generator.pareto(self.indices[line], size) + 1e-6

        numbers, prices, parts = factors(self.numbers), factors(self.prices), []
        for line, rate in enumerate(self.rates):
            if not (self.covers and line):
                when = times(rate * numbers[line])
                sizes = amounts(line, when.size)
            own, keys = np.ones(when.size, bool), np.full(when.size, -1)
            if self.covers:
                own, keys = generator.random(when.size) < rate / self.rates[0], np.arange(when.size)
            paid = sizes * (generator.lognormal(-0.32, 0.8, when.size) if self.covers else 1)
            parts.append((line, when[own], paid[own], keys[own]))
        for line in range(2 * bool(self.storms)):
            if not (self.shared and line):
                days = times(np.array(self.storms))
                strength = generator.lognormal(0, 0.8, days.size)
            means = 0.3 * self.rates[line] * strength * generator.lognormal(0, 0.3, days.size)
            storm = np.repeat(np.arange(days.size), generator.poisson(means))
            keys = storm if self.shared else 2 * storm + line
            parts.append((line, days[storm], amounts(line, storm.size), keys))
        columns = [(np.full(t.size, k), t, x * prices[k, t.astype(int)], e) for k, t, x, e in parts]
        return [np.concatenate(each) for each in zip(*columns, strict=True)]

    def drawn(self, generator: np.random.Generator) -> tf.Claims:
        line, time, amount, key = self.claims(YEARS, generator)
        days = np.datetime64("2016-01-01") + (time * 365.25).astype("m8[D]")
        frame = pd.DataFrame({"Date": days, "Line": NAMES[line], "Loss": amount, "Event": key})
        period = "2016-01-01", "2025-12-31"
        if self.covers:
            wide = frame.pivot_table("Loss", ["Event", "Date"], "Line", fill_value=0)
            return tf.read_wide(
                wide.reset_index("Date").reset_index(drop=True), NAMES, period=period
            )
        frame["Event"] = [f"Storm {each}" if each >= 0 else "" for each in key]
        named = self.storms and self.named
        return tf.read_claims(frame if named else frame.iloc[:, :3], segment="Line", period=period)


STORMY = Insurer(numbers=0.2, storms=1.2)
BOOKS = {
    "Storms, and a common factor of 20% on numbers": STORMY,
    "The same, with storms that are not named": replace(STORMY, named=False),
    "The same, with 45 claims a year": replace(STORMY, rates=(20, 17, 8)),
    "A common factor of 10% on prices, 900 claims a year": Insurer((300,) * 3, (4,) * 3, 0, 0.1),
    "Three covers of one fire": Insurer((150, 100, 50), covers=True),
    "Independent and steady": Insurer(shared=False),
    "Independent, with storms and factors of their own": replace(STORMY, shared=False),
    "The first book, fitted with a shared tail †": replace(STORMY, share_tail=True),
    "The first book, with 900 claims a year †": replace(STORMY, rates=(300, 300, 300)),
}


@functools.cache
def truth(name: str) -> np.ndarray:
    """The totals of plainly simulated years."""
    generator, totals = np.random.default_rng(0), []
    for _ in range(TRUE_YEARS // 5000):
        _, time, amount, _ = BOOKS[name].claims(5000, generator)
        totals.append(np.bincount(time.astype(int), amount, 5000))
    return np.concatenate(totals)


def one_sample(job: tuple[str, int]) -> dict[str, object]:
    name, seed = job
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        claims = BOOKS[name].drawn(np.random.default_rng([zlib.crc32(name.encode()), seed]))
        options = {"draws": 600, "chains": 2, "seed": seed, "share_tail": BOOKS[name].share_tail}
        joined = tf.fit_segments(claims, loading=0.2, workers=1, **options)
        total = joined._total.asking(tolerance=1e-2)
        # This is the portfolio of correlation=0, without fitting its lines again.
        shapes = (
            dict(zip(total.terms, joined._shared.shapes, strict=True)) if joined._shared else {}
        )
        apart = Portfolio.paired(total.portfolio.lines, seed, shapes, Dependence())
        figures = [
            each.capitals("var", np.array([LEVEL]), 1.0).predictive[0] + total.income
            for each in (total, Forecast(apart, total.terms, total.interval, 1e-2))
        ]
    years = truth(name)
    return {
        "book": name,
        "seed": seed,
        "exceeded": np.mean(years > figures[0]),
        "ratio": figures[0] / np.quantile(years, LEVEL),
        "exceeded_apart": np.mean(years > figures[1]),
        "over_apart": (figures[0] - total.income) / (figures[1] - total.income),
    }


def row(name: str, samples: pd.DataFrame) -> list[str]:
    """A cell of the study, with a miss in bold."""
    exceeded, apart = 100 * samples["exceeded"], 100 * samples["exceeded_apart"]
    cost, texts = samples["over_apart"].mean(), []
    for each, met in ((exceeded, 0.1 <= exceeded.mean() <= 1), (apart, True)):
        text = f"{each.mean():.2f} ({each.sem():.2f})"
        texts.append(text if met else f"**{text}**")
    extra = f"{cost:.3f}" if BOOKS[name].shared or cost <= 1.1 else f"**{cost:.3f}**"
    return [name, str(len(samples)), *texts, f"{samples['ratio'].median():.2f}", extra]


def main() -> None:
    given = _study.options(__doc__, 50)
    jobs = [(name, seed) for seed in range(given.samples) for name in BOOKS]
    cells = dict(list(_study.samples(one_sample, jobs, given).groupby("book")))
    header = ["Book", "Samples", "Exceeded, %", "If independent, %", "Over the truth", "Capital"]
    table = _study.markdown(header, [row(name, cells[name]) for name in BOOKS], left=1)
    page = Path(__file__).with_name("insurers.md").read_text(encoding="utf-8").format(table=table)
    (given.out / "README.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
