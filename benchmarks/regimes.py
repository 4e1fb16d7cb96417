"""Do fitted regimes cover the truth, and does simulated ruin meet the theory? Writes a study.

Run `python benchmarks/regimes.py`, or name some of its parts to redo only those. No result
depends on --workers or --scheduler.
"""

import argparse
import operator
import os
import platform
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import _study
import numpy as np
import pandas as pd

import tailfit as tf
from tailfit._arrays import Floats
from tailfit.components.regimes._fit import RegimeFit, fit_regimes
from tailfit.data._spells import Spells
from tailfit.processes.regimes import Regimes
from tailfit.processes.switching import RegimeProcess
from tailfit.solvers.switching._clock import clock_extremes

FOLDER = Path(__file__).parents[1] / "reports" / "regimes"
CHAIN = np.array([[0, 0.7, 0.3], [0.5, 0, 0.5], [0.8, 0.2, 0]])
THREE = Regimes([1, 2.5, 6], [tf.GPD(0.4, 0.3), tf.GPD(0.2, 0.4), tf.GPD(0.1, 0.3)], CHAIN)
TWO = Regimes([1, 3], [tf.GPD(0.2, 0.6), tf.GPD(0.5, 0.25)])
BURSTS = [tf.Lomax(2.5, 1.5), tf.Exponential(1)]
KINDS = {"transition": "Transitions", "speed": "Speeds", "tail_index": "Tail index"}
KINDS |= {"mean_length": "Mean spell"}

Rows = list[dict[str, Any]]
Jobs = dict[tuple[int, int], Callable[[], Rows]]  # by the design's number and the seed


def claims_at(rate: Callable[[Floats], Floats], years: int, generator: Any) -> tf.Claims:
    """Poisson claims from the year 1900 on, dated by day."""
    days = np.arange(np.datetime64("1900-01-01"), np.datetime64(f"{1900 + years}-01-01"))
    times = 1900 + years * (np.arange(days.size) + 0.5) / days.size
    dates = np.repeat(days, generator.poisson(rate(times) * years / days.size))
    return tf.Claims(1 + generator.pareto(2.5, dates.size), dates, (1900, 1899 + years))


def record(regimes: Regimes, years: int, rate: float, generator: Any) -> tuple[tf.Claims, Spells]:
    """The claims and spells seen from 1900 on, of a chain that began 200 years before."""
    states, ends = [0], [1700.0]
    while ends[-1] < 1900 + years:
        ends.append(ends[-1] + regimes.holding[states[-1]].sample(1, generator)[0])
        states.append(generator.choice(len(regimes.names), p=regimes.transitions[states[-1]]))
    edges = np.clip(ends, 1900, 1900 + years)
    kept = np.diff(edges) > 0
    spells = Spells(np.array(states[:-1])[kept], edges[:-1][kept], edges[1:][kept])
    rates = rate * regimes.speeds[spells.states]
    return claims_at(
        lambda t: rates[np.searchsorted(spells.edges, t) - 1], years, generator
    ), spells


def covered(fit: RegimeFit, truth: Regimes) -> dict[str, float]:
    """For each kind of parameter, the share of its intervals that hold the truth."""
    names, summary = fit.names, fit.summary()
    values: dict[str, Any] = {}
    for j, (name, law) in enumerate(zip(names, truth.holding, strict=True)):
        own = {"speed": truth.speeds[j], "tail_index": law.tail_index, "mean_length": law.mean()}
        values |= {f"{kind}[{name}]": value for kind, value in own.items()}
        if len(names) > 2:
            values[f"transition[{name}, {names[j - 1]}]"] = truth.transitions[j, j - 1]
    rows, true = summary.loc[list(values)], np.array(list(values.values()))
    inside = (rows["lower"] <= true) & (true <= rows["upper"])
    return dict(inside.groupby(lambda name: name.split("[")[0]).mean())


