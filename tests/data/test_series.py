import numpy as np
import openpyxl
import pandas as pd
import pytest

import tailfit as tf

YEARS = np.arange(2000, 2010)
RATES = np.array([5.5, 5, 4.5, 4, 4.25, 3.5, 3.75, 4.5, 4, 3])


def table(**columns):
    return pd.DataFrame({"year": YEARS, **columns})


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (table(rate=RATES), {}),
        (table(rate=RATES / 100), {}),
        (table(rate=RATES)[::-1], {"percent": True}),
        (table(rate=[f"{r}%" for r in RATES]), {"percent": True}),
        (table(bond=RATES, other=1), {"rate": "bond"}),
        (pd.Series(RATES, YEARS), {}),
        (pd.Series(np.repeat(RATES, 12), pd.date_range("2000", periods=120, freq="ME")), {}),
        (pd.Series(np.repeat(RATES, 4), pd.period_range("2000", periods=40, freq="Q")), {}),
        (
            pd.DataFrame(
                {
                    "year": np.repeat(YEARS, 4),
                    "quarter": [1, 2, 3, 4] * 10,
                    "i": np.repeat(RATES, 4),
                }
            ),
            {},
        ),
        (pd.concat([table(land="A", i=1.0), table(land="B", i=RATES)]), {"series": "b"}),
    ],
)
def test_every_layout_gives_the_same_forces(source, options):
    rates = tf.read_rates(source, **options)
    assert rates.years.tolist() == YEARS.tolist()
    np.testing.assert_allclose(rates.force, np.log1p(RATES / 100))


def test_a_continental_file_and_trading_days(tmp_path):
    days = pd.bdate_range("2000-01-03", "2010-03-31")
    lines = [f"{day:%d.%m.%Y};{day.year - 1999},5" for day in days]
    (tmp_path / "r.csv").write_text("\n".join(["Datum;Zins", *lines]))
    rates = tf.read_rates(tmp_path / "r.csv")
    np.testing.assert_allclose(rates.force, np.log1p((YEARS - 1998.5) / 100))
    assert "partial" in rates.notes[-1].text


@pytest.mark.parametrize(
    ("argument", "values"),
    [
        ("prices", 80 * 1.02 ** np.arange(10)),
        ("log_prices", np.log(1.02) * np.arange(10) - 1),
        ("price_changes", np.full(10, 2.0)),
    ],
)
def test_inflation_is_taken_off(argument, values):
    rates = tf.read_rates(table(rate=RATES, p=values), **{argument: "p"})
    np.testing.assert_allclose(rates.force[-9:], np.log((1 + RATES[1:] / 100) / 1.02))


def test_the_bundled_danish_rates_are_real():
    raw = pd.read_csv(tf.data.readers._datasets._folder() / "denmark_rates_prices.csv")
    expected = np.log1p(raw["ibo"][4:52]).mean() - (raw["lpy"][51] - raw["lpy"][3]) / 12
    assert tf.read_rates("denmark_rates_prices").force.mean() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (table(rate=RATES / 12), {}, "could be percentages or fractions"),
        (table(rate=RATES), {"percent": False}, "too large for fractions"),
        (table(a=RATES, b=RATES), {}, "among 'a' and 'b'.*--rate"),
        (table(rate=RATES).drop(4), {}, "nothing between 2003 and 2005"),
        (table(rate=np.where(YEARS == 2004, np.nan, RATES)), {}, "Row 4.*fill it in"),
        (pd.concat([table(land="A", i=RATES)] * 2), {}, "such as 'A'.*--series"),
        (table(rate=RATES), {"series": "Mars"}, "No row"),
        (table(rate=RATES, cpi=[2, 3, 1, 2, 4] * 2), {"prices": "cpi"}, "--price-changes"),
        (table(rate=RATES, cpi=YEARS - 1900), {"log_prices": "cpi"}, "--prices"),
        (table(rate=RATES, cpi=1), {"prices": "cpi", "log_prices": "cpi"}, "only one"),
        (table(rate=RATES), {"column": "rate"}, "no reading option"),
        ([3.0], {}, "under two values"),
        (
            {"date": ["2017-12-29", "2018-12-31", "2020-01-02", "2020-12-31"], "rate": RATES[:4]},
            {},
            "no rate dated in 2019",
        ),
    ],
)
def test_doubt_is_an_error(source, options, message):
    with pytest.raises(tf.InputError, match=message):
        tf.read_rates(source, **options)


