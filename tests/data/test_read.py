import pytest

from tailfit.data import read_claims
from tailfit.errors import DataWarning, InputError

PLAIN = "date,amount\n2020-01-15,120.5\n2020-06-02,3000\n2020-12-20,45.25\n"
AMOUNTS = [120.5, 3000, 45.25]


def table(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        "\ufeff" + PLAIN,
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\n\n"),
        PLAIN.replace("\n", ",\n"),
        PLAIN.replace(",", " , "),
        PLAIN.upper().strip(),
        PLAIN.replace("3000", '"3e+03"'),
        PLAIN.replace("-15", "-15T23:30:00-05:00").replace("-02", "-02 08:00"),
        PLAIN.replace("\n", ',"a ""b"",\nc"\n'),
        PLAIN.replace("date,amount", "Tag,Höhe"),
        PLAIN.replace("date,amount", "Tag,Höhe").encode("cp1252"),
        PLAIN.encode("utf-16-be"),
        PLAIN.encode("utf-32"),
        PLAIN + "\x1a",
        PLAIN.replace("\n", ",a;b\n"),
        PLAIN.replace("\n", ",7|8|9\n").replace("amount,7|8|9", "amount,codes"),
        "sep=|\n" + PLAIN.replace(",", "|"),
        PLAIN.replace(",", ";").replace(".", ",").replace("amount", "amount, EUR"),
        PLAIN.replace("5\n", "5,\n").replace("3000", "3000,"),
        "Claims of 2020\n" + PLAIN,
        "Portfolio,Fire\nExported:,2021-01-04\nRows:,3\n\n" + PLAIN,
        "When,How much\n" + PLAIN,
        "date,Gross,\n,amount,fee\n" + PLAIN[12:].replace("\n", ",1\n"),
        "```csv\n" + PLAIN + "```\n",
        PLAIN.replace("amount\n", "amount\nYYYY-MM-DD,EUR\n"),
        PLAIN.replace("3000\n", "3000\ndate,amount\n"),
        PLAIN + "Source: ledger, 4 Jan 2021, unaudited\n",
        PLAIN + ",\nAll figures are gross of 25% quota share,\nRows:,3\n",
    ],
)
def test_plain_files(read, content):
    claims = read(content)
    assert claims.amounts.tolist() == AMOUNTS
    assert claims.dates.astype(str).tolist() == ["2020-01-15", "2020-06-02", "2020-12-20"]
    assert (claims.source, claims.duration, claims.skipped) == ("claims.csv", 1, {})


