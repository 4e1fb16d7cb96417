"""Report dates, status, valuations and transactions, as a source gives them."""

import datetime as dt
import json
import warnings

import insurer
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit.cli import main
from tailfit.data import through

HISTORY = """Claim,Loss date,Report date,As at,Status,Paid,Incurred
A,2020-03-01,2020-04-01,2020-12-31,Open,0,100
B,2020-07-09,2020-11-20,2020-12-31,Open,10,50
A,2020-03-01,2020-04-01,2021-12-31,Open,20,150
B,2020-07-09,2020-11-20,2021-12-31,Closed,0,0
C,2020-10-02,2021-02-03,2021-12-31,Open,0,70
D,2021-05-06,2021-05-30,2021-12-31,Closed,30,30
A,2020-03-01,2020-04-01,2022-12-31,Closed,180,180
B,2020-07-09,2020-11-20,2022-12-31,Closed,0,0
C,2020-10-02,2021-02-03,2022-12-31,Reopened,5,90
D,2021-05-06,2021-05-30,2022-12-31,Closed,30,30
E,2022-08-11,2022-09-15,2022-12-31,Open,0,40
"""
pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")


@pytest.fixture
def read(tmp_path):
    def claims(text, **options):
        (tmp_path / "claims.csv").write_text(text)
        return tf.read_claims(tmp_path / "claims.csv", **options)

    return claims


def test_evident_columns_give_each_claim_at_its_latest_valuation(read):
    claims = read(HISTORY)
    assert claims.amounts.tolist() == [180, 90, 30, 40]
    assert claims.to_frame()["open"].tolist() == [False, True, False, True]
    assert (claims.valued, claims.skipped) == (dt.date(2022, 12, 31), {"zero": 1})
    assert {"claim_id", "reported", "status", "valuation"} <= set(claims.columns)
    assert any("the report dates from 'Report date'" in note for note in claims.notes)


def test_the_order_of_the_rows_has_no_bearing(read):
    head, *rows = HISTORY.splitlines()
    assert sorted(read("\n".join([head, *rows[::-1]])).amounts) == [30, 40, 90, 180]


@pytest.mark.parametrize(
    ("valued", "amounts", "day"),
    [(2020, [100, 50], "2020-12-31"), ("2022-06-30", [150, 70, 30], "2021-12-31")],
)
def test_a_history_is_cut_at_the_last_valuation_by_then(read, valued, amounts, day):
    claims = read(HISTORY, valued=valued)
    assert (claims.amounts.tolist(), str(claims.valued)) == (amounts, day)
    assert claims.period[1] <= claims.valued


def test_a_refit_sees_what_was_known_at_the_time(read):
    claims = read(HISTORY)
    assert through(claims, 2020).amounts.tolist() == [180, 90]
    assert through(claims, 2020, as_known=True).amounts.tolist() == [100, 50]


def test_one_valuation_is_cut_by_report_date_with_a_warning(read):
    head, *rows = HISTORY.splitlines()
    claims = read("\n".join([head, *rows[6:]]), valued=2020)
    assert claims.amounts.tolist() == [180]
    assert any("one valuation only" in each for each in claims.warnings)


def test_restating_and_selecting_keep_the_history():
    generator = np.random.default_rng(0)
    frame = insurer.losses(generator, 30).assign(line=lambda t: np.resize(["A", "B"], len(t)))
    frame = insurer.valued_yearly(frame, 2017, generator)
    part = tf.read_claims(frame, segment="line").restate(0.05).select("B")
    alone = tf.read_claims(frame, segment="line", select="B", period=(2010, 2017), valued=2014)
    then = through(part, 2014, as_known=True)
    ages = (np.datetime64("2018-01-01") - alone.dates).astype(int) / 365.25
    assert_allclose(then.amounts, alone.amounts * 1.05**ages, rtol=1e-3)


