"""The PyMC posterior against grids made from SciPy's densities, and against conjugate laws."""

import numpy as np
import pytest
from scipy import stats

from tailfit import Prior

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


def gpd_sample(xi, size):
    return 10 + stats.genpareto(xi, scale=3).rvs(size, random_state=0)


def middles(edges):
    return (edges[1:] + edges[:-1]) / 2


def log_likelihood(law, amounts, censored, floors):
    values = np.where(censored, law.logsf(amounts), law.logpdf(amounts))
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(values - law.logsf(np.maximum(floors, 10)), nan=-np.inf).sum(axis=-1)


def marginals(log_mass, *edges):
    mass = np.exp(log_mass - log_mass.max())
    mass /= mass.sum()
    assert mass[-1].sum() + mass[:, [0, -1]].sum() < 1e-4, "the grid is too small"
    return [np.interp(LEVELS, np.cumsum(mass.sum(axis=1 - k)), edges[k][1:]) for k in (0, 1)]


def gpd_grid(amounts, prior, censored=False, floors=0):
    """The quantiles of xi and sigma, for amounts that are all above 10."""
    centre = np.log(np.median(amounts - 10))
    shapes, scales = np.linspace(-1, 4, 401), centre + np.linspace(-3, 2.5, 401)
    sigma = np.exp(middles(scales))[:, None]
    rows = [
        log_likelihood(stats.genpareto(xi, 10, sigma), amounts, censored, floors)
        for xi in middles(shapes)
    ]
    log_prior = stats.norm.logpdf(middles(shapes), prior.xi_mean, prior.xi_sd)[:, None]
    log_prior = log_prior + stats.norm.logpdf(middles(scales), centre, prior.log_sigma_sd)
    xi, log_sigma = marginals(np.array(rows) + log_prior, shapes, scales)
    return {"xi": xi, "sigma": np.exp(log_sigma)}


def assert_quantiles(fit, quantiles):
    """The share of draws below each true quantile is right within four Monte Carlo errors."""
    for name, values in quantiles.items():
        shares = (fit.idata.posterior[name].to_numpy().reshape(-1, 1) <= values).mean(axis=0)
        errors = np.sqrt(LEVELS * (1 - LEVELS) / fit.summary().loc[name, "ess"])
        np.testing.assert_array_less(np.abs(shares - LEVELS), 4 * errors)


def incomplete_sample():
    generator = np.random.default_rng(1)
    losses = gpd_sample(0.5, 160)
    floors, limits = generator.choice([10, 11, 14], 160), generator.choice([25, 40, 1e9], 160)
    seen = losses >= floors
    return np.minimum(losses, limits)[seen], (losses > limits)[seen], floors[seen]


@pytest.mark.parametrize(
    "case", ["danish", *(pytest.param(k, marks=pytest.mark.slow) for k in ("bounded", "few"))]
)
def test_gpd_agrees_with_a_grid(fit_amounts, danish, case):
    amounts = {
        "danish": danish,
        "bounded": gpd_sample(-0.5, 80),
        "few": np.r_[1:9, gpd_sample(0, 15)],
    }[case]
    fit = fit_amounts(amounts, threshold=10, draws=16000)
    assert_quantiles(fit, gpd_grid(amounts[amounts > 10], Prior()))


def test_censoring_and_floors_agree_with_a_grid(fit_amounts):
    amounts, censored, floors = incomplete_sample()
    fit = fit_amounts(amounts, censored=censored, truncation=floors, threshold=10, draws=16000)
    assert_quantiles(fit, gpd_grid(amounts, Prior(), censored, floors))