def one_fit(hidden: bool, number: int, truth: Regimes, years: int, rate: float, seed: int) -> Rows:
    design = f"{len(truth.names)} states, {years} years, {rate:g} claims a year"
    row: dict[str, Any] = {"design": design, "seed": seed}
    try:
        claims, spells = record(truth, years, rate, np.random.default_rng([number, seed]))
        given = {"states": len(truth.names)} if hidden else {"spells": spells}
        fit = fit_regimes(claims, **given, draws=600 if hidden else 1000, chains=2, seed=seed)
    except tf.InputError:
        return [row | {"fitted": False}]
    row |= {"fitted": fit.found, "spells": len(spells)}
    row["diverged"] = any(isinstance(each, tf.DivergenceWarning) for each in fit.warnings)
    return [row | (covered(fit, truth) if fit.found else {})]


def coverage(hidden: bool, designs: list[tuple[Regimes, int, float, int]]) -> Jobs:
    return {
        (number, seed): partial(one_fit, hidden, number, truth, years, rate, seed)
        for number, (truth, years, rate, samples) in enumerate(designs)
        for seed in range(samples)
    }


def one_alarm(number: int, design: str, rate: Callable[[Floats], Floats], seed: int) -> Rows:
    claims = claims_at(rate, 10, np.random.default_rng([10 + number, seed]))
    fit = fit_regimes(claims, draws=600, chains=2, seed=seed)
    factor = np.exp(fit.comparison()["log_bayes_factor"].iloc[0])
    return [{"design": design, "seed": seed, "found": fit.found, "factor": factor}]


def false_alarms() -> Jobs:
    designs: list[tuple[str, int, Callable[[Floats], Floats]]] = [
        ("Poisson, 20 claims a year", 15, lambda t: 0 * t + 20),
        ("Poisson, 200 claims a year", 20, lambda t: 0 * t + 200),
        ("Trend of 8% a year", 5, lambda t: 200 * np.exp(0.08 * (t - 1905))),
        ("Season of ±40%", 5, lambda t: 200 + 80 * np.sin(2 * np.pi * t)),
    ]
    return {
        (number, seed): partial(one_alarm, number, design, rate, seed)
        for number, (design, samples, rate) in enumerate(designs)
        for seed in range(samples)
    }


def clock_checks() -> Rows:
    rows, paths = [], 400_000
    for start, state in (("a busy spell", 0), ("a quiet spell", 1), ("stationary", None)):
        regimes = Regimes([2, 0], BURSTS, state=state)
        process = RegimeProcess(tf.RiskProcess(tf.Exponential(1), 1, 1.4), regimes)
        tables = tuple(table[0] for table in regimes._clock.tables(2000.0))
        found = clock_extremes(tables, 2000.0, 200.0, 1.4, paths, np.random.default_rng(1))
        for check, happened, formula in (
            ("Mixing rate", found[0] > 0.6, regimes.mixing_rate(200, 0.6)),
            ("One long spell", found[1] > 60, process.ruin_probability(60, np.inf, "asymptotic")),
        ):
            share = happened.mean()
            figures = {
                "Simulated": share,
                "Error": np.sqrt(share / paths),
                "Formula": float(formula),
            }
            rows.append({"Check": check, "Start": start, **figures})
    return sorted(rows, key=lambda row: row["Check"])


def limits() -> Rows:
    """Ruin within 4u years. A claim must come by 4u, and a spell must begin by 1.4u to lose u."""
    cases = {
        "Fast": (tf.Lomax(1.8, 0.8), tf.Lomax(4, 3), 4, {10: 1e5, 100: 4e4, 1000: 1e4}),
        "Slow": (tf.Lomax(3.5, 2.5), tf.Lomax(1.5, 0.5), 1.4, {10: 1e5, 100: 1e5, 1000: 1e5}),
    }
    rows = []
    for name, (claims, busy, latest, runs) in cases.items():
        plain = tf.RiskProcess(claims, 1, 1.4)
        process = RegimeProcess(plain, Regimes([2, 0], [busy, tf.Exponential(1)], state=1))
        for capital, paths in runs.items():
            found = process.ruin_probability(capital, 4 * capital, paths=int(paths))
            ends = [capital, capital + 0.4 * latest * capital]
            formula = -np.diff(process.ruin_probability(ends, np.inf, "asymptotic").value)[0]
            without = float(plain.ruin_probability(capital, 4 * capital))
            rows.append(
                {
                    "Mixing": name,
                    "Capital": capital,
                    "Simulated": float(found),
                    "÷ formula": float(found) / formula,
                    "Its error": float(found.error) / formula,
                    "÷ without regimes": float(found) / without,
                }
            )
    return rows