FAULTS = [
    (
        "reported",
        "Report date",
        "2021-05-06,2021-05-30",
        "2021-05-06,2021-05-05",
        7,
        "before its loss",
    ),
    (
        "valuation",
        "As at",
        "2022-09-15,2022-12-31",
        "2022-09-15,2022-08-31",
        12,
        "before its report",
    ),
    ("status", "Status", "Reopened", "Maybe", 10, "no known status"),
]


@pytest.mark.parametrize(("role", "column", "good", "bad", "row", "words"), FAULTS)
def test_a_contradiction_names_its_row(read, role, column, good, bad, row, words):
    text = HISTORY.replace(good, bad)
    with pytest.raises(tf.InputError, match=f"Row {row} .*{words}"):
        read(text, claim_id="Claim", **{role: column})
    # A source that could be read without the column still can.
    claims = read(text, claim_id="Claim")
    assert role not in claims.columns
    assert any(f"Row {row} " in each and words in each for each in claims.warnings)


def test_a_mistyped_year_does_not_become_the_valuation():
    generator = np.random.default_rng(0)
    frame = insurer.reported(insurer.losses(generator, 20), generator, 0.1)
    frame.loc[5, "report date"] = pd.Timestamp("2071-01-05")
    with pytest.raises(tf.InputError, match=r"Row 5 .*many years after"):
        tf.read_claims(frame, reported="report date")


@pytest.mark.parametrize("off", [False, "none"])
def test_a_column_can_be_declined(read, off):
    claims = read(HISTORY, claim_id="Claim", amount="Incurred", valuation=off, status=off)
    assert claims.amounts.tolist() == [430, 50, 160, 60, 40]
    assert "open" not in claims.to_frame()


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("Claim status", ["O", "C", "re-opened"]),
        ("Is closed", ["no", "yes", "no"]),
        ("Open", [1, 0, 1]),
        ("Outstanding", [5.5, 0, 2]),
        ("Date settled", [None, "2020-09-01", None]),
    ],
)
def test_open_claims_are_told_in_many_ways(column, values):
    frame = {"Loss date": ["2020-01-05", "2020-06-07", "2020-11-09"], "Incurred": [10, 20, 30]}
    claims = tf.read_claims(pd.DataFrame(frame | {column: values}))
    assert claims.to_frame()["open"].tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("State", ["OR", "CO", "TX"]),
        ("Status", ["Single", "Married", "Single"]),
        ("Cat", [0, 1, 1]),
    ],
)
def test_a_name_alone_does_not_make_a_role(column, values):
    frame = {"Loss date": ["2020-01-05", "2020-06-07", "2020-11-09"], "Incurred": [10, 20, 30]}
    claims = tf.read_claims(pd.DataFrame(frame | {column: values}))
    assert (claims.columns, claims.warnings) == ({"amount": "Incurred", "date": "Loss date"}, ())


def transactions(*rows):
    head = "Claim No,Loss date,Transaction date,Type,Amount\n"
    dates = {"A": "2020-02-03", "B": "2020-09-10"}
    return head + "\n".join(f"{k},{dates[k]},{day},{kind},{x}" for k, day, kind, x in rows)


@pytest.mark.parametrize("sign", [1, -1])
def test_recoveries_are_deducted_and_reserves_move_the_incurred_amount(read, sign):
    text = transactions(
        ("A", "2020-03-01", "Reserve", 100),
        ("A", "2021-01-10", "Payment", 80),
        ("A", "2021-01-10", "Reserve", -100),
        ("A", "2021-06-01", "Salvage", sign * 15),
        ("B", "2020-10-01", "Reserve change", 50),
        ("B", "2021-02-01", "Payment", 20),
        ("B", "2021-02-01", "Reserve change", -10),
    )
    now, then = read(text), read(text, valued=2020)
    assert (now.amounts.tolist(), now.to_frame()["open"].tolist()) == ([65, 60], [False, True])
    assert (then.amounts.tolist(), then.to_frame()["open"].tolist()) == ([100, 50], [True, True])


