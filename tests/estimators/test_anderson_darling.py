import itertools

import numpy as np
import pytest
from scipy import integrate, stats

from tailfit.errors import DataWarning, FitWarning, InputError
from tailfit.estimators import anderson_darling, fit_gpd


@pytest.mark.parametrize("limit", [np.inf, 30])
def test_statistic_is_the_integral(danish, limit):
    amounts, censored = np.minimum(danish, limit), danish > limit
    fit = fit_gpd(amounts, 10, censored=censored)
    law = stats.genpareto(fit.xi, 10, fit.sigma)
    steps = [0, *law.cdf(np.sort(amounts[(amounts > 10) & ~censored])), law.cdf(limit)]
    integral = sum(
        integrate.quad(lambda u, i=i: (i / 109 - u) ** 2 / (u * (1 - u)), *ends)[0]
        for i, ends in enumerate(itertools.pairwise(steps))
    )
    result = anderson_darling(amounts, 10, censored=censored, resamples=19)
    assert result.statistic == pytest.approx(109 * integral, rel=1e-3)


def test_danish_tail_is_accepted_and_its_body_is_not(danish):
    result = anderson_darling(danish, 10)
    assert result.p_value > 0.2
    assert (result.exceedances, result.resamples, result.rounding) == (109, 999, 0)
    assert anderson_darling(danish[::-1], 10) == result
    assert anderson_darling(danish * 1e6, 1e7).p_value == result.p_value
    assert anderson_darling(danish, 1, resamples=99).p_value == 0.01


def recorded(losses, kind, generator):
    """Return the amounts and options of losses as an insurer of that kind would record them."""
    amounts = np.round(losses) if "rounded" in kind else losses
    if "floors" in kind:
        floors = generator.choice([0, 1, 3], losses.size)
        return amounts[amounts >= floors], {"truncation": floors[amounts >= floors]}
    if "capped" in kind:
        return np.minimum(amounts, 8), {"censored": amounts >= 8}
    return amounts, {}


KINDS = ["exact", "rounded", "floors", "capped", "rounded floors", "rounded capped"]


@pytest.mark.parametrize("kind", KINDS)
def test_p_values_are_uniform_under_the_null(kind, nominal):
    generator, p_values = np.random.default_rng(0), []
    for seed in range(80):
        amounts, options = recorded(7.5 * generator.pareto(2.5, 200), kind, generator)
        p_values.append(anderson_darling(amounts, 0, seed=seed, resamples=19, **options).p_value)
    # Each of the twenty possible values stands for the twentieth below it.
    assert stats.kstest(p_values - generator.random(80) / 20, "uniform").pvalue > 0.001
    nominal(np.array(p_values) <= 0.1, 0.1)


@pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_a_law_with_a_mode_is_rejected(kind):
    generator = np.random.default_rng(0)
    amounts, options = recorded(generator.lognormal(1.2, 0.7, 600), kind, generator)
    assert anderson_darling(amounts, 0, resamples=99, **options).p_value == 0.01


def test_heaps_and_abrupt_ends_are_pointed_out(danish):
    heaped = np.where((danish > 12) & (danish < 18), 15, danish)
    with pytest.warns(DataWarning, match="heaped"):
        anderson_darling(heaped, 10, resamples=19)
    with pytest.warns(FitWarning, match="ends abruptly"):
        anderson_darling(np.minimum(danish, 15), 10, resamples=19)


def test_what_it_cannot_do_is_refused(danish):
    with pytest.raises(InputError, match="one common limit"):
        anderson_darling(danish, 10, censored=danish > 50)
    floors = np.where(danish > 20, 15, 0)
    with pytest.raises(InputError, match="both censored claims and floors"):
        anderson_darling(np.minimum(danish, 50), 10, censored=danish > 50, truncation=floors)
    with pytest.raises(InputError, match="resamples"):
        anderson_darling(danish, 10, resamples=5)


@pytest.mark.parametrize("floored", [False, True])
def test_shorter_resamples_give_the_p_value_of_whole_ones(floored, monkeypatch):
    generator = np.random.default_rng(5)
    losses = stats.genpareto(0.4).rvs(2000, random_state=generator)
    floors = generator.choice([0, 0.3, 1], losses.size) * floored
    given = {"amounts": losses[losses > floors], "truncation": floors[losses > floors]}
    short = anderson_darling(**given, threshold=0, resamples=499)
    monkeypatch.setattr("tailfit.estimators._anderson_darling._ENOUGH", 2000)
    whole = anderson_darling(**given, threshold=0, resamples=499)
    assert short.statistic == whole.statistic
    error = np.sqrt(2 * whole.p_value * (1 - whole.p_value) / 499)
    assert short.p_value == pytest.approx(whole.p_value, abs=3 * error)
