"""Write one table in random dialects and read it back."""

import csv
import datetime as dt
import io
import random

import openpyxl
import pytest

from tailfit.data import read_claims
from tailfit.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")

DATES = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y",
    "%Y-%m-%dT23:59:00-08:00", "%m/%d/%Y 1:05 PM", "serial",
]  # fmt: skip
MARKS = [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), (" ", ","), ("\xa0", ",")]
MONEY = ["{}", "{}", "${}", "EUR {}", "{} €", "kr. {}"]
CAUSES = ["Fire", "Dégât des eaux", "Theft, minor", 'Pipe 3"', "a;b|c", "Total loss", "two\nlines"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]


class Book:
    """Random claims, and rows that spell them in a random dialect."""

    def __init__(self, rng, size, whole=False, typed=0.0):
        self.rng, self.typed = rng, typed
        self.form, self.money = rng.choice(DATES), rng.choice(MONEY)
        self.group, self.decimal = rng.choice(MARKS)
        self.digits = 0 if whole else 2
        self.days = [dt.date(2018, 1, 1) + dt.timedelta(rng.randrange(1400)) for _ in range(size)]
        self.amounts = [round(300 * rng.paretovariate(0.9), self.digits) for _ in range(size)]

    def amount(self, value):
        if self.rng.random() < self.typed:
            return value
        marks = str.maketrans({",": self.group, ".": self.decimal})
        text = self.money.format(f"{abs(value):,.{self.digits}f}".translate(marks))
        return f"({text})" if value < 0 else text

    def date(self, day):
        if self.form == "serial":
            return (day - dt.date(1899, 12, 30)).days
        return day if self.typed and self.form == DATES[0] else day.strftime(self.form)

    def rows(self):
        rng = self.rng
        header = ["Claim No", "Loss Date", "Cause", rng.choice(["Amount", "Coût", "Betrag"])]
        body = [
            [70_000 + 7 * place, self.date(day), rng.choice(CAUSES), self.amount(amount)]
            for place, (day, amount) in enumerate(zip(self.days, self.amounts, strict=True))
        ]
        self.skipped = {}
        for reason, cell in (("blank", ""), ("zero", 0), ("negative", self.amount(-250))):
            if rng.random() < 0.3:
                body.insert(rng.randint(0, len(body)), [1, self.date(self.days[0]), "Fire", cell])
                self.skipped[reason] = 1
        if rng.random() < 0.3:
            body.append(["Total", "", "", self.amount(round(sum(self.amounts), 2))])
            self.skipped["total"] = 1
        spell = rng.choice([str, str.upper, str.lower, " {} ".format])
        order = rng.sample(range(5), 5) if rng.random() < 0.5 else range(4)
        table = [[[*row, ""][place] for place in order] for row in [[*map(spell, header)], *body]]
        if rng.random() < 0.3:
            table.insert(rng.randint(1, len(table)), [])
        above = rng.choice([[], [["Claims, 2018; all lines"], []], [["Exported:", "2022-01-04"]]])
        below = rng.choice([[], [[], ["Source: ledger, page 3"]], [["All amounts are gross."]]])
        return above + table + below

    def text(self):
        rng, stream = self.rng, io.StringIO()
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(stream, delimiter=rng.choice(",;\t|"), quoting=quoting)
        writer.writerows(self.rows())
        text = stream.getvalue().replace("\r\n", rng.choice(["\n", "\r\n", "\r"]))
        return text.encode(rng.choice(ENCODINGS))

    def check(self, claims):
        assert claims.amounts.tolist() == self.amounts
        assert claims.dates.tolist() == self.days
        assert claims.skipped == self.skipped


@pytest.mark.parametrize("seed", range(150))
def test_text_that_shows_its_dialect_needs_no_option(write, seed):
    book = Book(random.Random(seed), 40)
    book.check(read_claims(write(book.text())))


