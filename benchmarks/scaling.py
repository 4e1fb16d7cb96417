"""The time and memory of a report at ten times the size, and of one Dask worker against two.

Run `python benchmarks/scaling.py` on an idle machine, after a first report has been compiled.
"""

import argparse
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _timing import timed
from segments import portfolio

import tailfit as tf

JOBS = ("claims", "draws", "dask")


def sizes(job: str, folder: str) -> None:
    generator, runs = np.random.default_rng(0), []
    for factor in (1, 10):
        source = ["danish_fire", "--draws", 4000 * factor]
        if job == "claims":
            days = np.datetime64("2015-01-01") + generator.integers(3653, size=100_000 * factor)
            frame = pd.DataFrame({"date": days, "loss": tf.Lomax(2).sample(days.size, generator)})
            frame.to_csv(Path(folder, "claims.csv"), index=False)
            source = ["claims.csv"]
        terms = ["--loading", 0.2, "--interest", 0.03, "--out", "out"]
        runs.append(
            timed([Path(sys.executable).with_name("tailfit"), "report", *source, *terms], folder)
        )
        if runs[-1].failed:
            sys.exit(runs[-1].output)
    small, large = runs
    print(
        f"Ten times the {job}: {large.seconds / small.seconds:.1f} times {small.seconds:.0f} s, "
        f"and {large.gigabytes / small.gigabytes:.1f} times {small.gigabytes:.2f} GB",
        flush=True,
    )


def workers(folder: str) -> None:
    """Workers are timed on their second batch, when they have made their imports."""
    import distributed

    found = []
    for count in (1, 2):
        local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
        with distributed.LocalCluster(n_workers=count, threads_per_worker=1, **local) as cluster:
            options = {"loading": 0.2, "scheduler": cluster.scheduler_address}
            for size in (4, 12):
                start = time.perf_counter()
                table = tf.fit_segments(portfolio(size, 2000), **options).capital()
            found.append((time.perf_counter() - start, table))
    (one, first), (two, second) = found
    same = "the same" if first.equals(second) else "DIFFERENT"
    print(f"12 segments on Dask: {one:.1f} s on one worker, {two:.1f} s on two, {same} figures")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(JOBS)}; by default all")
    warnings.simplefilter("ignore", tf.TailfitWarning)
    with tempfile.TemporaryDirectory() as folder:
        for job in parser.parse_args().jobs or JOBS:
            workers(folder) if job == "dask" else sizes(job, folder)


if __name__ == "__main__":
    main()
