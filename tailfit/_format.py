"""Numbers as people read them."""

import math
from collections.abc import Sequence
from itertools import pairwise


def significant(value: float, digits: int = 3) -> str:
    """So many significant digits, with thousands marks; an exponent only for extremes."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0:
        return "0"
    shown = rounded(value, digits)
    if not 1e-4 <= abs(shown) < 1e15:
        mantissa, exponent = f"{shown:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{shown:,.{max(digits - 1 - math.floor(math.log10(abs(shown))), 0)}f}"


def known_digits(value: float, error: float) -> int:
    """The significant digits down to the first that the error could change: from 1 to 3."""
    if not (math.isfinite(value) and value and 0 < error < math.inf):
        return 1 if error == math.inf else 3
    places = math.floor(math.log10(abs(value))) - math.floor(math.log10(2 * error)) + 1
    # One digit could round a capital down by a third, so it is kept for what is all but unknown.
    return min(max(places, 1 if 4 * error > abs(value) else 2), 3)


def known(value: float, error: float) -> str:
    """A figure with the digits that its standard error leaves."""
    return significant(value, known_digits(value, error))


def rising_digits(values: Sequence[float], errors: Sequence[float]) -> list[int]:
    """As `known_digits` for each, with more where unequal rounding would upset their order."""
    for least in (1, 2, 3):
        digits = [max(known_digits(*each), least) for each in zip(values, errors, strict=True)]
        if not any(low > high for low, high in pairwise(map(rounded, values, digits))):
            break
    return digits


def rounded(value: float, digits: int = 3) -> float:
    """The number that `significant` shows."""
    return float(f"{value:.{digits - 1}e}")


def percent(value: float, digits: int = 2) -> str:
    """A probability in percent, never rounded to 100% unless it is certain to five digits."""
    if not math.isfinite(value):
        return significant(value)
    while digits < 5 and value < 1 and significant(100 * value, digits).startswith("100"):
        digits += 1
    text = significant(100 * value, digits)
    return (text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text) + "%"


def horizon(years: float) -> str:
    """A horizon in words."""
    return "ever" if math.isinf(years) else f"{years:g} year{'s' * (years != 1)}"


def typed(value: float) -> str:
    """A value that a message advises, as it can be typed: without marks, and not rounded."""
    return repr(float(value)).removesuffix(".0")


def as_fraction(value: float, example: float) -> str:
    """How to write a percentage. A value of 100 or more was none, so the example is shown."""
    meant = value if abs(value) < 99.9999 else example
    return f"{meant / 100:g} for {meant:g}%"
