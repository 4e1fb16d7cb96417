"""Which column is the amount and which the date, among columns that look like them."""

import re

import numpy as np
import pandas as pd
import pytest

from tailfit.data import read_claims
from tailfit.errors import DataWarning, InputError

RNG, SIZE = np.random.default_rng(5), 90
LOSSES = (1000 * (1 + RNG.pareto(1.6, SIZE))).round(2)
DAYS = pd.Series(np.datetime64("2012-01-01") + np.sort(RNG.integers(3652, size=SIZE)))
CONTENT = {
    "grades": RNG.integers(1, 6, SIZE),
    "terms": RNG.choice([250, 500, 1000, 5000], SIZE),
    "sums": RNG.lognormal(12, 1, SIZE).round(-3),
    "money": RNG.lognormal(7, 1.3, SIZE).round(2),
    "inches": RNG.choice([0.75, 0.88, 1, 1.25, 1.75, 2.5, 4], SIZE),
    "millimetres": RNG.lognormal(3.2, 0.4, SIZE).round(1),
    "narrow": RNG.uniform(40, 49, SIZE).round(2),
    "codes": RNG.integers(1, 40, SIZE),
    "spread codes": RNG.choice([*range(1, 30), 999], SIZE),
}
DECOYS = [
    ("Severity", "grades"), ("Loss severity", "grades"), ("Damage class", "grades"),
    ("Size", "inches"), ("Size", "sums"),
    ("Hail size", "inches"), ("Hail size (mm)", "millimetres"),
    ("Total sum", "sums"), ("Coverage amount", "sums"), ("SI amount", "sums"),
    ("Sum insured", "sums"), ("Total TIV", "sums"), ("Ded amt", "terms"), ("Amount", "terms"),
    ("Deductible amount", "terms"), ("Demand amount", "money"), ("Amount claimed", "money"),
    ("Claim demand", "money"), ("Legal costs", "money"), ("Defense paid", "money"),
    ("Loss cause", "spread codes"), ("Loss location", "codes"), ("Damage zone", "codes"),
]  # fmt: skip


@pytest.mark.parametrize(("decoy", "content"), DECOYS)
@pytest.mark.parametrize("real", ["Damages", "Award", "PROPDMG", "Property", "Settlement", "Loss"])
def test_a_decoy_never_beats_the_loss(decoy, content, real):
    frame = pd.DataFrame({"Date": DAYS, decoy: CONTENT[content], real: LOSSES})
    try:
        claims = read_claims(frame.assign(Lat=CONTENT["narrow"]))
    except InputError as error:
        question = re.sub(r"\(it has .*?\);", "", str(error))
    else:
        question = f"{claims.columns['amount']!r} --amount"
    assert repr(real) in question
    assert "--amount" in question
    assert "Lat" not in question


@pytest.mark.parametrize(
    ("amount", "other", "content"),
    [
        ("Loss", "ALAE", "money"),
        ("Amount", "Mileage", "sums"),
        ("Cost (USD)", "Building", "sums"),
        ("Fire loss", "Plot", "sums"),
        ("Paid", "Damages", "money"),
        ("Severity", "Vehicle power", "grades"),
        ("Repair cost", "Mileage", "sums"),
        ("Repair cost", "Coverage", "sums"),
        ("Legal costs", "Court", "grades"),
        ("Loss incl. legal costs", "Building", "sums"),
        ("Sum of paid", "Building", "sums"),
        ("Loss sum", "Building", "sums"),
        ("Settlement amount", "Building", "sums"),
        ("Benefit amount", "Building", "sums"),
        ("Cost (000s)", "Building", "sums"),
        ("Damages", "Magnitude", "millimetres"),
    ],
)
def test_a_plain_choice_is_no_question(amount, other, content):
    frame = pd.DataFrame({"Date": DAYS, other: CONTENT[content], amount: LOSSES})
    assert read_claims(frame).amounts.tolist() == LOSSES.tolist()


def test_a_scale_alone_is_taken_aloud():
    with pytest.warns(DataWarning, match="'Severity' holds only a few"):
        read_claims(pd.DataFrame({"Date": DAYS, "Severity": CONTENT["grades"]}))


def test_a_question_lists_a_column_that_only_its_content_suggests():
    frame = pd.DataFrame({"Cost": CONTENT["money"], "Total": CONTENT["sums"], "XZ": LOSSES})
    with pytest.raises(InputError, match="'Cost', 'Total' and 'XZ';"):
        read_claims(frame.assign(Lat=CONTENT["narrow"]))


RECENT = pd.Series(np.datetime64("2023-01-10") + RNG.integers(200, size=SIZE))
ONE_DAY = pd.Series(np.full(SIZE, np.datetime64("2023-06-30")))


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
@pytest.mark.parametrize("year", ["Year", "Loss year", "AY", "AccYr", "Policy year", "Origin"])
@pytest.mark.parametrize(
    "other",
    ["Evaluation date", "As of", "Date entered", "Last updated", "Created", "Stamp", "Timestamp"],
)
@pytest.mark.parametrize("days", [RECENT, ONE_DAY])
def test_a_bookkeeping_date_never_beats_the_year(year, other, days):
    frame = pd.DataFrame({other: days, year: DAYS.dt.year, "Incurred": LOSSES})
    question = None
    try:
        claims = read_claims(frame)
    except InputError as error:
        question, claims = str(error), read_claims(frame, date=year)
    assert question is None or (repr(year) in question and "--date" in question)
    assert (claims.columns["date"], claims.duration) == (year, 10)


def test_a_date_that_fits_its_year_wins_and_one_that_may_not_warns():
    policy = (DAYS - pd.Timedelta(days=150)).dt.year
    frame = pd.DataFrame({"Date": DAYS, "Year": policy, "Loss": LOSSES})
    assert read_claims(frame).columns["date"] == "Date"
    with pytest.warns(DataWarning, match="not by 'Year', which disagrees"):
        read_claims(frame.assign(Year=RNG.integers(1990, 2012, SIZE)))


@pytest.mark.filterwarnings("ignore:The years")
def test_numbered_periods_date_the_claims_only_if_they_say_that_they_are_years():
    frame = pd.DataFrame({"Period": DAYS.dt.year - 2011, "Loss": LOSSES})
    with pytest.warns(DataWarning, match="without dates.*'Period'"):
        assert read_claims(frame).dates is None
    assert read_claims(frame.assign(Period="Year " + frame["Period"].astype(str))).duration == 10


def test_the_date_of_loss_wins_over_one_that_may_be_of_accounting():
    frame = pd.DataFrame({"Acc date": RECENT, "Loss date": DAYS, "Loss": LOSSES})
    assert read_claims(frame).columns["date"] == "Loss date"


def test_the_date_of_an_evaluation_alone_dates_no_claim():
    with pytest.warns(DataWarning, match="without dates.*'Last updated'"):
        assert read_claims(pd.DataFrame({"Last updated": RECENT, "Loss": LOSSES})).dates is None
