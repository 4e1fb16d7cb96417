"""The options that describe reinsurance, and the treaties that they stand for."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tailfit._messages import listed, quoted
from tailfit.cli import _terminal
from tailfit.cli._groups import Option, with_options
from tailfit.cli._slips import LAYER, QUOTA_SHARE, STOP_LOSS, Slip, kind_of, parse
from tailfit.cli._wording import in_words, treaty_of
from tailfit.errors import InputError

if TYPE_CHECKING:
    from tailfit.data import Claims
    from tailfit.laws import Treaty

KINDS = {"layer": LAYER, "quota_share": QUOTA_SHARE, "stop_loss": STOP_LOSS}
_COVER = {
    "layer": Option(
        "TEXT",
        'A layer as on its slip: "100 xs 50", or "5m xs 5m, aad 2.5m, 2 reinstatements at 100%, '
        'for 800k"; repeat for more. For one segment, start with its name and a colon.',
        list[str],
    ),
    "quota_share": Option(
        "TEXT",
        'The share ceded of what the layers leave: 0.3, 30%, or with a quote "30% for 200".',
        list[str],
    ),
    "stop_loss": Option(
        "TEXT", 'A cover of the year\'s net claims, such as "300 xs 900 for 12".', list[str]
    ),
    "quota_share_first": Option(
        None, "Apply the layers to what the quota share leaves instead.", bool
    ),
}
_LAST = {
    f"last_{key}": option._replace(help=f"As --{key.replace('_', '-')}, for the earlier fit.")
    for key, option in _COVER.items()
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
renews_reinsurance = functools.partial(with_options, "reinsurance", _COVER | _LAST | _PRICE)
prices_reinsurance = functools.partial(with_options, "reinsurance", _PRICE)


def treaties(
    options: Mapping[str, Any],
    claims: Claims | None = None,
    by_segment: bool = False,
    others: Sequence[Slip] = (),
) -> dict[str, Any]:
    """The arguments `reinsurance` and `basis` of a scenario; none if there is no treaty.

    The options on prices may also be for some `others`. How each slip was understood is printed on
    standard error.
    """
    written = slips(options)
    basis = checked_prices(options, [*written, *others])
    cover = programme(written, options, claims, by_segment)
    return {"reinsurance": cover, "basis": basis} if written or others else {}


def slips(options: Mapping[str, Any], prefix: str = "") -> list[Slip]:
    """Those of the options whose keys have this prefix, in the order in which they apply."""
    written = []
    for key, kind in KINDS.items():
        given, flag = options.get(prefix + key, []), f"--{prefix}{key}".replace("_", "-")
        for text in [given] if isinstance(given, str) else given:
            segment, _, rest = text.rpartition(":")
            written += [parse(flag, each, kind, segment.strip()) for each in rest.split(";")]
    # As with any option that takes one value, the last quota share for all segments stands.
    for replaced in [k for k in written if k.kind == QUOTA_SHARE and not k.segment][:-1]:
        written.remove(replaced)
    first = options.get(f"{prefix}quota_share_first", False)
    if first and not {LAYER, QUOTA_SHARE} <= {each.kind for each in written}:
        flag = "--" + prefix.replace("_", "-")
        raise InputError(
            f"{flag}quota-share-first needs both a {flag}layer and a {flag}quota-share; give that, "
            "or drop it."
        )
    return in_order(written, first)


def in_order(written: Sequence[Slip], quota_share_first: bool) -> list[Slip]:
    """Layers per claim, those per event, the quota share unless it is first, and stop losses."""
    places = {QUOTA_SHARE: 0 if quota_share_first else 2, LAYER: 1, STOP_LOSS: 3}
    return sorted(written, key=lambda slip: (places[slip.kind], slip.terms.get("per") == "event"))


def checked_prices(options: Mapping[str, Any], written: Sequence[Slip]) -> str:
    """The cost basis. An option that prices none of these slips is refused."""
    # Imported here so that --help does not wait for the numerical libraries.
    from tailfit.forecast import checked_basis

    unpriced = {each.kind for each in written if not each.priced}
    loaded = unpriced - {QUOTA_SHARE}
    layer = "a --layer or --stop-loss without a quote"
    needs = {
        "reinsurance_loading": (loaded, layer),
        "cost_basis": (loaded or any("loading" in each.terms for each in written), layer),
        "commission": (QUOTA_SHARE in unpriced, "a --quota-share without a quote"),
    }
    for name, (present, what) in needs.items():
        if name in options and not present:
            raise InputError(f"--{name.replace('_', '-')} needs {what}; give that, or drop it.")
    return checked_basis(options.get("cost_basis", "median"))


def programme(
    written: Sequence[Slip],
    options: Mapping[str, Any],
    claims: Claims | None,
    by_segment: bool = False,
) -> tuple[Treaty, ...] | dict[str, tuple[Treaty, ...]]:
    """The treaties of these slips; by segment if any names one, with the others in each."""
    from tailfit.laws import Programme

    prices = {
        "loading": options.get("reinsurance_loading"),
        "commission": options.get("commission"),
    }
    cover = []
    for slip in written:
        name, own = _segment(slip, claims, by_segment) if slip.segment else ("", claims)
        cover.append((name, treaty := treaty_of(slip, own, **prices)))
        where = f" for {quoted(name)}" if name else " for each segment" * by_segment
        unit = f" Amounts are in {own.unit}." if own and own.unit else ""
        read = f"{slip.flag} {quoted(slip.text, 120)}{where} is read as {in_words(treaty)}.{unit}"
        _terminal.paragraph(read, "> ", err=True)
    if not any(name for name, _ in cover):
        return Programme.of([treaty for _, treaty in cover]).treaties
    assert claims is not None
    assert claims.segments is not None
    programmes = {}
    for segment in sorted(set(claims.segments)):
        try:
            own_cover = Programme.of([treaty for name, treaty in cover if name in ("", segment)])
        except InputError as error:
            raise InputError(f"{quoted(segment)}: {error}") from None
        if own_cover.treaties:
            programmes[segment] = own_cover.treaties
    return programmes


def _segment(slip: Slip, claims: Claims | None, by_segment: bool) -> tuple[str, Claims]:
    """The segment's own spelling of its name, and its claims."""
    from tailfit.data import in_segment, suggest

    if not by_segment or claims is None or claims.segments is None:
        raise slip.refusal(
            f"it is for the segment {quoted(slip.segment)}, but the claims are fitted as one line; "
            "drop the name, or give report or backtest --by or --columns."
        )
    try:
        name, chosen = in_segment(claims.segments, slip.segment)
    except InputError:
        names = sorted(set(claims.segments))
        raise slip.refusal(
            f"there is no segment {quoted(slip.segment)}{suggest(slip.segment, names)}; name one "
            f"of {listed(names)}."
        ) from None
    return name, claims._part(chosen, notes=())


def alternatives(texts: list[str]) -> dict[str, list[Slip]]:
    """Each programme's slips. One without a name goes by its own words."""
    written: dict[str, list[Slip]] = {}
    for text in texts:
        name, _, rest = (each.strip() for each in text.rpartition(":"))
        if (name := name or rest) in written:
            raise InputError(f"--option names {quoted(name)} twice; give each its own name.")
        if not rest:
            raise InputError(f"--option {quoted(text)} has no treaty; give one, or write none.")
        parts = [] if rest.lower() == "none" else filter(str.strip, rest.split(";"))
        own = [parse("--option", each, kind_of(each)) for each in parts]
        kinds = [each.kind for each in own if each.kind in (LAYER, QUOTA_SHARE)]
        written[name] = in_order(own, kinds[:1] == [QUOTA_SHARE])
    return written


def covers(
    written: Mapping[str, Sequence[Slip]],
    options: Mapping[str, Any],
    claims: Claims,
    by_segment: bool = False,
) -> dict[str, Any]:
    """The treaties of each programme, by its name."""
    found = {}
    for name, each in written.items():
        try:
            found[name] = programme(each, options, claims, by_segment)
        except InputError as error:
            raise InputError(f"{quoted(name)}: {error}") from None
    return found
