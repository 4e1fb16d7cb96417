"""Ruin, its time and the extremes of reflected processes: limits beside exact or simulated values.

Run by `validation.py`. A is Asmussen, "Subexponential asymptotics for stochastic processes", and KS
is Klüppelberg and Stadtmüller, "Ruin probabilities in the presence of heavy-tails and interest
rates".
"""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

import tailfit as tf
from tailfit.processes import ruin_time
from tailfit.processes.reflected import ReflectedLevy, ReflectedStable, ReflectedWalk
from tailfit.processes.storage import StorageProcess

Study = tuple[str, str, pd.DataFrame]

A, KS = "Asmussen", "Klüppelberg and Stadtmüller"
EVENTS, PATHS = 100_000_000, 4000
SEEDS = itertools.count()  # one for each simulation, so that their errors are independent
LOMAX = tf.Lomax(2.5, 1.5)
LOGNORMAL, WEIBULL = tf.Lognormal(-0.5, 1), tf.Weibull(0.5, 0.5)
TAILS = {"power tail": LOMAX, "lognormal": LOGNORMAL, "Weibull": WEIBULL}


def ladder(low: float, high: float) -> list[float]:
    """The levels 1, 3, 10, 30, … from `low` to `high`."""
    return [x for power in range(12) for x in (10.0**power, 3 * 10.0**power) if low <= x <= high]


# Each ends before the ruin probability, with or without interest, is too small to compute.
CAPITALS = {
    LOMAX: ladder(10, 1e5),
    LOGNORMAL: ladder(10, 1e4),
    WEIBULL: [10, 30, 100, 300, 1000, 1800],
}


def table(levels: Sequence[float], formula: ArrayLike, reference: tf.Result) -> pd.DataFrame:
    columns = {"formula": formula, "reference": reference.value, "error": reference.error}
    return pd.DataFrame({"level": levels, **{k: np.ravel(v) for k, v in columns.items()}})


def both(figure: Callable[..., tf.Result], levels: Sequence[float], **options: Any) -> pd.DataFrame:
    """A method's limit beside its default, which is exact or else a simulation."""
    return table(levels, figure(levels, method="asymptotic", **options), figure(levels, **options))


def by_level(
    levels: Sequence[float], pair: Callable[[float], tuple[ArrayLike, tf.Result]]
) -> pd.DataFrame:
    """For figures whose other arguments depend on the level."""
    return pd.concat([table([x], *pair(x)) for x in levels], ignore_index=True)


def ruin() -> Iterator[Study]:
    exact = "The level is the capital, and the reference is exact."
    for interest in (0, 0.05):
        for name, law in TAILS.items():
            process = tf.RiskProcess(law, 1, 1.2, interest)
            source = f"{KS}, Corollary 2.4" if law is LOMAX else f"{A}, Proposition 4.1(ii)"
            title = f"{source}: ruin with interest" if interest else f"{KS}, 1.6: ruin"
            found = both(process.ruin_probability, CAPITALS[law])
            yield f"{title}, {name}", f"`{process}`. {exact}", found
    process = tf.RiskProcess(tf.Lomax(0.8, 1), 1, 3, 0.05)
    found = both(process.ruin_probability, ladder(100, 1e7))
    yield f"{KS}, Corollary 2.4: ruin with interest, no mean", f"`{process}`. {exact}", found

    capitals = ladder(10, 1e5)
    for part, text, rate in (
        ("(i): ruin, bounded premium", "1.2 + 1/(1 + x)", lambda x: 1.2 + 1 / (1 + x)),
        ("(ii): ruin, growing premium", "1.2 + √x", lambda x: 1.2 + np.sqrt(x)),
    ):
        found = both(tf.RiskProcess(LOMAX, 1, rate).ruin_probability, capitals)
        setting = f"`{LOMAX}` claims at rate 1, and the premium rate {text}. {exact}"
        yield f"{A}, Corollary 4.1{part}", setting, found
    process = tf.RiskProcess(LOMAX, 1, 1.2, 0.05)
    for name, absolute in (("ruin with interest", False), ("absolute ruin", True)):
        formula = process.ruin_probability(capitals, method="integral", absolute=absolute)
        found = table(capitals, formula, process.ruin_probability(capitals, absolute=absolute))
        yield f"{A}, Corollary 4.1(ii): {name}, integral form", f"`{process}`. {exact}", found

    levels = ladder(1, 100)
    for title, interest, horizon in (
        (f"{KS}, 2.8, and {A}, 1.4: duality without interest", 0, np.inf),
        (f"{KS}, 1.2, and {A}, 1.4: duality with interest", 0.05, np.inf),
        (f"{A}, 1.4: duality within 10 years", 0.05, 10),
    ):
        process = tf.RiskProcess(LOMAX, 1, 1.5, interest)
        simulated = StorageProcess.dual_to(process).tail_probability(
            levels, horizon, "simulation", events=EVENTS, paths=EVENTS // 11, seed=next(SEEDS)
        )
        setting = f"`{process}`. The formula is the exact ruin probability, and the reference the "
        setting += "simulated dual store's probability of being above the level."
        yield title, setting, table(levels, process.ruin_probability(levels, horizon), simulated)