def test_small_percentages_that_pass_for_large_fractions_warn():
    with pytest.warns(tf.DataWarning, match="read as fractions"):
        tf.read_rates(table(rate=RATES / 30))


@pytest.mark.parametrize("percent", [None, True, False])
@pytest.mark.parametrize("header", ["Yield", "Yield (%)"])
def test_a_workbook_s_percentages_are_read_as_shown(tmp_path, header, percent):
    book = openpyxl.Workbook()
    book.active.append(["Year", header])
    for year, rate in zip(YEARS, RATES, strict=True):
        book.active.append([year, rate / 100])
        book.active.cell(book.active.max_row, 2).number_format = "0.00%"
    book.create_sheet("Cover")
    book.save(tmp_path / "rates.xlsx")
    rates = tf.read_rates(tmp_path / "rates.xlsx", percent=percent)
    np.testing.assert_allclose(rates.force, np.log1p(RATES / 100))
    assert "only 'Sheet' is read" in rates.notes[0].text


def test_fractions_under_a_percent_sign_warn():
    with pytest.warns(tf.DataWarning, match="look like fractions"):
        tf.read_rates(table(rate_pct=RATES / 100))
    rates = tf.read_rates(table(rate_pct=RATES / 100), percent=False)
    np.testing.assert_allclose(rates.force, np.log1p(RATES / 100))


def test_months_do_not_quietly_pass_for_years():
    months = {"period": (100 * YEARS[:, None] + np.arange(1, 13)).ravel(), "rate": RATES.repeat(12)}
    with pytest.warns(tf.DataWarning, match="a column looks like dates"):
        tf.read_rates(months)
    np.testing.assert_allclose(tf.read_rates(months, date="period").force, np.log1p(RATES / 100))


def test_a_constant_inflation_is_a_fraction():
    rates = tf.read_rates(table(rate=RATES))
    np.testing.assert_allclose(rates.net_of(0.02).force, np.log((1 + RATES / 100) / 1.02))
    with pytest.raises(tf.InputError, match=r"such as 0\.02"):
        rates.net_of(2)


@pytest.mark.parametrize("by", [0.1, table(cpi=1.1 ** np.arange(10))])
def test_restating_moves_amounts_and_floors_to_the_end(by):
    claims = tf.Claims([10, 20, 30], [2000, 2004, 2009], truncation=5, censored=[0, 0, 1])
    restated = claims.restate(by if isinstance(by, float) else tf.read_prices(by))
    factors = 1.1 ** np.array([9.5, 5.5, 0.5])
    np.testing.assert_allclose(restated.amounts, claims.amounts * factors)
    np.testing.assert_allclose(restated.truncation, 5 * factors)
    assert restated.period == claims.period
    assert restated.censored.tolist() == [False, False, True]
    assert any("restated to the prices of 2009-12-31" in note for note in restated.notes)
    with pytest.warns(tf.DataWarning, match="counts twice"):
        restated.restate(0.1)


@pytest.mark.parametrize(
    ("claims", "by", "message"),
    [
        ({"dates": [2008, 2010]}, table(cpi=YEARS), "from 2000 to 2009, but the claims"),
        ({"dates": [2008, 2009]}, 3, "give a fraction, such as 0.03"),
        ({"duration": 2}, 0.03, "needs dates"),
    ],
)
def test_restating_refuses(claims, by, message):
    with pytest.raises(tf.InputError, match=message):
        tf.Claims([1, 2], **claims).restate(by if np.isscalar(by) else tf.read_prices(by))
