"""The default fit follows a book's levels into next year, and lets a steady book stay steady."""

import warnings

import numpy as np
import pytest

import tailfit as tf

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")

RUN = {"loading": 0.2, "draws": 400, "chains": 2}
LAW, STEPS = tf.Lognormal(0, 0.8), np.arange(10)
MEAN = float(LAW.mean())


def book(rates=1000, prices=1.0, law=LAW, floor=0.0, years=10, **more):
    generator = np.random.default_rng(3)
    year = np.repeat(np.arange(years), generator.poisson(rates * np.ones(years)))
    amounts = law.sample(year.size, generator) * (prices * np.ones(years))[year]
    seen = amounts > (floor * np.ones(years))[year]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.DataWarning)
        return tf.Claims(amounts[seen], 2010 + year[seen], (2010, 2009 + years), **more)


def fitted(claims, **options):
    return tf.fit(claims, **RUN | {"threshold": float(np.quantile(claims.amounts, 0.95))} | options)


def codes(fit):
    return {each.notice.code: each.notice for each in fit.warnings if each.notice}


def number(fit):
    return float(np.median(fit.process.intensity))


def test_a_steady_book_stays_steady():
    claims = book()
    new, old = fitted(claims), fitted(claims, projection="mean")
    totals = [
        each.next_year(0.995, "total", tolerance=1e-2)["predictive"][0] for each in (new, old)
    ]
    assert totals[0] == pytest.approx(totals[1], rel=0.04)
    assert new.premium == pytest.approx(old.premium, rel=0.01)
    assert new.restated_claims is new.claims
    assert not [code for code in codes(new) if code.startswith("levels.")]


@pytest.mark.parametrize(("growth", "inflation"), [(1.06, 1), (1, 1.05), (0.95, 1.08)])
def test_drifts_are_carried_into_next_year(growth, inflation):
    fit = fitted(book(1000 * growth**STEPS, inflation**STEPS))
    summary = fit.summary()["median"]
    assert number(fit) == pytest.approx(1000 * growth**10, rel=0.05)
    assert fit.premium / 1.2 == pytest.approx(1000 * MEAN * (growth * inflation) ** 10, rel=0.06)
    assert np.exp(summary["trend"]) == pytest.approx(growth, rel=0.015)
    assert np.exp(summary["price_trend"]) == pytest.approx(inflation, rel=0.015)
    median = fit.process.severity.quantile(0.5).mean()
    assert median == pytest.approx(inflation**10, rel=0.05)


def test_yearly_shocks_widen_the_year_as_they_widened_the_past():
    factors = np.exp(np.resize([0.15, -0.15], 16))
    fit = fitted(book(1000, factors, years=16))
    assert fit.summary().loc["price_shock", "median"] == pytest.approx(0.15, rel=0.3)
    assert np.log(fit.process.severity.quantile(0.5)).std() == pytest.approx(0.16, rel=0.3)


@pytest.mark.parametrize("law", [tf.Pareto(2.5, 1), tf.Lognormal(0, 1)], ids=repr)
def test_inflation_through_a_floor_is_counted_once(law):
    fit, edge = fitted(book(4000, 1.05**STEPS, law, floor=2)), 2 / 1.05**10
    rate = 4000 * float(law.survival(edge))
    assert number(fit) == pytest.approx(rate, rel=0.07)
    assert fit.premium / 1.2 / number(fit) == pytest.approx(
        1.05**10 * (edge + float(law.mean_excess(edge))), rel=0.05
    )
    assert fit.process.severity.quantile(1e-4) == pytest.approx(2, rel=0.01)


def test_a_declared_inflation_is_used_first():
    fit = fitted(book(prices=1.05**STEPS), inflation=0.05)
    assert fit.premium / 1.2 == pytest.approx(1000 * MEAN * 1.05**9.5, rel=0.03)
    assert fit.summary().loc["price_trend", "median"] == 0


def test_a_limit_does_not_hide_inflation():
    claims = book(prices=1.06**STEPS)
    capped = tf.Claims(
        np.minimum(claims.amounts, 5), claims.dates, claims.period, censored=claims.amounts >= 5
    )
    median = fitted(capped, threshold=2).process.severity.quantile(0.5).mean()
    assert median == pytest.approx(1.06**10, rel=0.06)


