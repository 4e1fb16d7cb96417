"""From a table of cells to claims, rates, prices or spells."""

from tailfit.data.readers._datasets import load_dataset, open_source
from tailfit.data.readers._reading import read_claims
from tailfit.data.readers._series import read_prices, read_rates
from tailfit.data.readers._spells import read_spells
from tailfit.data.readers._wide import WideClaims, read_wide
