import numpy as np
import pytest
from scipy import optimize, stats

from tailfit.errors import FitWarning, InfiniteWarning, InputError
from tailfit.estimators import fit_gpd

DROP = stats.chi2(1).ppf(0.95) / 2


def greatest(function, start):
    return -optimize.minimize(lambda p: -function(*p), start, method="Nelder-Mead", tol=1e-6).fun


@pytest.mark.parametrize("limit", [np.inf, 40])
def test_each_end_is_where_the_profile_drops_by_half_chi_squared(danish, limit):
    amounts, censored = np.minimum(danish, limit), danish > limit
    fit = fit_gpd(amounts, 10, censored=censored)
    excesses, stopped = amounts[amounts > 10] - 10, censored[amounts > 10]

    def drop(xi, sigma, weight=109 / 2167):
        base = np.log1p(xi * excesses / sigma)
        tail = -base.sum() / xi - np.sum(np.log(sigma) + base[~stopped]) - fit.log_likelihood
        share = stats.binom.logpmf(109, 2167, [weight, 109 / 2167])
        return tail + share[0] - share[1]

    def at_quantile(end):
        return lambda xi, weight: drop(xi, (end - 10) * xi / ((weight / 0.001) ** xi - 1), weight)

    table = fit.parameter_intervals(interval=0.95)
    row = fit.quantile_interval(0.999, interval=0.95).iloc[0]
    for side in ("lower", "upper"):
        xi, sigma = table[side]
        drops = [
            greatest(lambda sigma, xi=xi: drop(xi, sigma), [7]),
            greatest(lambda xi, sigma=sigma: drop(xi, sigma), [0.5]),
            greatest(at_quantile(row[side]), [0.5, 0.05]),
        ]
        assert drops == pytest.approx([-DROP] * 3, rel=1e-4)
    assert (table.lower < table.estimate).all()
    assert (table.estimate < table.upper).all()
    assert row.lower < row["quantile"] == fit.quantile(0.999) < row.upper


@pytest.mark.slow
def test_intervals_cover_with_limits_and_floors(limited, nominal):
    generator, covered = np.random.default_rng(0), []
    truth = np.array([0.5, 1, 0.002**-0.5 - 1])
    for _ in range(120):
        amounts, censored, floors = limited(generator, 300)
        fit = fit_gpd(amounts, 1, censored=censored, truncation=floors)
        tables = fit.parameter_intervals(), fit.quantile_interval(0.998)
        lower, upper = np.vstack([table[["lower", "upper"]] for table in tables]).T
        covered.append((lower < truth) & (truth < upper))
    nominal(covered)


def test_many_claims_give_the_normal_interval():
    fit = fit_gpd(stats.genpareto(0.3).rvs(20_000, random_state=0), 0)
    table = fit.parameter_intervals()
    expected = 2 * stats.norm.ppf(0.95) * np.array([fit.xi_se, fit.sigma_se])
    assert (table.upper - table.lower).tolist() == pytest.approx(expected, rel=1e-3)


def test_interval_that_reaches_the_bound_says_so():
    excesses = stats.expon.ppf(np.arange(1, 13) / 13)
    fit = fit_gpd(excesses, 0)
    uniform = -12 * np.log(excesses.max())
    assert fit.log_likelihood - uniform < stats.chi2(1).ppf(0.9) / 2
    with pytest.warns(FitWarning, match="stops at the bound"):
        row = fit.parameter_intervals().loc["xi"]
    assert row.lower == -1 < row.estimate < row.upper


def test_interval_that_the_data_do_not_close_is_infinite():
    amounts = np.append(0.1, 10 + stats.genpareto(0.5, scale=6).ppf(np.arange(1, 60) / 60))
    fit = fit_gpd(amounts, 1, truncation=np.where(amounts > 10, 10, 0), censored=amounts < 1)
    with pytest.warns(InfiniteWarning, match="left open"):
        table = fit.parameter_intervals()
    assert (table.upper["xi"], table.lower["sigma"]) == (np.inf, 0)
    with pytest.warns(InfiniteWarning, match="left open"):
        assert fit.quantile_interval(0.99).upper[0] == np.inf


def test_degenerate_fit_has_no_intervals(danish):
    with pytest.warns(FitWarning):
        fit = fit_gpd(np.minimum(danish, 15), 10)
    for method in (fit.parameter_intervals, lambda: fit.quantile_interval(0.999)):
        with pytest.warns(FitWarning, match="intervals are NaN"):
            assert method()[["lower", "upper"]].isna().all(axis=None)


def test_quantile_next_to_the_threshold(danish):
    fit = fit_gpd(danish, 10)
    with pytest.warns(FitWarning, match="reaches below the threshold"):
        table = fit.quantile_interval([0.952, 0.99])
    assert table.lower.isna().tolist() == [True, False]
    assert (table.upper > table["quantile"]).all()
    with pytest.raises(InputError, match="below the threshold"):
        fit.quantile_interval(0.9)
