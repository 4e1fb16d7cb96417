"""Events by their column, and bursts."""

import insurer
import numpy as np
import pandas as pd
import pytest

import tailfit as tf

DAYS = np.arange("2010-01-01", "2020-01-01", dtype="M8[D]")
TIMES = np.arange(DAYS.size) / 365.25
BOOKINGS = {
    "none": lambda days: days,
    "new year": lambda days: days.astype("M8[Y]"),
    "month end": lambda days: (days.astype("M8[M]") + 1).astype("M8[D]") - 1,
    "quarter": lambda days: days.astype("M8[3M]"),
    "week": lambda days: days.astype("M8[W]"),
}


def book(generator, booking, rate):
    dates = np.repeat(DAYS, generator.poisson(rate / 365 * np.exp(np.cos(2 * np.pi * TIMES))))
    booked = BOOKINGS[booking](dates).astype("M8[D]")
    return np.where(generator.random(dates.size) < 0.2, booked, dates)


@pytest.mark.parametrize("booking", BOOKINGS)
def test_seasons_and_booking_dates_are_no_events_and_hide_no_storm(booking):
    generator = np.random.default_rng(0)
    books = [book(generator, booking, rate) for rate in (30, 300, 1000) * 3]
    assert not any(len(tf.Claims(np.ones(each.size), each).events()) for each in books)
    storm = np.repeat(np.datetime64("2014-07-19") + np.arange(3), [25, 12, 6])
    dates = np.r_[books[1], storm]
    (row,) = tf.Claims(np.ones(dates.size), dates).events().itertuples()
    assert (str(row.first.date()), str(row.last.date())) == ("2014-07-19", "2014-07-21")
    assert row.claims == np.isin(dates, storm).sum()


def test_a_column_names_the_events_and_one_claim_is_none():
    generator = np.random.default_rng(0)
    frame = insurer.with_storms(insurer.losses(generator), generator, [1, 3, 40])
    table = tf.read_claims(frame).events()
    assert table[["event", "claims"]].to_numpy().tolist() == [["Storm 2", 40], ["Storm 1", 3]]
    assert table["total"][0] == pytest.approx(frame["amount"][frame["event"] == "Storm 2"].sum())
    assert len(tf.read_claims(frame, event=False).events()) == 1


def test_a_peril_is_no_event():
    generator = np.random.default_rng(0)
    frame = insurer.losses(generator, 20)
    frame["Event"] = generator.choice(["Fire", "Storm"], len(frame))
    with pytest.raises(tf.InputError, match="a kind of event"):
        tf.read_claims(frame, event="Event")
    with pytest.warns(tf.DataWarning, match="No use is made of 'Event'"):
        assert tf.read_claims(frame).events().empty


def test_a_day_with_most_of_the_total_is_named():
    frame = insurer.losses(np.random.default_rng(0), 10)
    storm = pd.DataFrame({"date": pd.Timestamp("2013-09-14"), "amount": np.linspace(2, 9, 60)})
    with pytest.warns(tf.DataWarning, match="One day, 2013-09-14, holds"):
        tf.read_claims(pd.concat([frame, storm]))


def test_a_placeholder_among_the_events_is_none():
    generator = np.random.default_rng(0)
    frame = insurer.with_storms(insurer.losses(generator, 50), generator, [5, 8, 13])
    frame.loc[:300:7, "event"] = "Other"
    with pytest.warns(tf.DataWarning, match="'Other' in 'event' span"):
        assert sorted(tf.read_claims(frame).events()["claims"]) == [5, 8, 13]
