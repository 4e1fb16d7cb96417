"""Poisson and negative binomial regressions of claim counts, and the tests that go with them.

The count of a period that lasts e years has mean μ and variance μ + dμ²/e, so that counts of
separate periods add up. Trends and seasons are linear in log μ.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
from scipy import special

from tailfit._arrays import Floats
from tailfit.data import Claims, Counts, comparable_counts
from tailfit.errors import InputError

CLEAR = 0.01  # the p-value below which a trend, overdispersion or season counts as clear
_WAVES = 2
_TURNS = 50


class Cells(NamedTuple):
    """Counts, the years that each covers, their means when all coefficients are 0, and terms."""

    counts: Floats
    years: Floats
    base: Floats
    design: Floats

    @property
    def freedom(self) -> int:
        return self.design.shape[0] - self.design.shape[1]


class Regression(NamedTuple):
    """Maximum-likelihood coefficients with their covariance, the dispersion d and the means."""

    coefficients: Floats
    covariance: Floats
    dispersion: float
    means: Floats


def centre(counts: Counts) -> float:
    """The middle of the observation period, from which a trend is measured."""
    return float(np.average(counts.yearly["time"], weights=counts.yearly["observed"]))


def yearly_cells(counts: Counts, trend: bool, season: Floats | None = None) -> Cells:
    """The years. The first coefficient is the log of the claims a year at the mean exposure.

    `season` is each month's factor, which matters only to a partial year. A column `speed` holds
    what regimes explain of each year, and `seen` the share of its claims that are known.
    """
    table = counts.yearly
    years, exposure = table["observed"].to_numpy(), table["exposure"].to_numpy()
    base = years * exposure * np.asarray(table.get("seen", 1))
    base = base * years.sum() / base.sum() * np.asarray(table.get("speed", 1))
    if season is not None and counts.monthly is not None:
        months = counts.monthly.assign(
            seen=lambda t: t["observed"] * season[t["month"].to_numpy() - 1]
        )
        sums = months.groupby("year")[["seen", "observed"]].sum()
        base = base * np.where(years < 1, sums["seen"] / sums["observed"], 1)
    terms = [np.ones(len(table)), table["time"] - centre(counts)][: 1 + trend]
    return Cells(table["claims"].to_numpy(float), years, base, np.column_stack(terms))


def waves(months: Any) -> Floats:
    """The sines and cosines of a year and of half a year, at months from 1 to 12."""
    angles = np.outer(np.asarray(months) - 0.5, np.arange(1, _WAVES + 1)) * np.pi / 6
    return np.hstack([np.sin(angles), np.cos(angles)])


def monthly_cells(counts: Counts, slope: float) -> Cells | None:
    """The months of whole years, each about its year's own total; None without any such year."""
    if counts.monthly is None:
        return None
    whole = counts.yearly.query("observed == 1 and claims > 0").set_index("year")["claims"]
    table = counts.monthly[counts.monthly["year"].isin(whole.index)]
    if table["month"][table["claims"] > 0].nunique() <= 2 * _WAVES:
        return None
    # Without the trend, a rise through each year would pass for a season.
    weights = table["observed"] * table.get("seen", 1) * np.exp(slope * (table["time"] % 1))
    base = weights / weights.groupby(table["year"]).transform("sum") * table["year"].map(whole)
    design = np.column_stack([np.ones(len(table)), waves(table["month"])])
    return Cells(table["claims"].to_numpy(float), table["observed"].to_numpy(), base.values, design)


def shows_trend(cells: Cells) -> bool:
    """Whether a slope can be fitted: with every claim in an outer year it would be infinite."""
    return bool(cells.counts.size >= 3 and cells.counts[1:].any() and cells.counts[:-1].any())


