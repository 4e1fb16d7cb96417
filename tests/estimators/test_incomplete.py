"""Censored claims and floors, in every estimator that takes them."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.duration.survfunc import SurvfuncRight
from statsmodels.tools.numdiff import approx_hess3

from tailfit.data import Claims
from tailfit.errors import DataWarning, FitWarning, InputError
from tailfit.estimators import (
    bias_reduced_hill,
    fit_gpd,
    hill,
    mean_excess,
    moment_estimator,
    pickands,
    weibull_tail_coefficient,
)


@pytest.fixture(scope="module")
def sample(limited):
    return limited(np.random.default_rng(0), 600)


def log_likelihood(parameters, amounts, censored, floors, threshold):
    law, above = stats.genpareto(parameters[0], threshold, parameters[1]), amounts > threshold
    terms = np.where(censored, law.logsf(amounts), law.logpdf(amounts)) - law.logsf(floors)
    return terms[above].sum()


@pytest.mark.parametrize(("censor", "truncate"), [(True, False), (False, True), (True, True)])
def test_gpd_maximises_the_likelihood_written_with_scipy(sample, censor, truncate):
    amounts, censored, floors = data = sample[0], sample[1] & censor, sample[2] * truncate
    fit = fit_gpd(amounts, 1, censored=censored, truncation=floors)
    best = optimize.minimize(
        lambda p: -log_likelihood(p, *data, 1), [0.4, 1], method="Nelder-Mead", tol=1e-8
    )
    assert (fit.xi, fit.sigma) == pytest.approx(best.x, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-best.fun, rel=1e-10)
    hessian = approx_hess3(best.x, log_likelihood, args=(*data, 1))
    errors = np.sqrt(np.diag(np.linalg.inv(-hessian)))
    assert (fit.xi_se, fit.sigma_se) == pytest.approx(errors, rel=1e-4)


def test_tail_weight_is_the_product_limit(sample):
    amounts, censored, floors = sample
    curve = SurvfuncRight(amounts, ~censored, entry=floors)
    fit = fit_gpd(amounts, 9, censored=censored, truncation=floors)
    assert fit.tail_weight == pytest.approx(curve.surv_prob[curve.surv_times <= 9][-1], rel=1e-12)
    assert fit.quantile(1 - fit.tail_weight) == pytest.approx(9)


def test_claims_capped_at_the_97th_percentile_give_back_xi(nominal):
    generator, rows = np.random.default_rng(0), []
    for _ in range(100):
        losses = generator.pareto(2, 2000)
        limit, threshold = np.quantile(losses, [0.97, 0.7])
        capped = np.minimum(losses, limit)
        fit = fit_gpd(capped, threshold, censored=losses > limit)
        rows.append((fit.xi, fit.xi_se, fit_gpd(capped, threshold).xi))
    xi, errors, undeclared = np.transpose(rows)
    assert xi.mean() == pytest.approx(0.5, abs=4 * stats.sem(xi))
    nominal(np.abs(xi - 0.5) < 1.645 * errors)
    assert undeclared.mean() < 0.1


def test_claims_and_arrays_agree_in_any_order_and_unit(sample):
    amounts, censored, floors = (values[::-1] for values in sample)
    claims = Claims(amounts * 1e6, duration=5, censored=censored, truncation=floors * 1e6)
    given = {"censored": sample[1], "truncation": sample[2]}
    assert fit_gpd(claims, 1e6).xi == pytest.approx(fit_gpd(sample[0], 1, **given).xi, rel=1e-6)
    np.testing.assert_allclose(hill(claims).xi, hill(sample[0], **given).xi, rtol=1e-10)


def test_censored_optimum_on_the_bound():
    amounts = np.linspace(0.05, 1, 20) ** 0.3
    with pytest.warns(FitWarning, match="bound of -1"):
        fit = fit_gpd(amounts, 0, censored=amounts == 1)
    # The likelihood (1/σ)^19 (1 − 1/σ) of a uniform law is greatest at σ = 20/19.
    assert (fit.xi, fit.sigma, fit.degenerate) == (-1, pytest.approx(20 / 19, rel=1e-6), True)


def test_floors_that_hide_the_threshold():
    # Above its floor of 10 this tail is more convex than any GPD that starts near 0.
    amounts = np.append(0.1, 10 + stats.genpareto(1, scale=2).ppf(np.arange(1, 200) / 200))
    floors = np.where(amounts > 10, 10, 0)
    with pytest.raises(InputError, match="share of claims above the threshold"):
        fit_gpd(amounts, 1, truncation=floors)
    with pytest.warns(FitWarning, match="sigma goes to zero"):
        assert fit_gpd(amounts, 1, truncation=floors, censored=amounts < 1).degenerate


def test_hill_matches_its_definition(sample):
    amounts, censored, floors = sample
    path = hill(amounts, censored=censored, truncation=floors)
    order = np.argsort(-amounts)
    for k in (60, 150, 300, 599):
        top, threshold = order[:k], amounts[order[k]]
        total = np.log(amounts[top] / np.maximum(threshold, floors[top])).sum()
        events = np.count_nonzero(~censored[top])
        expected = total / np.array([events, *stats.gamma(events).ppf([0.95, 0.05])])
        assert path.loc[k].tolist() == pytest.approx([threshold, *expected], rel=1e-10)


def test_hill_covers_and_waits_for_an_uncensored_claim(limited, nominal):
    generator, covered = np.random.default_rng(0), []
    for _ in range(300):
        amounts, censored, floors = limited(generator, 200)
        # One more than a Lomax claim is a Pareto claim.
        rows = hill(amounts + 1, censored=censored, truncation=floors + 1).to_numpy()[[59, 149]]
        covered.append((rows[:, 2] < 0.5) & (rows[:, 3] > 0.5))
    nominal(covered)
    path = hill([1, 2, 3, 5, 5], censored=[0, 0, 0, 1, 1])
    assert path.xi.isna().tolist() == [True, True, False, False]


def test_mean_excess_is_the_area_under_the_product_limit(sample):
    amounts, censored, floors = sample
    curve = SurvfuncRight(amounts, ~censored, entry=floors)
    table = mean_excess(amounts, [1, 8, 10], censored=censored, truncation=floors)
    masses = -np.diff(curve.surv_prob, prepend=1)
    for row in table.itertuples():
        above = curve.surv_times > row.threshold
        mean = np.average(curve.surv_times[above], weights=masses[above])
        assert row.mean_excess == pytest.approx(mean - row.threshold, rel=1e-10)


def test_mean_excess_band_ignores_censoring_below_the_threshold(danish):
    table = mean_excess(danish, [5, 20], censored=danish < 2)
    pd.testing.assert_frame_equal(table, mean_excess(danish, [5, 20]), rtol=1e-9)


def test_mean_excess_of_capped_claims_is_a_lower_bound(danish):
    capped = np.minimum(danish, 30)
    with pytest.warns(DataWarning, match="claims capped there"):
        table = mean_excess(capped, [5, 20], censored=danish > 30)
    assert table.mean_excess.tolist() == pytest.approx(mean_excess(capped, [5, 20]).mean_excess)
    assert (table.upper == np.inf).all()


def test_mean_excess_across_a_gap_in_the_floors_is_unknown():
    with pytest.warns(DataWarning, match="cannot be estimated"):
        table = mean_excess([1, 2, 11, 13], [0.5, 10], truncation=[0, 0, 10, 10])
    np.testing.assert_allclose(table.mean_excess, [np.nan, 2])


@pytest.mark.parametrize("estimator", [bias_reduced_hill, moment_estimator, pickands])
def test_other_paths_stop_at_the_highest_floor_and_refuse_censoring(sample, estimator):
    amounts, censored, floors = sample
    path = estimator(Claims(amounts[~censored], duration=5, truncation=floors[~censored]))
    assert path.threshold.min() >= floors.max()
    pd.testing.assert_frame_equal(path, estimator(amounts[~censored]).loc[path.index])
    with pytest.raises(InputError, match="cannot allow for censoring"):
        estimator(Claims(amounts, duration=5, censored=censored))


def test_weibull_coefficient_needs_all_losses(sample):
    amounts, floors = sample[0][~sample[1]], sample[2][~sample[1]]
    with pytest.raises(InputError, match="floors that vary"):
        weibull_tail_coefficient(Claims(amounts, duration=5, truncation=floors))
    with pytest.warns(DataWarning, match="too low"):
        weibull_tail_coefficient(Claims(amounts + 1, duration=5, truncation=1))


AMOUNTS = np.arange(1.0, 31)


@pytest.mark.parametrize(
    ("amounts", "options", "message"),
    [
        (AMOUNTS, {"censored": AMOUNTS > 9}, r"too few uncensored exceedances \(9"),
        (AMOUNTS, {"censored": [True]}, "censored"),
        (AMOUNTS, {"truncation": 2}, "below its truncation"),
        (AMOUNTS, {"truncation": 1}, "below the lowest floor"),
        (AMOUNTS - 0.5, {"truncation": AMOUNTS - 0.5}, "equals its own floor"),
        (Claims(AMOUNTS, duration=1, truncation=0.2), {"truncation": 0.1}, "their own"),
    ],
)
def test_errors(amounts, options, message):
    with pytest.raises(InputError, match=message):
        fit_gpd(amounts, 0.5, **options)


def test_no_mean_excess_below_the_floor():
    amounts = np.arange(11.0, 21)
    assert mean_excess(amounts, 10, truncation=10).mean_excess[0] == pytest.approx(5.5)
    with pytest.raises(InputError, match="below the lowest floor"):
        mean_excess(amounts, [15, 5], truncation=10)
