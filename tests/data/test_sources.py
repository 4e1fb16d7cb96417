"""Workbooks, Parquet files and data in memory."""

import datetime as dt
import re
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tailfit.data import read_claims
from tailfit.data.cells import _table
from tailfit.errors import DataWarning, InputError

DAYS = [dt.date(2020, 1, 15), dt.date(2020, 6, 2), dt.date(2020, 12, 31)]
# As text, these could be thousands.
AMOUNTS = [1.234, 870, 12.505]
ROWS = [["Date", "Loss"], *map(list, zip(DAYS, AMOUNTS, strict=True))]
FRAME = pd.DataFrame({"Date": pd.to_datetime(DAYS), "Loss": AMOUNTS})


@pytest.fixture
def workbook(tmp_path):
    def workbook(formats=(), **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for place, number_format in enumerate(formats, start=2):
                sheet.cell(place, 2).number_format = number_format
        book.save(tmp_path / "claims.xlsx")
        return tmp_path / "claims.xlsx"

    return workbook


def assert_read(claims):
    assert (claims.amounts.tolist(), claims.dates.tolist()) == (AMOUNTS, DAYS)


def test_the_only_sheet_with_data_is_found(workbook):
    cover = [["Fire claims"], ["Exported", dt.date(2021, 1, 4)]]
    claims = read_claims(workbook(Cover=cover, Claims=[[], *([None, *row] for row in ROWS)]))
    assert_read(claims)
    assert "only 'Claims' is read" in claims.notes[0]


def test_between_sheets_with_data_the_user_chooses(workbook):
    path = workbook(Motor=ROWS[:2], Fire=ROWS)
    with pytest.raises(InputError, match=r"'Motor' and 'Fire'.*--sheet"):
        read_claims(path)
    for sheet in ("fire", 2, "2"):
        assert_read(read_claims(path, sheet=sheet))
    with pytest.raises(InputError, match="no sheet '0'"):
        read_claims(path, sheet=0)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("#REF!", "not a number"), ("=B2*2", "formula without"), (True, "not a number")],
)
def test_a_broken_cell_is_not_a_blank(workbook, cell, message):
    with pytest.raises(InputError, match=rf"Row 6 .* 'Loss', .*{message}"):
        read_claims(workbook(Claims=[["Title"], *ROWS, [DAYS[0], cell]]))


def test_currencies_in_number_formats(workbook):
    assert read_claims(workbook(["#,##0 [$€-407]", "[$-407]0"], Claims=ROWS)).unit == "EUR"
    with pytest.raises(InputError, match=r"Row 3 .* one currency"):
        read_claims(workbook(["#,##0 [$€-407]", '"$"#,##0'], Claims=ROWS))


def test_rows_beyond_the_declared_range_are_read(workbook, tmp_path):
    with (
        zipfile.ZipFile(workbook(Claims=ROWS)) as old,
        zipfile.ZipFile(tmp_path / "short.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, re.sub(rb'ref="A1:B4"', b'ref="A1:B2"', old.read(name)))
    assert_read(read_claims(tmp_path / "short.xlsx"))


def test_a_workbook_is_measured_before_it_is_unpacked(workbook, monkeypatch):
    path = workbook(Claims=ROWS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(2_000_000))
    monkeypatch.setitem(_table.LIMITS, "bytes of unpacked workbook", 1_000_000)
    with pytest.raises(InputError, match="1,000,000 bytes of unpacked workbook"):
        read_claims(path)


def test_another_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "claims.zip", "w") as archive:
        archive.writestr("claims.csv", "amount\n1\n")
    with pytest.raises(InputError, match="unpack it"):
        read_claims(tmp_path / "claims.zip")


FRAMES = [
    FRAME,
    FRAME.set_index("Date"),
    FRAME.assign(Date=DAYS, Loss=[Decimal(str(amount)) for amount in AMOUNTS]),
    FRAME.assign(Date=FRAME.Date.dt.to_period("D")),
    FRAME.astype({"Loss": "Float64"}).assign(tags=[["a"], [], ["b"]]),
    FRAME.astype({"Loss": "category"}),
    # Late evening here is the next day, and once the next year, in UTC.
    FRAME.assign(Date=pd.to_datetime([f"{day} 23:30" for day in DAYS]).tz_localize("-05:00")),
]


@pytest.mark.parametrize("frame", FRAMES)
def test_frames_and_parquet(frame, tmp_path):
    assert_read(read_claims(frame))
    frame.to_parquet(tmp_path / "claims.data")
    assert_read(read_claims(tmp_path / "claims.data"))


def test_a_parquet_file_is_measured_before_it_is_read(tmp_path, monkeypatch):
    FRAME.to_parquet(tmp_path / "claims.parquet")
    monkeypatch.setitem(_table.LIMITS, "rows", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_claims(tmp_path / "claims.parquet")


def test_vectors():
    assert_read(read_claims(pd.Series(AMOUNTS, DAYS)))
    exact = np.random.default_rng(1).pareto(0.5, 500)[:, None] + 1e-9
    with pytest.warns(DataWarning, match="alone holds"):
        assert read_claims(np.append(exact, 1e22)).amounts[:-1].tolist() == exact[:, 0].tolist()
    for source in (AMOUNTS, np.array(AMOUNTS)[:, None], {"loss": AMOUNTS}):
        assert read_claims(source).amounts.tolist() == AMOUNTS
    with pytest.warns(DataWarning, match=r"1 blank \(row 1\)"):
        assert len(read_claims(np.ma.array(AMOUNTS, mask=[0, 1, 0]))) == 2


def test_a_total_in_the_index():
    series = pd.Series([5, 70, 75], ["a", "b", "Total"])
    assert read_claims(series).skipped == {"total": 1}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.ones((3, 2)), "no table"),
        (None, "no table"),
        ([], "empty"),
        (FRAME.assign(Date=FRAME.Date.dt.to_period("Q-MAR")), "Q-MAR"),
        (pd.DataFrame({"loss": ["5", "x"]}, [10, 20]), "Row 20 .* 'x'"),
        (pd.Series(pd.to_timedelta([1, 2], "D"), name="loss"), "not a number"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        read_claims(source)


def test_a_format_makes_a_percentage_only_if_it_scales(workbook):
    assert_read(read_claims(workbook(['0.0" %"', r"0.0\%", "0.0_%"], Claims=ROWS)))
    with pytest.raises(InputError, match=r"'87000%'.*no amount of money"):
        read_claims(workbook(["0%"] * 3, Claims=ROWS))
