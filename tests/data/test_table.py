"""The table layer on its own, on tables that are not claims."""

import numpy as np
import pytest

from tailfit.data._dates import read_dates, refine_years
from tailfit.data.cells import _table
from tailfit.data.cells._numbers import read_flags, read_numbers
from tailfit.data.cells._sources import read_table
from tailfit.data.cells._table import Dialect
from tailfit.data.readers._datasets import _folder
from tailfit.errors import InputError


def column(cells, **dialect):
    return read_table(cells, Dialect(**dialect), unnamed="x")


def days(dates):
    return dates.astype("datetime64[D]").astype(str).tolist()


def test_the_bundled_rates():
    table = read_table(_folder() / "denmark_rates_prices.csv")
    assert table.rows[[0, -1]].tolist() == [2, 56]
    assert days(read_dates(table, "period"))[::54] == ["1974-01-01", "1987-07-01"]
    assert read_numbers(table, "ibo").values[0] == 0.1547356
    assert read_numbers(table, "lpy").values[0] == -0.618735936


def test_years_quarters_and_percent_signs(write):
    table = read_table(write("Bills\n\nYear;Quarter;Rate\n1959;4;2,5 %\n\n1960;Q1;-0,25%\n"))
    quarters = refine_years(table, read_dates(table, "Year"), "Quarter", "3M", None)
    assert days(quarters) == ["1959-10-01", "1960-01-01"]
    values, _, percent = read_numbers(table, "Rate")
    assert (values.tolist(), percent, table.rows.tolist()) == ([0.025, -0.0025], True, [4, 6])
    with pytest.raises(InputError, match=r"Row 4 .* '1959' .* no such quarter"):
        refine_years(table, read_dates(table, "Year"), "Year", "3M", None)


def test_spells(write):
    table = read_table(write("state,start,censored\nwarm,1900-03,1\nNA,1900-04,0\nwarm,1900-10,0"))
    assert read_dates(table, "start").astype(str).tolist() == ["1900-03", "1900-04", "1900-10"]
    codes, names = table.labels("state")
    assert (codes.tolist(), names) == ([0, 1, 0], ["warm", "NA"])
    assert read_flags(table, "censored").tolist() == [True, False, False]


def test_one_name_in_two_encodings_is_one_label(write):
    content = "line,x\nDégât,1\nDe\u0301ga\u0302t,2\nDégât,3\n".encode() + b"D\xe9g\xe2t,4\n"
    assert read_table(write(content)).labels("line")[1] == ["Dégât"]


def test_a_stated_encoding(write):
    path = write("Škoda;Kč\n1;2\n".encode("cp1250"))
    assert list(read_table(path, Dialect(encoding="cp1250")).columns) == ["Škoda", "Kč"]
    assert "--encoding" in read_table(path).notes[0].text


@pytest.mark.parametrize(
    ("cells", "values", "currency"),
    [
        (["1.234,56", "1.234", "7"], [1234.56, 1234, 7], None),
        (["1,234.56", "1,234", "1.234"], [1234.56, 1234, 1.234], None),
        (["1 234,56", "1\u202f234", "1\xa0234\xa0567"], [1234.56, 1234, 1234567], None),
        (["1'234", "1\u2019234.50", "Fr. 12.\u2013"], [1234, 1234.5, 12], "FR"),
        (["$502,766", "($1,250)", "$ -", "12 USD"], [502766, -1250, np.nan, 12], "USD"),
        (["EUR 12", "12,5 €", "-€3"], [12, 12.5, -3], "EUR"),
        (["kr.500", "1.234,-"], [500, 1234], "KR"),
        (["(250)", "250-", "\u2212250", "+250"], [-250, -250, -250, 250], None),
        (["1.2e6", "1.234E+03", "5e-1", ".5", "5."], [1.2e6, 1234, 0.5, 0.5, 5], None),
        (["0,500", "1,234"], [0.5, 1.234], None),
        (["1,234,567", "1,234", "12,34,567"], [1234567, 1234, 1234567], None),
        (["\uff11\uff12.5", "n/a", "-", ""], [12.5, np.nan, np.nan, np.nan], None),
        ([1.234, "1.234,5", 7, None], [1.234, 1234.5, 7, np.nan], None),
    ],
)
def test_numbers(cells, values, currency):
    numbers = read_numbers(column(cells), "x")
    np.testing.assert_array_equal(numbers.values, values)
    assert numbers.currency == currency


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1,234", "870"], "comma marks decimals or thousands"),
        (["€1.234", "€870"], "point marks decimals or thousands"),
        ([12.5, "1.234"], "decimals or thousands"),
        (["1.234", "870", "12.500", "95", "3.100", "410", "12.5"], "decimals or thousands"),
        (["1.5", "2,5"], "Row 1 .* but row 0 has '1.5'"),
        (["$5", "7", "€9"], r"Row 2 .* '€9' .* but row 0 has '\$5'; convert"),
        (["$5", "7 USD", "9 CAD"], "one currency"),
        (["5%", "0.05"], "every cell or in none"),
        *(
            ([cell], "not a number")
            for cell in ("1,23,4", "12 34", "1.2.3", "12 MIL K", "5kk", "(-5)", "(5", "10²", "#N/A")
        ),
    ],
)
def test_unreadable_numbers(cells, message):
    with pytest.raises(InputError, match=message):
        read_numbers(column(cells), "x")


