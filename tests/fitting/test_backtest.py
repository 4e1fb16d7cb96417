"""The backtest: its probabilities, what it may not see, and its verdict."""

import warnings

import numpy as np
import pandas as pd
import pytest
from known import section_of
from matplotlib.figure import Figure

import tailfit as tf
from tailfit._jobs import job_seed
from tailfit.fitting.backtests._backtest import backtest, judge
from tailfit.plots._backtest import plot_backtest
from tailfit.report import _page
from tailfit.report.sections import Past

QUICK = {"draws": 120, "threshold": 4, "workers": 1, "counts": "poisson"}
FORECAST = ["lower", "median", "upper"]
YEARS = np.repeat(np.arange(2015, 2020), 60)
AMOUNTS = 1 + tf.Lomax(3, 5).sample(YEARS.size, 0)
DATES = (YEARS - 1970).astype("M8[Y]") + np.random.default_rng(1).integers(365, size=300).astype(
    "m8[D]"
)


@pytest.fixture(autouse=True)
def _quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        yield


def table(claims, **options):
    return backtest(claims, **QUICK | {"first_year": 2019} | options).table.set_index("quantity")


@pytest.mark.parametrize(
    ("end", "floor", "limit", "growth"), [("2019-12-31", 0, np.inf, 1), ("2019-07-02", 2, 9, 1.2)]
)
def test_the_forecast_is_that_of_a_simulation_from_the_earlier_fit(end, floor, limit, growth):
    floors = np.where(YEARS == 2019, floor, 0)
    kept = (np.datetime64(end) >= DATES) & (floors <= AMOUNTS)
    amounts, censored, old = np.minimum(AMOUNTS, limit), limit <= AMOUNTS, YEARS < 2019
    exposure = dict.fromkeys(range(2015, 2019), 1) | {2019: growth}
    columns = amounts[kept], DATES[kept], (2015, end), None, censored[kept], floors[kept]
    found = table(tf.Claims(*columns, exposure=exposure))

    earlier = tf.Claims(amounts[old], DATES[old], (2015, 2018), censored=censored[old])
    process = tf.fit(
        earlier, draws=120, threshold=4, counts="poisson", seed=job_seed(1, 2019)
    ).process
    generator, share = np.random.default_rng(0), pd.Timestamp(end).day_of_year / 365
    counts = generator.poisson(process.intensity[:, None, None] * share * growth, (120, 200, 1))
    claims = process.severity.sample(200 * 110, generator).reshape(120, 200, 110)
    claims = np.minimum(claims, limit) * (claims >= floor) * (np.arange(110) < counts)
    seen = amounts[kept & ~old]
    for quantity, measure in (("total", np.sum), ("largest", np.max)):
        row, simulated = found.loc[quantity], measure(claims, axis=-1)
        assert row["observed"] == pytest.approx(measure(seen), rel=1e-12)
        np.testing.assert_allclose(
            row[FORECAST].astype(float), np.quantile(simulated, [0.05, 0.5, 0.95]), rtol=0.04
        )
        assert row["at_least"] == pytest.approx(np.mean(simulated >= measure(seen)), rel=0.08)
        assert row["at_most"] == pytest.approx(np.mean(simulated <= measure(seen)), rel=0.08)
        assert (row["floor"], row["limit"], row["censored"]) == (floor, limit, False)


@pytest.mark.parametrize("inflation", ["estimate", "index"])
def test_nothing_later_reaches_a_forecast(inflation):
    def forecasts(change):
        later = np.where(YEARS >= 2018, change, 1)
        claims = tf.Claims(
            AMOUNTS * later,
            DATES,
            (2015, 2019),
            truncation=np.where(YEARS == 2019, change, 1),
            exposure={2015: 1, 2016: 1, 2017: 1, 2018: 1, 2019: change},
        )
        levels = [100, 102, 104, 106 * change, 108 * change]
        prices = tf.read_prices(pd.DataFrame({"year": range(2015, 2020), "cpi": levels}))
        given = prices if inflation == "index" else inflation
        found = table(claims, first_year=2018, inflation=given, draws=40)
        return found[found["year"] == 2018]

    first, second = forecasts(1), forecasts(1.03)
    assert first["floor"].tolist() == second["floor"].tolist()
    assert first[FORECAST].values.tolist() == second[FORECAST].values.tolist()
    assert first["observed"].tolist() != second["observed"].tolist()