def test_reserves_that_are_never_released_are_not_counted_twice(read):
    claims = read(
        transactions(
            ("A", "2020-03-01", "Reserve", 100),
            ("A", "2021-01-10", "Payment", 80),
            ("B", "2020-10-01", "Reserve", 50),
        )
    )
    assert claims.amounts.tolist() == [80, 50]
    assert any("ever released" in each for each in claims.warnings)


def test_recoveries_without_a_claim_number_are_no_claims():
    frame = pd.DataFrame({"Amount": [10, 4, 7], "Type": ["Payment", "Recovery", "Payment"]})
    claims = tf.read_claims(frame)
    assert (claims.amounts.tolist(), claims.skipped) == ([10, 7], {"recovery": 1})


@pytest.mark.parametrize(
    ("date", "amount", "running"),
    [
        ("Valuation date", "Incurred", True),
        ("Transaction date", "Paid to date", True),
        ("Transaction date", "Amount", False),
        ("Valuation date", "Payment", False),
    ],
)
def test_running_totals_and_payments_give_the_same_claims(date, amount, running):
    payments = np.random.default_rng(0).exponential(10, (30, 3))
    frame = pd.DataFrame(
        {
            "Claim ID": np.repeat([f"C{k}" for k in range(30)], 3),
            "Loss date": np.repeat(np.datetime64("2020-01-03") + 12 * np.arange(30), 3),
            date: ["2020-12-31", "2021-12-31", "2022-12-31"] * 30,
            amount: (payments.cumsum(axis=1) if running else payments).ravel(),
        }
    )
    assert_allclose(tf.read_claims(frame).amounts, payments.sum(axis=1))
    assert_allclose(tf.read_claims(frame, valued=2021).amounts, payments[:, :2].sum(axis=1))
    if running:
        undated = tf.read_claims(frame.drop(columns=date), claim_id="Claim ID")
        assert any("running totals" in each for each in undated.warnings)


@pytest.mark.parametrize("column", ["Date received", "Settlement date"])
def test_an_extract_by_a_later_date_has_the_rate_of_the_book(column):
    generator = np.random.default_rng(1)
    frame = insurer.reported(insurer.losses(generator, 400), generator, 0.7)
    frame = frame[frame["report date"].dt.year.isin([2016, 2017])]
    frame = frame.rename(columns={"date": "Loss date", "report date": column})
    claims = tf.read_claims(frame)
    assert claims.duration == 2
    assert len(claims) / claims.duration == pytest.approx(400, rel=0.1)
    assert any(f"bounded by '{column}'" in each for each in claims.warnings)
    stated = tf.read_claims(frame, period=(2010, 2017))
    assert any("understates the claim rate" in each for each in stated.warnings)


def test_a_whole_file_is_not_taken_for_an_extract():
    generator = np.random.default_rng(2)
    for rate, delay in [(10, 2.0), (30, 0.5), (300, 1.0), (300, 0.01)] * 5:
        frame = insurer.reported(insurer.losses(generator, rate), generator, delay)
        claims = tf.read_claims(frame[frame["report date"] < "2018"], date="date")
        assert claims._records.basis == "date"
        assert claims.period[1] <= claims.valued <= dt.date(2018, 3, 1)


def test_wide_tables_say_that_they_do_not_use_a_status():
    frame = pd.DataFrame({"Fire": [1, 2], "Theft": [3, 5], "Status": ["Open", "Closed"]})
    assert "'Status'" in tf.read_wide(frame, ["Fire", "Theft"]).warnings[0]
    with pytest.raises(tf.InputError, match="row of its own"):
        tf.read_wide(frame, ["Fire", "Theft"], status="Status")


def test_check_tells_what_is_open_and_the_day_of_the_extract(tmp_path, capsys):
    (tmp_path / "claims.csv").write_text(HISTORY)
    with pytest.raises(SystemExit, match="0"), warnings.catch_warnings():
        main(["check", str(tmp_path / "claims.csv"), "--valued", "2021", "--json"])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["total"], facts["valued"]) == (250, "2021-12-31")
    assert facts["open"] == {"claims": 2, "total": 220}


