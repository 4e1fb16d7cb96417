"""Forecast each real year from those before it: python benchmarks/real_years.py FOLDER.

The folder must hold norfire.csv, frecomfire.csv and secura.csv, from the R packages CASdatasets and
ReIns, which are not bundled. The Danish fires are.
"""

import argparse
import warnings
from pathlib import Path

import _study
import numpy as np
import pandas as pd

import tailfit as tf
from tailfit.fitting.backtests import LOSS_LEVELS, quantile_loss, random_walk

# The columns of the year and the amount, and the last year that is complete.
FILES = {
    "norfire": ("Year", "Loss", 1992),
    "frecomfire": ("Year", "ClaimCost", 1995),
    "secura": ("year", "size", 2000),
}
METHODS = {"forecast": "The default", "mean": '`projection="mean"`', "walk": "A random walk"}


def listings(folder: Path) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The years and the amounts, as recorded."""
    danish, found = tf.load_dataset("danish_fire"), {}
    for name, (year, amount, last) in FILES.items():
        table = pd.read_csv(folder / f"{name}.csv").query(f"{year} <= {last}")
        found[name] = table[year].to_numpy(), table[amount].to_numpy(float)
    return found | {"danish": (danish.dates.astype("M8[Y]").astype(int) + 1970, danish.amounts)}


def one_year(job: tuple[str, int, str, np.ndarray, np.ndarray]) -> dict[str, object]:
    name, year, method, years, amounts = job
    past, observed = years < year, amounts[years == year].sum()
    if method == "walk":
        quantiles = random_walk(np.bincount(years[past] - years.min(), amounts[past]))
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tf.TailfitWarning)
            claims = tf.Claims(amounts[past], years[past], (int(years.min()), year - 1))
            table = tf.fit(claims, loading=0.2, projection=method).next_year(
                LOSS_LEVELS, "total", tolerance=1e-2
            )
        quantiles = table["predictive"].to_numpy()
    return {
        "book": name,
        "year": year,
        "method": method,
        "below": observed < quantiles[0],
        "above": observed > quantiles[2],
        "beyond": observed > quantiles[3],
        "loss": quantile_loss(quantiles, observed),
        "ratio": quantiles[1] / observed,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    _study.add_workers(parser)
    given = parser.parse_args()
    jobs = {
        (name, year, method): (name, year, method, years, amounts)
        for name, (years, amounts) in listings(given.folder).items()
        for year in range(years.min() + 5, years.max() + 1)
        for method in given.methods
    }
    table, rows = pd.DataFrame(_study.run(one_year, jobs, given)), []
    table = pd.concat([table, table.assign(book="all")])
    for (book, method), own in table.groupby(["book", "method"], sort=False):
        counts = (str(own[name].sum()) for name in ("below", "above", "beyond"))
        figures = f"{own['loss'].mean():.4f}", f"{own['ratio'].median():.2f}"
        rows.append([book, METHODS[method], str(len(own)), *counts, *figures])
    header = "Book, Forecast, Years, Under 5%, Over 95%, Over 99.5%, Loss, Median ÷ outcome"
    print(_study.markdown(header.split(", "), rows, left=2))


if __name__ == "__main__":
    main()
