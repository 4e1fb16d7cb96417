"""The signs and codes of currencies, and when two of them may mean the same money."""

import re

# A list, since any three capitals would also admit "12 MIO" and "EST 500".
_CODES = (
    "AED ARS ATS AUD BDT BEF BGN BHD BMD BRL CAD CHF CLP CNY COP CZK DEM DKK DZD EGP ESP EUR FIM "
    "FRF GBP GHS HKD HRK HUF IDR IEP ILS INR IRR ISK ITL JOD JPY KES KRW KWD KZT LKR MAD MUR MXN "
    "MYR NGN NLG NOK NZD OMR PEN PHP PKR PLN PTE QAR RMB RON RSD RUB SAR SEK SGD THB TND TRY TWD "
    "TZS UAH UGX USD UYU VND XAF XOF ZAR"
)
_SIGNS = {
    "€": "EUR", "EURO": "EUR", "EUROS": "EUR", "£": "GBP", "₹": "INR", "₩": "KRW", "₽": "RUB",
    "₺": "TRY", "₪": "ILS", "₴": "UAH", "₦": "NGN", "฿": "THB", "₱": "PHP", "₫": "VND",
    "ZŁ": "PLN", "KČ": "CZK", "FT": "HUF", "SFR": "CHF", "DKR": "DKK", "NKR": "NOK", "SKR": "SEK",
    "US$": "USD", "A$": "AUD", "AU$": "AUD", "C$": "CAD", "CA$": "CAD", "NZ$": "NZD",
    "HK$": "HKD", "S$": "SGD", "R$": "BRL", "RMB": "CNY",
}  # fmt: skip
_SHARED = {
    "$": "USD AUD CAD NZD HKD SGD BMD TWD MXN ARS CLP COP UYU",
    "¥": "JPY CNY",
    "KR": "DKK NOK SEK ISK",
    "FR": "CHF FRF BEF",
    "RS": "INR PKR LKR MUR",
}
_SPELLINGS = sorted([*_CODES.split(), *_SIGNS, *_SHARED], key=len, reverse=True)

CURRENCY = "(?i:" + "|".join(re.escape(s) + r"\.?" * s.isalpha() for s in _SPELLINGS) + ")"


def is_currency(text: str) -> bool:
    """Whether `text` is a sign or code of a currency."""
    return re.fullmatch(CURRENCY, text) is not None


def currency_code(text: str) -> str:
    """Return the ISO code, or the sign itself where several currencies share it."""
    key = text.upper().rstrip(".")
    return _SIGNS.get(key, key)


def common_currency(first: str | None, second: str) -> str | None:
    """Return the more exact of two codes that may mean one currency, or `None` if they cannot."""
    if first is None or first == second or second in _SHARED.get(first, "").split():
        return second
    return first if first in _SHARED.get(second, "").split() else None
