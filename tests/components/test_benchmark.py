"""A listing that is Pareto from its floor, and a market benchmark, against their closed forms."""

import numpy as np
import pytest
from scipy import stats

import tailfit as tf
from tailfit.components import Sample
from tailfit.components.severity import pareto_chance

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")

RUN = {"loading": 0.2, "draws": 2000, "chains": 2}
BENCHMARK = tf.Prior.benchmark(alpha=(1.5, 2.2), above=5, claims_a_year=(0.5, 2))


def listing(law, size, seed=1, **more):
    return tf.Claims(law.sample(size, seed), duration=10, **more)


def codes(fit):
    return {each.notice.code: each.notice for each in fit.warnings if each.notice}


def test_a_pareto_listing_uses_all_its_claims():
    claims = listing(tf.Pareto(1.8, 1), 400, truncation=1)
    fit, logs = tf.fit(claims, **RUN), np.log(claims.amounts)
    assert fit.weights().loc[0, ["threshold", "exceedances"]].tolist() == [1, 400]
    assert fit.threshold == 1
    assert fit.summary().loc["xi", "plug_in"] == pytest.approx(logs.mean(), rel=1e-12)
    alphas = 1 / fit._line.severity.posterior.draws["xi"][..., 0]
    exact = stats.gamma(400, scale=1 / logs.sum()).ppf([0.05, 0.5, 0.95])
    assert np.quantile(alphas, [0.05, 0.5, 0.95]) == pytest.approx(exact, rel=2e-3)
    assert not any(isinstance(each, tf.SamplingWarning) for each in fit.warnings)
    assert tf.fit(claims, projection="mean", **RUN).weights()["exceedances"].max() <= 200


@pytest.mark.parametrize(
    ("law", "low", "high"),
    [
        (tf.Pareto(1.5, 3), 0.7, 1),
        (tf.Lognormal(0, 1), 0, 1e-6),
        (tf.Lomax(2), 0, 1e-6),
        (tf.Spliced(tf.Pareto(3, 1), tf.Pareto(1.2, 2), 2, 1 / 8), 0, 0.01),
    ],
    ids=["Pareto", "lognormal", "Lomax", "two slopes"],
)
def test_only_a_pareto_listing_is_taken_for_one(law, low, high):
    chances = [pareto_chance(Sample.of(listing(law, 500, seed))) for seed in range(20)]
    assert low <= np.median(chances) <= high


def test_five_claims_and_a_benchmark_give_the_posterior_of_a_grid():
    claims = tf.Claims([1.2, 1.5, 2.5, 4, 9], duration=0.5, truncation=1)
    fit = tf.fit(claims, prior=BENCHMARK, **RUN)
    xi, rate = np.linspace(0.2, 1, 400)[:, None], np.geomspace(1, 100, 400)
    width = 2 * stats.norm.ppf(0.95)
    density = xi**-6 * np.exp(-np.log(claims.amounts).sum() / xi) * rate**5.5 * np.exp(-rate / 2)
    density *= stats.norm((1 / 1.5 + 1 / 2.2) / 2, (1 / 1.5 - 1 / 2.2) / width).pdf(xi)
    numbers = np.log(rate) - np.log(5) / xi
    density *= stats.norm(0, np.log(4) / width).pdf(numbers)
    density /= density.sum()
    drawn = np.log(fit.process.intensity * fit.process.severity.survival(5))
    mean = np.sum(density * numbers)
    assert np.exp(drawn.mean()) == pytest.approx(np.exp(mean), rel=0.04)
    assert drawn.var() == pytest.approx(np.sum(density * (numbers - mean) ** 2), rel=0.2)
    assert fit.idata.posterior["xi"].mean() == pytest.approx(np.sum(density * xi), rel=0.01)
    shares = fit.credibility()["prior_share"]
    assert shares["claims_a_year"] == pytest.approx(drawn.var() / (np.log(4) / width) ** 2)
    assert codes(fit)["prior.benchmark"].figures == shares.to_dict()
    assert 0.5 < shares["alpha"] <= 1


def test_few_claims_have_a_report_and_a_saved_fit(tmp_path):
    claims = tf.Claims([1.2, 1.5, 2.5, 4, 9, 1.1], [2020, 2020, 2021, 2022, 2023, 2023])
    fit = tf.fit(claims, prior=BENCHMARK, **RUN | {"draws": 40})
    fit.report().save(tmp_path)
    assert "How much is the benchmark" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert tf.load(tmp_path / "fit.nc").credibility().equals(fit.credibility())
    assert fit.sensitivity("var", draws=40)["varied"].tolist() == ["nothing", "prior", "prior"]


@pytest.mark.slow
def test_a_benchmark_bears_on_every_family():
    claims = listing(tf.Lognormal(0, 1), 60)
    top, slopes = claims.amounts.max() * np.array([1, 1.001]), {}
    for alpha in (1.5, 4):
        prior = tf.Prior.benchmark(alpha=(0.9 * alpha, 1.1 * alpha))
        line = tf.fit(claims, prior=prior, **RUN | {"draws": 400})._line
        for family in ("lognormal", "weibull"):
            falls = -np.diff(line.varied(400, tail=family).stream().law.log_survival(top))
            slopes[family, alpha] = np.median(falls) / np.log(1.001) / alpha
        slopes["gpd", alpha] = 1 / np.median(line.parameters["xi"][0]) / alpha
    assert slopes == pytest.approx(dict.fromkeys(slopes, 1), rel=0.1)


def test_a_prior_that_misses_families_or_contradicts_the_claims_is_told():
    claims = listing(tf.Lognormal(0, 1), 500)
    assert "prior.untouched" in codes(tf.fit(claims, prior=tf.Prior(xi_sd=0.1), **RUN))
    far = tf.Prior.benchmark(above=3, claims_a_year=(30, 60))
    assert codes(tf.fit(claims, prior=far, **RUN))["prior.conflict"].figures["gap"] < -3


@pytest.mark.parametrize(
    ("ask", "why"),
    [
        (tf.Prior.benchmark, "needs alpha="),
        (lambda: tf.Prior.benchmark(alpha=2), "must be a range"),
        (lambda: tf.Prior.benchmark(alpha=(2, 1.5)), "lower end first"),
        (lambda: tf.Prior.benchmark(claims_a_year=(1, 2)), "both an amount"),
        (lambda: tf.Prior.benchmark(alpha=(1, 2), xi_sd=0.5), "either the range"),
        (lambda: tf.Prior(alpha_lower=1), "both alpha_lower and alpha_upper"),
        (lambda: tf.fit(listing(tf.Lomax(2), 10)), "Prior.benchmark"),
        (lambda: tf.fit(listing(tf.Lomax(2), 4), prior=BENCHMARK), "at least 5"),
        (lambda: tf.fit(listing(tf.Lomax(2), 9), prior=BENCHMARK, tail="weibull"), "only a Pareto"),
        (
            lambda: tf.fit(listing(tf.Pareto(2, 6), 9, truncation=6), prior=BENCHMARK),
            "none under 6",
        ),
    ],
)
def test_bad_benchmarks_are_refused(ask, why):
    with pytest.raises(tf.InputError, match=why):
        ask()