def test_exposure_is_used_first_and_forecast_if_it_is_not_given():
    exposure = dict(zip(2010 + STEPS, 100 * 1.1**STEPS, strict=True))
    claims = book(500 * 1.1**STEPS, exposure=exposure)
    given, unknown = fitted(claims, future_exposure=120), fitted(claims)
    assert number(given) == pytest.approx(600, rel=0.03)
    assert "levels.exposure" not in codes(given)
    assert number(unknown) == pytest.approx(500 * 1.1**10, rel=0.04)
    assert codes(unknown)["levels.exposure"].figures["exposure"] == pytest.approx(259, rel=0.04)
    assert unknown.count_fit.project("forecast", 120).mean() == pytest.approx(600, rel=0.03)
    with pytest.raises(tf.InputError, match="needs that of the past"):
        fitted(book(), future_exposure=3)


def test_late_reports_do_not_lower_the_level_unless_the_years_are_complete():
    claims = book(1000 * (1 - (np.e - 1) * np.exp(STEPS - 10.0)))
    fit, complete = fitted(claims), fitted(claims, complete=True)
    assert number(fit) == pytest.approx(1000, rel=0.08)
    notice = codes(fit)["levels.incomplete"]
    assert (notice.severity, notice.words("terminal")[-11:]) == (2, "--complete.")
    assert number(complete) < 600
    assert "levels.incomplete" not in codes(complete)


def test_a_fall_is_never_answered_with_the_latest_level():
    notice = codes(fitted(book(1000 * 0.9**STEPS), projection="mean"))["frequency.trend"]
    assert notice.options == {"projection": "forecast"}
    assert "not yet reported" in notice.finding


@pytest.mark.parametrize("years", [1, 2, 3])
def test_with_few_years_the_priors_carry_the_risk(years):
    claims = book(years=years)
    fit, old = fitted(claims), fitted(claims, projection="mean")
    assert "levels.few_years" in codes(fit)
    assert fit.process.intensity.std() > 1.5 * old.process.intensity.std()
    assert number(fit) == pytest.approx(1000, rel=0.07)


def test_claims_without_dates_are_steady_and_told_so():
    fit = fitted(tf.Claims(book().amounts, duration=10))
    assert "levels.no_dates" in codes(fit)
    assert fit.process.intensity.std() == pytest.approx(np.sqrt(10_000) / 10, rel=0.15)


def test_a_floor_that_fell_adds_its_claims_and_one_that_rose_takes_them_away():
    floors = np.where(STEPS < 5, 1.0, 0.5)
    fell, rose = (fitted(book(floor=each)) for each in (floors, floors[::-1]))
    assert number(fell) == pytest.approx(1000 * float(LAW.survival(0.5)), rel=0.04)
    assert number(rose) == pytest.approx(500, rel=0.04)
    assert "levels.floor" in codes(rose).keys() - codes(fell).keys()


def test_a_smallest_amount_that_moves_with_all_others_is_no_floor():
    fit = fitted(book(prices=1.05**STEPS, law=tf.Pareto(3, 1)))
    assert number(fit) == pytest.approx(1000, rel=0.04)
    assert fit.premium / 1.2 == pytest.approx(1500 * 1.05**10, rel=0.05)


def test_the_premium_depends_on_neither_seed_nor_unit_and_a_saved_fit_keeps_it(tmp_path):
    claims = book(200 * 1.05**STEPS, 1.05**STEPS, floor=np.where(STEPS < 5, 0.8, 0.4))
    fit = fitted(claims)
    thousands = tf.Claims(claims.amounts * 1000, claims.dates, claims.period)
    assert fitted(thousands, seed=2).premium == pytest.approx(1000 * fit.premium, rel=1e-9)
    fit.save(tmp_path / "fit.nc")
    loaded = tf.load(tmp_path / "fit.nc")
    assert np.array_equal(loaded.restated_claims.amounts, fit.restated_claims.amounts)
    assert np.array_equal(loaded.claims.amounts, claims.amounts)
    assert loaded.capital("var", tolerance=1e-2).equals(fit.capital("var", tolerance=1e-2))


def test_bad_options_are_refused():
    with pytest.raises(tf.InputError, match="True or False"):
        tf.fit(book(), complete="yes")
    with pytest.raises(tf.InputError, match="below 1"):
        tf.Prior(incomplete=1)
