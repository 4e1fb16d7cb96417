"""How fast is the simulator of years, and how far is it from the exact solvers without control?

Run `TAILFIT_THREADS=1 python benchmarks/years.py`, which takes about two minutes.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

import tailfit as tf
from tailfit.laws import Payout
from tailfit.solvers import switching
from tailfit.solvers.years import Arrivals, Book, follow

LIGHT, HEAVY, CAPPED = tf.Exponential(1), tf.Lomax(2.5, 1.5), tf.Capped(tf.Lomax(1.5, 0.5), 5)
CLOCK = tf.Regimes([1, 3], [tf.GPD(0.2, 0.6), tf.GPD(0.5, 0.25)])._clock
CHANCES, SEED = np.array([5e-3, 1e-6]), np.random.SeedSequence(0)
CASES = [  # law, claims a year, dispersion, loading, interest, horizon
    (HEAVY, 0.5, 0, 0.2, 0.05, 10),
    (LIGHT, 200, 0, 0.1, 0, 1),
    (CAPPED, 200, 0, 0.05, 0.03, 5),
    (LIGHT, 200, 0.05, 0.2, 0.05, 1),
    (HEAVY, 200, 0.01, 0.2, 0, 1),
    (LIGHT, 2000, 0, 0.03, 0, 1),
    (LIGHT, 1e5, 0, 0.02, 0, 1),
    (HEAVY, 1e5, 0, 0.1, 0, 1),
]


def book(process: tf.RiskProcess, clock: switching.Clock | None) -> Book:
    model, whole = process._model, Payout(np.zeros(1), np.ones(1))
    line = Arrivals(model.law, model.intensity, np.full(1, process.dispersion), clock, whole)
    return Book((line,), float(model.premium[0]), model.interest)


def microseconds(run: Callable[[int], object], paths: int) -> float:
    run(2)
    start = time.process_time()
    run(paths)
    return 1e6 * (time.process_time() - start) / paths


def speed() -> None:
    print("Claims a year   µs a path   claim by claim    ratio   (one year, two regimes)")
    for intensity in (1, 10, 100, 1e3, 1e4, 1e5):
        process = tf.RiskProcess(HEAVY, intensity, 1.2 * intensity, 0.03)
        new = partial(follow, book(process, CLOCK), 1.0, aim=CHANCES[:1], seed=SEED, pooled=True)
        old = partial(switching.simulate, process._model, CLOCK, 1.0, root=SEED)
        own, other = microseconds(new, 40_000), microseconds(old, int(2e7 / (intensity + 200)))
        print(f"{intensity:13,.0f} {own:11.1f} {other:16.1f} {own / other:8.3g}")


def bias(paths: int = 400_000) -> None:
    print("\nPercent off (standard error), at probabilities of 0.005 and 1e-6")
    unknown = np.full((1, 2), np.nan)
    worst: dict[str, tuple[float, float]] = {}
    for law, intensity, dispersion, loading, interest, horizon in CASES:
        cost = intensity * float(law.mean())
        process = tf.RiskProcess(law, intensity, (1 + loading) * cost, interest, dispersion)
        run = follow(book(process, None), horizon, paths, CHANCES[1:], SEED, pooled=True)
        capitals = process.capital("ruin", 1 - CHANCES, horizon).value
        figures = {"ruin probability": (run.ruin(capitals, unknown), CHANCES, CHANCES)}
        for measure in ("ruin", "var", "tvar"):
            exact = process.capital(measure, 1 - CHANCES, horizon).value
            # Totals are judged by their distance from the mean, which is the harder test.
            scale = exact + (measure != "ruin") * loading * cost * horizon
            figures[f"{measure} capital"] = run.capital(measure, CHANCES, unknown), exact, scale
        print(f"{law!r}, {intensity:g} a year, dispersion {dispersion:g}, {horizon} years")
        for name, (estimate, exact, scale) in figures.items():
            gaps, errors = (
                100 * (estimate.value[0] - exact) / scale,
                100 * estimate.error[0] / scale,
            )
            pairs = list(zip(gaps, errors, strict=True))
            worst[name] = max([*pairs, worst.get(name, (0, 0))], key=lambda pair: abs(pair[0]))
            print(f"    {name:17}", *(f"{gap:+6.2f} ({error:.2f})" for gap, error in pairs))
    for name, (gap, error) in worst.items():
        print(f"Worst {name}: {gap:+.2f} ({error:.2f})")


if __name__ == "__main__":
    speed()
    bias()
