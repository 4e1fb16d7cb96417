"""Claims without a usable date, and years and half-years under other names."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.data import read_claims, read_wide
from tailfit.errors import DataWarning, InputError

RNG, SIZE = np.random.default_rng(3), 120
LOSSES = (100 * (1 + RNG.pareto(2.5, SIZE))).round(2)
DAYS = pd.Series(np.datetime64("2015-01-01") + np.sort(RNG.integers(2191, size=SIZE)))
PLACES = [0, 40, SIZE - 1]
quietly = pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")


def spoiled(cell, form="%Y-%m-%d", places=PLACES, **more):
    days = DAYS.dt.strftime(form)
    days[places] = cell
    return pd.DataFrame({"Loss date": days, "Amount": LOSSES, **more})


@pytest.mark.parametrize(
    "cell",
    [
        *("", "n/a", "unknown", "TBC", "#VALUE!", "0000-00-00", "1900-01-01", "9999-12-31", "0"),
        *("1970-01-01", "2017-02-30", "20177-01-04", "2107-03-04", "1017-03-04", "2017", "04/2017"),
    ],
)
def test_a_few_claims_without_a_date_are_kept_and_counted(cell):
    with pytest.warns(DataWarning, match="without a usable date: 3 claims.*row 0"):
        claims = read_claims(spoiled(cell))
    assert (claims.amounts.tolist(), claims.duration) == (LOSSES.tolist(), 6)
    assert np.delete(claims.dates, PLACES).tolist() == DAYS.drop(PLACES).dt.date.tolist()
    assert set(claims.dates[PLACES].tolist()) <= set(DAYS.dt.date)


@quietly
def test_one_date_with_day_and_month_swapped_is_a_slip():
    claims = read_claims(spoiled("03/25/2017", "%d/%m/%Y", [40]))
    assert claims._origin.undated == 1
    assert claims.dates[41:].tolist() == DAYS[41:].dt.date.tolist()


def test_many_are_refused_with_a_way_out():
    frame = spoiled("", places=list(range(30)))
    with pytest.raises(InputError, match=r"Row 0 .* 30 of 120 rows undated.*--date none"):
        read_claims(frame)
    for none in (False, "none"):
        claims = read_claims(frame, date=none, duration=6)
        assert (len(claims), claims.dates, claims.duration) == (SIZE, None, 6)


def test_an_undated_row_that_may_be_a_total_is_refused():
    frame = spoiled("", places=[40])
    frame.loc[40, "Amount"] = 0.97 * LOSSES.sum()
    with pytest.raises(InputError, match="may be totals"):
        read_claims(frame)


@quietly
def test_a_borrowed_date_uses_what_the_row_shows():
    def years(frame):
        return read_claims(frame).dates[PLACES].astype("M8[Y]").astype(str).tolist()

    own = DAYS[PLACES].dt.year.astype(str).tolist()
    assert years(spoiled("2017-02-30")) == ["2017"] * 3
    assert years(spoiled("", **{"Loss year": DAYS.dt.year})) == own
    reports = DAYS + pd.Timedelta(days=3)
    claims = read_claims(spoiled("", Reported=reports))
    lags = (reports[PLACES].to_numpy() - claims.dates[PLACES]).astype("m8[D]").astype(int)
    assert ((lags >= 0) & (lags < 100)).all()
    storm = np.where(np.isin(np.arange(SIZE), [40, 41]), "Ada", "")
    assert read_claims(spoiled("", Event=storm)).dates[40] == DAYS[41]


@quietly
def test_borrowed_dates_follow_the_books_growth():
    rng = np.random.default_rng(1)
    days = np.datetime64("2010-01-01") + (3652 * np.sqrt(rng.random(20_000))).astype(int)
    lost = rng.random(days.size) < 0.09
    frame = pd.DataFrame({"Date": np.where(lost, "", days.astype(str)), "Loss": 1 + days.view(int)})
    borrowed = read_claims(frame).dates[lost]
    assert np.mean(borrowed < np.datetime64("2015-01-01")) == pytest.approx(0.25, rel=0.15)


def test_one_row_dates_a_whole_claim():
    frame = pd.DataFrame({"Claim": [*"aabb"], "Date": ["2020-01-05", "", "", "2020-11-20"]})
    claims = read_claims(frame.assign(Paid=[1, 2, 3, 4]), claim_id="Claim")
    assert claims.dates.astype(str).tolist() == ["2020-01-05", "2020-11-20"]


def test_report_dates_survive_placeholders_and_slips():
    reports = (DAYS + pd.Timedelta(days=20)).dt.strftime("%Y-%m-%d")
    reports[[5, 9]] = "1900-01-01", "2016-13-45"
    with pytest.warns(DataWarning, match=r"Taken as blank: 1 date in 'Reported'.*row 9"):
        claims = read_claims(spoiled("", places=[], Reported=reports))
    assert claims.to_frame()["reported"].isna().sum() == 2


YEARS = np.repeat(np.arange(2008, 2014), SIZE // 6)


@quietly
@pytest.mark.parametrize("name", ["Year", "Period", "Date"])
@pytest.mark.parametrize(
    "form",
    ["FY{0}/{3}", "{0}/{3}", "{0}-{3}", "{0}-{1}", "FY {0}", "FY{2}", "FY{2}/{3}", "AY{0}"],
)
def test_fiscal_years(name, form):
    labels = [form.format(y, y + 1, f"{y % 100:02}", f"{(y + 1) % 100:02}") for y in YEARS]
    claims = read_claims(pd.DataFrame({name: labels, "Loss": LOSSES}))
    assert (claims.duration, claims.years_only) == (6, True)
    assert claims.yearly()["year"].tolist() == list(range(2008, 2014))


def test_a_fiscal_period_in_days():
    frame = pd.DataFrame({"Year": [f"{y}/{y + 1}" for y in YEARS], "Loss": LOSSES})
    claims = read_claims(frame, period=("2008-07-01", "2014-06-30"))
    assert claims.yearly()["exposure"].tolist() == [1] * 6
    with pytest.raises(InputError, match="2008 to 2013; give period="):
        read_claims(frame, period=("2010-07-01", "2014-06-30"))
    with pytest.warns(DataWarning, match="cannot be set against fiscal"):
        assert "reported" not in read_claims(frame.assign(Reported=DAYS), date="Year").columns


@pytest.mark.parametrize("form", ["{}", "Year {}", "Y{}"])
def test_years_counted_from_the_first(form):
    frame = pd.DataFrame({"Year": [form.format(y - 2007) for y in YEARS], "Loss": LOSSES})
    with pytest.warns(DataWarning, match="taken as 2001 to 2006"):
        assert read_claims(frame).duration == 6
    with pytest.warns(DataWarning, match="without dates"):
        assert read_claims(frame.rename(columns={"Year": "Development year"})).dates is None


def test_years_without_their_century():
    claims = read_claims(pd.DataFrame({"Year": (YEARS - 11) % 100, "Loss": LOSSES}))
    assert (claims.period[0].year, claims.duration) == (1997, 6)


@pytest.mark.parametrize("halves", [2, 3, 8])
@pytest.mark.parametrize(
    "form",
    [
        *("{y}-S{h}", "{y}H{h}", "H{h} {y}", "{h}H{y}", "{y}-{first:02}-01", "{y}-{first:02}"),
        "{y}-{last:02}-{end}",
    ],
)
def test_half_years_count_in_full(form, halves):
    def label(k):
        h = k % 2
        return form.format(y=2015 + k // 2, h=h + 1, first=6 * h + 1, last=6 * h + 6, end=30 + h)

    frame = pd.DataFrame({"Origin": [label(k % halves) for k in range(SIZE)], "Loss": LOSSES})
    assert read_claims(frame).duration == pytest.approx(halves / 2, rel=3e-3)


@quietly
def test_half_years_are_fitted_and_saved(tmp_path):
    labels = [f"{day.year}-S{1 + (day.month > 6)}" for day in DAYS]
    frame = pd.DataFrame({"Origin": labels, "Loss": LOSSES, "Reported": DAYS})
    with pytest.warns(tf.TailfitWarning):
        fit = tf.fit(read_claims(frame), draws=200, tail="pareto")
    fit.save(tmp_path / "fit.nc")
    assert tf.load(tmp_path / "fit.nc").claims.yearly().equals(fit.claims.yearly())


@pytest.mark.parametrize("form", ["%b-%y", "%y-%b", "%b %y", "%B '%y"])
def test_months_with_two_digits_of_the_year(form):
    claims = read_claims(pd.DataFrame({"Month": DAYS.dt.strftime(form), "Loss": LOSSES}))
    assert (claims.dates == DAYS.to_numpy().astype("M8[M]")).all()


def test_days_without_a_year_are_no_months():
    with pytest.raises(InputError, match="day without its year"):
        read_claims(pd.DataFrame({"Date": DAYS.dt.strftime("%b-%d"), "Loss": LOSSES}))


@pytest.mark.parametrize("tags", ["#date+occurred,#value+usd", "loss_dt,amt", "date,float"])
def test_a_row_of_tags(read, tags):
    claims = read(f"Date,Loss\n{tags}\n2020-01-15,120.5\n2020-06-02,3000\n2020-12-20,45\n")
    assert claims.amounts.tolist() == [120.5, 3000, 45]


@pytest.mark.parametrize("nil", [2018, 2020, 2021])
def test_years_without_claims_in_a_wide_table(nil):
    frame = pd.DataFrame({"Year": [2018, 2019, 2020, 2021], "Exposure": [10, 11, 12, 13]})
    frame = frame.assign(Fire=[5.0, np.nan, 7, 1], Storm=[2.0, 3, 9, 4])
    frame.loc[frame["Year"] == nil, ["Fire", "Storm"]] = 0
    claims = read_wide(frame, ["Fire", "Storm"], exposure="Exposure")
    assert (claims.exposure, claims.duration) == ({2018: 10, 2019: 11, 2020: 12, 2021: 13}, 4)


def test_the_claims_of_an_undated_row_share_their_date():
    with pytest.warns(DataWarning, match="usable date") as caught:
        claims = read_wide(spoiled("", Other=LOSSES[::-1]), ["Amount", "Other"])
    assert (len(caught), len(claims)) == (1, 2 * SIZE)
    assert (claims.dates[::2] == claims.dates[1::2]).all()
