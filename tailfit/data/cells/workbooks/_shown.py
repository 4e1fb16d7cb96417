"""What a spreadsheet shows beside a stored number: a percent sign or a currency."""

import functools
import re
from collections.abc import Iterable
from decimal import Decimal

from tailfit.data.cells._currency import is_currency

# This starts the text of a cell that holds a number. It is a character for private use.
NUMBER = "\ue000"
UNCOMPUTED = "=..."
ERRORS = {
    0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?",
    0x24: "#NUM!", 0x2A: "#N/A",
}  # fmt: skip
# The formats that Excel knows by their number alone.
_BUILT_IN = dict.fromkeys((5, 6, 7, 8, 42, 44), "$") | {9: "0%", 10: "0.00%"}


def spelled(number: str, unit: str) -> str:
    """Return a stored number as text with its unit."""
    if unit == "%":
        # Under a header such as "Yield (%)", the stored 0.03 would pass for 0.03%.
        return f"{NUMBER}{Decimal(repr(float(number))).scaleb(2).normalize():f}%"
    return f"{NUMBER}{number.strip().removesuffix('.0')} {unit}"


def style_units(styles: Iterable[int], formats: dict[int, str]) -> dict[int, str]:
    """Return the unit of each style that has one. `styles` holds their formats' numbers."""
    units = (_unit(formats.get(each) or _BUILT_IN.get(each, "")) for each in styles)
    return {style: unit for style, unit in enumerate(units) if unit}


@functools.lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    # A quoted or escaped percent sign, or its width, scales nothing.
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
        return "%"
    # `[$€-407]` is a currency, and `[$-407]` only a locale.
    pattern = r'\[\$([^]-]*)[^]]*\]|"([^"]*)"|([$€£¥])'
    texts = ("".join(groups).strip() for groups in re.findall(pattern, number_format))
    return next(filter(is_currency, texts), "")
