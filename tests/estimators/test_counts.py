import warnings

import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.discrete.discrete_model import NegativeBinomial

import tailfit as tf
from tailfit.estimators import yearly_factor_evidence
from tailfit.estimators._counts import Cells, regress


def yearly(counts, period=None, **options):
    years = np.repeat(2000 + np.arange(len(counts)), counts)
    amounts = tf.Lomax(2).sample(years.size, 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.DataWarning)
        return tf.Claims(amounts, years, period or (2000, 1999 + len(counts)), **options)


def test_trend_and_dispersion_match_a_direct_calculation():
    counts, exposure = np.array([40, 130, 95, 160, 150, 60]), np.array([0.5, 1, 1, 1, 1, 0.25])
    years = np.arange(6)
    tests = tf.count_tests(yearly(counts, exposure=dict(zip(2000 + years, exposure, strict=True))))

    def expected(slope):
        weights = exposure * np.exp(slope * years)
        return counts.sum() * weights / weights.sum()

    constant = stats.chisquare(counts, expected(0))
    assert tests.estimate["dispersion"] == pytest.approx(constant.statistic / 5)
    assert tests.p_value["dispersion"] == pytest.approx(constant.pvalue, rel=1e-6, abs=0)

    slope = optimize.brentq(lambda slope: (counts - expected(slope)) @ years, -1, 1)
    means = expected(slope)
    information = means @ (years - np.average(years, weights=means)) ** 2
    error = np.sqrt(stats.chisquare(counts, means).statistic / 4 / information)
    assert tests.estimate["trend"] == pytest.approx(slope)
    assert tests.p_value["trend"] == pytest.approx(2 * stats.t(4).sf(slope / error), rel=1e-4)


def test_negative_binomial_matches_the_joint_optimiser_of_statsmodels():
    generator, time = np.random.default_rng(0), np.arange(25.0) - 12
    counts = generator.poisson(80 * np.exp(0.03 * time) * generator.gamma(20, 1 / 20, 25))
    design, ones = np.column_stack([np.ones(25), time]), np.ones(25)
    ours = regress(Cells(counts.astype(float), ones, ones, design), None)
    theirs = NegativeBinomial(counts, design).fit(method="newton", disp=False).params
    np.testing.assert_allclose([*ours.coefficients, ours.dispersion], theirs, rtol=1e-3)


@pytest.mark.filterwarnings("error")
def test_counts_that_line_up_by_chance_are_no_trend():
    assert tf.count_tests(yearly([100, 101, 102])).p_value["trend"] > 0.5


def test_a_trend_is_not_also_called_overdispersion():
    counts = np.random.default_rng(0).poisson(200 * 1.1 ** np.arange(12))
    assert tf.count_tests(yearly(counts))["clear"].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("counts", "known"),
    [
        ([9], []),
        ([9, 12], ["dispersion"]),
        ([0, 0, 9], ["dispersion"]),
        ([9, 0, 12], ["trend", "dispersion"]),
    ],
)
def test_nan_for_what_the_years_cannot_tell(counts, known):
    assert list(tf.count_tests(yearly(counts)).dropna().index) == known


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
@pytest.mark.parametrize("declared", [True, False])
def test_a_falling_floor_fakes_no_trend(declared):
    generator = np.random.default_rng(0)
    years = generator.integers(2000, 2012, 12_000)
    amounts, floors = tf.Pareto(1.5, 1).sample(years.size, generator), 1.07 ** (2011 - years)
    seen = amounts >= floors
    assert np.sum(seen & (years == 2011)) > 2.5 * np.sum(seen & (years == 2000))
    claims = tf.Claims(amounts[seen], years[seen], truncation=floors[seen] if declared else None)
    tests = tf.count_tests(claims)
    assert tests.attrs["floor"] == pytest.approx(1.07**11, rel=0.02)
    assert not tests["clear"].any()


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
def test_the_tests_keep_their_size():
    generator, rejected = np.random.default_rng(0), []
    for _ in range(120):
        days = generator.integers(0, 2922, generator.poisson(400))
        claims = tf.Claims(1 + generator.random(days.size), np.datetime64("2000-01-01") + days)
        rejected.append(tf.count_tests(claims)["p_value"] < 0.1)
    assert np.all(np.sum(rejected, axis=0) <= stats.binom(120, 0.1).ppf(0.999))
    assert np.all(np.sum(rejected, axis=0) > 0)


def test_claims_without_dates_are_refused():
    with pytest.raises(tf.InputError, match="needs dates"):
        tf.count_tests(tf.Claims([1, 2, 3], duration=2))


def test_the_evidence_for_a_yearly_factor_is_that_of_a_plain_integral():
    counts, ones = np.array([80.0, 131, 95, 60, 122]), np.ones(5)
    logs, roots = np.log(counts.mean()) + np.linspace(-3, 3, 1201), np.linspace(1e-3, 3, 600)
    means, sizes = np.exp(logs)[:, None], roots[:, None, None] ** -2
    varied = stats.nbinom.pmf(counts, sizes, sizes / (sizes + means)).prod(axis=-1).sum(axis=1)
    varied = varied @ stats.halfnorm(scale=0.5).pdf(roots) * (roots[1] - roots[0])
    expected = varied / stats.poisson.pmf(counts, means).prod(axis=-1).sum()
    evidence = yearly_factor_evidence(Cells(counts, ones, ones, ones[:, None]), 0.5)
    assert np.exp(evidence) == pytest.approx(expected, rel=0.01)
