"""The claims that belong together: by the source's own column, or else as bursts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailfit._arrays import Integers
from tailfit.data._bursts import bursts

if TYPE_CHECKING:
    from tailfit.data._claims import Claims


def event_numbers(claims: Claims, detect: bool = True) -> tuple[Integers, list[str]]:
    """Each claim's event, or −1 if it stands alone; and the events' names."""
    records, dates = claims._records, claims._loss_dates
    if records is not None and (labels := records.of_listed("event")) is not None:
        codes, names = pd.factorize(labels)
        several = (np.bincount(codes) > 1) & (names != "")
        return np.where(several[codes], np.cumsum(several)[codes] - 1, -1), list(names[several])
    if dates is None or not detect:
        return np.full(len(claims), -1), []
    numbers = bursts(dates)
    firsts = pd.Series(dates[numbers >= 0].astype("M8[D]")).groupby(numbers[numbers >= 0]).min()
    return numbers, [f"Burst of {day:%Y-%m-%d}" for day in firsts]


def event_table(claims: Claims, numbers: Integers, names: list[str]) -> pd.DataFrame:
    """See `Claims.events`; the rows are in the order of `names`."""
    dates, own = claims._loss_dates, numbers >= 0
    days = np.full(len(claims), "NaT", "M8[D]") if dates is None else dates.astype("M8[D]")
    grouped = pd.DataFrame({"day": days[own], "amount": claims.amounts[own]}).groupby(numbers[own])
    table = grouped.agg(
        first=("day", "min"),
        last=("day", "max"),
        claims=("amount", "size"),
        total=("amount", "sum"),
        largest=("amount", "max"),
    )
    table.insert(0, "event", pd.Series(names, dtype=object))
    return table.reset_index(drop=True)
