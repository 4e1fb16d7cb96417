"""The claims of one portfolio, and the time over which they were recorded."""

import datetime as dt
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, announce, counted, option, quoted
from tailfit.data import _arguments, _state
from tailfit.data._arguments import Labels
from tailfit.data._by_year import checked_exposure
from tailfit.data._dates import Days, years_of
from tailfit.data._events import event_numbers, event_table
from tailfit.data._origin import Origin
from tailfit.data._period import Observation, Period, exposures, observe
from tailfit.data._prices import Prices
from tailfit.data._records import Records
from tailfit.data._restate import restated
from tailfit.data._seen import Seen
from tailfit.data._signs import piles, warning_signs
from tailfit.errors import InputError


class Claims:
    """Claim amounts with their dates and observation period. Immutable; inputs are copied.

    Args:
        amounts: One positive amount a claim, in any unit of money.
        dates: A date for each claim (ISO text, date objects or `datetime64`), or a year for each.
        period: The first and last day of observation, inclusive. A year stands for all of it, and
            an end that is `None` is inferred from the dates, as the whole period is by default.
        duration: The years of observation, for claims without dates or period.
        censored: True where the loss is only known to be at least the amount.
        truncation: The floor under which a claim would not have been recorded: one number, or one a
            claim.
        segments: The name of each claim's segment, such as its line of business.
        exposure: The size of the portfolio in each year of the period, as a mapping from the year.

    Attributes:
        amounts, censored, truncation: Read-only arrays with one entry a claim, in the order given.
        dates: A read-only `datetime64[D]` array, or `None`. A month or quarter is given by its
            first day.
        segments: A read-only array of names, or `None`.
        years_only: Whether only years were given; `dates` then holds 1 January of each.
        period, duration: The first and last day observed, and the years observed; `None` where
            unknown.
        period_inferred: Whether an end of the period was inferred from the dates.
        source, unit, credit: The name of the file or data set, its unit of money and its authors,
            where known.
        notes: Sentences about the data that a reader of the results should see.
        warnings: Those of the notes that can change the capital.

    Examples:
        >>> listing = tf.Claims([120, 45, 300], ["2023-03-01", "2023-11-20", "2024-06-05"],
        ...                     period=(2023, 2024), censored=[False, False, True], truncation=25)
        >>> print(len(listing), listing.duration)
        3 2.0
    """

    amounts: Floats
    dates: Days | None
    years_only: bool
    period: tuple[dt.date, dt.date] | None
    duration: float | None
    period_inferred: bool
    censored: Flags
    truncation: Floats
    segments: Labels | None
    source: str | None
    unit: str | None
    credit: str | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    # The amounts before any restating, which would spread out a pile at a limit and so hide it.
    _recorded: Floats
    _origin: Origin
    _observed: Observation
    _date_type: str | None
    _exposure: dict[int, float] | None
    _records: Records | None = None
    # For claims that a fit has prepared: the share of each time's claims that they hold.
    _seen: Seen | None = None

    def __init__(
        self,
        amounts: ArrayLike,
        dates: Any = None,
        period: Any = None,
        duration: float | None = None,
        censored: ArrayLike | None = None,
        truncation: ArrayLike | None = None,
        *,
        segments: ArrayLike | None = None,
        exposure: Any = None,
    ) -> None:
        _arguments.check_alignment(amounts, dates, censored, truncation, segments)
        sizes = _arguments.as_amounts(amounts)
        dates = None if dates is None else _arguments.as_dates(dates, sizes.size)
        labels = None if segments is None else _arguments.as_segments(segments, sizes.size)
        self._fill(
            Origin(notes=tuple(_arguments.split_segments(labels))),
            observe(dates, period, duration),
            amounts=sizes,
            dates=dates,
            censored=_arguments.as_censored(censored, sizes.size),
            truncation=_arguments.as_truncation(truncation, sizes),
            segments=labels,
            exposure=exposure,
        )
        announce(self.warnings, stacklevel=2)

    @classmethod
    def _of(cls, origin: Origin, observed: Observation, **values: Any) -> Self:
        """Build claims from checked arrays. The public caller announces the warnings."""
        claims = cls.__new__(cls)
        claims._fill(origin, observed, **values)
        return claims

    @classmethod
    def _listed(
        cls, records: Records, origin: Origin, observed: Observation, exposure: Any, **more: Any
    ) -> Self:
        """The claims of these records that are positive and reach their floor."""
        listed = records.listed
        own = {name: each[listed] for name, each in records.claims.items()}
        return cls._of(
            origin,
            observed,
            amounts=own["amount"] * own["prices"],
            recorded=own["amount"],
            dates=own.get(records.basis),
            censored=own["censored"],
            truncation=own["floor"] * own["prices"],
            segments=own.get("segment"),
            exposure=exposure,
            records=records,
            **more,
        )

    def _part(self, kept: Any = slice(None), **changes: Any) -> "Claims":
        """Some of the claims, with any argument of `_of` replaced; arrays are for all claims."""
        values: dict[str, Any] = {
            "origin": self._origin,
            "observed": self._observed,
            "amounts": self.amounts,
            "recorded": None if "amounts" in changes else self._recorded,
            "dates": None if self.dates is None else self.dates.astype(self._date_type),
            "censored": self.censored,
            "truncation": self.truncation,
            "segments": self.segments,
            "exposure": self._exposure,
            "seen": self._seen,
        } | changes
        return Claims._of(
            **{k: v[kept] if isinstance(v, np.ndarray) else v for k, v in values.items()}
        )

    def _fill(
        self,
        origin: Origin,
        observed: Observation,
        *,
        amounts: Floats,
        dates: Days | None,
        censored: Flags,
        truncation: Floats,
        segments: Labels | None,
        exposure: Any,
        recorded: Floats | None = None,
        notes: tuple[Note, ...] | None = None,
        records: Records | None = None,
        seen: Seen | None = None,
    ) -> None:
        recorded = amounts if recorded is None else recorded
        if notes is None:
            late = bool(records and records.entered and records.basis == "date")
            signs = warning_signs(amounts, dates, truncation, observed, late)
            notes = (*origin.notes, *observed.notes, *piles(recorded, censored), *signs)
        self.__setstate__(
            {
                "amounts": amounts,
                "dates": None if dates is None else dates.astype("datetime64[D]"),
                "years_only": dates is not None and dates.dtype == "datetime64[Y]",
                "period": observed.period,
                "duration": observed.duration,
                "period_inferred": any(observed.open_ends),
                "censored": censored,
                "truncation": truncation,
                "segments": segments,
                "source": origin.source,
                "unit": origin.unit,
                "credit": origin.credit,
                "notes": tuple(note.text for note in notes),
                "warnings": tuple(note.text for note in notes if note.warns),
                "_recorded": recorded,
                "_origin": origin,
                "_observed": observed,
                "_date_type": None if dates is None else str(dates.dtype),
                "_exposure": checked_exposure(exposure, observed.period),
                "_records": records,
                "_seen": seen,
            }
        )

    _to_state = _state.to_state
    _from_state = classmethod(_state.from_state)

    def select(self, segment: Any) -> "Claims":
        """Return the claims of one segment, observed over the period of the whole portfolio.

        `segment` is its name, in any case. Exposure is that of the whole portfolio, and is dropped
        with a warning.

        Examples:
            >>> motor = book.select("Motor")
            >>> motor.to_frame()["segment"].unique().tolist()
            ['Motor']
        """
        name, chosen = _arguments.in_segment(self.segments, segment)
        assert self.segments is not None
        others = len(self) - int(chosen.sum())
        text = f"Only the segment {quoted(name)} is kept"
        if self._exposure and others:
            text += ", without the exposure, which is that of the whole portfolio"
        notes = (*self._origin.notes, Note(f"{text}.", warns=bool(self._exposure and others)))
        skipped = self.skipped | ({"other segment": others} if others else {})
        claims = self._part(
            chosen,
            origin=replace(self._origin, notes=notes, skipped=skipped),
            exposure=None if others else self._exposure,
            records=self._records and self._records.take(self._records.claims["segment"] == name),
        )
        announce((text for text in claims.warnings if text not in self.warnings), stacklevel=2)
        return claims

    def restate(self, inflation: Prices | float) -> "Claims":
        """Return the claims with amounts and floors at the prices of the end of the period.

        `inflation` is a rate a year, as a fraction, or an index from `read_prices`.

        Examples:
            >>> listing = tf.Claims([100, 100], ["2022-12-31", "2024-12-31"], period=(2022, 2024))
            >>> listing.restate(0.1).amounts.round()
            array([121., 100.])
        """
        claims = restated(self, inflation)
        announce((text for text in claims.warnings if text not in self.warnings), stacklevel=2)
        return claims

    @property
    def valued(self) -> dt.date | None:
        """The day up to which claims are known, if the source shows it or the user gave it."""
        return self._records.valued if self._records else None

    @property
    def _loss_dates(self) -> Days | None:
        """In their own unit, even if another date places the claims in time."""
        if self._records is not None:
            return self._records.of_listed("date")
        return None if self.dates is None else self.dates.astype(self._date_type)

    def events(self) -> pd.DataFrame:
        """Return a row for each event of several claims, the largest first.

        Events are those that the source names. If it has no such column, they are bursts of up to
        three days that the frequency cannot explain. The columns are `event`, its `first` and
        `last` date of loss, `claims`, `total` and `largest`.

        Examples:
            >>> storms = book.events()[["event", "claims", "total"]]
        """
        table = event_table(self, *event_numbers(self))
        return table.sort_values("total", ascending=False, ignore_index=True)

    @property
    def exposure(self) -> dict[int, float] | None:
        """The size of the portfolio by calendar year, if it was given."""
        return None if self._exposure is None else dict(self._exposure)

    @property
    def columns(self) -> dict[str, str | None]:
        """The columns read, under `"amount"`, `"date"` and any other use."""
        return dict(self._origin.columns)

    @property
    def skipped(self) -> dict[str, int]:
        """The rows left out, by reason, such as `"blank"`, `"zero"` or `"below floor"`."""
        return dict(self._origin.skipped)

    def to_frame(self) -> pd.DataFrame:
        """Return a row a claim: `amount`, `censored` and `truncation`.

        Where they are known, it also has the `date`, `segment`, `reported`, `settled`, `open` and
        `event`.

        Examples:
            >>> claims.to_frame()["amount"].nlargest(3).round(1).tolist()
            [263.3, 152.4, 144.7]
        """
        dates = {} if self.dates is None else {"date": self.dates}
        values = {"amount": self.amounts, "censored": self.censored, "truncation": self.truncation}
        segments = {} if self.segments is None else {"segment": self.segments}
        course = {
            name: each.astype("M8[D]") if each.dtype.kind == "M" else each
            for name in ("reported", "settled", "open", "event")
            if self._records and (each := self._records.of_listed(name)) is not None
        }
        return pd.DataFrame(dates | values | segments | course, copy=True)

    def yearly(self) -> pd.DataFrame:
        """Return a row for every calendar year of the period, with or without claims.

        The columns are `year`, `exposure` (the years observed), `claims`, `total`, `smallest` and
        `largest`. The last two are NaN in a year without claims.

        Examples:
            >>> claims.yearly()["claims"].tolist()
            [166, 170, 181, 153, 163, 207, 238, 226, 210, 235, 218]
        """
        dates, period = self._dated("A table by year")
        exposure = exposures(period)
        grouped = pd.Series(self.amounts).groupby(years_of(dates))
        table = grouped.agg(claims="size", total="sum", smallest="min", largest="max")
        table = table.reindex(list(exposure)).fillna({"claims": 0, "total": 0.0})
        table.insert(0, "exposure", list(exposure.values()))
        return table.astype({"claims": int}).rename_axis("year").reset_index()

    def _dated(self, purpose: str) -> tuple[Days, Period]:
        """The dates in the unit in which they were given, and the period."""
        if self.dates is None or self.period is None:
            raise InputError(
                f"{purpose} needs dates, and these claims have none; give dates, "
                f"or name their column with {option('date')}."
            )
        return self.dates.astype(self._date_type), self.period

    def __len__(self) -> int:
        return self.amounts.size

    def __repr__(self) -> str:
        parts = [
            counted(len(self), "claim") + (f" of {quoted(self.source)}" if self.source else "")
        ]
        if self.period:
            parts.append(f"{self.period[0]} to {self.period[1]}")
        if self.duration:
            parts.append(f"{self.duration:.4g} years")
        return f"<Claims: {', '.join(parts)}, largest {self.amounts.max():.6g}>"

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"Claims cannot be changed; make new ones instead of setting {name}.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"Claims cannot be changed; make new ones instead of deleting {name}.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and deep copying hand back writeable arrays.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)