def test_a_single_column(read):
    assert read(table(x=AMOUNTS)).duration is None
    assert read(table(x=AMOUNTS), duration=2).duration == 2
    assert read("120.5\n3000\n45.25\n").amounts.tolist() == AMOUNTS
    assert read("Betrag\n120,5\n30,25\n").amounts.tolist() == [120.5, 30.25]
    assert read("120,5\n30,25\n", decimal=",").amounts.tolist() == [120.5, 30.25]
    assert read("1,234.5\n870\n").amounts.tolist() == [1234.5, 870]
    with pytest.warns(DataWarning, match="1 blank"):
        assert len(read("x\n1.5\n\n7\n\n")) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("\n,\n", "empty"),
        ("date,amount\n", "no rows"),
        (PLAIN[12:], "header row"),
        ("120,5\n30,25\n", "one column or two.*--decimal"),
        ("Claims\n2019,500\n2020,30\n", "one column or two"),
        (b"PK\x03\x04\x14", "damaged workbook"),
        (b"PAR1....", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0....", "damaged workbook"),
        (bytes(range(256)), "binary"),
        ('[{"amount": 5}]', "JSON"),
        (b"amount,cause\n1,\x81\n", "Line 2 .*--encoding"),
        (PLAIN.replace("120.5", "120,5"), "Row 2 .* 3 fields"),
        ("date,amount\n2020-01-15,120,5\n2020-06-02,30,25\n", "Row 2 .* 3 fields"),
        ("amount,note\n1,234.5,\n20.5,\n", "Row 2 .* 3 fields"),
        ("id,amount,\na,1,234.5\nb,20.5,\n", "Row 2 .* end of the number"),
        ("id,paid,reserve\na,1,2\nb,5\nc,7,8\n", "Row 3 .* 2 fields"),
        (PLAIN + "2020-12-21", "Row 5 .* 1 field"),
        (PLAIN.replace("120.5", '"120,5"'), "Row 4 .* row 2 has '120,5'.* one decimal mark"),
        (PLAIN.replace("120.5", "about 120.5"), "Row 2 .* 'about 120.5' in column 'amount'"),
        (PLAIN.replace("45.25", "about 45.25"), "Row 4 .* not a number"),
        ("amount\nabout 120\n30\n5\n", "Row 2 .* not a number"),
        ("amount\n120\n30\nabout 5\n", "Row 4 .* not a number"),
        ("amount\n120\n30\nunknown\n", "Row 4 .* not a number"),
        ("120\n30\nunknown\n5\n", "Row 3 .* not a number"),
        *((f"amount\n5\n70\n{c}\n", "Row 4 .* not a number") for c in ("#N/A", "(pending)")),
        *((f"amount\n{c}\n5\n70\n", "Row 2 .* not a number") for c in ("#REF!", "unknown")),
        ("12x\n5\n70\n", "Row 1 .* not a number"),
        ("amount,cause\n5,a\n70,b\n12x,\n", "Row 4 .* not a number"),
        ("id,amount\na,tbd\nb,70\nc,9\n", "Row 2 .* not a number"),
        ("Amount, EUR\n1,234\n30,250\n", "one column or two"),
        ("amount\n5%\n7%\n", "no amount of money"),
        (PLAIN.replace("3000", "3_000"), "not a number"),
        (PLAIN.replace("3000", "inf"), "not a number"),
        (PLAIN.replace("3000", "1e999"), "too large"),
        (PLAIN.replace("3000", '"3000'), "quote"),
        ('amount,text\n1,"pipe\n20,roof\n30,pipe 3"\n', "further rows"),
        ("amount\n1.234\n870\n12.500\n", "decimals or thousands"),
        ("amount\n0\n-3\n", "no positive amount"),
        ("amount,amount\n1,2\n", r"'amount' and 'amount \(2\)'"),
        ("amount,unit\n1,EUR\n5,USD\n", "one currency"),
        ("amount,currency\n1,EUR\n5,USD\n", "Row 3 .* 'USD'.* one currency"),
        ("when,amount\n01/02/2020,5\n", "order of day and month"),
        (PLAIN.replace("2020-06-02", "2020-02-30"), "no day of the calendar"),
        (PLAIN.replace("2020-06-02", ""), "Row 3 .* needs a date"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "\n" not in str(caught.value)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read_claims(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_claims(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        read_claims(tmp_path / ("x" * 500))


def test_a_point_is_decimal_when_a_value_or_the_user_says_so(read):
    assert read("amount\n1.234\n0.870\n").amounts.tolist() == [1.234, 0.87]
    assert read("amount\n1.234\n12.500\n", decimal=".").amounts.tolist() == [1.234, 12.5]
    with pytest.raises(InputError, match="decimal must be"):
        read(PLAIN, decimal=";")


def test_rows_left_out_are_counted(read):
    with pytest.warns(DataWarning, match="Left out 4 of 7 rows"):
        claims = read(PLAIN + "2020-03-01,\n2020-03-02,NA\n,0\n2020-03-04,-5\n")
    assert claims.amounts.tolist() == AMOUNTS
    assert claims.skipped == {"blank": 2, "zero": 1, "negative": 1}
    assert "1 zero (row 7)" in claims.notes[0]


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        (PLAIN + "Total,3165.75\n", 1),
        (PLAIN + "Total,9999\n", 1),
        (PLAIN + "Total 2020,3166\nAverage,1055.25\nNumber of claims,3\n", 3),
        (table(cause=["All: total", "a", "b", "c"], amount=[3165.75, *AMOUNTS]), 1),
        (
            table(
                cause=["a", "b", "Total fire", "c", "Subtotal", "Grand total"],
                amount=[120.5, 3000, 3120.5, 45.25, 45.25, 3165.75],
            ),
            3,
        ),
    ],
)
def test_an_evident_total_is_left_out(read, content, rows):
    claims = read(content)
    assert (claims.amounts.tolist(), claims.skipped) == (AMOUNTS, {"total": rows})


@pytest.mark.parametrize(
    ("content", "claims"),
    [(PLAIN + ",3165.75\n", 3), (table(amount=[*AMOUNTS * 4, 12663]), 12)],
)
def test_a_total_without_a_label_is_left_out_aloud(read, content, claims):
    with pytest.warns(DataWarning, match="Left out as"):
        assert len(read(content)) == claims


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + "2020-12-31,3165.75\n",
        table(amount=[*AMOUNTS, 3165.75]),
        table(amount=[3166, *AMOUNTS]),
        table(amount=[*AMOUNTS, -100, 3065.75]),
        table(amount=[*AMOUNTS, 3165.75, 7, 20, 500, 527]),
        table(cause=["a", "b", "c", "TOTAL"], amount=[*AMOUNTS, 9999]),
        table(cause=["a", "b", "c", ""], amount=[*AMOUNTS, 9999]),
    ],
)
def test_a_possible_total_is_refused(read, content):
    with pytest.raises(InputError, match="totals row"):
        read(content)


