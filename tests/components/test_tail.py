"""Thresholds, tail families, censoring and floors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tailfit as tf
from tailfit.bayes import _validation
from tailfit.components.severity._body import bootstrap
from tailfit.components.severity._sample import Sample


def claims_of(law, size, seed=0, **options):
    return tf.Claims(law.sample(size, seed), duration=10, **options)


@pytest.fixture(scope="module")
def fit(danish, quiet_fit):
    return quiet_fit(danish, loading=0.2, interest=0.03)


def test_draws_follow_the_weights_and_keep_their_own_class(fit):
    weights, law = fit.weights(), fit.process.severity
    assert_allclose(weights[["gpd", "lognormal", "weibull"]].to_numpy().sum(), 1, rtol=1e-12)
    for row in weights.itertuples():
        assert (
            abs(np.mean(law.threshold == row.threshold) - row.gpd - row.lognormal - row.weibull)
            < 1e-3
        )
    assert abs(np.mean(law.tail_class == "frechet") - weights["gpd"].sum()) < 2e-3
    formula = (
        fit.process.ruin_probability(1e4, method="asymptotic").value * 0.03 / fit.process.intensity
    )
    expected = np.where(
        law.tail_class == "frechet", law.survival(1e4) / law.tail_index, law.stop_loss(1e4) / 1e4
    )
    assert_allclose(formula, expected, rtol=1e-12)


def test_a_mixture_of_families_solves_as_its_members_do(fit):
    law, family = fit.process.severity, fit.idata.posterior["family"].to_numpy().ravel()
    rows = np.array([np.argmax(family == k) for k in range(3)])
    mixed = tf.RiskProcess(law._take(rows), 197, 800, 0.03).ruin_probability(300, 1)
    for k, row in enumerate(rows):
        alone = tf.RiskProcess(law._take(np.array([row])), 197, 800, 0.03)
        assert_allclose(alone.ruin_probability(300, 1).value, mixed.value[k], rtol=1e-9)
        simulated = alone.ruin_probability(300, 1, "simulation")
        assert abs(simulated.value - mixed.value[k]) < 4 * simulated.error


def test_threshold_scores_agree_with_leaving_each_claim_out(danish):
    """The published score, by importance sampling of every claim from a grid posterior."""
    sample, generator, size = Sample.of(danish), np.random.default_rng(0), len(danish)
    thresholds, laws, weights, exact = (3.0001, 5.0001, 10.0), [], [], []
    blocks = [sample.above(threshold) for threshold in thresholds]
    for block in blocks:
        tail = sample.amounts[sample.amounts > block.threshold]
        best = tf.fit_gpd(sample.amounts, block.threshold)
        xi = best.xi + best.xi_se * generator.uniform(-4, 5, 8000)
        sigma = best.sigma + best.sigma_se * generator.uniform(-4, 5, 8000)
        mass = stats.genpareto.logpdf(tail, xi[:, None], block.threshold, sigma[:, None]).sum(
            axis=1
        )
        mass = np.exp(np.nan_to_num(mass - np.nanmax(mass), nan=-np.inf))
        rows = generator.choice(8000, 1000, p=mass / mass.sum())
        law = stats.genpareto(xi[rows, None], block.threshold, sigma[rows, None])
        weight = generator.beta(tail.size, size - tail.size, (1000, 1))
        inverse, below = 1 / (weight * law.pdf(tail)), 1 - weight * law.sf(10.0)
        predicted = np.where(tail > 10, 1, np.mean(below * inverse, axis=0)) / inverse.mean(axis=0)
        body = np.mean(below / (1 - weight)) / np.mean(1 / (1 - weight))
        exact.append(np.log(predicted).sum() + (size - tail.size) * np.log(body))
        laws.append(tf.GPD(xi[rows], sigma[rows] / block.unit, block.base))
        weights.append(weight)
    scores = _validation.threshold_scores(laws, blocks, np.hstack(weights))
    assert np.abs(np.diff(scores) - np.diff(exact)).max() < 0.15


def test_a_threshold_inside_the_body_loses_its_weight(quiet_fit):
    # The Pareto tail holds only the top 9%, above a uniform body; the lowest candidate holds 13%.
    law = tf.Spliced(tf.GPD(-1, 1), tf.Pareto(1.2, 1), 1, 0.09)
    weights = quiet_fit(claims_of(law, 20_000), tail="gpd").weights()
    assert weights["gpd"].iloc[0] < 0.01
    assert weights["gpd"].iloc[1:].min() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "size", "verdict", "kind"),
    [
        (tf.Pareto(1.2), 100_000, {"frechet", "undecided"}, None),
        (tf.Lomax(2), 100_000, {"frechet"}, None),
        (tf.Lognormal(0, 1.5), 1_000_000, {"gumbel"}, "lognormal"),
        (tf.Weibull(0.5), 1_000_000, {"gumbel"}, "weibull"),
        (tf.GPD(-0.4, 1), 2000, {"light"}, None),
        (tf.Exponential(1), 20_000, {"light", "undecided"}, None),
        (tf.Lognormal(0, 1.5), 60, {"undecided"}, None),
    ],
)
def test_domain_of_attraction(law, size, verdict, kind):
    domain = tf.domain_of_attraction(law.sample(size, 0))
    assert domain.verdict in verdict
    assert domain.evidence.idxmax() in {*verdict, kind} or size < 100
    assert domain.kind in ((kind, "undecided") if kind else (None,))
    assert_allclose(domain.evidence.sum(), 1, rtol=1e-9)
    assert list(domain.comparison.index) == ["gpd", "lognormal", "weibull"]


@pytest.mark.parametrize(
    ("tail", "law", "truth"),
    [("lognormal", tf.Lognormal(1, 1.5), [1.5, 1]), ("weibull", tf.Weibull(0.5, 2), [0.5, 2])],
)
def test_one_family_is_recovered(quiet_fit, tail, law, truth):
    claims = claims_of(law, 20_000)
    fit = quiet_fit(claims, tail=tail, threshold=float(law.quantile(0.5)), interval=0.999)
    rows = fit.summary().filter(like=tail, axis=0)
    assert ((rows["lower"] < truth) & (truth < rows["upper"])).all()
    assert (np.abs(rows["plug_in"] - rows["median"]) < 0.1 * (rows["upper"] - rows["lower"])).all()
    assert set(fit.process.severity.tail_class) == {"gumbel"}


def test_censoring_at_the_97th_percentile_recovers_xi(quiet_fit):
    losses = tf.Lomax(2).sample(20_000, 0)
    cap = np.quantile(losses, 0.97)
    declared = tf.Claims(np.minimum(losses, cap), duration=10, censored=losses > cap)
    xi = quiet_fit(declared, tail="gpd", interval=0.99).summary().loc["xi"]
    assert xi["lower"] < 0.5 < xi["upper"] < xi["lower"] + 0.5
    with pytest.warns(tf.DataWarning, match="pile up"):
        undeclared = tf.Claims(declared.amounts, duration=10)
    hidden = quiet_fit(undeclared, tail="gpd")
    assert hidden.summary().loc["xi", "median"] < 0
    assert any(isinstance(w, tf.DataWarning) and "limit" in str(w) for w in hidden.warnings)


def test_varying_limits_and_floors_recover_the_whole_law(quiet_fit):
    generator, law = np.random.default_rng(0), tf.Pareto(2, 1)
    losses = law.sample(30_000, generator)
    floors, limits = generator.choice([1, 1.5, 6], 30_000), generator.choice([2, 8, 1e9], 30_000)
    seen = (losses >= floors) & (limits > floors)
    amounts, censored = np.minimum(losses, limits)[seen], (losses > limits)[seen]
    fit = quiet_fit(
        tf.Claims(amounts, duration=10, censored=censored, truncation=floors[seen]), tail="gpd"
    )
    points, intensity = [1.2, 1.8, 3, 10, 30], np.sum(limits > floors) / 10
    for draws, plug_in, truth in [
        (
            fit.process.severity.survival(points),
            fit.plug_in.severity.survival(points),
            law.survival(points),
        ),
        (fit.process.intensity, fit.plug_in.intensity, intensity),
    ]:
        assert np.all(np.abs(draws.mean(axis=0) - truth) < 4 * draws.std(axis=0))
        assert np.all(np.abs(plug_in - truth) < 4 * draws.std(axis=0))
        assert np.all(draws.std(axis=0) < 0.25 * truth)
    assert sum(isinstance(w, tf.AssumptionWarning) for w in fit.warnings) == 4


def test_a_loading_covers_the_claims_that_floors_hide(quiet_fit):
    losses = tf.Pareto(3, 1).sample(40_000, 0)
    floors = np.tile([1.0, 2.0], 20_000)
    claims = tf.Claims(losses[losses >= floors], duration=10, truncation=floors[losses >= floors])
    assert_allclose(quiet_fit(claims, loading=0, draws=200).premium, losses.sum() / 10, rtol=0.06)


@pytest.mark.slow
def test_rounded_amounts_give_nearly_the_same_capital(quiet_fit):
    losses = tf.Lomax(2.5, 5).sample(3000, 0) + 0.5
    exact, rounded = (
        quiet_fit(tf.Claims(x, duration=10), premium=1500) for x in (losses, losses.round())
    )
    assert_allclose(
        rounded.capital("var")["median"] + 1500, exact.capital("var")["median"] + 1500, rtol=0.05
    )
    assert not [w for w in rounded.warnings if isinstance(w, tf.SamplingWarning)]


def test_the_body_is_a_bayesian_bootstrap(fit, danish):
    share = np.mean(danish.amounts[danish.amounts <= 3] <= 2)
    draws = fit.process.severity.cdf(2) / fit.process.severity.cdf(3)
    assert_allclose(draws.mean(), share, rtol=5e-3)
    assert_allclose(
        draws.std(), np.sqrt(share * (1 - share) / np.sum(danish.amounts <= 3)), rtol=0.06
    )


def test_largest_claims_check(fit, quiet_fit):
    table = fit.largest_claims(3)
    # The largest of n claims exceeds x with probability 1 − F(x)ⁿ.
    expected = np.mean(1 - fit.process.severity.cdf(263.250366) ** 2167)
    assert abs(table["p_value"][0] - expected) < 4 * 0.5 / np.sqrt(4000)
    odd = quiet_fit(tf.Claims(np.r_[tf.Exponential(1).sample(5000, 0), 1e4], duration=10))
    assert any(isinstance(w, tf.FitWarning) and "fits badly" in str(w) for w in odd.warnings)


@pytest.mark.slow
def test_sensitivity_agrees_with_separate_fits(fit, danish):
    heavier = tf.Prior(xi_mean=1.5, lognormal_sigma_median=1.5 * np.exp(0.7))
    table = fit.sensitivity("var", priors={"mine": heavier}).set_index(["varied", "to"])["median"]
    assert list(table["threshold"].index.astype(float)) == list(
        fit.weights()["threshold"].map("{:.4g}".format).astype(float)
    )
    assert table["tail", "gpd"] > table["tail", "lognormal"] > table["tail", "weibull"]
    assert table["prior", "lighter"] < table["nothing", "as fitted"] < table["prior", "heavier"]
    assert table["prior", "mine"] > table["nothing", "as fitted"]
    alone = tf.fit(danish, loading=0.2, tail="gpd").capital("var")["median"].item()
    assert_allclose(table["tail", "gpd"], alone, rtol=0.12)


def test_a_fixed_fit_samples_for_its_sensitivity_only_if_allowed(quiet_fit, danish):
    fixed = quiet_fit(danish, threshold=10, draws=200)
    assert set(fixed.sensitivity("var")["varied"]) == {"nothing", "threshold", "tail", "prior"}
    assert set(fixed.sensitivity("var", resample=False)["varied"]) == {"nothing", "prior"}


@pytest.mark.parametrize("limit", [np.inf, 2.0])
def test_the_bootstrap_gives_the_same_weights_whenever_it_is_asked(limit):
    amounts = tf.Lomax(2).sample(300, np.random.default_rng(0))
    sample = Sample.of(tf.Claims(amounts.clip(max=limit), duration=5, censored=amounts > limit))
    body = bootstrap(sample, np.array([1.0]), 2000, np.random.default_rng(1))
    few, weights = body.weights(10), body.weights(2000)
    np.testing.assert_array_equal(few, weights[:10])
    share = np.mean(weights[:, -1] / weights.sum(axis=1))
    assert share == pytest.approx(np.mean(amounts > 1), rel=0.01)
