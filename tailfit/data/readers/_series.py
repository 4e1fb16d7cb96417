"""Read interest rates and price indices, from any source that claims can come from."""

from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats
from tailfit._messages import Note, announce, listed, option, quoted
from tailfit.data._dates import read_dates, refine_years
from tailfit.data._period import coarsened, middles
from tailfit.data._prices import Prices
from tailfit.data._rates import Rates
from tailfit.data.cells import (
    Dialect,
    Table,
    choose_date,
    date_parts,
    looks_like_date,
    looks_like_number,
    looks_like_year,
    match_name,
    read_numbers,
    read_table,
    vocabulary,
    words,
)
from tailfit.data.readers._datasets import BUNDLED_RATES, bundled_table, is_bundled
from tailfit.errors import InputError

_RATE = vocabulary("rate rates interest yield")
_INDEX = vocabulary("cpi price prices index deflator")
_PERCENT = vocabulary("percent pct percentage")
_LARGEST_FRACTION = 0.3


def read_rates(
    source: Any,
    rate: str | None = None,
    *,
    prices: str | None = None,
    log_prices: str | None = None,
    price_changes: str | None = None,
    percent: bool | None = None,
    date: str | None = None,
    series: str | None = None,
    **dialect: Any,
) -> Rates:
    """Read annual effective interest rates, quoted at any regular interval up to a year.

    Args:
        source: A file, DataFrame, Series or list; or "denmark_rates_prices", the bundled Danish
            bond rates with their prices. Rates without dates count as one a year.
        rate: The column of rates, if it is not evident.
        prices, log_prices, price_changes: A column from which to take inflation, as in
            `read_prices`. Without one the rates stay nominal.
        percent: True if 3 means 3%, and False if 0.03 does. By default a percent sign or the size
            of the values settles it, and doubt is an error.
        date: The column of dates or years, if it is not evident.
        series: Keep only the rows with this label, such as a country's name.
        dialect: `sheet`, `encoding`, `delimiter`, `decimal` or `day_first`, as for claims.

    Examples:
        >>> yields = pd.DataFrame({"year": [2022, 2023, 2024], "yield": [2.0, 3.5, 3.0]})
        >>> tf.read_rates(yields, "yield", percent=True).force.round(4)  # log(1 + rate)
        array([0.0198, 0.0344, 0.0296])
    """
    if is_bundled(source, [BUNDLED_RATES]):
        rate, percent = rate or "ibo", bool(percent)
        log_prices = log_prices or (None if prices or price_changes else "lpy")
    rows = _Rows(source, date, series, dialect)
    index = rows.prices(prices, log_prices, price_changes, percent)
    name = rows.column(rate, "rate", _RATE)
    values, notes = rows.fractions(name, percent)
    rates = _by_year(rows, name, np.log1p(values), [*rows.table.notes, *notes])
    rates = rates if index is None else rates.net_of(index)
    announce((note.text for note in rates.notes if note.warns), stacklevel=2)
    return rates


def read_prices(
    source: Any,
    prices: str | None = None,
    *,
    log_prices: str | None = None,
    price_changes: str | None = None,
    percent: bool | None = None,
    date: str | None = None,
    series: str | None = None,
    **dialect: Any,
) -> Prices:
    """Read a price index, for restating claims. The other arguments are those of `read_rates`.

    Args:
        prices: The column of the index, if it is not evident.
        log_prices: Or a column of its natural logarithm.
        price_changes: Or a column of inflation rates a year.

    Examples:
        >>> index = pd.DataFrame({"year": range(1980, 1991), "cpi": 100 * 1.04 ** np.arange(11)})
        >>> on_level = claims.restate(tf.read_prices(index))
        >>> print(f"{on_level.amounts[0] / claims.amounts[0]:.2f}")  # eleven years at 4%
        1.54
    """
    if is_bundled(source, [BUNDLED_RATES]) and not (prices or price_changes):
        log_prices = log_prices or "lpy"
    rows = _Rows(source, date, series, dialect)
    if not (prices or log_prices or price_changes):
        prices = rows.column(None, "prices", _INDEX)
    index = rows.prices(prices, log_prices, price_changes, percent)
    assert index is not None
    announce((note.text for note in index.notes if note.warns), stacklevel=2)
    return index


def _is_time(index: pd.Index) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    return len(index) > 0 and all(
        looks_like_year(str(label)) or looks_like_date(str(label)) for label in index[:20]
    )


