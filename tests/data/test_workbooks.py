"""One workbook in every format, what a fast reader would lose of it, and several sheets or files.

The files under workbooks/ were saved by LibreOffice. They count their dates from 1904.
"""

import datetime as dt
import random
import re
import struct
import zipfile
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

from tailfit.data import read_claims
from tailfit.errors import DataWarning, InputError

FOLDER = Path(__file__).parent / "workbooks"
DAYS = [dt.date(2020, 1, 15), dt.date(2020, 6, 2), dt.date(2020, 12, 31)]
AMOUNTS = [1.234, 870, 12.505]


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return target


def strict(name, content):
    """Strict Open XML has other namespaces, and writes its dates out."""
    for part in (b"spreadsheetml", b"officeDocument"):
        content = content.replace(
            b"schemas.openxmlformats.org/%b/2006" % part, b"purl.oclc.org/ooxml/%b" % part
        )
    for row, day in enumerate(DAYS, start=3):
        cell = rb'(<c r="A%d" s="\d+") t="n"><v>\d{5}<' % row
        content = re.sub(cell, rb'\1 t="d"><v>%b<' % str(day).encode(), content)
    return content


def prefixed(name, content):
    """Some libraries give every element a prefix, and no cell its place."""
    if "worksheets/sheet" not in name or name.endswith("rels"):
        return content
    content = re.sub(rb'<c r="\w+"', b"<c", content).replace(b'xmlns="', b'xmlns:x="')
    return re.sub(rb"<(/?)(\w+)(?=[ />])", rb"<\1x:\2", content)


def binary(path):
    """The same workbook as xlsb, by the specification MS-XLSB."""

    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value, style=0):
        start = struct.pack("<II", column, style)
        if value is None:
            return record(11, start + b"\x07" + bytes(10))
        if isinstance(value, str):
            return record(6, start + text(value))
        if isinstance(value, int):
            return record(2, start + struct.pack("<i", value << 2 | 2))
        # The last column is in the short form, which leaves out its place.
        short = column == 5
        return record(5 + 11 * short, start[4 * short :] + struct.pack("<d", value))

    rows = [
        [("Fire claims",)],
        [(k,) for k in ["Date", "Serial", "Loss", "Broken", "Mixed", "Rate"]],
    ]
    for day, amount, style in zip(DAYS, AMOUNTS, (2, 3, 0), strict=True):
        serial, broken = (day - dt.date(1904, 1, 1)).days, None if style == 3 else amount
        rows.append(
            [(float(serial), 1), (serial,), (amount, 2), (broken,), (amount, style), (0.03, 4)]
        )
    sheet = record(129) + record(148, struct.pack("<4I", 0, 4, 0, 5)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        sheet += b"".join(cell(column, *each) for column, each in enumerate(row))
    styles = record(615, struct.pack("<I", 2))
    for number, code in ((164, "#,##0.00 [$€-407]"), (165, '"$"#,##0')):
        styles += record(44, struct.pack("<H", number) + text(code))
    styles += record(616) + record(617, struct.pack("<I", 5))
    styles += b"".join(record(47, struct.pack("<HH12x", 0, k)) for k in (0, 14, 164, 165, 9))
    book = record(131) + record(153, struct.pack("<I8x", 1)) + record(143)
    book += record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Claims"))
    space = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = f'<Relationships><Relationship Id="rId1" Type="{space}/%s" Target="%s"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", link % ("officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/_rels/workbook.bin.rels", link % ("worksheet", "worksheets/s.bin"))
        archive.writestr("xl/workbook.bin", book + record(144) + record(132))
        archive.writestr("xl/styles.bin", styles + record(618))
        archive.writestr("xl/worksheets/s.bin", sheet + record(146) + record(130))
    return path


@pytest.fixture(params=["xlsx", "xls", "ods", "xlsb", strict, prefixed])
def book(request, tmp_path):
    if callable(request.param):
        return rewritten(FOLDER / "claims.xlsx", tmp_path / "claims.xlsx", request.param)
    if request.param == "xlsb":
        return binary(tmp_path / "claims.xlsb")
    return FOLDER / f"claims.{request.param}"


@pytest.mark.parametrize("date", ["Date", "Serial"])
def test_every_format_gives_the_same_claims(book, date):
    claims = read_claims(book, amount="Loss", date=date)
    assert (claims.amounts.tolist(), claims.dates.tolist(), claims.unit) == (AMOUNTS, DAYS, "EUR")


@pytest.mark.parametrize(
    ("amount", "message"),
    [
        ("Broken", "Row 4 .* '#DIV/0!' .* not a number"),
        ("Mixed", "Row 4 .* one currency"),
        ("Rate", "'3%' .* no amount of money"),
    ],
)
def test_no_format_loses_an_error_a_currency_or_a_percentage(book, amount, message):
    with pytest.raises(InputError, match=message):
        read_claims(book, amount=amount)


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
def test_damage_gives_only_input_errors(book, tmp_path):
    rng, target = random.Random(1), tmp_path / "damaged"

    def damaged(name, content):
        if not content or rng.random() < 0.7:
            return content
        place = rng.randrange(len(content))
        return content[:place] + rng.randbytes(1) + content[place + 1 :] * (rng.random() < 0.8)

    for _ in range(25):
        if book.suffix == ".xls":
            target.write_bytes(damaged("", book.read_bytes()))
        else:
            rewritten(book, target, damaged)
        with suppress(InputError):
            assert len(read_claims(target, amount="Loss", date="Date")) <= 3


def test_a_sheet_that_breaks_off_is_not_read_in_part(tmp_path):
    def cut(name, content):
        return content.partition(b'<row r="5"')[0] if name.endswith("sheet1.xml") else content

    with pytest.raises(InputError, match="damaged"):
        read_claims(rewritten(FOLDER / "claims.xlsx", tmp_path / "cut", cut), amount="Loss")


def saved(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_empty_cells_far_away_are_nothing_and_a_value_there_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 8001):
        book.active.cell(row, 1, row * 1.5 if row > 1 else "Loss")
        book.active.cell(row, 16_384).number_format = "0.0"
    book.save(tmp_path / "wide.xlsx")
    assert len(read_claims(tmp_path / "wide.xlsx")) == 7999
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "wide.xlsx")
    with pytest.raises(InputError, match=r"row 1,048,576 and column 16,384.*stray"):
        read_claims(tmp_path / "wide.xlsx")


