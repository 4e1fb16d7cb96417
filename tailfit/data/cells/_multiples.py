"""The letters and words for thousands, millions and billions."""

import re

import numpy as np

from tailfit._arrays import Floats
from tailfit.data.cells._currency import CURRENCY

MULTIPLES = {
    **dict.fromkeys(("k", "thousand", "thousands", "tsd"), 10**3),
    **dict.fromkeys(("m", "mn", "mm", "mln", "mio", "mil", "million", "millions"), 10**6),
    **dict.fromkeys(("b", "bn", "bln", "mrd", "billion", "billions"), 10**9),
}
MULTIPLE = "(?i:" + "|".join(sorted(MULTIPLES, key=len, reverse=True)) + r")\.?"

# These can only stand in a cell of their own.
_ALONE = {
    **dict.fromkeys(("1", "one", "ones", "unit", "units"), 1),
    **dict.fromkeys(("h", "hundred", "hundreds"), 100),
    **dict.fromkeys(("000", "000s", "'000", "'000s", "1000", "1,000"), 10**3),
    **dict.fromkeys(("lakh", "lakhs"), 10**5),
    **dict.fromkeys(("1000000", "1,000,000"), 10**6),
    **dict.fromkeys(("crore", "crores"), 10**7),
    **dict.fromkeys(("1000000000", "1,000,000,000"), 10**9),
    **dict.fromkeys(("trillion", "trillions"), 10**12),
} | MULTIPLES
_UNIT = re.compile(
    rf"\(?(?:in )?(?:{CURRENCY} ?)?(?P<word>{'|'.join(_ALONE)})\.?(?: ?(?:of )?{CURRENCY})?\)?"
)


def multiple(cell: str) -> int | None:
    """Return the factor of a unit such as `K`, `millions` or `USD m`."""
    match = _UNIT.fullmatch(cell.lower())
    return _ALONE[match["word"]] if match else None


def multiplied(values: Floats, factors: Floats | int) -> Floats:
    """Return the products as if written out, so that 1.1m is not under a floor of 1100000."""
    with np.errstate(over="ignore", invalid="ignore"):
        products = values * factors
        for decimals in (4, 0):
            rounded = np.round(products, decimals)
            close = (np.abs(rounded - products) <= 5e-16 * np.abs(products)) & (factors != 1)
            products = np.where(close, rounded, products)
    return products
