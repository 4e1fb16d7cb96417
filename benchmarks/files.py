"""Are late and open claims, and bursts, read rightly? Run `make files`: five minutes on two cores.

With `--splice FILE`, a history from the R package SPLICE is also cut at the end of three years.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import _study
import numpy as np
import pandas as pd
from _books import Book
from _files import MOTOR, File

import tailfit as tf

LAYER = tf.Layer(retention=5e6, limit=5e6)
COST = 30 * 1e6 * (5**-0.8 - 10**-0.8) / 0.8
LARGE = 1e6
DAYS = np.arange("2010-01-01", "2020-01-01", dtype="M8[D]")
TIMES = np.arange(DAYS.size) / 365.25
RATES = {
    "Steady": np.ones(DAYS.size),
    "Seasonal, 5 to 1": np.exp(0.8 * np.sin(2 * np.pi * TIMES)),
    "One month a year four times as busy": 1 + 3 * (TIMES % 1 > 11 / 12),
    "Growing 15% a year, quiet weekends": 1.15 ** (TIMES - 5)
    * np.where(np.is_busday(DAYS), 1, 0.2),
}
BOOKINGS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "Seasonal, 20% dated 1 January": lambda days: days.astype("M8[Y]"),
    "Seasonal, 20% dated at month end": lambda days: (days.astype("M8[M]") + 1).astype("M8[D]") - 1,
    "Seasonal, 20% dated on one weekday": lambda days: days.astype("M8[W]"),
}
MILLION = File(Book(rate=20_000), delay=0.5, reserve=0.6, error=0.4)
DEVELOP = """
import sys, tailfit as tf
from tailfit.components import Settings
from tailfit.fitting._maturing import Matured
assert Matured.of(tf.read_claims(sys.argv[1]), Settings(), str).development
"""


def layer(job: tuple[str, int]) -> dict[str, object]:
    told, seed = job
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        frame = MOTOR.rows(np.random.default_rng([14, seed]))[0]
        claims = tf.read_claims(frame)
        if told == "The floor and the inflation":
            claims = tf.read_claims(frame, floor=1e6).restate(0.05)
        row = _study.quick_fit(claims, seed).layer_cost(LAYER).iloc[0]
    return {"told": told, "seed": seed, **row[["predictive", "median", "lower", "upper"]]}


def layer_rows(given: argparse.Namespace) -> list[list[str]]:
    jobs = [
        (k, seed)
        for k in ("The floor and the inflation", "Nothing")
        for seed in range(given.samples)
    ]
    rows = []
    for told, own in _study.samples(layer, jobs, given).groupby("told", sort=False):
        # Without an inflation the figures are in next year's money, half a year further on.
        ratios = own[["predictive", "median", "lower", "upper"]] / COST
        ratios /= 1.05 ** (1.8 / 2) if told == "Nothing" else 1
        means = (
            f"{ratios[k].mean():.3f} ({ratios[k].sem():.3f})" for k in ("predictive", "median")
        )
        covered = np.mean((ratios["lower"] < 1) & (ratios["upper"] > 1))
        rows.append([told, str(len(own)), *means, f"{100 * covered:.0f}"])
    return rows


def false_alarms(job: tuple[str, int, int]) -> str:
    name, rate, books = job
    generator, found = np.random.default_rng([15, rate, len(name)]), 0
    for _ in range(books):
        shape = RATES.get(name, RATES["Seasonal, 5 to 1"])
        dates = np.repeat(DAYS, generator.poisson(rate / 365 * shape / shape.mean()))
        if name in BOOKINGS:
            booked = BOOKINGS[name](dates).astype("M8[D]")
            dates = np.where(generator.random(dates.size) < 0.2, booked, dates)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tf.TailfitWarning)
            found += len(tf.Claims(np.ones(dates.size), dates).events()) > 0
    return f"{100 * found / books:.0f}"


def million() -> str:
    """In a new process, with its imports."""
    frame = MILLION.rows(np.random.default_rng(16))[0].round({"Incurred": 4})
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder) / "history.csv", index=False)
        start = time.perf_counter()
        subprocess.run([sys.executable, "-W", "ignore", "-c", DEVELOP, path], check=True)
        seconds = time.perf_counter() - start
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e3
    return (
        f"{len(frame):,} rows of {frame['Claim'].nunique():,} claims were read, developed and "
        f"completed in {seconds:.0f} s, with a peak of {memory:,.0f} MB."
    )


def chain_ladder(history: pd.DataFrame, year: int, large: bool) -> float:
    """Volume-weighted, on yearly incurred amounts or numbers of large claims, without a tail."""
    cells = {}
    for end in range(history["Accident date"].dt.year.min(), year + 1):
        now = history[history["Valuation date"].dt.year <= end].groupby("Claim").last()
        values = (now["Incurred"] > LARGE) if large else now["Incurred"]
        for origin, total in values.groupby(now["Accident date"].dt.year).sum().items():
            cells[origin, end - origin] = float(total)
    triangle = pd.Series(cells).unstack()
    for age in triangle.columns[1:]:
        known = triangle[age].notna()
        factor = triangle.loc[known, age].sum() / triangle.loc[known, age - 1].sum()
        triangle.loc[~known, age] = triangle.loc[~known, age - 1] * factor
    return float(triangle.iloc[:, -1].sum())


def splice_rows(path: Path) -> list[list[str]]:
    history = pd.read_csv(path, parse_dates=["Accident date", "Valuation date"])
    final, rows = history.groupby("Claim").last(), []
    for year in (2005, 2007, 2009):
        truth = final["Incurred"][final["Accident date"].dt.year <= year]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tf.TailfitWarning)
            whole, large = (
                _study.quick_fit(tf.read_claims(path, valued=year, floor=floor), 1)
                .ultimates()
                .iloc[-1]
                for floor in (None, LARGE)
            )
        amounts = (
            whole["amount"],
            truth.sum(),
            chain_ladder(history, year, False),
            whole["ultimate"],
        )
        interval = f" ({whole['lower'] / 1e6:,.0f} to {whole['upper'] / 1e6:,.0f})"
        counts = (
            large["claims"],
            (truth > LARGE).sum(),
            chain_ladder(history, year, True),
            large["ultimate_claims"],
        )
        rows.append([f"{year}, total in millions", *(f"{each / 1e6:,.0f}" for each in amounts)])
        rows[-1][-1] += interval
        rows.append([f"{year}, claims above a million", *(f"{each:.0f}" for each in counts)])
    return rows


def main() -> None:
    given = _study.options(__doc__, 100, splice=Path)
    print(million(), flush=True)
    rates = 20, 200, 3000
    jobs = {
        (name, rate): (name, rate, given.samples) for name in RATES | BOOKINGS for rate in rates
    }
    alarms = np.reshape(_study.run(false_alarms, jobs, given), (-1, len(rates)))
    header = ["Told", "Books", "Predictive over the truth", "Median over the truth", "Covered, %"]
    tables = {
        "layer": _study.markdown(header, layer_rows(given), left=1),
        "bursts": _study.markdown(
            ["Book", *(f"{each:,} a year" for each in rates)],
            [[name, *row] for name, row in zip(RATES | BOOKINGS, alarms, strict=True)],
            left=1,
        ),
        "splice": "This needs `--splice FILE`.",
    }
    if given.splice:
        header = ["Cut at the end of", "As recorded", "Truth", "Chain ladder", "tailfit"]
        tables["splice"] = _study.markdown(header, splice_rows(given.splice), left=1)
    page = Path(__file__).with_name("files.md").read_text(encoding="utf-8")
    (given.out / "README.md").write_text(page.format(**tables), encoding="utf-8")


if __name__ == "__main__":
    main()
