"""The speed of the exact solvers, beside R's actuar where that can do the job.

Run `make benchmark` on an idle machine. The peer needs Rscript with the package actuar.
"""

import shutil
import subprocess
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import tailfit as tf

DRAWS, PEER_DRAWS, ACCURACY = 4000, 200, 1e-3
CAPITALS = [100, 500, 1000, 5000]


def seconds(job: Callable[[], object], repeats: int = 3) -> float:
    """The least wall time of several runs, after one that loads the compiled code."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times[1:])


def beside_actuar() -> None:
    """Time both on the same draws. The peer's best route is its fastest that is accurate enough."""
    alphas = np.random.default_rng(1).uniform(2.3, 2.7, DRAWS)
    law = tf.Lomax(alphas, alphas - 1)
    jobs = {
        "ruin": lambda t: tf.RiskProcess(law, 1, 1.2).ruin_probability(
            [10, 100, 1000], tolerance=t
        ),
        "quantile": lambda t: tf.TotalClaims(law, 197).quantile(0.995, tolerance=t),
    }
    lines = []
    if shutil.which("Rscript"):
        command = ["Rscript", str(Path(__file__).with_name("actuar.R"))]
        given = "\n".join(map(str, alphas[:PEER_DRAWS]))
        lines = subprocess.check_output(command, input=given, text=True).splitlines()
    for name, job in jobs.items():
        truth = job(1e-6).value
        own = seconds(lambda job=job: job(ACCURACY)) / DRAWS
        error = np.abs(job(ACCURACY).value / truth - 1).max()
        print(f"{name}: tailfit {own * 1e3:.3f} ms a draw, error {error:.1e}")
        usable = []
        for _, route, cost, *values in (line.split() for line in lines if line.startswith(name)):
            error = np.abs(np.array(values, float) / truth[:PEER_DRAWS].ravel() - 1).max()
            print(f"  actuar {route}: {float(cost) * 1e3:.2f} ms a draw, error {error:.1e}")
            usable += [float(cost)] if error <= ACCURACY else []
        print(f"  ratio {min(usable) / own:.0f}" if usable else "  actuar was NOT MEASURED")


def danish() -> None:
    """The Danish posterior, with interest; and the same with ten times the draws."""
    times = {}
    for draws in (DRAWS, 10 * DRAWS):
        fit = tf.fit(
            tf.load_dataset("danish_fire"),
            loading=0.2,
            interest=0.03,
            projection="mean",
            draws=draws,
        )
        for horizon in (np.inf, 1):
            times[draws, horizon] = seconds(
                lambda p=fit.process, h=horizon: p.ruin_probability(CAPITALS, h), 1
            )
            ratio = times[draws, horizon] / times[DRAWS, horizon]
            print(
                f"Danish, {draws} draws, horizon {horizon}: "
                f"{times[draws, horizon]:.2f} s (x{ratio:.1f})"
            )


def portfolio_size() -> None:
    """Capital for a small and a large portfolio of the same claims."""
    alphas = np.random.default_rng(1).uniform(2, 3, DRAWS)
    small, large = (
        tf.RiskProcess(tf.Lomax(alphas, alphas - 1), n, 1.1 * n, 0.03) for n in (200, 1e5)
    )
    for measure, horizon in (("ruin", np.inf), ("ruin", 1), ("var", 1)):
        few, many = (
            seconds(lambda p=p, m=measure, h=horizon: p.capital(m, 0.995, h), 1)
            for p in (small, large)
        )
        print(
            f"{measure}, horizon {horizon}: {few:.2f} s for 200 claims a year, "
            f"x{many / few:.1f} for 100,000"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", tf.DataWarning)
    beside_actuar()
    portfolio_size()
    danish()