def year(number, header=("Date", "Loss")):
    return [header, *([day.replace(year=number), 3 * number + day.month] for day in DAYS)]


def test_a_sheet_for_each_year_is_one_table(tmp_path):
    sheets = {"Notes": [["Fire"]], "2019": year(2019), "2020": year(2020, ("DATE", "loss"))}
    claims = read_claims(path := saved(tmp_path / "a.xlsx", sheets))
    assert (len(claims), claims.duration, claims.source) == (6, 2, "a.xlsx")
    assert set(read_claims(path, segment="Sheet").segments) == {"2019", "2020"}
    sheets["2020"][2][1] = "x"
    with pytest.raises(InputError, match=r"Row 3 of sheet '2020' of 'a\.xlsx' has 'x'"):
        read_claims(saved(path, sheets))


def test_the_names_of_sheets_date_claims_that_have_no_date(tmp_path):
    sheets = {f"Claims {k}": [["Loss"], [k + 0.5], [7 * k], [3]] for k in (2018, 2019, 2020)}
    assert read_claims(saved(tmp_path / "a.xlsx", sheets)).yearly()["claims"].tolist() == [3] * 3


def test_yearly_extracts_of_the_same_claims_are_a_question(tmp_path):
    path = saved(tmp_path / "a.xlsx", {"2019": year(2019), "2020": year(2019) + year(2020)[1:]})
    with pytest.raises(InputError, match=r"same dates.*--sheet"):
        read_claims(path)
    with pytest.warns(DataWarning, match="3 rows with the date and amount of one in another sheet"):
        assert len(read_claims(path, sheet="all")) == 9


def test_other_sheets_are_read_together_on_request(tmp_path):
    sheets = {"Fire": year(2019), "Motor": year(2020), "Summary": [["Year", "Sum"], [2019, 5]]}
    path = saved(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match="'all'"):
        read_claims(path)
    with pytest.raises(InputError, match=r"'Summary' has no column 'Loss'.*--sheet"):
        read_claims(path, sheet="all", amount="Loss")
    for sheet in (["Fire", 2], "fire, motor"):
        assert len(read_claims(path, sheet=sheet)) == 6


def test_several_files(tmp_path, write):
    first = write("Date;Loss\n15.01.2019;7,5\n20.11.2019;9\n", "claims_1.csv")
    second = saved(tmp_path / "claims_2.xlsx", {"A": year(2020)})
    write("", "~$claims_2.xlsx")
    for source in ([first, str(second)], tmp_path / "*claims_*"):
        claims = read_claims(source)
        assert (claims.amounts.tolist(), claims.duration) == ([7.5, 9, 6061, 6066, 6072], 2)
    with pytest.raises(InputError, match="count twice"):
        read_claims([first, first])
    with pytest.raises(InputError, match=r"Row 2 of 'b\.csv' has 'x' in"):
        read_claims([first, write("Date,Loss\n2020-01-01,x\n2020-01-02,4\n", "b.csv")])
    with pytest.raises(InputError, match="no file"):
        read_claims(tmp_path / "other_*.csv")
    assert read_claims(["1.5", "7"]).amounts.tolist() == [1.5, 7]