def regress(cells: Cells, dispersion: float | None = 0.0) -> Regression:
    """Fit at this dispersion, or for None at the likeliest one."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.tools.sm_exceptions import PerfectSeparationWarning

    if dispersion is None:
        return regress(cells, _likeliest_dispersion(cells))
    family = families.NegativeBinomial(alpha=dispersion) if dispersion else families.Poisson()
    rates, base = cells.counts / cells.years, cells.base / cells.years
    with warnings.catch_warnings():
        # statsmodels mistakes counts that lie exactly on the curve for separation.
        warnings.simplefilter("ignore", PerfectSeparationWarning)
        warnings.simplefilter("ignore", RuntimeWarning)
        fit = GLM(rates, cells.design, family, exposure=base, var_weights=cells.years).fit()
    return Regression(fit.params, fit.cov_params(), dispersion, fit.mu * cells.years)


def _likeliest_dispersion(cells: Cells) -> float:
    """The means and the dispersion in turn. They are orthogonal, so a few turns settle both."""

    def loss(root: float) -> float:
        sizes = cells.years / root**2
        return -float(scipy.stats.nbinom.logpmf(cells.counts, sizes, sizes / (sizes + means)).sum())

    means, root = regress(cells).means, 0.0
    poisson = -scipy.stats.poisson.logpmf(cells.counts, means).sum()
    for _ in range(_TURNS):
        best = scipy.optimize.minimize_scalar(loss, bounds=(1e-4, 5), options={"xatol": 1e-5})
        if abs(best.x - root) < 1e-5:
            break
        root, means = best.x, regress(cells, best.x**2).means
    return float(best.x**2) if best.fun < poisson - 1e-4 else 0.0


def yearly_factor_evidence(cells: Cells, spread: float) -> float:
    """The log Bayes factor of a gamma factor on each year's rate, against Poisson counts.

    The root of the dispersion is half-normal with scale `spread`, and the log of the level is flat.
    """
    roots = np.r_[1e-5, spread * special.ndtri(0.5 + (np.arange(200) + 0.5) / 400)][:, None, None]
    total = cells.counts.sum()
    widths = 6 * np.sqrt(1 / total + roots**2 / cells.years.sum())
    means = cells.base * total / cells.base.sum() * np.exp(widths * np.linspace(-1, 1, 61)[:, None])
    sizes = cells.years / roots**2
    logs = scipy.stats.nbinom.logpmf(cells.counts, sizes, sizes / (sizes + means)).sum(axis=-1)
    given = special.logsumexp(logs, axis=1) + np.log(widths.ravel())
    return float(special.logsumexp(given[1:]) - np.log(given.size - 1) - given[0])


def _pearson(cells: Cells, means: Floats) -> float:
    return float(np.sum((cells.counts - means) ** 2 / means))


def tests_of(counts: Counts) -> pd.DataFrame:
    """See `count_tests`."""
    found = dict.fromkeys(("trend", "dispersion", "season"), (np.nan, np.nan))
    level, sloped, slope = yearly_cells(counts, False), yearly_cells(counts, True), 0.0
    if shows_trend(sloped):
        slope = regress(sloped).coefficients[1]
    season = None
    if (months := monthly_cells(counts, slope)) is not None:
        fit = regress(months)
        freedom = months.freedom - months.counts.size // 12 + 1
        # A few periods can line up by chance: less scatter than Poisson's is no evidence.
        scale = max(_pearson(months, fit.means) / freedom, 1.0)
        gain = 2 * special.xlogy(months.counts, fit.means / months.base).sum()
        factors = season_factors(fit.coefficients)
        chance = special.fdtrc(2 * _WAVES, freedom, max(gain, 0) / (2 * _WAVES * scale))
        found["season"] = factors.max() / factors.min(), chance
        season = factors if chance < CLEAR else None
        level, sloped = yearly_cells(counts, False, season), yearly_cells(counts, True, season)
    if shows_trend(sloped):
        fit = regress(sloped)
        scale = max(_pearson(sloped, fit.means) / sloped.freedom, 1.0)
        score = abs(fit.coefficients[1]) / np.sqrt(fit.covariance[1, 1] * scale)
        found["trend"] = fit.coefficients[1], 2 * special.stdtr(sloped.freedom, -score)
    about = sloped if found["trend"][1] < CLEAR else level
    if about.freedom > 0:
        pearson = _pearson(about, regress(about).means)
        found["dispersion"] = pearson / about.freedom, special.chdtrc(about.freedom, pearson)
    table = pd.DataFrame.from_dict(found, "index", columns=["estimate", "p_value"])
    table["clear"] = table["p_value"] < CLEAR
    table.attrs["floor"] = counts.floor
    return table.rename_axis("test")


def season_factors(coefficients: Floats) -> Floats:
    """[..., month]: each month's rate over the year's, from the months' coefficients."""
    factors = np.exp(coefficients[..., 1:] @ waves(np.arange(1, 13)).T)
    return factors / factors.mean(axis=-1, keepdims=True)


def counts_of(claims: Claims, floor: float | None = None) -> Counts:
    """The comparable counts of a user's argument."""
    if not isinstance(claims, Claims):
        raise InputError(
            "Counts need Claims with dates: use read_claims, or Claims(amounts, dates)."
        )
    counts = comparable_counts(claims, floor)
    if not counts.yearly["claims"].any():
        raise InputError("No claim reaches the highest floor; fit the years of one floor alone.")
    return counts


def count_tests(claims: Claims) -> pd.DataFrame:
    """Test the frequency against Poisson counts at one rate for each unit of exposure.

    Only claims from the highest floor count, so that a moving floor does not fake a trend; that
    floor is `attrs["floor"]`. Each row has an `estimate`, a `p_value`, and whether it is `clear`,
    which means below 0.01. Where the dates cannot tell, the first two are NaN.

    - `trend`: the yearly change in the log of the rate; a quasi-Poisson t test.
    - `dispersion`: the yearly counts' variance over Poisson's, about a clear trend; Pearson's χ².
    - `season`: the busiest month's rate over the quietest's; a quasi-Poisson F test of two waves.

    Examples:
        >>> tests = tf.count_tests(claims)
        >>> print(f"{tests.loc['dispersion', 'estimate']:.2f}")  # 1 for Poisson counts
        3.19

    References:
        - Wedderburn, "Quasi-likelihood functions, generalized linear models, and the Gauss-Newton
          method".
        - Cameron and Trivedi, "Regression Analysis of Count Data".
    """
    return tests_of(counts_of(claims))
