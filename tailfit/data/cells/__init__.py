"""Tables of cells from any file format, and columns read as numbers, flags or dates."""

from tailfit.data.cells._amount_column import choose_amount
from tailfit.data.cells._currency import common_currency, currency_code, is_currency
from tailfit.data.cells._date_column import choose_date, date_kind, date_parts, holds_dates
from tailfit.data.cells._date_forms import (
    TIME,
    Written,
    full_year,
    is_counted_year,
    is_placeholder,
    looks_like_date,
    looks_like_year,
    month_number,
    parse_date,
)
from tailfit.data.cells._frames import as_cells, cell_text
from tailfit.data.cells._layout import is_value
from tailfit.data.cells._multiples import multiple, multiplied
from tailfit.data.cells._names import IDENTIFIER, mostly, vocabulary, words
from tailfit.data.cells._numbers import has_multiple, looks_like_number, read_flags, read_numbers
from tailfit.data.cells._sources import files_of, read_table
from tailfit.data.cells._stack import year_in
from tailfit.data.cells._table import (
    TEXT,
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