@pytest.mark.parametrize("kinds", [["Total loss", "Theft", "Glass"], ["Total", "Partial", "Total"]])
def test_a_total_loss_is_a_claim(read, kinds):
    assert len(read(table(kind=kinds, amount=AMOUNTS))) == 3


def test_a_name_like_a_summary_stays_a_claim(read):
    content = table(name=["Max", "Eva", "Bob"], cause="abc", note=["", "x", "y"], loss=AMOUNTS)
    with pytest.warns(DataWarning, match="Kept as claims: 1 row"):
        assert len(read(content)) == 3


def test_a_stale_total_is_at_least_noted(read):
    with pytest.warns(DataWarning, match="Row 12 alone holds 49%"):
        read(table(amount=[10.5] * 10 + [100]))


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        ({"ClaimNum": [507, 12, 9000], "Claim": AMOUNTS}, "Claim"),
        ({"loss_id": [507, 12, 9000], "LossYear": [2019, 2020, 2020], "Cost": AMOUNTS}, "Cost"),
        ({"claim": [40117, 40562, 40903], "amount": AMOUNTS}, "amount"),
        ({"": [1, 2, 3], "x": AMOUNTS}, "x"),
        ({"Loss": AMOUNTS, "ALAE": [5, 70, 2], "Premium": [9, 9, 80]}, "Loss"),
        ({"CLAIMCOST": AMOUNTS, "FLOOR": [5, 70, 2]}, "CLAIMCOST"),
    ],
)
def test_the_evident_amount(read, columns, chosen):
    claims = read(table(**columns))
    assert claims.columns["amount"] == chosen
    assert claims.amounts.tolist() == AMOUNTS


def test_a_restated_twin_is_passed_over_with_a_warning(read):
    with pytest.warns(DataWarning, match="from 'Loss', not from 'Loss2012'.*--amount"):
        claims = read(table(Loss2012=[3 * x for x in AMOUNTS], Loss=AMOUNTS))
    assert claims.amounts.tolist() == AMOUNTS


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"paid": AMOUNTS, "incurred": AMOUNTS}, "'paid' and 'incurred'.*--amount"),
        ({"paid": ["$1", "$20", "$3"], "incurred": AMOUNTS}, "'paid' and 'incurred'"),
        ({"paid to date": [5, 70, 2], "incurred": AMOUNTS}, "several"),
        ({"Loss2007": AMOUNTS, "Loss2012": AMOUNTS}, "several"),
        ({"claim": [7, 52, 903], "x": AMOUNTS}, "'claim' and 'x'"),
        ({"id": [507, 12, 9000], "year": [2019, 2020, 2020]}, "No column"),
        ({"x": [2019, 2020, 2020]}, "No column"),
        ({"claim": [40117, 40562, 40903]}, "No column"),
        ({"premium amount": AMOUNTS}, "No column"),
        (
            {"loss": AMOUNTS, "opened": ["2020-01-05"] * 3, "reported": ["5/2/2020"] * 3},
            "'opened' and 'reported'.*--date",
        ),
        (
            {"loss": AMOUNTS, "accident year": [2019] * 3, "payment date": ["2020-01-05"] * 3},
            "'payment date' and 'accident year'",
        ),
    ],
)
def test_asks_when_not_evident(read, columns, message):
    with pytest.raises(InputError, match=message):
        read(table(**columns))


