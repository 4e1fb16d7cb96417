"""Read and check claims, rates, prices and spells, from a file, arrays or a bundled data set."""

from tailfit.data._claims import Claims
from tailfit.data._datasets import load_dataset, open_source
from tailfit.data._prices import Prices
from tailfit.data._rates import Rates
from tailfit.data._read import read_claims
from tailfit.data._read_series import read_prices, read_rates
from tailfit.data._read_spells import read_spells
from tailfit.data._spells import Spells
from tailfit.data._wide import read_wide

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
