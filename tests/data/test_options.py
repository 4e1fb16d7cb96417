"""Period, floor, limit, payments, segments and exposure."""

import pandas as pd
import pytest

from tailfit.data import Claims
from tailfit.errors import DataWarning, InputError

BOOK = """date,line,loss,terms,cover,open,policies
2019-02-15,Fire,400,500,,0,100
2019-06-02,Motor,500,500,5000,0,100
2019-11-20,Fire,5000,,5000,0,100
2020-03-11,Motor,700,1000,Unlimited,1,120
2020-11-30,Fire,9000,1000,0,0,120
"""
PAYMENTS = """claim id,date,line,paid
A,2020-02-01,Fire,100
B,2020-06-03,Fire,0.1
A,2020-02-01,Fire,950
C,2020-11-20,Motor,70
B,2020-06-03,Fire,0.2
A,,Fire,-50
B,2020-06-03,Fire,-0.3
"""


@pytest.mark.parametrize(
    ("floor", "amounts", "floors"),
    [
        (700, [5000, 700, 9000], [700] * 3),
        ("700", [5000, 700, 9000], [700] * 3),
        ("terms", [500, 5000, 9000], [500, 0, 1000]),
        ({2019: 500, 2020: 800}, [500, 5000, 9000], [500, 500, 800]),
        ("2020=800, 2015=500", [500, 5000, 9000], [500, 500, 800]),
    ],
)
def test_claims_under_the_floor_are_counted(read, floor, amounts, floors):
    with pytest.warns(DataWarning, match="2 below floor"):
        claims = read(BOOK, floor=floor)
    assert (claims.amounts.tolist(), claims.truncation.tolist()) == (amounts, floors)
    assert (claims.skipped, claims.period) == ({"below floor": 2}, read(BOOK).period)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"limit": "cover"}, [0, 0, 1, 0, 0]),
        ({"limit": 9000}, [0, 0, 0, 0, 1]),
        ({"censored": "open"}, [0, 0, 0, 1, 0]),
        ({"censored": "open", "limit": "cover"}, [0, 0, 1, 1, 0]),
    ],
)
def test_censoring(read, options, flags):
    assert read(BOOK, **options).censored.tolist() == flags


def test_an_amount_above_the_limit_is_neither_cut_nor_censored(read):
    with pytest.warns(DataWarning, match="1 amount above the limit .first in row 6"):
        claims = read(BOOK, limit=5000)
    assert (claims.amounts[-1], claims.censored.tolist()) == (9000, [0, 0, 1, 0, 0])


def test_claims_outside_the_period_are_counted(read):
    with pytest.warns(DataWarning, match="1 before period .row 2., 2 after period"):
        claims = read(BOOK, period=("2019-03", 2019))
    assert (claims.amounts.tolist(), claims.duration) == ([500, 5000], 306 / 365)


def test_payments_are_added_up_before_floor_and_limit(read):
    with pytest.warns(DataWarning, match="1 zero"):
        claims = read(PAYMENTS, claim_id="claim_id", floor=60, limit=1000, segment="line")
    assert (claims.amounts.tolist(), claims.censored.tolist()) == ([1000, 70], [1, 0])
    assert claims.dates.astype(str).tolist() == ["2020-02-01", "2020-11-20"]
    assert claims.segments.tolist() == ["Fire", "Motor"]


def test_a_claim_takes_its_earliest_date_aloud(read):
    with pytest.warns(DataWarning, match="1 claim differ in date"):
        claims = read("id,date,paid\nA,2020-05-01,1\nB,2020-12-09,5\nA,2020-01-03,2", claim_id="id")
    assert dict(zip(claims.dates.astype(str), claims.amounts, strict=True))["2020-01-03"] == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PAYMENTS.replace("Fire,950", "Motor,950"), "Row 4 .* but row 2 has 'Fire'"),
        (PAYMENTS.replace("C,", ","), "Row 5 .* needs the ID"),
    ],
)
def test_payments_that_do_not_fit_together(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, claim_id="claim id", segment="line")


