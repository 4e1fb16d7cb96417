"""From a source's records to its claims, as at the valuation and placed by the right date."""

from dataclasses import replace
from typing import Any

import numpy as np

from tailfit._messages import Note, counted, option, quoted
from tailfit.data._claims import Claims
from tailfit.data._dates import read_bound
from tailfit.data._extract import (
    bounding_date,
    entry_amounts,
    reports_end,
    up_to_valuation,
    valuation_day,
)
from tailfit.data._origin import Origin
from tailfit.data._period import Observation, observe
from tailfit.data._records import Records
from tailfit.data.readers._roles import without
from tailfit.errors import InputError


def as_extracted(
    records: Records, origin: Origin, observed: Observation, exposure: Any, valued: Any
) -> Claims:
    """`observed` is what the dates of loss and the user's words say of the period."""
    peaks = records.claims["amount"].copy()
    if records.history:
        np.maximum.at(peaks, records.history["claim"], records.history["amount"])
    entry = entry_amounts(peaks, records.claims["floor"])
    records = records.changed(entry=entry, prices=np.ones(peaks.size))
    if records.valued is None and (day := valuation_day(records)):
        stated = observed.period and not observed.open_ends[1] and observed.period[1]
        day = max(day, stated or day)
        records = replace(records, valued=day, as_at=day)
    notes: list[Note] = []
    if valued is None and (day := reports_end(records)) and records.valued and day < records.valued:
        text = (
            f"Some dates suggest an extract of {records.valued}, but hardly any claim came in "
            f"after {day}, so later ones are taken as not yet known; check the late dates, or give "
            f"{option('valued')}."
        )
        notes.append(Note(text))
        records = replace(records, valued=day, as_at=records.as_at if records.history else day)
    if bound := bounding_date(records):
        records, observed, note = _by_its_bound(records, observed, bound, origin)
        notes.append(note)
    if valued is not None:
        records, origin = _cut(records, origin, valued, notes)
    origin = replace(origin, notes=(*origin.notes, *notes))
    return Claims._listed(records, origin, up_to_valuation(observed, records), exposure)


def _by_its_bound(
    records: Records, observed: Observation, bound: str, origin: Origin
) -> tuple[Records, Observation, Note]:
    dates, column = records.of_listed(bound), quoted(origin.columns[bound])
    assert dates is not None
    finding = (
        f"The source seems to be bounded by {column}: none is before {dates.min()}, though the "
        f"losses go back to {records.claims['date'].min()}, so it lacks most claims of the early "
        "years"
    )
    if not all(observed.open_ends):
        text = (
            f"{finding}. The stated period is kept, which understates the claim rate; start it at "
            f"{dates.min()}, or leave out {option('period')} to count the claims by that column."
        )
        return records, observed, Note(text)
    window = observe(dates, None, None)
    assert window.period is not None
    text = (
        f"{finding}. The claims are therefore placed in time by that column, from "
        f"{window.period[0]} to {window.period[1]}, and the figures lag any growth or inflation by "
        f"the delay; if the source is complete by date of loss, give {without(bound)}."
    )
    return replace(records, basis=bound), window, Note(text)


def _cut(
    records: Records, origin: Origin, valued: Any, notes: list[Note]
) -> tuple[Records, Origin]:
    day = read_bound(valued, "end", option("valued"))
    if "date" not in records.claims:
        raise InputError(
            f"{option('valued')} needs dates; name their column with {option('date')}."
        )
    cut = records.at(day)
    if not cut.listed.any():
        raise InputError(f"No claim was known on {day}; correct {option('valued')}.")
    skipped = dict(origin.skipped)
    if later := records.listed.size - cut.listed.size:
        skipped["not yet known"] = later
    if records.history:
        nil = int(np.sum(cut.claims["amount"] <= 0))
        counts = {"zero": nil, "negative": 0, "below floor": int(np.sum(~cut.listed)) - nil}
        skipped = {reason: count for reason, count in (skipped | counts).items() if count}
    text = f"The source is cut at {cut.valued}, when {counted(later, 'claim')} had yet to be known"
    hindsight = later > 0 and not records.history
    if hindsight:
        known = "amounts" if records.entered else "amounts, and which losses had been reported,"
        text += f". It has one valuation only, so the {known} are those of a later day"
    notes.append(Note(f"{text}.", warns=hindsight))
    return cut, replace(origin, skipped=skipped)
