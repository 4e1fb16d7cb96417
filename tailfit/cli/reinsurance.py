"""The options that describe reinsurance, and the treaties that they stand for."""

import functools
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from tailfit.cli._groups import Option, with_options
from tailfit.errors import InputError

if TYPE_CHECKING:
    from tailfit.laws import Treaty

_COVER = {
    "layer": Option(
        "TEXT",
        'A per-claim layer: "100 xs 50", "unlimited xs 50", "60% of 100 xs 50"; repeat for more. '
        'Add "for 12" to quote its premium a year.',
        list[str],
    ),
    "quota_share": Option(
        "TEXT", 'The share ceded of what the layers leave: 0.3, 30%, or with a quote "30% for 200".'
    ),
    "quota_share_first": Option(
        None, "Apply the layers to what the quota share leaves instead.", bool
    ),
}
_PRICE = {
    "reinsurance_loading": Option(
        "X", "The margin over expected cost of layers without a quote; 0.3 is assumed.", float
    ),
    "cost_basis": Option(
        "NAME", "That expected cost: median, the default, predictive, plug_in or observed."
    ),
    "commission": Option(
        "X", "The part of the quota share's premium returned beyond expenses; 0 is assumed.", float
    ),
}
describes_cover = functools.partial(with_options, "reinsurance", _COVER)
buys_reinsurance = functools.partial(with_options, "reinsurance", _COVER | _PRICE)

# No commas and no suffixes: 1,500 has two readings, and 5m depends on the claims' unit.
_NUMBER = r"(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_SHARE = rf"(?P<share>{_NUMBER})\s*(?P<percent>%)?"
_QUOTE = rf"(?:\s+for\s+(?P<premium>{_NUMBER}))?"
_LAYER = re.compile(
    rf"(?:{_SHARE}\s*of\s+)?(?P<limit>{_NUMBER}|unlimited|inf)\s*xs\s*(?P<retention>{_NUMBER}){_QUOTE}"
)
_QUOTA_SHARE = re.compile(_SHARE + _QUOTE)


def treaties(options: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments `reinsurance` and `basis` of a scenario; none if there is no treaty."""
    # Imported here so that --help does not wait for the numerical libraries.
    from tailfit.forecast import checked_basis
    from tailfit.laws import Layer, Programme, QuotaShare

    example = '"100 xs 50", "unlimited xs 50" or "60% of 100 xs 50 for 12"'
    layers = [_terms("--layer", _LAYER, text, example) for text in options.get("layer", [])]
    shares = [
        _terms("--quota-share", _QUOTA_SHARE, text, '0.3, 30% or "30% for 200"')
        for text in [options.get("quota_share")]
        if text is not None
    ]
    unquoted = [terms for terms in layers if "premium" not in terms]
    needs = {
        "reinsurance_loading": (unquoted, "a --layer without a quote"),
        "cost_basis": (unquoted, "a --layer without a quote"),
        "commission": (shares and "premium" not in shares[0], "a --quota-share without a quote"),
        "quota_share_first": (layers and shares, "both a --layer and a --quota-share"),
    }
    for name, (present, what) in needs.items():
        if options.get(name, False) is not False and not present:
            raise InputError(f"--{name.replace('_', '-')} needs {what}; give that, or drop it.")
    for terms in unquoted:
        terms["loading"] = options.get("reinsurance_loading")
    tower: list[Treaty] = [Layer(**terms) for terms in layers]
    quota: list[Treaty] = [
        QuotaShare(**terms, commission=options.get("commission")) for terms in shares
    ]
    found = Programme.of(quota + tower if options.get("quota_share_first") else tower + quota)
    basis = checked_basis(options.get("cost_basis", "median"))
    return {"reinsurance": found.treaties, "basis": basis} if found.treaties else {}


def _terms(flag: str, pattern: re.Pattern[str], text: str, example: str) -> dict[str, Any]:
    match = pattern.fullmatch(text.strip().lower())
    if match is None:
        raise InputError(
            f"{flag} cannot be read from {text!r}; write it like {example}, in quotes, with plain "
            "numbers in the claims' unit and no thousands marks."
        )
    parts = {name: part for name, part in match.groupdict().items() if part}
    in_percent = parts.pop("percent", None)
    terms = {name: float(part.replace("unlimited", "inf")) for name, part in parts.items()}
    return terms | {"share": terms["share"] / 100} if in_percent else terms