class _Rows:
    """The rows of one series in order of time, and the reading of its columns."""

    def __init__(self, source: Any, date: str | None, series: str | None, dialect: Any) -> None:
        known = vars(Dialect())
        if wrong := [name for name in dialect if name not in known]:
            raise InputError(f"{wrong[0]!r} is no reading option; use {', '.join(known)}.")
        bundled = is_bundled(source, [BUNDLED_RATES])
        if isinstance(source, pd.Series | pd.DataFrame) and _is_time(source.index):
            source = source.rename_axis("date")
        self.table = table = (
            bundled_table(source) if bundled else read_table(source, Dialect(**dialect), "rate")
        )
        self.chosen, self.used = _selected(table, series), {""}
        self.order, self.times, self.step = np.flatnonzero(self.chosen), np.empty(0), 1.0
        column, doubts = choose_date(table, "period" if bundled else date, ())
        self.perhaps_dated = column is None and bool(doubts)
        if column is not None:
            self._date(column)

    def _date(self, column: str) -> None:
        table = self.table
        dates = read_dates(table, column, self.chosen)
        self.used.add(column)
        if dates.dtype == "datetime64[Y]":
            for unit, part in date_parts(table, column)[0].items():
                dates = refine_years(table, dates, part, unit, self.chosen)
                self.used.add(part)
        self.order = self.order[np.argsort(dates[self.order], kind="stable")]
        dates = dates[self.order]
        if (twice := dates[1:] == dates[:-1]).any():
            labels = [name for name in table.columns if name not in self.used | self._numeric()]
            example = table.cell(labels[0], self.order[0]) if labels else None
            remedy = f"choose one series, such as {quoted(example)}, with {option('series')}"
            problem = f"as has another row; {remedy if example else 'give one row for each date'}"
            raise table.refusal(column, self.order[twice.argmax() + 1], problem)
        self.times = middles(coarsened(dates))
        gaps = np.diff(self.times)
        self.step = float(np.median(gaps)) if gaps.size else 1.0
        if (wide := gaps > min(max(1.5 * self.step, 0.1), 1.5)).any():
            k = int(wide.argmax())
            raise InputError(
                f"{quoted(table.name)} has nothing between {dates[k]} and {dates[k + 1]}; fill "
                "the gap, or keep only the rows on one side of it."
            )

    def _numeric(self) -> set[str]:
        table = self.table
        return {name for name in table.columns if any(map(looks_like_number, table.sample(name)))}

    def column(self, wanted: str | None, argument: str, usual: frozenset[str]) -> str:
        """The column that the user named, or the only plausible one."""
        if wanted is not None:
            return self.table.find(wanted, argument)
        numeric = [name for name in self.table.columns if name in self._numeric() - self.used]
        named = [name for name in numeric if usual.intersection(words(name))]
        if len(found := named or numeric) == 1:
            return found[0]
        others = f" among {listed(numeric)}" if numeric else ""
        raise InputError(
            f"{quoted(self.table.name)} has no evident column of {argument.rstrip('s')}s{others}; "
            f"name it with {option(argument)}."
        )

    def numbers(self, column: str) -> tuple[Floats, bool]:
        """A column, NaN only before its first value and after its last; and if it has % signs."""
        read = read_numbers(self.table, column, self.chosen)
        values = read.values[self.order]
        known = np.flatnonzero(~np.isnan(values))
        if known.size < 2:
            raise InputError(
                f"Column {quoted(column)} of {quoted(self.table.name)} has under two values; "
                "give a longer series."
            )
        # Markets close on single days, and a year's mean does not need them.
        if (holes := np.diff(known) * self.step > max(1.5 * self.step, 0.05)).any():
            place = self.order[known[holes.argmax()] + 1]
            raise self.table.refusal(column, place, "in the middle of the series; fill it in")
        return values, read.percent

    def fractions(self, column: str, percent: bool | None) -> tuple[Floats, list[Note]]:
        """A column of rates as fractions, and how that was settled."""
        values, marked = self.numbers(column)
        usual, most = np.nanmedian(np.abs(values)), np.nanmax(np.abs(values))
        subject = f"The rates in {quoted(column)} of {quoted(self.table.name)}, up to {most:.3g},"
        flags = "percent= (--percent, --fraction)"
        notes = []
        if marked:
            percent = False
        elif percent is None and ("%" in column or _PERCENT.intersection(words(column))):
            percent = True
            if most <= _LARGEST_FRACTION:
                text = f"{subject} are read as percentages by their name, but look like fractions"
                notes = [Note(f"{text}; give {flags}.")]
        elif percent is None:
            percent = bool(usual >= 0.5 or most >= 1.5)
            if not percent and most > _LARGEST_FRACTION:
                raise InputError(f"{subject} could be percentages or fractions; give {flags}.")
            text = f"{subject} are read as {'percentages' if percent else 'fractions'}"
            doubtful = not percent and usual > 0.09
            notes = [Note(f"{text}; if they are not, give {flags}.", warns=bool(doubtful))]
        elif not percent and usual >= 0.5:
            raise InputError(f"{subject} are too large for fractions; correct {flags}.")
        values = values / 100 if percent else values
        if (lost := values <= -1).any():
            problem = "a loss of everything or more; correct it"
            raise self.table.refusal(column, self.order[lost.argmax()], problem)
        return values, notes

    def prices(
        self, levels: str | None, logs: str | None, changes: str | None, percent: bool | None
    ) -> Prices | None:
        """The index in whichever of the three columns is named."""
        named = {"prices": levels, "log_prices": logs, "price_changes": changes}
        given = [(argument, name) for argument, name in named.items() if name is not None]
        if not given:
            return None
        if len(given) > 1:
            raise InputError(f"Give only one of {', '.join(map(option, named))}.")
        table, column = self.table, self.table.find(given[0][1], given[0][0])
        self.used.add(column)
        if not self.times.size:
            raise InputError(f"{quoted(table.name)} has no dates, which prices need; add them.")
        values, notes = (
            self.fractions(column, percent) if changes else (self.numbers(column)[0], [])
        )
        times, values = self.times[~np.isnan(values)], values[~np.isnan(values)]
        if changes:
            times = np.r_[times[0] - self.step, times]
            values = np.r_[0, np.cumsum(np.log1p(values) * np.diff(times))]
        else:
            with np.errstate(all="ignore"):
                values = values if logs else np.log(values)
            if not _moves_like_prices(times, values):
                others = " or ".join(option(name) for name in named if name != given[0][0])
                raise InputError(
                    f"Column {quoted(column)} of {quoted(table.name)} does not move like "
                    f"{'the logarithm of ' if logs else ''}a price index; name it with {others}."
                )
        return Prices(table.name, times, values, self.step, (*table.notes, *notes))


