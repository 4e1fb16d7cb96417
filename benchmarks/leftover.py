"""What asking for hidden regimes does to the capital, when there are some and when there are not.

Run `python benchmarks/leftover.py`, which takes about five minutes.
"""

import numpy as np
import pandas as pd

import tailfit as tf
from tailfit._jobs import run_jobs

YEARS, RATE, PREMIUM, BOOKS = 15, 100, 200, 20
LAW = tf.Lognormal(0, 1)
REGIMES = tf.Regimes([1, 4], [tf.GPD(0.3, 0.6), tf.GPD(0.3, 0.3)])
DAYS = np.arange(np.datetime64("2000-01-01"), np.datetime64(f"{2000 + YEARS}-01-01"))
MODELS = {
    "No regimes": {},
    "Hidden regimes": {"regimes": "hidden"},
    "Left out": {"regimes": "hidden", "leave_out": "regimes"},
}


def book(job: tuple[str, int]) -> dict[str, float]:
    """One book's predictive VaR under each model."""
    generator, years = np.random.default_rng(job[1]), DAYS.astype("M8[Y]").astype(int) - 30
    speeds = generator.gamma(6, 1 / 6, YEARS)[years]
    if job[0] == "Two regimes":
        ends = np.cumsum(np.column_stack([law.sample(200, generator) for law in REGIMES.holding]))
        speeds = REGIMES.speeds[np.searchsorted(ends, 50 + np.arange(DAYS.size) / 365.25) % 2]
    dates = np.repeat(DAYS, generator.poisson(RATE * speeds / 365.25))
    claims = tf.Claims(LAW.sample(dates.size, generator), dates, (2000, 1999 + YEARS))
    steady = {"premium": PREMIUM, "projection": "mean", "draws": 800, "chains": 2}
    fits = {k: tf.fit(claims, **steady, **v) for k, v in MODELS.items()}
    return {k: fit.capital("var", tolerance=1e-2)["predictive"][0] for k, fit in fits.items()}


if __name__ == "__main__":
    steady = tf.RiskProcess(LAW, RATE, PREMIUM)
    truths = {
        "A gamma factor of shape 6 on each year": steady._with(dispersion=1 / 6).capital("var"),
        "Two regimes": tf.RegimeProcess(steady, REGIMES).capital("var"),
    }
    for kind, truth in truths.items():
        outcomes = run_jobs(book, {seed: (kind, 100 + seed) for seed in range(BOOKS)})
        table = pd.DataFrame([each.value for each in outcomes.values()])
        table["Hidden ÷ none"] = table["Hidden regimes"] / table["No regimes"]
        print(f"{kind}: truly {float(truth):.0f}")
        print(table.describe().loc[["50%", "min", "max"]].round(2).to_string(), flush=True)