def time_of_ruin() -> Iterator[Study]:
    exact = "The level is the capital, and the reference is exact."
    for name, law in TAILS.items():
        process = tf.RiskProcess(law, 1, 1.2, 0.05)
        found = both(process.ruin_probability, CAPITALS[law], horizon=2)
        yield f"{A}, Lemma 4.1: ruin within 2 years, {name}", f"`{process}`. {exact}", found
    for interest in (0.05, 0):
        for number, (name, law) in enumerate(TAILS.items(), start=3):
            process, capitals = tf.RiskProcess(law, 1, 1.2, interest), CAPITALS[law]
            source = f"{A}, Corollary 5.{number}(iii)" if interest else "One large claim"
            for what, figure, options in (
                ("median", ruin_time.quantile, {"level": 0.5}),
                ("mean", ruin_time.mean, {}),
            ):
                found = table(
                    capitals,
                    figure(process, capitals, method="asymptotic", **options),
                    figure(process, capitals, tolerance=1e-2, **options),
                )
                yield f"{source}: {what} ruin time, {name}", f"`{process}`. {exact}", found


def extremes(
    name: str,
    process: Any,
    text: str,
    sources: Sequence[str],
    levels: Sequence[float],
    amount: float = 1,
    shortest: float = 20,
) -> Iterator[Study]:
    """The results that all reflected processes share, from the sources of each in turn."""
    cycle, maximum, excess, cluster = (f"{A}, {source}" for source in sources)
    simulated = "The reference is simulated."
    formula = process.cycle_maximum(levels, "asymptotic", events=EVENTS // 10, seed=next(SEEDS))
    found = table(levels, formula, process.cycle_maximum(levels, events=EVENTS, seed=next(SEEDS)))
    yield f"{cycle}: cycle maximum, {name}", f"{text} {simulated}", found

    def normed(horizon: float) -> tuple[float, tf.Result]:
        location, scale, shape = process.norming_constants(horizon)
        return stats.genextreme(-shape).sf(1), process.maximum(
            location + scale, horizon, paths=PATHS, seed=next(SEEDS)
        )

    horizons = [horizon for horizon in (20, 200, 2000, 20_000) if horizon >= shortest]
    setting = f"{text} The level is the horizon, and the figure the probability that the normed "
    setting += f"maximum exceeds 1. {simulated}"
    yield f"{maximum}: distribution of the maximum, {name}", setting, by_level(horizons, normed)

    limit = process.maximum_excess(amount, events=EVENTS // 10, seed=next(SEEDS))
    found = by_level(
        horizons,
        lambda t: (limit, process.maximum_excess(amount, t, paths=PATHS, seed=next(SEEDS))),
    )
    setting = f"{text} The level is the horizon, and the figure the probability that the maximum "
    setting += f"exceeds the largest jump by more than {amount}. {simulated}"
    yield f"{excess}: excess of the maximum, {name}", setting, found

    # One simulation serves all levels, each read at the time that its limit law halves in.
    grid = np.geomspace(1e-2, 1e4, 400)
    limits = process.cluster_length(levels, grid, "asymptotic").value
    times = grid[np.argmax(limits < 0.5, axis=1)]
    formula = np.diag(process.cluster_length(levels, times, "asymptotic").value)
    longer = process.cluster_length(levels, times, events=EVENTS, seed=next(SEEDS))
    found = table(levels, formula, tf.Result(np.diag(longer.value), np.diag(longer.error)))
    setting = f"{text} The figure is the probability that a cluster above the level outlasts the "
    yield f"{cluster}: cluster length, {name}", f"{setting}limit's median. {simulated}", found


def walks() -> Iterator[Study]:
    sources = ["Theorem 2.1", "Theorem 2.2 and Corollary 2.3", "Theorem 2.3", "Theorem 2.4"]
    for name, law, top in (("power tail", LOMAX, 300), ("lognormal", LOGNORMAL, 100)):
        walk, levels = ReflectedWalk(law, 2), ladder(3, top)
        text = f"`{walk}`."
        found = both(walk.tail_probability, levels, events=EVENTS, seed=next(SEEDS))
        yield (
            f"{A}, 1.2: stationary tail, walk, {name}",
            f"{text} The reference is simulated.",
            found,
        )
        yield from extremes(f"walk, {name}", walk, text, sources, levels)
    walk, levels = ReflectedWalk(LOMAX, tf.Exponential(2)), ladder(3, 1e4)
    tail = tf.RiskProcess(LOMAX, 1, 2).ruin_probability(levels)
    index = walk.cluster_rate(levels, "asymptotic").value / tail.value
    reference = tf.Result(index, index * tail.error / tail.value)
    setting = f"`{walk}`. The index at a level falls to 0 like the descent over the mean excess. "
    setting += "The reference has the exact tail, as this walk is a queue's waiting time."
    found = table(levels, walk.extremal_index(levels, "asymptotic"), reference)
    yield f"{A}, Corollary 2.1: extremal index, walk", setting, found


def levy() -> Iterator[Study]:
    sources = ["Corollary 2.4", *["Section 2.4"] * 3]
    brownian, levels = ReflectedLevy(LOMAX, 1, 2, 0.3, height=3, step=1), ladder(3, 300)
    text = f"`{brownian}`, with a height of 3 and a step of 1."
    found = both(brownian.tail_probability, levels, events=EVENTS, seed=next(SEEDS))
    yield (
        f"{A}, Corollary 2.5: stationary tail, Brownian part",
        f"{text} The reference is simulated.",
        found,
    )
    yield from extremes("Brownian part", brownian, text, sources, levels, amount=3)

    stable, levels = ReflectedStable(1.5, 0.2, 0.5, height=3, step=0.5), ladder(3, 1000)
    text = f"`{stable}`, with a height of 3 and a step of 0.5."
    tail = special.erfcx(0.5 * np.sqrt(0.5 * np.array(levels)) / 0.2**1.5)
    formula = stable.tail_probability(levels, method="asymptotic")
    setting = f"{text} The reference is the exact Mittag-Leffler tail."
    found = table(levels, formula, tf.Result(tail, 0 * tail))
    yield f"{A}, Corollary 2.5: stationary tail, stable", setting, found
    text += " The mean cycle length and the stationary distribution inside the formulas are "
    text += "simulated too, and have infinite variance."
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "With a tail index of 2 or less")
        found = list(extremes("stable", stable, text, sources, levels, amount=3, shortest=200))
    yield from found


def stores() -> Iterator[Study]:
    levels, high = ladder(3, 300), ladder(10, 1e5)
    for name, text, release, part in (
        ("bounded release", "2 + 1/(1 + x)", lambda x: 2 + 1 / (1 + x), "(i)"),
        ("growing release", "1.2 + √x", lambda x: 1.2 + np.sqrt(x), "(ii)"),
    ):
        store = StorageProcess(LOMAX, 1, release)
        text = f"`{LOMAX}` inputs at rate 1, and the release rate {text}."
        sources = ["Theorem 3.1", "Corollary 3.1", f"Corollary 5.1{part}", f"Corollary 5.2{part}"]
        sources[-1] += ", corrected and extended" if part == "(ii)" else ""
        yield from extremes(name, store, text, sources, levels)
        sides = store.tail_probability(np.outer([0.99, 1.01], high), tolerance=1e-6)
        slope = (
            np.array([-np.diff(sides.value, axis=0)[0], sides.error.sum(axis=0)]) / high
        ) / 0.02
        setting = f"{text} The reference is the exact tail's slope over 1% on each side."
        found = table(high, store.asymptotic_density(high), tf.Result(*slope))
        yield f"{A}, Theorem 3.2{part}: stationary density, {name}", setting, found

    sources = ["Theorem 3.1", "Corollary 3.1", "Corollary 5.1(ii)", "Corollary 5.2(ii), corrected"]
    store = StorageProcess(LOMAX, 1, 1.2, 0.5)
    yield from extremes("linear release", store, f"`{store}`.", sources, levels)
    endless = StorageProcess(tf.Lomax(0.8, 1), 1, 3, 0.5)
    yield from extremes(
        "linear release, no mean", endless, f"`{endless}`.", sources, ladder(10, 1e4)
    )

    rate = store.cluster_rate(levels, events=EVENTS, seed=next(SEEDS))
    length = store.tail_probability(levels).value / rate.value
    reference = tf.Result(length, length * rate.error / rate.value)
    setting = f"`{store}`. The figure is a cluster's mean length, and the reference the exact tail "
    setting += "over the simulated rate of clusters."
    printed = table(levels, np.log(LOMAX.mean_excess(levels)) / 0.5, reference)
    yield f"{A}, Corollary 5.2(ii) as printed: (log γ)/δ", setting, printed
    corrected = table(levels, np.full(len(levels), 1 / (2.5 * 0.5)), reference)
    yield f"{A}, Corollary 5.2(ii), corrected: 1/(αδ)", setting, corrected

    for number, (name, law) in enumerate(TAILS.items(), start=3):
        store = StorageProcess(law, 1, 1.2, 0.05)
        setting = f"`{store}`. The formula is αδ, or δu/γ(u), which grows without bound. The "
        setting += "reference is λS(u) over the exact tail."
        found = both(store.extremal_index, CAPITALS[law])
        yield f"{A}, Corollary 5.{number}(ii): extremal index, {name}", setting, found


def studies() -> list[Study]:
    """Each is a title, a setting and a table of level, formula, reference and error."""
    with warnings.catch_warnings():
        # The highest levels rest on few events, which their standard errors show.
        warnings.filterwarnings("ignore", "A simulated figure rests on")
        return [study for part in (ruin, time_of_ruin, walks, levy, stores) for study in part()]
