"""Write this folder's files from release 0.1.0.

    git worktree add ../release a4fa4cc
    PYTHONPATH=../release python tests/released/record.py [--overwrite] PART...

After adding a question, record `tables` or `commands` again and read the diff. The `inputs` stand
for files that users hold, and there is no reason to write them again.
"""

import argparse
import hashlib
import json
import sys
import tempfile
import warnings
from pathlib import Path

import interface
import numpy as np
import pandas as pd
import questions

import tailfit as tf

HERE = Path(__file__).parent
# The version number alone would also let through every commit up to the next release.
RELEASE = "d80ee903604bc761a5e36f6c88e8570c10d983f61468f1e1606710d820dc04dd"
PERIOD = (2012, 2021)
SEEDS = range(1, 21)
SMALL = {"draws": 100, "chains": 2}


def digest():
    """The SHA-256 of the sources and templates of the tailfit that was imported."""
    package, found = Path(tf.__file__).parent, hashlib.sha256()
    paths = [each for each in package.rglob("*") if each.suffix in (".py", ".pyi", ".j2")]
    for name in sorted(each.relative_to(package).as_posix() for each in paths):
        found.update(name.encode() + (package / name).read_text(encoding="utf-8").encode())
    return found.hexdigest()


def simulated(seed, edges, rates):
    """Times in years, dates and Pareto amounts, at a Poisson rate between each pair of edges."""
    generator = np.random.default_rng(seed)
    counts = generator.poisson(np.diff(edges) * rates)
    times = np.sort(generator.uniform(np.repeat(edges[:-1], counts), np.repeat(edges[1:], counts)))
    days = np.minimum((times - PERIOD[0]) * 365.25, 3652).astype(int)
    amounts = np.round(1 + 4 * generator.pareto(3.0, times.size), 3)
    return times, np.datetime64(f"{PERIOD[0]}-01-01") + days, amounts


def write_inputs():
    years = np.arange(PERIOD[0], PERIOD[1] + 2.0)
    _, dates, amounts = simulated(1, years, 25)
    lines = np.where(np.arange(amounts.size) % 5 < 3, "fire", "motor")
    frame = pd.DataFrame({"date": dates, "amount": amounts, "line": lines})
    frame.to_csv(questions.CLAIMS, index=False, lineterminator="\n")
    plain = tf.Claims(amounts, dates, PERIOD)
    fits = {
        "averaged": tf.fit(plain, **SMALL),
        "limited": tf.fit(plain, loading=0.3, threshold=3, claim_limit=20, interest=0.03, **SMALL),
    }

    exposure = {int(year): 100 + 5 * k for k, year in enumerate(years[:-1])}
    rates = np.array([12, 28, 11, 30, 18, 42, 20, 48, 26, 50])
    times, dates, amounts = simulated(2, years, rates)
    grown = np.round(amounts * 1.04 ** (times - PERIOD[0]), 3)
    percent = 4 + np.sin(np.arange(30) / 2) + np.random.default_rng(3).normal(0, 0.4, 30)
    series = pd.DataFrame({"year": np.arange(1992, 2022), "rate": np.round(percent + 4, 2)})
    interest = tf.read_rates(series, percent=True)
    fits["projected"] = tf.fit(
        tf.Claims(grown, dates, PERIOD, exposure=exposure),
        loading=0.4,
        threshold=5,
        counts="negative_binomial",
        projection="latest",
        future_exposure=150,
        interest=interest,
        inflation="estimate",
        **SMALL,
    )

    times, dates, amounts = simulated(4, years, 30)
    floors = np.where(times < 2017, 1.0, 1.5)
    kept = amounts >= floors
    capped = np.minimum(amounts[kept], 12)
    claims = tf.Claims(capped, dates[kept], PERIOD, censored=capped == 12, truncation=floors[kept])
    fits["censored"] = tf.fit(
        claims, premium=130, threshold=3, tail="weibull", interval=0.8, **SMALL
    )

    lengths = np.random.default_rng(5).uniform(0.3, 1, 16)
    edges = np.round(PERIOD[0] + 10 * np.r_[0, np.cumsum(lengths)] / lengths.sum(), 3)
    _, dates, amounts = simulated(6, edges, np.tile([10, 55], 8))
    claims, terms = tf.Claims(amounts, dates, PERIOD), {"loading": 0.3, "threshold": 3, **SMALL}
    fits["hidden"] = tf.fit(claims, regimes="hidden", tail="lognormal", **terms)
    spells = tf.Spells(["calm", "stormy"] * 8, edges[:-1], edges[1:])
    fits["spells"] = tf.fit(claims, regimes=spells, claim_limit=25, **terms)
    fits["steady"] = tf.fit(plain, regimes="hidden", interest=interest, claim_limit=25, **terms)
    for name, fit in fits.items():
        fit.save(questions.saved(name))


def dumps(record, depth):
    """JSON with a line for each entry at this depth, so that a diff can be read."""
    if not depth or not isinstance(record, dict) or not record:
        return json.dumps(record, separators=(",", ":"), allow_nan=False)
    lines = (f"{json.dumps(key)}:{dumps(each, depth - 1)}" for key, each in record.items())
    return "{\n" + ",\n".join(lines) + "\n}"


def merged(runs):
    """One answer for all seeds, where a figure that varies is its mean and standard deviation."""
    first = runs[0]
    if all(each == first for each in runs):
        return first
    if isinstance(first, dict) and all(each.keys() == first.keys() for each in runs):
        return {key: merged([each[key] for each in runs]) for key in first}
    if isinstance(first, list):
        return [merged(cells) for cells in zip(*runs, strict=True)]
    if not all(isinstance(each, float) for each in runs):
        sys.exit(f"This depends on the seed, and is no finite figure: {runs}")
    return {"about": float(f"{np.mean(runs):.6g}"), "sd": float(f"{np.std(runs, ddof=1):.3g}")}


def answers(asked):
    def once(question, seed):
        with tempfile.TemporaryDirectory() as folder:
            return questions.answer(question, Path(folder), seed)

    return {
        name: merged([once(question, seed) for seed in (SEEDS if question.sampled else [1])])
        for name, question in asked.items()
    }


RECORDS = {
    "interface": lambda: dumps(interface.describe(), 3),
    "tables": lambda: dumps(answers(questions.TABLES), 2),
    "commands": lambda: dumps(answers(questions.COMMANDS), 2),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="+", choices=["inputs", *RECORDS])
    parser.add_argument("--overwrite", action="store_true", help="replace the files that exist")
    options = parser.parse_args()
    if digest() != RELEASE:
        sys.exit(f"{Path(tf.__file__).parent} is not release 0.1.0; put that on PYTHONPATH.")
    targets = [HERE / f"{part}.json" for part in RECORDS if part in options.parts]
    if "inputs" in options.parts:
        targets += [questions.CLAIMS, *map(questions.saved, questions.FITS)]
    if not options.overwrite and (there := [each.name for each in targets if each.exists()]):
        sys.exit(f"This would replace {', '.join(there)}; give --overwrite if that is meant.")
    warnings.simplefilter("ignore", tf.TailfitWarning)
    if "inputs" in options.parts:
        write_inputs()
    for part, record in RECORDS.items():
        if part in options.parts:
            (HERE / f"{part}.json").write_text(record() + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