@pytest.mark.parametrize("complete", [True, False])
def test_lognormal_and_weibull_agree_with_grids(fit_amounts, danish, complete):
    amounts, censored, floors = (danish[danish > 10], False, 0) if complete else incomplete_sample()
    extra = {} if complete else {"censored": censored, "truncation": floors}
    fit = fit_amounts(amounts, threshold=10, tail="average", draws=8000, **extra)
    prior, known = Prior(), amounts[~np.broadcast_to(censored, amounts.shape)]
    logs, scales = np.linspace(-3.5, 3.5, 241), np.linspace(-1.2, 1.2, 81)
    scale_prior = stats.norm.logpdf(middles(scales), 0, prior.log_sigma_sd)

    rows = []
    for sigma in np.exp(middles(logs)):
        excess = np.log(known / 10).mean() * np.exp(middles(scales))[:, None] / sigma
        start = 1 / excess - excess * (1 + 1 / (1 + 1.2 * excess**2))
        law = stats.lognorm(sigma, scale=10 * np.exp(-start * sigma))
        rows.append(log_likelihood(law, amounts, censored, floors) + scale_prior)
    shape_prior = stats.norm(np.log(prior.lognormal_sigma_median), prior.lognormal_sigma_log_sd)
    log_mass = np.nan_to_num(rows, nan=-np.inf) + shape_prior.logpdf(middles(logs))[:, None]
    assert_quantiles(fit, {"lognormal_sigma": np.exp(marginals(log_mass, logs, scales)[0])})

    rows = []
    for shape in 0.04 + np.exp(middles(logs)):
        exposure = np.sum(amounts**shape - np.maximum(floors, 10.0) ** shape) / known.size
        law = stats.weibull_min(
            shape, scale=(exposure / np.exp(middles(scales))[:, None]) ** (1 / shape)
        )
        rows.append(log_likelihood(law, amounts, censored, floors) + scale_prior)
    shape_prior = stats.norm(np.log(prior.weibull_shape_median - 0.04), prior.weibull_shape_log_sd)
    log_mass = np.array(rows) + shape_prior.logpdf(middles(logs))[:, None]
    assert_quantiles(fit, {"weibull_shape": 0.04 + np.exp(marginals(log_mass, logs, scales)[0])})


def test_danish_references(fit_amounts, danish):
    # R revdbayes, under another weak prior. The tolerance is four Monte Carlo errors of each
    # quantile, and the rounding of the reference.
    fit, levels = fit_amounts(danish, threshold=10), np.array([0.025, 0.5, 0.975])
    xi, ess = fit.idata.posterior["xi"].to_numpy().ravel(), fit.summary().loc["xi", "ess"]
    quantiles = np.quantile(xi, levels)
    errors = np.sqrt(levels * (1 - levels) / ess) / stats.gaussian_kde(xi)(quantiles)
    np.testing.assert_array_less(np.abs(quantiles - [0.29, 0.53, 0.85]), 4 * errors + 0.005)
    assert fit.probabilities()["infinite_mean"] == pytest.approx(
        0.004, abs=4 * np.sqrt(0.004 / ess)
    )
    weight, intensity = stats.beta(109.5, 2058.5), stats.gamma(2167.5, scale=1 / 11)
    assert_quantiles(fit, {"tail_weight": weight.ppf(LEVELS), "intensity": intensity.ppf(LEVELS)})


@pytest.mark.slow
def test_every_part_of_a_replaced_prior_is_used(fit_amounts):
    counts = {"weight_above": 3, "weight_below": 20, "intensity_claims": 30, "intensity_years": 4}
    prior, tail = Prior(xi_mean=0.8, xi_sd=0.2, log_sigma_sd=0.15, **counts), gpd_sample(0.2, 12)
    fit = fit_amounts(np.r_[1:9, tail], 0.5, threshold=10, prior=prior, draws=16000)
    weight, intensity = stats.beta(15, 28), stats.gamma(50, scale=1 / 4.5)
    assert_quantiles(fit, {"tail_weight": weight.ppf(LEVELS), "intensity": intensity.ppf(LEVELS)})
    assert_quantiles(fit, gpd_grid(tail, prior))


def test_without_a_body_the_weight_is_one(fit_amounts, danish):
    fit = fit_amounts(danish[danish > 10], threshold=10)
    assert (fit.idata.posterior["tail_weight"] == 1).all()
    assert fit.summary().loc["tail_weight", ["ess", "r_hat"]].isna().all()
    assert (fit.process.severity.survival(10) == 1).all()
