"""The speed of fitting, beside pyextremes where that can do the job.

Run `python benchmarks/fitting.py` on an idle machine, after `pip install pyextremes`.
"""

import time
import warnings
from collections.abc import Callable
from typing import Any

import arviz as az
import numpy as np
import pandas as pd

import tailfit as tf


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The median wall time, after one run that compiles, and the last result."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:])), result


def effective_draws(claims: tf.Claims) -> None:
    """Bulk effective draws of xi a second, for the GPD on the Danish losses above 10."""
    seconds, fit = timed(lambda: tf.fit(claims, loading=0.2, threshold=10, projection="mean"))
    ours = float(az.ess(fit.idata.posterior["xi"].to_numpy())) / seconds
    print(f"GPD posterior: tailfit {ours:,.0f} effective draws a second ({seconds:.2f} s a fit)")
    try:
        from pyextremes.models import Emcee
    except ImportError:
        print("  pyextremes was NOT MEASURED")
        return
    tail = pd.Series(claims.amounts[claims.amounts > 10])
    for walkers, steps in ((100, 500), (16, 3000)):
        seconds, model = timed(
            lambda w=walkers, s=steps: Emcee(
                tail, "genpareto", {"floc": 10}, n_walkers=w, n_samples=s
            ),
            1,
        )
        theirs = float(az.ess(model.trace[:, 100:, 0])) / seconds
        route = f"{walkers} walkers of {steps} steps"
        print(f"  pyextremes, {route}: {theirs:,.0f}; ratio {ours / theirs:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    danish = tf.load_dataset("danish_fire")
    effective_draws(danish)
    print(f"A further default fit: {timed(lambda: tf.fit(danish, loading=0.2), 5)[0]:.2f} s")
    million = tf.Claims(tf.Lomax(2).sample(1_000_000, 0), duration=10)
    seconds = timed(lambda: tf.select_threshold(million), 1)[0]
    print(f"A million claims, select_threshold: {seconds:.2f} s")
    print(f"A million claims, the whole default fit: {timed(lambda: tf.fit(million), 1)[0]:.2f} s")