@pytest.mark.parametrize(("decimal", "value"), [(".", 1234), (",", 1.234)])
def test_a_stated_decimal_mark(decimal, value):
    assert read_numbers(column(["1,234"], decimal=decimal), "x").values[0] == value
    with pytest.raises(InputError, match="correct decimal="):
        read_numbers(column(["1.5", "2,5"], decimal=decimal), "x")


@pytest.mark.parametrize(
    "cell",
    [
        "2020-12-31", "2020/12/31", "31/12/2020", "12/31/2020", "31.12.2020", "31-12-20",
        "31 Dec 2020", "31-Dec-20", "December 31st, 2020", "Thursday, 31 December 2020",
        "31. Dezember 2020", "31 déc. 2020", "31 de diciembre de 2020", "31DEC2020:23:59:59",
        "2020-12-31T23:30:00-05:00", "2020-12-31 00:00:00.000 UTC", "12/31/2020 11:59 PM",
        "Thu Dec 31 23:59:59 CET 2020", "20201231", "20201231235959", "44196", "44196.99",
        "2020年12月31日",
    ],
)  # fmt: skip
def test_dates(cell):
    assert days(read_dates(column([cell]), "x")) == ["2020-12-31"]


@pytest.mark.parametrize(
    ("cell", "unit"),
    [(cell, "M") for cell in ("2020-10", "10/2020", "Oct 2020", "202010", "2020M10")]
    + [(cell, "3M") for cell in ("2020Q4", "Q4 2020")],
)
def test_months_and_quarters(cell, unit):
    dates = read_dates(column([cell]), "x")
    assert (days(dates), dates.dtype) == (["2020-10-01"], f"datetime64[{unit}]")


def test_one_date_settles_the_order_even_from_a_row_that_is_not_needed():
    table = column(["01/02/2020", "13/02/2020", "soon"])
    dates = read_dates(table, "x", np.array([True, False, False]))
    assert days(dates) == ["2020-02-01", "2020-02-13", "NaT"]


def test_many_distinct_times():
    times = np.datetime64("2020-01-01T00:00") + np.arange(0, 400_000, 31).astype("m8[m]")
    assert days(read_dates(column(times.astype(str)), "x")) == days(times)


@pytest.mark.parametrize(
    ("cells", "dialect", "message"),
    [
        (["01/02/2020", "03/04/2020"], {}, "--day-first, --month-first"),
        (["13/02/2020", "02/13/2020"], {}, "Row 1 .* row 0 .* change places"),
        (["13/02/2020"], {"day_first": False}, "month cannot be first"),
        (["2020-01-02", "2020-03-02", "2020-05-02", "13/02/2020"], {}, "swapped"),
        (["19/12/21", "19/11/02", "19/01/30"], {}, "year may be first"),
        ([f"{15 + k}.03.{1 + 3 * k:02}" for k in range(10)], {}, "year may be first"),
        (["2020-01", "2020-01-05"], {}, "mixes full dates with months"),
        (["1900-01-01"], {}, "unknown date"),
        (["Jan-20"], {}, "a month or a day"),
        (["2020.5"], {}, "no whole year"),
        (["31/02/2020"], {}, "no day of the calendar"),
    ],
)
def test_unreadable_dates(cells, dialect, message):
    with pytest.raises(InputError, match=message):
        read_dates(column(cells, **dialect), "x")


def test_a_blank_flag_is_no_only_beside_no_other_no():
    assert read_flags(column(["x", ""]), "x").tolist() == [True, False]
    with pytest.raises(InputError, match=r"Row 2 .* neither yes nor no"):
        read_flags(column(["Yes", "No", ""]), "x")


@pytest.mark.parametrize("unit", ["bytes", "rows", "columns", "cells"])
def test_limits_of_size(write, monkeypatch, unit):
    monkeypatch.setitem(_table.LIMITS, unit, 2)
    with pytest.raises(InputError, match=f"limit of 2 {unit};"):
        read_table(write("a,b,c\n" + "1,2,3\n" * 3))


@pytest.mark.parametrize(
    "dialect",
    [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": ":"}, {"day_first": "yes"}],
)
def test_bad_dialects(dialect):
    with pytest.raises(InputError, match=next(iter(dialect))):
        Dialect(**dialect)