def _moves_like_prices(times: Floats, logs: Floats) -> bool:
    """Inflation rates taken for an index fall by a fifth again and again; prices never do."""
    if not np.isfinite(logs).all():
        return False
    steps = np.diff(logs)
    return bool(np.min(steps) > -0.2 and np.median(steps / np.diff(times)) < 0.7)


def _selected(table: Table, series: str | None) -> Flags:
    if series is None:
        return np.ones(len(table), bool)
    for column in table.columns:
        codes, names = table.labels(column)
        if (name := match_name(str(series), names)) is not None:
            return codes == names.index(name)
    raise InputError(
        f"No row of {quoted(table.name)} is labelled {quoted(series)}; correct {option('series')}."
    )


def _by_year(rows: _Rows, column: str, forces: Floats, notes: list[Note]) -> Rates:
    """Yearly means, which remove the season and most of the noise of short-term inflation."""
    name, known = rows.table.name, ~np.isnan(forces)
    if not rows.times.size:
        text = f"The rates of {quoted(name)} have no dates, and are taken as one a year"
        remedy = "; a column looks like dates, and if it holds them, call it 'date'"
        note = Note(f"{text}{remedy * rows.perhaps_dated}.", warns=rows.perhaps_dated)
        return Rates(name, None, forces[known], None, (*notes, note))
    times, margin = rows.times[known], rows.step / 2 + 0.03
    years = np.arange(np.ceil(times[0] - margin), np.floor(times[-1] + margin)).astype(np.intp)
    if not years.size:
        raise InputError(
            f"Column {quoted(column)} of {quoted(name)} covers no whole calendar year; give a "
            f"longer series, or a number as {option('interest')}."
        )
    if (empty := np.setdiff1d(years, np.floor(times))).size:
        raise InputError(
            f"Column {quoted(column)} of {quoted(name)} has no rate dated in {empty[0]}; add one, "
            "or give each rate's year in place of its date."
        )
    means = [forces[known][np.floor(times) == year].mean() for year in years]
    if np.any((times < years[0]) | (times >= years[-1] + 1)):
        notes.append(Note("Rates of a partial first or last year are left out.", warns=False))
    return Rates(name, years, np.array(means), None, tuple(notes))