def test_one_segment(read):
    mixed = BOOK.replace("400", "$400").replace("Motor,", "Motor,€")
    claims, whole = read(mixed, segment="line", select="motor"), read(BOOK, segment="line")
    assert (claims.amounts.tolist(), claims.unit) == ([500, 700], "EUR")
    assert (claims.skipped, claims.period) == ({"other segment": 3}, whole.period)
    pd.testing.assert_frame_equal(claims.to_frame(), whole.select("Motor").to_frame())


def test_a_segment_in_two_spellings_is_told(read):
    book = "year,loss,line\n2019,10.5,Bâtiment\n2019,20.5,BATIMENT\n2020,40.5,Vol\n"
    message = "'BATIMENT' and 'Bâtiment' differ only in spelling"
    with pytest.warns(DataWarning, match=message):
        assert read(book, segment="line", select="Bâtiment").amounts.tolist() == [10.5]
    with pytest.warns(DataWarning, match=message):
        read(book, segment="line")
    with pytest.warns(DataWarning, match=message):
        Claims([1, 2], segments=["Bâtiment", "BATIMENT"])
    assert read(book, segment="line", select="Vol").warnings == ()


def test_rows_without_a_segment_are_not_quietly_another_s(read):
    book = "year,loss,line\n2019,10.5,Fire\n2019,20.5,{}\n2020,40.5,Motor\nTotal,71.5,\n"
    with pytest.warns(DataWarning, match=r"1 row with nothing in 'line' \(first in row 3\)"):
        read(book.format(""), segment="line", select="Fire")
    assert read(book.format("Fire"), segment="line", select="Fire").amounts.tolist() == [10.5, 20.5]


def test_exposure(read, write):
    expected = {2019: 100, 2020: 120}
    frame = pd.DataFrame({"Year": [2019, 2020], "Policies": [100, 120]})
    path = write("Jahr;Exposure;Premium\n2020;120,0;5\n2019;100;7\nIn car years\n", "exposure.csv")
    for source in (expected, pd.Series(expected), "2019=100,2020=120", "policies", frame, path):
        assert read(BOOK, exposure=source).exposure == expected


def test_exposure_by_segment(read, write):
    path = write(
        "year,line,exposure\n2019,Fire,1\n2019,Motor,2\n2020,Fire,3\n2020,Motor,4", "e.csv"
    )
    assert read(BOOK, exposure=path, segment="line").exposure == {2019: 3, 2020: 7}
    assert read(BOOK, exposure=path, segment="line", select="Fire").exposure == {2019: 1, 2020: 3}
    with pytest.raises(InputError, match="one row a year"):
        read(BOOK, exposure=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"floor": 1e6}, "no claim at or above the floor"),
        ({"floor": -1}, "zero or more"),
        ({"floor": "1,500"}, "neither a column nor a plain number"),
        ({"floor": "2019=1,500"}, "a number for each year"),
        ({"floor": {2020: 5}}, "start in 2020 but the claims in 2019"),
        ({"floor": "term"}, "did you mean 'terms'"),
        ({"limit": 0}, "positive"),
        ({"limit": "loss", "amount": "loss"}, "cannot be both"),
        ({"censored": "line"}, "neither yes nor no"),
        ({"select": "Fire"}, "--segment"),
        ({"segment": "line", "select": "Marine"}, "'Fire' and 'Motor'"),
        ({"period": (2021, 2022)}, "no claim within the period"),
        ({"exposure": {2019: 1}}, "no exposure for '2020'"),
        ({"exposure": {2019: 1, 2020: 0}}, "positive"),
        ({"exposure": "loss2"}, "no column 'loss2'"),
        ({"exposure": "open"}, "for the same year"),
        ({"exposure": 5}, "a number for each year"),
        ({"sheet": "Claims"}, "no sheets"),
    ],
)
def test_refusals(read, options, message):
    with pytest.raises(InputError, match=message):
        read(BOOK, **options)
