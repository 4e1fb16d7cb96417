"""A slip as a treaty in the claims' unit, and that treaty in full words."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from tailfit._format import percent, significant
from tailfit._messages import counted, quoted
from tailfit._notice import Notice
from tailfit.cli import _output
from tailfit.cli._slips import LAYER, QUOTA_SHARE, STOP_LOSS, Amount, Slip
from tailfit.errors import AssumptionWarning, InputError

if TYPE_CHECKING:
    from tailfit.data import Claims
    from tailfit.laws import Layer, Treaty

_FAR = 20  # a cover this many times beyond all claims is in another unit
_APART = 1000  # and so is a bare number this far from those with a suffix


def treaty_of(slip: Slip, claims: Claims | None, **prices: float | None) -> Treaty:
    """`prices` holds the loading or the commission for a slip that states no price."""
    # Imported here so that --help does not wait for the numerical libraries.
    from tailfit.laws import Layer, QuotaShare, StopLoss

    terms = _in_unit(slip, claims.unit if claims else None)
    if (rate := terms.pop("rate on line", None)) is not None:
        if terms["limit"] == math.inf:
            raise slip.refusal("an unlimited cover has no rate on line; give its premium.")
        terms["premium"] = rate * terms["limit"] * terms.get("share", 1)
    if not slip.priced:
        name = "commission" if slip.kind == QUOTA_SHARE else "loading"
        terms[name] = prices.get(name)
    if claims is not None and slip.kind != QUOTA_SHARE:
        _check_reach(slip, terms, claims)
    kinds: dict[str, Any] = {LAYER: Layer, QUOTA_SHARE: QuotaShare, STOP_LOSS: StopLoss}
    try:
        treaty: Treaty = kinds[slip.kind](**terms)
    except InputError as error:
        raise slip.refusal(str(error)) from None
    return treaty


def _in_unit(slip: Slip, unit: str | None) -> dict[str, Any]:
    """A bare number is in the claims' unit, and one with a suffix in money: 5m is 5 million."""
    from tailfit.data import common_currency, currency_code, is_currency, multiple

    words = re.findall(r"[^\s,]+", unit or "")
    codes = [*slip.currencies, *(currency_code(word) for word in words if is_currency(word))]
    for code in codes[1:] if slip.currencies else ():
        if common_currency(codes[0], code) is None:
            whose = "also" if code in slip.currencies else "the claims are"
            raise slip.refusal(f"it is in {codes[0]}, and {whose} in {code}; convert its amounts.")
    scale = max((multiple(word) or 1 for word in words), default=1)
    amounts = {name: each for name, each in slip.terms.items() if isinstance(each, Amount)}
    values = {
        name: float(each.number * each.multiple / scale if each.multiple else each.number)
        for name, each in amounts.items()
    }
    marked = [values[name] for name, each in amounts.items() if each.multiple and each.number]
    for name, value in values.items():
        if marked and not amounts[name].multiple and 0 < value < math.inf:
            small = value < (_APART if scale == 1 else min(marked) / _APART)
            if small or value > _APART * max(marked):
                raise slip.refusal(
                    f"{quoted(amounts[name].written)} has no suffix, and is far from the amounts "
                    "that have one; give every amount its suffix, or none."
                )
    return slip.terms | values


def _check_reach(slip: Slip, terms: dict[str, Any], claims: Claims) -> None:
    """A cover that is far from all claims is a slip of units, unless plain numbers insist on it."""
    what, most = "largest claim is", float(claims.amounts.max())
    if slip.kind == STOP_LOSS or terms.get("per") == "event":
        yearly = float(claims.amounts.sum()) / (claims.duration or 1)
        what, most = ("claims of a year are", yearly) if yearly > most else (what, most)
    start, least = terms["retention"], float(claims.amounts.min())
    if start > _FAR * most:
        finding = f"it starts at {_plain(start)}, but the {what} {significant(most)}"
    elif _FAR * (top := start + terms["limit"]) < least:
        finding = f"it ends at {_plain(top)}, but the smallest claim is {significant(least)}"
    else:
        return
    known = f"is {claims.unit}" if claims.unit else "is not known, and may be thousands or millions"
    finding += f". The claims' unit {known}"
    remedy = "give the amounts as plain numbers in that unit"
    if slip.currencies or any(isinstance(k, Amount) and k.multiple for k in slip.terms.values()):
        raise slip.refusal(f"{finding}; {remedy}.")
    finding = f"{slip.flag} {quoted(slip.text)}: {finding}"
    _output.warnings([Notice(AssumptionWarning, "treaty.out_of_reach", finding, remedy)])


def in_words(treaty: Treaty) -> str:
    """All its terms, also those that were not stated."""
    from tailfit.laws import Layer, QuotaShare

    if isinstance(treaty, QuotaShare):
        parts = [f"a quota share that cedes {percent(treaty.share, 6)}"]
        if treaty.commission is not None:
            parts.append(f"a commission of {percent(treaty.commission, 6)}")
    else:
        width = "everything" if treaty.limit == math.inf else f"up to {_plain(treaty.limit)}"
        cover = f"that pays {width} in excess of {_plain(treaty.retention)}"
        if isinstance(treaty, Layer):
            parts = [f"a layer {cover} of each {treaty.per}", *_annual(treaty)]
        else:
            parts = [f"a stop loss {cover} of the year's net claims"]
        parts.append(f"{percent(treaty.share, 6)} placed")
    if treaty.premium is not None:
        parts.append(f"a premium of {_plain(treaty.premium)} a year")
    elif treaty.loading is not None:
        parts.append(f"a loading of {percent(treaty.loading, 6)}")
    elif getattr(treaty, "commission", None) is None:
        parts.append("no quote")
    return "; ".join(parts)


def _annual(layer: Layer) -> list[str]:
    parts, prices = [], layer.reinstatements
    if layer.aggregate_deductible:
        parts.append(f"an annual aggregate deductible of {_plain(layer.aggregate_deductible)}")
    if prices:
        shown = [percent(each, 6) for each in prices]
        at = " and ".join(shown if len(set(shown)) > 1 else shown[:1])
        cost = f"at {at} of the premium" if any(prices) else "free of charge"
        parts.append(f"{counted(len(prices), 'reinstatement')} {cost}")
    elif prices is not None:
        parts.append("no reinstatements")
    elif layer.limit < math.inf:
        parts.append("unlimited " * (layer.aggregate_limit is None) + "free reinstatements")
    if layer.aggregate_limit is not None:
        parts.append(f"an annual aggregate limit of {_plain(layer.aggregate_limit)}")
    return parts


def _plain(amount: float) -> str:
    return f"{amount:,.12g}"
