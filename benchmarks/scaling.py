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

JOBS = ("claims", "draws", "segments", "dask", "backtest")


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
        command = [Path(sys.executable).with_name("tailfit"), "report", *source, *terms]
        if job == "segments":
            script = Path(__file__).with_name("segments.py").absolute()
            command = [sys.executable, script, "--segments", 4 * factor]
        runs.append(timed(command, folder))
        if runs[-1].failed:
            sys.exit(runs[-1].output)
    small, large = runs
    print(
        f"Ten times the {job}: {large.seconds / small.seconds:.1f} times {small.seconds:.0f} s, "
        f"and {large.gigabytes / small.gigabytes:.1f} times {small.gigabytes:.2f} GB",
        flush=True,
    )


def on_dask(job: str, warming: bool, scheduler: str) -> pd.DataFrame:
    options = {"loading": 0.2, "scheduler": scheduler}
    if job == "backtest":
        first = 2023 if warming else 2019
        return tf.backtest(portfolio(1, 2000), first_year=first, **options).table
    return tf.fit_segments(portfolio(4 if warming else 12, 2000), **options).capital()


def workers(job: str, folder: str) -> None:
    """Workers are timed on their second batch, when they have made their imports."""
    import distributed

    found = []
    for count in (1, 2):
        local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": folder}
        with distributed.LocalCluster(n_workers=count, threads_per_worker=1, **local) as cluster:
            for warming in (True, False):
                start = time.perf_counter()
                table = on_dask(job, warming, cluster.scheduler_address)
            found.append((time.perf_counter() - start, table))
    (one, first), (two, second) = found
    same = "the same" if first.equals(second) else "DIFFERENT"
    what = "A backtest of 6 years" if job == "backtest" else "12 segments"
    print(f"{what} on Dask: {one:.1f} s on one worker, {two:.1f} s on two, {same} figures")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(JOBS)}; by default all")
    warnings.simplefilter("ignore", tf.TailfitWarning)
    with tempfile.TemporaryDirectory() as folder:
        for job in parser.parse_args().jobs or JOBS:
            workers(job, folder) if job in ("dask", "backtest") else sizes(job, folder)


if __name__ == "__main__":
    main()
