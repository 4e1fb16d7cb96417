"""Do the intervals of the default fit hold? Fit simulated claims, and compare with the truth.

Run `make calibration`; it takes about half an hour on two cores. The quantity is the 99.5% quantile
of one year's total claims: the VaR capital, plus the premium.
"""

import warnings
from pathlib import Path

import _study
import numpy as np
import pandas as pd
from scipy import special

import tailfit as tf
from tailfit._arrays import Floats

YEARS, LEVEL, SIZES = 10, 0.995, (500, 2000)
# Fewer draws and a wider tolerance than the defaults add a little noise, and save two thirds of the
# time.
BASELINE_DRAWS, TOLERANCE = 500, 1e-2


class PowerTwo(tf.Law):
    """What Burr and Fréchet laws of tail index 2 share."""

    _arguments, _draws = (), ()

    def _mean_excess(self, x: Floats) -> Floats:
        return (self._limited_mean(np.array(1e100)) - self._limited_mean(x)) / np.exp(
            self._log_survival(x)
        )

    def _tail_class(self) -> np.ndarray:
        return np.array("frechet")


class Burr(PowerTwo):
    """S(x) = 1/(1 + x²)."""

    def _log_survival(self, x: Floats) -> Floats:
        return -np.log1p(x**2)

    def _inverse(self, log_survival: Floats) -> Floats:
        return np.sqrt(np.expm1(-log_survival))

    def _limited_mean(self, x: Floats) -> Floats:
        return np.arctan(x)


class Frechet(PowerTwo):
    """S(x) = 1 − exp(−1/x²)."""

    def _log_survival(self, x: Floats) -> Floats:
        return np.log(-np.expm1(-(x**-2.0)))

    def _inverse(self, log_survival: Floats) -> Floats:
        return (-np.log1p(-np.exp(log_survival))) ** -0.5

    def _limited_mean(self, x: Floats) -> Floats:
        return np.sqrt(np.pi) * special.erfc(1 / x) - x * np.expm1(-(x**-2.0))


STRESS = "Lognormal-Pareto"
_JOIN = float(tf.Lognormal(0, 1.25).quantile(0.9))
LAWS = {
    "Lomax 2": tf.Lomax(2),
    "Lomax 3.5": tf.Lomax(3.5),
    "Burr": Burr(),
    "Frechet": Frechet(),
    "Lognormal 1.5": tf.Lognormal(0, 1.5),
    "Weibull 0.5": tf.Weibull(0.5),
    # Not among the laws that chose the defaults: a lognormal body that hides a power tail.
    STRESS: tf.Spliced(tf.Lognormal(0, 1.25), tf.Pareto(1.6, _JOIN), _JOIN, 0.1),
}


def one_sample(job: tuple[str, int, int]) -> dict[str, object]:
    """The three methods' answers for one simulated portfolio."""
    name, size, seed = job
    generator = np.random.default_rng([2026, list(LAWS).index(name), size, seed])
    amounts = LAWS[name].sample(generator.poisson(size), generator)
    truth = tf.TotalClaims(LAWS[name], size / YEARS)
    row: dict[str, object] = {"law": name, "claims": size, "seed": seed}
    row["truth"] = float(truth.quantile(LEVEL))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        claims, top = tf.Claims(amounts, duration=YEARS), float(np.quantile(amounts, 0.9))
        default = _study.quick_fit(claims, seed)
        baseline = tf.fit(
            claims, loading=0.2, draws=BASELINE_DRAWS, chains=2, seed=seed, threshold=top
        )
        for method, fit in (("default", default), ("top10", baseline)):
            table = fit.capital("var", LEVEL, tolerance=TOLERANCE)
            values = table.loc[0, "predictive":].astype(float) + fit.premium
            row |= {f"{method}_{end}": values[end] for end in ("lower", "upper")}
            row[f"{method}_exceeded"] = float(truth.survival(values["predictive"]))
        row["plug_in_exceeded"] = float(truth.survival(values["plug_in"]))
    row["verdict"] = default.domain_of_attraction().verdict
    row["diverged"] = any(isinstance(each, tf.DivergenceWarning) for each in default.warnings)
    return row