@pytest.fixture(scope="module")
def history():
    generator = np.random.default_rng(3)
    return insurer.valued_yearly(insurer.losses(generator, 100), 2017, generator)


def latest(history, year=2017):
    return history[history["valuation date"].dt.year == year].drop(columns="valuation date")


def test_the_parts_of_a_snapshot_are_added_up_and_its_dates_are_not(history):
    total, parts = latest(history)["amount"].sum(), history.assign(amount=history["amount"] / 2)
    assert tf.read_claims(pd.concat([history, parts])).amounts.sum() == pytest.approx(1.5 * total)
    typed = pd.concat([history.assign(type="Indemnity"), parts.assign(type="Recovery")])
    for named in ({}, {"valuation": "valuation date"}):
        assert tf.read_claims(typed, **named).amounts.sum() == pytest.approx(total / 2)


@pytest.mark.parametrize("told_by", ["today's status", "closing date"])
def test_the_status_of_an_earlier_day_is_recovered(history, told_by):
    claim = history.groupby("claim id")
    if told_by == "today's status":
        changed = history.assign(status=claim["status"].transform("last"))
    else:
        closed = history["valuation date"].where(history["status"] == "Closed")
        changed = history.drop(columns="status")
        changed["closed date"] = closed.groupby(history["claim id"]).transform("min")
    then = tf.read_claims(changed, valued=2014).to_frame()
    assert then["open"].sum() == (latest(history, 2014)["status"] == "Open").sum()


def test_instalments_under_the_name_incurred_are_added_up_with_a_warning(history):
    frame = history.assign(amount=history["claim id"] + 0.5).drop(columns="status")
    frame = frame.rename(columns={"valuation date": "transaction date", "amount": "incurred"})
    claims = tf.read_claims(frame, date="date", claim_id="claim id")
    assert claims.amounts.sum() == pytest.approx(frame["incurred"].sum())
    assert any("running totals" in each for each in claims.warnings)


@pytest.mark.parametrize("stray", ["typo", "payment date", "closed date", "fin year", "period"])
def test_a_late_date_does_not_make_the_last_years_look_complete(history, stray):
    frame = latest(history).reset_index(drop=True)
    options = {"date": "date"} | ({"period": (2010, 2018)} if stray == "period" else {})
    if stray == "typo":
        frame.loc[0, "report date"] = pd.Timestamp("2020-10-11")
    elif stray == "payment date":
        frame[stray] = frame["report date"] + pd.Timedelta(days=300)
    elif stray == "closed date":
        frame[stray] = frame["report date"].where(frame.pop("status") == "Closed", "2099-12-31")
    elif stray == "fin year":
        frame[stray] = (frame["date"] + pd.Timedelta(days=184)).dt.year
    claims = tf.read_claims(frame, **options)
    assert claims.valued == dt.date(2017, 12, 31)
    assert claims.to_frame()["open"].sum() == (latest(history)["status"] == "Open").sum()


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("report date", [pd.Timestamp("2018-03-15")]),
        ("policy status", ["Active", "Cancelled"]),
        ("amount type", ["Paid", "Estimate"]),
        ("reserve type", ["Case estimate"]),
    ],
)
def test_a_look_alike_column_leaves_the_claims_as_they_are(column, values):
    frame = insurer.losses(np.random.default_rng(0), 50)
    claims = tf.read_claims(frame.assign(**{column: np.resize(values, len(frame))}), date="date")
    pd.testing.assert_frame_equal(claims.to_frame(), tf.read_claims(frame).to_frame())


def test_a_claim_number_that_was_not_named_keeps_segments_apart(history):
    both = pd.concat([history.assign(cover="A"), history.assign(cover="B")])
    assert len(tf.read_claims(both, segment="cover")) == 2 * len(latest(history))


def test_a_recovery_that_is_only_hoped_for_does_not_count(read):
    rows = ("A", "2020-03-01", "Payment", 100), ("A", "2020-04-01", "Recovery reserve", 30)
    assert read(transactions(*rows, ("B", "2020-10-01", "Payment", 5))).amounts.tolist() == [100, 5]