@pytest.mark.parametrize("seed", range(200))
def test_a_tiny_table_is_read_rightly_with_the_options_asked_for(write, seed):
    rng = random.Random(seed)
    book = Book(rng, rng.randint(2, 5), whole=True)
    path, options = write(book.text()), {}
    answers = {"decimal": book.decimal, "day_first": book.form.startswith("%d")}
    while True:
        try:
            return book.check(read_claims(path, **options))
        except InputError as error:
            asked = [name for name in answers if f"{name}=" in str(error)]
            if not asked:
                raise
            options[asked[0]] = answers.pop(asked[0])


@pytest.mark.parametrize("seed", range(40))
def test_workbooks_with_text_among_the_numbers(tmp_path, seed):
    book = Book(random.Random(seed), 40, typed=0.7)
    workbook = openpyxl.Workbook()
    for row in book.rows():
        workbook.active.append(row)
    workbook.save(tmp_path / "claims.xlsx")
    book.check(read_claims(tmp_path / "claims.xlsx"))


class Decoys(Book):
    """A book among columns that look like its amounts and its dates."""

    def rows(self):
        rng, size = self.rng, len(self.days)
        self.names = {
            "amount": rng.choice(
                ["Incurred", "Amount", "Damages", "Award", "Cost", "Betrag", "X1"]
            ),
            "date": rng.choice(["Loss date", "Date", "Occurred", "When"]),
        }
        amounts = [*map(self.amount, self.amounts)]
        columns = {self.names["date"]: [*map(self.date, self.days)]}
        if self.form == "serial" or self.form == "%Y%m%d":
            self.names["date"], columns = "Loss date", {"Loss date": columns[self.names["date"]]}
        if rng.random() < 0.3:
            self.amounts = [round(each) * 100 for each in self.amounts]
            pairs = [(a / 1e6, "M") if a > 1e5 else (a / 1e3, "K") for a in self.amounts]
            texts = [(f"{value:.4f}".replace(".", self.decimal), unit) for value, unit in pairs]
            amounts = ["".join(each) for each in texts]
            if rng.random() < 0.5:
                amounts, columns["Unit"] = zip(*texts, strict=True)
        recent = dt.date(2023, 3, 1)
        decoys = {
            "Severity": lambda: rng.randint(1, 5),
            "Hail size": lambda: rng.choice([20, 25, 30, 45, 70]),
            "Total coverage": lambda: 1000 * round(rng.lognormvariate(5, 1)),
            "Deductible": lambda: rng.choice([250, 500, 1000]),
            "Legal costs": lambda: self.amount(round(rng.lognormvariate(6, 1), 2)),
            "Amount demanded": lambda: self.amount(round(rng.lognormvariate(8, 1), 2)),
            "Wind": lambda: rng.randint(40, 130),
            "Policy no": lambda: rng.randint(10**5, 10**6),
            "Evaluation date": lambda: self.date(recent),
            "Last updated": lambda: self.date(recent + dt.timedelta(rng.randrange(90))),
            "Date entered": lambda: self.date(recent + dt.timedelta(rng.randrange(90))),
            "Year built": lambda: rng.randint(1950, 2010),
        }
        chosen = {k: [decoys[k]() for _ in range(size)] for k in rng.sample([*decoys], 3)}
        before = rng.randint(0, 3)
        order = [*[*chosen][:before], self.names["amount"], *reversed(columns), *[*chosen][before:]]
        columns |= chosen | {self.names["amount"]: amounts}
        self.skipped = {}
        return [order, *zip(*(columns[name] for name in order), strict=True)]


@pytest.mark.parametrize("seed", range(120))
def test_among_decoys_a_table_is_read_rightly_or_the_question_has_the_answer(write, seed):
    book = Decoys(random.Random(seed), 40)
    path, options = write(book.text()), {}
    answers = book.names | {"units": "Unit"}
    while True:
        try:
            return book.check(read_claims(path, **options))
        except InputError as error:
            asked = [
                k for k in answers if f"--{k}" in str(error) and repr(answers[k]) in str(error)
            ]
            if not asked:
                raise
            options[asked[0]] = answers.pop(asked[0])