def test_a_year_is_taken_to_the_prices_of_its_forecast():
    claims = tf.Claims(AMOUNTS * 1.1 ** (YEARS + 0.5 - 2019), YEARS, (2015, 2019))
    found, expected = table(claims, inflation=0.1), table(tf.Claims(AMOUNTS, YEARS, (2015, 2019)))
    np.testing.assert_allclose(found["observed"], expected["observed"], rtol=1e-12)
    np.testing.assert_allclose(found["median"], expected["median"], rtol=0.03)


def test_a_partial_year_is_judged_by_its_season():
    days = np.random.default_rng(2).vonmises(0, 1.5, 2000) % (2 * np.pi) / (2 * np.pi) * 365
    dates = np.repeat(np.arange(45, 50), 400).astype("M8[Y]") + days.astype("m8[D]")
    dates = dates[dates < np.datetime64("2019-03-01")]
    claims = tf.Claims(1 + tf.Lomax(4, 5).sample(dates.size, 0), dates, (2015, "2019-02-28"))
    usual = claims.amounts[(dates - dates.astype("M8[Y]")).astype(int) < 59].sum() / 5
    assert table(claims).loc["total", "median"] == pytest.approx(usual, rel=0.1)


def test_a_year_without_claims_and_one_with_an_open_claim():
    old = YEARS < 2019
    empty = backtest(tf.Claims(AMOUNTS[old], DATES[old], (2015, 2019)), first_year=2019, **QUICK)
    assert empty.table[["observed", "at_least", "outside"]].values.tolist() == [[0, 1, "below"]] * 2
    assert not empty.held
    assert plot_backtest(empty, Figure().subplots()).get_ylim()[0] == 0

    kept = np.arange(300) < 250
    censored = np.arange(250) == 249
    found = table(tf.Claims(AMOUNTS[kept], DATES[kept], (2015, 2019), censored=censored))
    assert found["censored"].all()
    assert found.loc["total", "at_most"] < 0.01
    assert found.loc["total", "outside"] == ""


def test_growth_fails_the_test_and_the_section_says_so():
    claims = tf.Claims(
        AMOUNTS * np.where(YEARS == 2019, 4, 1) - 0.99 * np.where(YEARS == 2019, 4, 1),
        DATES,
        (2015, 2019),
    )
    result = backtest(claims, **QUICK)
    assert result.table["year"].tolist() == [2018, 2018, 2019, 2019]
    assert "did not hold in the 2 years tested: the yearly totals were higher" in result.verdict[0]
    fit = tf.fit(claims, draws=16, threshold=4)
    with pytest.warns(tf.FitWarning, match="did not hold"):
        section = section_of(Past, fit, {}, backtest=result)
    assert "2019 above" in _page.fill("blocks", section.blocks())
    with pytest.raises(tf.InputError, match="other claims"):
        tf.fit(tf.Claims(AMOUNTS, duration=5), draws=16, threshold=4).report(backtest=result)


def test_a_year_that_cannot_be_fitted_is_told_and_the_others_are_tested():
    kept = np.arange(300) >= 50
    result = backtest(tf.Claims(AMOUNTS[kept], DATES[kept], (2015, 2019)), first_year=2016, **QUICK)
    assert list(result.failures) == [2016]
    assert "3 years tested (2016 could not be)" in result.verdict[0]


@pytest.mark.slow
def test_a_right_model_fails_about_one_time_in_twenty():
    generator, failed = np.random.default_rng(0), 0
    frame = pd.DataFrame({"year": np.arange(16) // 2, "quantity": ["total", "largest"] * 8})
    frame.attrs["interval"] = 0.9
    for chances in generator.random((400, 16)):
        rows = frame.assign(at_least=chances, at_most=1 - chances, censored=False, outside="")
        failed += not judge(rows, {})[0]
    # The central 99.9% of a binomial count of 400 at 5%.
    assert 7 <= failed <= 36


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((AMOUNTS, None, None, 5), {}, "needs dates"),
        ((AMOUNTS[:180], DATES[:180]), {}, "no year with 3 before it"),
        ((AMOUNTS, DATES), {"first_year": 2015}, "cannot be tested"),
        ((AMOUNTS, DATES), {"inflation": 3}, "give a fraction"),
        ((AMOUNTS, DATES), {"threshold": 1e6}, "No year could be tested"),
    ],
)
def test_backtest_refusals(arguments, options, message):
    with pytest.raises(tf.InputError, match=message):
        backtest(tf.Claims(*arguments), workers=1, **options)
