"""The speed, memory and efficiency of the simulator for premium rules, in CPU time on one core."""

import os
import time
import tracemalloc
import warnings

import numpy as np

import tailfit as tf
from tailfit.processes.adaptive import AdaptiveProcess
from tailfit.processes.rules import FixedPremium, History, MovingWindow, RunningMean
from tailfit.solvers.repricing._importance import Simulation

RULES = (FixedPremium(), RunningMean(), MovingWindow(3))
EXPONENTIAL, LOMAX = tf.Exponential(1), tf.Lomax(2.5, 1.5)


def speed() -> None:
    """Ten years of 200 Lomax claims. The cost of a claim does not depend on its law."""
    print("Millions of claims a second: crude, importance sampling")
    model, history = tf.RiskProcess(LOMAX, 200, 240)._model, History.of([200] * 5)
    for rules in (*([rule] for rule in RULES), RULES):
        for interest in (0.0, 0.03):
            rates = []
            for bins in (None, 96):
                pricing = history.pricing(rules, 0.2, interest)
                simulation = Simulation.within(model, pricing, 300.0, 10.0, bins)
                simulation.run(2, np.random.SeedSequence(0))
                start = time.process_time()
                claims = simulation.run(10_000, np.random.SeedSequence(1)).claims
                rates.append(claims / (time.process_time() - start) / 1e6)
            names = " + ".join(rule.name for rule in rules)
            print(f"  {names}, interest {interest}: {rates[0]:.0f}, {rates[1]:.0f}")


def memory() -> None:
    """The compiled loop allocates only a few short vectors, so NumPy's peak is the whole of it."""
    process = AdaptiveProcess(LOMAX, 1, 0.2, RunningMean())
    for paths in (10**3, 10**5, 10**6):
        tracemalloc.start()
        process.ruin_probability(100, 10, paths=paths)
        print(f"Peak memory for {paths:,} paths: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


def efficiency() -> None:
    print("Rare ruin from 20,000 paths: probability, relative error, seconds")
    cases = [(EXPONENTIAL, np.inf, [110.0, 100, 27]), (LOMAX, 100, [2e4] * 3)]
    for law, horizon, capitals in cases:
        for rule, capital in zip(RULES, capitals, strict=True):
            start = time.process_time()
            found = AdaptiveProcess(law, 1, 0.2, rule).ruin_probability(capital, horizon)
            seconds, share = time.process_time() - start, found.error / found.value
            case = f"{law}, {rule.name}, capital {capital:g}, horizon {horizon:g}"
            print(f"  {case}: {found.value:.2e}, {share:.1%}, {seconds:.2f}")


def agreement() -> None:
    print("Ruin within 10 years: crude from 10 million paths, importance sampling from 200,000")
    for law, capital in ((EXPONENTIAL, 16), (LOMAX, 100)):
        for rule in RULES[1:]:
            process = AdaptiveProcess(law, 1, 0.2, rule, 0.03, history=[1.5, 0.5])
            both = (
                process.ruin_probability(capital, 10, method, paths=paths)
                for method, paths in (("crude", 10**7), ("importance", 200_000))
            )
            shown = ", ".join(f"{found.value:.3e} ± {found.error:.1e}" for found in both)
            print(f"  {law}, {rule.name}, capital {capital}: {shown}")


def section() -> None:
    """The table of `Fit.repricing` for the Danish fire claims, with the default 4,000 draws."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        fit = tf.fit(tf.load_dataset("danish_fire"), loading=0.2, interest=0.03, projection="mean")
    fit.plug_in.ruin_probability(600, 10)
    start = time.process_time()
    table = fit.repricing(600, tolerance=1e-2)
    print(f"Fit.repricing: {time.process_time() - start:.1f} s")
    print(table.iloc[:, 2:].to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    os.environ["TAILFIT_THREADS"] = "1"
    speed()
    memory()
    efficiency()
    agreement()
    section()
