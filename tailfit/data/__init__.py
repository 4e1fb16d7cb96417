"""Read and check claims, rates, prices and spells, from a file, arrays or a bundled data set."""

from tailfit.data._arguments import as_censored, as_truncation, check_alignment, in_segment
from tailfit.data._by_year import by_year
from tailfit.data._claims import Claims
from tailfit.data._counts import Counts, common_floor, comparable_counts
from tailfit.data._dates import UNITS, in_years, unit_of, years_of
from tailfit.data._earlier import prices_through, spells_through, through
from tailfit.data._events import event_numbers, event_table
from tailfit.data._period import bounds, coarsened, exposures
from tailfit.data._prices import Prices
from tailfit.data._rates import Rates
from tailfit.data._records import YEAR, Records, are_snapshots, last_days
from tailfit.data._restate import checked_inflation, claim_times, price_factors, restated
from tailfit.data._revisited import Revisited, same_claims
from tailfit.data._seen import Seen
from tailfit.data._signs import crowded, evident_floors
from tailfit.data._spells import Spells
from tailfit.data._timeline import Timeline, in_bins, in_spells, observed
from tailfit.data.cells import (
    common_currency,
    currency_code,
    files_of,
    is_currency,
    multiple,
    suggest,
)
from tailfit.data.readers import (
    WideClaims,
    load_dataset,
    open_source,
    read_claims,
    read_prices,
    read_rates,
    read_spells,
    read_wide,
)

__all__ = [
    "Claims",
    "Prices",
    "Rates",
    "Spells",
    "load_dataset",
    "open_source",
    "read_claims",
    "read_prices",
    "read_rates",
    "read_spells",
    "read_wide",
]