def cell(samples: pd.DataFrame) -> pd.Series:
    """Coverage and exceedance in percent, and width, each with its Monte Carlo error."""
    found, widths = {"samples": len(samples)}, {}
    for method in ("default", "top10", "plug_in"):
        shares = {"exceeded": samples[f"{method}_exceeded"]}
        if method != "plug_in":
            lower, upper = samples[f"{method}_lower"], samples[f"{method}_upper"]
            shares["coverage"] = samples["truth"].between(lower, upper)
            widths[method] = np.log(upper / lower).to_numpy()
        for name, values in shares.items():
            found |= {
                f"{method}_{name}": 100 * values.mean(),
                f"{method}_{name}_se": 100 * values.sem(),
            }
    again = np.random.default_rng(0).integers(len(samples), size=(1000, len(samples)))
    found["width"] = np.median(widths["default"]) / np.median(widths["top10"])
    found["width_se"] = np.std(
        np.median(widths["default"][again], 1) / np.median(widths["top10"][again], 1)
    )
    for verdict in ("frechet", "gumbel", "light", "undecided"):
        found[verdict] = 100 * np.mean(samples["verdict"] == verdict)
    return pd.Series(found | {"diverged": samples["diverged"].sum()})


def page(cells: pd.DataFrame) -> str:
    """The results in Markdown, with a miss in bold."""

    def figure(row: pd.Series, name: str, digits: int, low: float = 0, high: float = np.inf) -> str:
        text = f"{row[name]:.{digits}f} ({row[f'{name}_se']:.{digits}f})"
        return text if low <= row[name] <= high else f"**{text}**"

    calibration, verdicts = [], []
    for (name, size), row in cells.iterrows():
        start = [name, f"{size:,}"]
        ours = [
            figure(row, "default_coverage", 1, 85, 96),
            figure(row, "default_exceeded", 2, 0.25, 0.75),
        ]
        others = [
            figure(row, "top10_coverage", 1),
            figure(row, "top10_exceeded", 2),
            figure(row, "plug_in_exceeded", 2),
        ]
        calibration.append(
            [*start, f"{row['samples']:.0f}", *ours, figure(row, "width", 2, 0, 1.25), *others]
        )
        verdicts.append(
            [*start, *(f"{row[k]:.1f}" for k in ("frechet", "gumbel", "light", "undecided"))]
        )

    def table(header: str, rows: list[list[str]]) -> str:
        return _study.markdown(header.split(", "), rows)

    return (
        Path(__file__)
        .with_name("calibration.md")
        .read_text(encoding="utf-8")
        .format(
            calibration=table(
                "Severity, Claims, Samples, Coverage, Exceeded, Width, "
                "Top 10%: coverage, Top 10%: exceeded, Plug-in: exceeded",
                calibration,
            ),
            verdicts=table("Severity, Claims, Fréchet, Gumbel, Light, Undecided", verdicts),
            diverged=int(cells["diverged"].sum()),
            fits=int(cells["samples"].sum()),
        )
    )


def main() -> None:
    options = _study.options(__doc__, 200)
    jobs = [
        (name, size, seed) for seed in range(options.samples) for name in LAWS for size in SIZES
    ]
    jobs = [job for job in jobs if job[0] != STRESS or job[2] < options.samples / 2]
    samples = _study.samples(one_sample, jobs, options)
    cells = samples.groupby(["law", "claims"], sort=False).apply(cell)
    cells.to_csv(options.out / "cells.csv", float_format="%.4g")
    (options.out / "README.md").write_text(page(cells), encoding="utf-8")


if __name__ == "__main__":
    main()
