"""Claims at one price level."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from tailfit._arrays import Floats, number
from tailfit._format import as_fraction
from tailfit._messages import Note, option, quoted
from tailfit.data._period import bounds, coarsened, middles
from tailfit.data._prices import Prices
from tailfit.errors import InputError

if TYPE_CHECKING:
    from tailfit.data._claims import Claims


def claim_times(claims: Claims, purpose: str) -> Floats:
    """Each claim's time in years: the middle of the day, month or year that is known."""
    dates, period = claims._dated(purpose)
    return np.clip(middles(coarsened(dates)), *bounds(period))


def checked_inflation(rate: float) -> float:
    """A rate a year, as a fraction."""
    value = number("inflation", rate)
    if not -0.5 < value < 1:
        raise InputError(
            f"An inflation of {value:g} means {value:.0%} a year; give a fraction, such as "
            f"{as_fraction(value if value > -50 else 100, 4)}, or a price index."
        )
    return value


def restated(claims: Claims, inflation: Prices | float) -> Claims:
    """See `Claims.restate`, which also announces the new warnings."""
    times, (dates, period) = claim_times(claims, "Restating"), claims._dated("Restating")
    start, end = bounds(period)
    notes: tuple[Note, ...] = ()
    if isinstance(inflation, Prices):
        if not inflation.covers(start, end):
            first, last = np.floor(inflation.times[[0, -1]])
            raise InputError(
                f"The prices of {quoted(inflation.source)} run from {first:.0f} to {last:.0f}, but "
                f"the claims from {period[0]} to {period[1]}; extend the index, or "
                f"shorten the period with {option('period')}."
            )
        how, notes = f"by the index of {quoted(inflation.source)}", inflation.notes
    else:
        how = f"at {checked_inflation(inflation):.2%} a year"
    factors = price_factors(inflation, times, end)
    text = (
        f"Amounts and floors are restated to the prices of {period[1]}, {how}, which "
        f"changes their total by {claims.amounts @ factors / claims.amounts.sum() - 1:+.1%}."
    )
    if claims._origin.restated:
        again = (
            "The claims were already restated, so inflation now counts twice; restate them once."
        )
        notes = (*notes, Note(again))
    unit = claims.unit and f"{claims.unit}, restated to {period[1].year}"
    notes = (*claims._origin.notes, *notes, Note(text, warns=False))
    if (records := claims._records) is not None:
        own = middles(records.claims[records.basis].astype(coarsened(dates).dtype))
        more = price_factors(inflation, np.clip(np.nan_to_num(own, nan=end), start, end), end)
        records = records.changed(prices=records.claims["prices"] * more)
    return claims._part(
        origin=replace(claims._origin, unit=unit, notes=notes, restated=True),
        amounts=claims.amounts * factors,
        recorded=claims._recorded,
        truncation=claims.truncation * factors,
        records=records,
    )


def price_factors(inflation: Prices | float, times: Floats, end: float) -> Floats:
    """What takes an amount of each time to the prices of the end."""
    if isinstance(inflation, Prices):
        return np.exp(inflation.log_level(end) - inflation.log_level(times))
    return (1 + checked_inflation(inflation)) ** (end - times)
