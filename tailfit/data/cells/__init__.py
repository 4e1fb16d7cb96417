"""Tables of cells from any file format, and columns read as numbers, flags or dates."""

from tailfit.data.cells._columns import (
    IDENTIFIER,
    choose_amount,
    choose_date,
    date_parts,
    holds_dates,
    vocabulary,
    words,
)
from tailfit.data.cells._currency import common_currency, currency_code, is_currency
from tailfit.data.cells._date_forms import (
    TIME,
    Written,
    looks_like_date,
    looks_like_year,
    month_number,
    parse_date,
)
from tailfit.data.cells._frames import as_cells, cell_text
from tailfit.data.cells._layout import is_value
from tailfit.data.cells._numbers import looks_like_number, read_flags, read_numbers
from tailfit.data.cells._sources import read_table
from tailfit.data.cells._table import (
    Cells,
    Dialect,
    Table,
    blanks,
    encode,
    filled,
    is_blank,
    lookalikes,
    match_name,
    matching,
    suggest,
)