def danish() -> Rows:
    """It must come first in a process, so that imports and compilation are timed too."""
    start = time.process_time()
    fit = fit_regimes(tf.load_dataset("danish_fire"))
    seconds, summary = time.process_time() - start, fit.summary()
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    return [
        {
            "CPU seconds": seconds,
            "Bayes factor": np.exp(fit.comparison()["log_bayes_factor"].iloc[0]),
            "Least effective draws": int(summary["ess"].min()),
            "Largest R-hat": summary["r_hat"].max(),
            "Machine": machine,
        }
    ]


PARTS: dict[str, Jobs] = {
    "danish": {(0, 0): danish},
    "hidden_three": coverage(True, [(THREE, 20, 400, 12)]),
    "hidden": coverage(True, [(TWO, 20, 150, 50)]),
    "spells": coverage(False, [(THREE, 25, 40, 150), (THREE, 150, 10, 150)]),
    "false_alarms": false_alarms(),
    "clock": {(0, 0): clock_checks},
    "limits": {(0, 0): limits},
}


def shown(table: pd.DataFrame) -> str:
    cells = table.map(lambda cell: f"{cell:.4g}" if isinstance(cell, float) else str(cell))
    return _study.markdown(list(table), cells.to_numpy().tolist())


def coverage_table(samples: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for design, own in samples.groupby("design", sort=False):
        row = {"Design": design, "Fitted": f"{own['fitted'].sum()} of {len(own)}"}
        row |= {"Spells": f"{own['spells'].median():.0f}", "Diverged": f"{own['diverged'].sum()}"}
        for kind, title in KINDS.items():
            shares = own[kind].dropna()
            row[title] = (
                f"{100 * shares.mean():.0f} ({100 * shares.sem():.0f})" if len(shares) else ""
            )
        rows.append(row)
    return pd.DataFrame(rows)


def write_page(folder: Path) -> None:
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in PARTS}
    tables["hidden"] = pd.concat([tables["hidden"], tables.pop("hidden_three")])
    for name in ("hidden", "spells"):
        tables[name] = coverage_table(tables[name])
    alarms = tables["false_alarms"].groupby("design", sort=False)
    columns = {"Samples": alarms.size(), "Given regimes": alarms["found"].sum()}
    columns["Largest Bayes factor"] = alarms["factor"].max()
    tables["false_alarms"] = pd.DataFrame(columns).rename_axis("Claims").reset_index()
    text = Path(__file__).with_suffix(".md").read_text(encoding="utf-8")
    page = text.format(**{name: shown(table) for name, table in tables.items()})
    (folder / "README.md").write_text(page, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--out", type=Path, default=FOLDER)
    parser.add_argument("--samples", type=int, default=np.inf, help="at most so many a design")
    _study.add_workers(parser)
    given = parser.parse_args()
    wanted = given.parts or list(PARTS)
    if unknown := set(wanted) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    given.out.mkdir(parents=True, exist_ok=True)
    for name in (name for name in PARTS if name in wanted):
        jobs = {key: job for key, job in PARTS[name].items() if key[1] < given.samples}
        # The timing is that of this process, which is still fresh.
        where = argparse.Namespace(workers=1, scheduler=None) if name == "danish" else given
        rows = [row for part in _study.run(operator.call, jobs, where) for row in part]
        pd.DataFrame(rows).to_csv(given.out / f"{name}.csv", index=False, float_format="%.4g")
        print(f"{name} is done", flush=True)
    if all((given.out / f"{name}.csv").exists() for name in PARTS):
        write_page(given.out)


if __name__ == "__main__":
    main()
