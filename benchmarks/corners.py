"""Is any report far slower than the Danish one? Time it on hard books, and on any others given.

Run `python benchmarks/corners.py` on an idle machine. Each further argument is what follows
`tailfit report`, such as "claims.csv --loading 0.2".
"""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import timed

import tailfit as tf

DANISH = "report danish_fire --loading 0.2 --interest 0.03"
BOOKS = {
    "One claim a year, under a cap": "report few.csv --loading 0.2 --claim-limit 3",
    "One net claim a year, under a layer": "report few.csv --loading 1 --layer 'unlimited xs 3'",
    "Premium at 40% of the claims": "report danish_fire --loading -0.6 --interest 0.03",
    "The same without interest": "report danish_fire --loading -0.6",
    "Premium at ten times the claims": "report danish_fire --loading 9 --interest 0.03",
    "100,000 claims a year": "report many.csv --loading 0.05 --interest 0.03",
    "Capital for 100 years": "capital danish.nc --horizon 100",
    "Capital for 1,000 years": "capital danish.nc --horizon 1000",
}


def write_books(folder: Path) -> None:
    generator = np.random.default_rng(0)
    for name, claims, years in (("few", 40, 40), ("many", 500_000, 5)):
        days = np.datetime64("2026-01-01") - generator.integers(1, 365 * years, claims)
        amounts = tf.Pareto(1.8).sample(claims, generator).round(4)
        pd.DataFrame({"date": days, "loss": amounts}).to_csv(folder / f"{name}.csv", index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="*")
    parser.add_argument("--only-given", action="store_true", help="leave out the hard books")
    options = parser.parse_args()
    jobs = ({} if options.only_given else BOOKS) | {k: f"report {k}" for k in options.reports}
    with tempfile.TemporaryDirectory() as folder:

        def run(job: str) -> float:
            words = [Path(k).resolve() if Path(k).is_file() else k for k in shlex.split(job)]
            words += ["--out", "out"] * (words[0] == "report")
            found = timed([Path(sys.executable).with_name("tailfit"), *words], folder)
            if found.failed:
                print(f"  FAILED: {found.output.splitlines()[-1]}")
            return found.seconds

        write_books(Path(folder))
        usual = min(run(DANISH), run(DANISH))
        Path(folder, "out", "fit.nc").rename(Path(folder, "danish.nc"))
        print(f"Danish report: {usual:.1f} s", flush=True)
        for name, job in jobs.items():
            seconds = run(job)
            # The first run may have compiled something that the Danish report does not need.
            seconds = run(job) if seconds > 3 * usual else seconds
            print(f"{name}: {seconds:.1f} s, {seconds / usual:.1f} times", flush=True)


if __name__ == "__main__":
    main()
