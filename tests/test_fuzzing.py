"""Whatever text reaches the parsers of numbers, dates and slips, only `InputError` comes out.

The examples are the same in every run. `FUZZ=20000 pytest tests/test_fuzzing.py` tries that many
new ones for each test.
"""

import os
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from tailfit.cli import _slips, _wording
from tailfit.data import Claims, read_claims
from tailfit.data._dates import FIRST_YEAR, LAST_YEAR, read_dates, years_of
from tailfit.data.cells import Dialect, read_numbers, read_table
from tailfit.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
fuzz = settings(
    max_examples=int(os.environ.get("FUZZ", "150")),
    derandomize="FUZZ" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
# With digits of other scripts, which Python takes for numbers and Arrow does not.
DIGITS = st.one_of(
    st.sampled_from(["0", "00", "1", "01", "12", "13", "31", "99", "000", "2020", "43831", "9999"]),
    st.integers(0, 10**6).map(str),
    st.sampled_from(
        ["9" * 30, "9" * 400, "9" * 5000, "1e9999999", "\u0663", "\uff15", "\xb2", "\U0001d7d9"]
    ),
)


def texts(words, most=7):
    pieces = st.one_of(DIGITS, DIGITS, st.sampled_from(words.split("|")), st.characters())
    return st.lists(pieces, max_size=most).map("".join)


NUMBERS = texts(".|.|,|,| |'|-|+|(|)|%|e|E-|$|€|kr.|EUR|K|M|MM|bn| million|,-|\u2212|\xa0")
DATES = st.one_of(
    texts("-|-|/|/|.| |T|:|Z|Jan|mai|Q|H|S|FY|AY|Year |'|th|Mon |\u5e74|\u6708|\u65e5"),
    st.dates().map(str),
    st.tuples(DIGITS, DIGITS, DIGITS).map("/".join),
)
SLIPS = texts(
    " xs | xs |m|k|bn|.|,|, |%|% of | for | at | rol|unlimited|inf|e|_| reinstatements|free |aad |"
    "aal | per event| loading | commission |placed |@|;|:|/| and ",
    most=12,
) | st.builds(
    str.format,
    st.sampled_from(
        [
            *("{} xs {}", "{}% of {} xs {}", "{} xs {} for {}", "5 xs {}, aad {}, aal {}", "{}"),
            *("5 xs 5, {} reinstatements at {}%", "{} xs 5 at {}% rol", "{}% commission {}%"),
        ]
    ),
    *[texts(".|e|e-|m|k|,", most=3)] * 3,
)
CLAIMS = Claims([1, 5, 20], duration=1)


@fuzz
@given(st.lists(NUMBERS, min_size=1, max_size=4), st.sampled_from([None, ".", ","]))
def test_numbers(cells, decimal):
    with suppress(InputError):
        table = read_table(pd.DataFrame({"x": cells}, dtype=object), Dialect(decimal=decimal))
        assert not np.isinf(read_numbers(table, "x").values).any()


@fuzz
@given(st.lists(DATES, min_size=1, max_size=4), st.sampled_from([None, True, False]))
def test_dates(cells, day_first):
    with suppress(InputError):
        table = read_table(pd.DataFrame({"x": cells}, dtype=object), Dialect(day_first=day_first))
        years = years_of(read_dates(table, "x"))
        assert ((years >= FIRST_YEAR) & (years <= LAST_YEAR)).all()
    with suppress(InputError):
        assert Claims(np.arange(1, len(cells) + 1), cells).duration > 0


@fuzz
@given(
    st.lists(st.tuples(DATES, NUMBERS, st.one_of(DATES, NUMBERS)), min_size=1, max_size=3),
    st.sampled_from(["Year", "Reported", "Unit", "Damages", "Status", "Valuation date", "Limit"]),
    st.sampled_from([0, 30]),
)
def test_odd_rows_in_a_file(tmp_path_factory, rows, third, good):
    days = np.datetime64("2015-01-01") + 50 * np.arange(good)
    rows = [*rows, *((str(day), f"{k * k + 1}.5", str(day)) for k, day in enumerate(days))]
    text = "\n".join("\t".join(row) for row in [("Loss date", "Amount", third), *rows])
    path = tmp_path_factory.getbasetemp() / "odd.csv"
    path.write_bytes(text.encode(errors="replace"))
    with suppress(InputError):
        claims = read_claims(path)
        assert (claims.amounts > 0).all()
        assert claims.dates is None or not np.isnat(claims.dates).any()


@fuzz
@example("5 xs 1e9999999m", _slips.LAYER)
@example(f"5 xs 0e{'9' * 30}", _slips.LAYER)
@example(f"5 xs 5, {'9' * 5000} free", _slips.LAYER)
@given(SLIPS, st.sampled_from([_slips.LAYER, _slips.QUOTA_SHARE, _slips.STOP_LOSS]))
def test_slips(text, kind):
    with suppress(InputError):
        slip = _slips.parse("--layer", text, kind)
        assert _wording.in_words(_wording.treaty_of(slip, CLAIMS, loading=None, commission=None))
