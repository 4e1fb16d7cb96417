"""Values given for each calendar year: exposure, and floors."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tailfit._arrays import POSITIVE, Flags, Integers, number
from tailfit._messages import listed, option, quoted
from tailfit.data._dates import read_dates, years_of
from tailfit.data._period import Period
from tailfit.data.cells import (
    Dialect,
    Table,
    looks_like_number,
    looks_like_year,
    match_name,
    read_numbers,
    read_table,
    vocabulary,
    words,
)
from tailfit.errors import InputError

_PAIR = r"\s*(\d{4})\s*[=:]\s*([^,;=:]+)"
_EXPOSURE = vocabulary("exposure exposures")


def is_by_year(value: Any) -> bool:
    """Whether a value is a mapping, or text of the form `2019=500,2020=750`."""
    if isinstance(value, str):
        return re.match(_PAIR, value) is not None
    return isinstance(value, Mapping | pd.Series)


def by_year(name: str, value: Any, domain: str) -> dict[int, float]:
    """Return the argument `name` as numbers in `domain`, by rising year."""
    pairs = []
    if isinstance(value, Mapping | pd.Series):
        pairs = list(value.items())
    elif isinstance(value, str) and re.fullmatch(rf"{_PAIR}(?:[,;]{_PAIR})*", value):
        pairs = re.findall(_PAIR, value)
    if not pairs or not all(looks_like_year(str(year)) for year, _ in pairs):
        raise InputError(
            f"{name} must give a number for each year, like 2019=1200,2020=1350.5, "
            f"but is {quoted(value)}."
        )
    found = {int(float(str(year))): number(f"{name} of {year}", v, domain) for year, v in pairs}
    if len(found) < len(pairs):
        raise InputError(f"{name} names a year twice; give each year once.")
    return dict(sorted(found.items()))


def checked_exposure(value: Any, period: Period | None) -> dict[int, float] | None:
    """Return the exposure, which must cover the period. Later years, a forecast, are kept."""
    if value is None:
        return None
    exposure = by_year("exposure", value, POSITIVE)
    if period is None:
        raise InputError(f"Exposure by year needs dates, or the period in {option('period')}.")
    years = range(period[0].year, period[1].year + 1)
    if missing := [str(year) for year in years if year not in exposure]:
        raise InputError(
            f"There is no exposure for {listed(missing)}, within the period {period[0]} to "
            f"{period[1]}; give {option('exposure')} a file or a value for every year."
        )
    return exposure


def exposure_from_column(
    table: Table, column: str, years: Integers, rows: Flags
) -> dict[int, float]:
    """Return the exposure that the rows of each year repeat."""
    values = read_numbers(table, column, rows).values
    places = np.flatnonzero(~np.isnan(values))
    found, firsts, inverse = np.unique(years[places], return_index=True, return_inverse=True)
    models = places[firsts]
    if (differs := values[places] != values[models][inverse]).any():
        at = differs.argmax()
        problem = (
            f"{table.contrast(column, models[inverse[at]])} for the same year; give the whole "
            f"portfolio's exposure, in this column or in a file named by {option('exposure')}"
        )
        raise table.refusal(column, places[at], problem)
    return dict(zip(found.tolist(), values[models].tolist(), strict=True))


def exposure_from_table(
    source: Any, dialect: Dialect, segment: str | None, selected: str | None
) -> dict[int, float]:
    """Read a table of years and exposures. Split by `segment`, it is selected from or added up."""
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        return by_year("exposure", source, POSITIVE)
    table = read_table(source, Dialect(encoding=dialect.encoding, decimal=dialect.decimal))
    split = None if segment is None else table.lookup(segment)
    year, column = _exposure_columns(table, split)
    groups, rows = np.zeros(len(table), np.intp), np.ones(len(table), bool)
    if split is not None:
        groups, names = table.labels(split)
        if selected is not None:
            if (name := match_name(selected, names)) is None:
                raise InputError(f"{quoted(table.name)} has no exposure for {quoted(selected)}.")
            rows = groups == names.index(name)
    years = years_of(read_dates(table, year, rows))
    values = read_numbers(table, column, rows).values
    found: dict[int, float] = {}
    seen = set()
    for index in np.flatnonzero(rows).tolist():
        if not values[index] >= 0:
            raise table.refusal(column, index, "but an exposure is a positive number; correct it")
        if (key := (groups[index], int(years[index]))) in seen:
            raise table.refusal(year, index, "as has an earlier row; give one row a year")
        seen.add(key)
        found[key[1]] = found.get(key[1], 0) + values[index]
    return found


def _exposure_columns(table: Table, split: str | None) -> tuple[str, str]:
    samples = {name: table.sample(name) for name in table.columns if name not in ("", split)}
    named = [name for name in samples if _EXPOSURE.intersection(words(name))]
    years = [
        name
        for name, cells in samples.items()
        if 2 * sum(map(looks_like_year, cells)) > len(cells)
        and (name not in named or "year" in words(name))
    ]
    numeric = [n for n in samples if n not in years and any(map(looks_like_number, samples[n]))]
    values = [name for name in numeric if name in named] or numeric
    if len(years) != 1 or len(values) != 1:
        raise InputError(
            f"{quoted(table.name)} has the columns {listed(list(table.columns))}; a table of "
            "exposure needs one of years and one named 'exposure'."
        )
    return years[0], values[0]
