"""Claims as a saved fit holds them."""

from __future__ import annotations

import datetime as dt
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tailfit._messages import Note
from tailfit.data._origin import Origin
from tailfit.data._period import Observation
from tailfit.data._records import Records
from tailfit.data._seen import Seen

if TYPE_CHECKING:
    from tailfit.data._claims import Claims


def to_state(claims: Claims) -> tuple[dict[str, NDArray[Any]], dict[str, Any]]:
    """Return arrays of float64, int64 or int8, and the rest in the types of JSON."""
    arrays: dict[str, NDArray[Any]] = {
        "amounts": claims.amounts,
        "censored": claims.censored.astype(np.int8),
        "truncation": claims.truncation,
    }
    names = None
    if claims.dates is not None:
        arrays["dates"] = claims.dates.astype(np.int64)
    if claims.segments is not None:
        codes, names = pd.factorize(claims.segments)
        arrays["segments"] = codes.astype(np.int64)
    meta = {
        "origin": asdict(claims._origin) | {"notes": list(map(list, claims._origin.notes))},
        "period": claims.period and list(map(str, claims.period)),
        "duration": claims.duration,
        "open_ends": list(claims._observed.open_ends),
        "period_notes": list(map(list, claims._observed.notes)),
        "date_type": claims._date_type,
        "segments": None if names is None else names.tolist(),
        "exposure": claims._exposure and list(map(list, claims._exposure.items())),
        "notes": [[text, text in claims.warnings] for text in claims.notes],
    }
    if claims._records is not None:
        more, meta["records"] = claims._records._to_state()
        arrays |= more
    if claims._seen is not None:
        arrays |= {"seen_edges": claims._seen.edges, "seen_shares": claims._seen.shares}
    return arrays, meta


def from_state(cls: type[Claims], arrays: dict[str, Any], meta: dict[str, Any]) -> Claims:
    """Undo `to_state`. Nothing is inferred or announced again."""

    def notes(pairs: list[Any]) -> tuple[Note, ...]:
        return tuple(Note(*pair) for pair in pairs)

    dates = segments = None
    if meta["date_type"]:
        dates = np.array(arrays["dates"], np.int64).astype("M8[D]").astype(meta["date_type"])
    if meta["segments"]:
        segments = np.array(meta["segments"], object)[np.asarray(arrays["segments"])]
    period = meta["period"] and tuple(map(dt.date.fromisoformat, meta["period"]))
    open_ends = tuple(meta["open_ends"])
    return cls._of(
        Origin(**meta["origin"] | {"notes": notes(meta["origin"]["notes"])}),
        Observation(period, meta["duration"], open_ends, notes(meta["period_notes"])),
        amounts=np.array(arrays["amounts"], float),
        dates=dates,
        censored=np.array(arrays["censored"], bool),
        truncation=np.array(arrays["truncation"], float),
        segments=segments,
        exposure=meta["exposure"] and dict(meta["exposure"]),
        notes=notes(meta["notes"]),
        records=Records._from_state(arrays, meta["records"]) if "records" in meta else None,
        seen=Seen(arrays["seen_edges"], arrays["seen_shares"]) if "seen_edges" in arrays else None,
    )