def test_named_columns(read):
    content = table(Paid=[1, 2, 7], Incurred=AMOUNTS, AY=[2019, 2020, 2020], UY=[2018, 2019, 2020])
    claims = read(content, amount="incurred", date="ay")
    assert (claims.columns, claims.duration) == ({"amount": "Incurred", "date": "AY"}, 2)
    with pytest.raises(InputError, match="did you mean 'Incurred'"):
        read(content, amount="incured")
    with pytest.raises(InputError, match="cannot be both"):
        read(content, amount="AY", date="AY")


def test_the_date_of_loss_wins_over_that_of_the_report(read):
    days = ["2020-01-15", "2020-06-02", "2020-12-20"]
    claims = read(table(ReportedDate=["2021-01-05"] * 3, LossDate=days, loss=AMOUNTS))
    assert claims.columns["date"] == "LossDate"
    assert "not by 'ReportedDate'" in claims.notes[0]


def test_a_year_takes_its_month_and_day(read):
    claims = read(table(year=[2020] * 3, month=["Jan", 6, 12], day=[15, 2, 20], loss=AMOUNTS))
    assert claims.dates.tolist() == read(PLAIN).dates.tolist()


def test_serial_dates_are_read_aloud(read):
    claims = read(table(LossDate=[43845, 43984.5, 44185], loss=AMOUNTS))
    assert claims.dates.tolist() == read(PLAIN).dates.tolist()
    assert "43845 as 2020-01-15" in claims.notes[0]


def test_a_full_date_wins_over_a_year(read):
    days = ["2020-01-15", "2020-06-02", "2020-12-20"]
    claims = read(table(year=[2019, 2020, 2020], day=days, loss=AMOUNTS))
    assert claims.columns["date"] == "day"
    assert "not by 'year'" in claims.notes[0]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"capped": [0, 1, 0]}, "'capped'.*censoring"),
        ({"Policy Limit": [5000, "", 5000]}, "'Policy Limit'.*limits"),
        ({"claim_id": ["a", "a", "b"]}, "add them up"),
        ({"birth_date": ["1960-01-05", "1971-03-09", "1990-11-30"]}, "without dates"),
        ({"year": [2020] * 3, "report month": [1, 2, 6]}, "without 'report month'"),
    ],
)
def test_other_columns_that_matter_are_named(read, columns, message):
    with pytest.warns(DataWarning, match=message) as caught:
        claims = read(table(loss=AMOUNTS, **columns))
    assert claims.amounts.tolist() == AMOUNTS
    assert str(caught[0].message) in claims.notes
    assert caught[0].filename.endswith("conftest.py")


def test_repeated_rows_stay_with_a_note(read):
    claims = read(PLAIN + "2020-12-20,45.25\n")
    assert len(claims) == 4
    assert "1 row identical" in claims.notes[0]


def test_one_currency_becomes_the_unit(read):
    assert read(table(amount=AMOUNTS, currency=["EUR", "eur", "EUR"])).unit == "EUR"


def test_a_last_row_that_reads_like_a_remark_is_a_claim(read):
    assert len(read(table(cause=["Fire: roof", "Storm", "Fire: kitchen"], loss=AMOUNTS))) == 3


def test_rows_without_their_last_text_are_read_aloud(read):
    with pytest.warns(DataWarning, match="missing in 1 row"):
        assert len(read("id,amount,note\na,5,x\nb,70\nc,1,y\n")) == 3


def test_amounts_converted_to_one_currency_are_read_aloud(read):
    with pytest.warns(DataWarning, match="all in EUR"):
        assert len(read(table(amount_eur=AMOUNTS, currency=["EUR", "USD", "CHF"]))) == 3
