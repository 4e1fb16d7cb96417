"""The arguments shared by the commands that read claims, and by those that fit them."""

import difflib
import functools
import os
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailfit._staging import check_writable
from tailfit.cli._groups import Option, with_options
from tailfit.errors import InputError

if TYPE_CHECKING:
    from tailfit.data import Claims

# The options that may name a file.
FILE_KEYS = ("exposure", "interest", "inflation", "regimes", "correlation")
Source = Annotated[
    list[str],
    typer.Argument(
        metavar="SOURCE",
        help="One or more files of claims (text, workbook or Parquet), or a bundled data set such "
        "as danish_fire.",
        show_default=False,
    ),
]


_READING = {
    "amount": Option("COL", "The column of amounts, if it is not evident."),
    "date": Option("COL", "The column of dates or years, if it is not evident; or none."),
    "units": Option("COL", "Likewise the one that says K, M or B beside each amount."),
    "start": Option("DAY", "The first day observed: YYYY-MM-DD, a month or a year."),
    "end": Option("DAY", "The last day observed: YYYY-MM-DD, a month or a year."),
    "duration": Option("YEARS", "The years observed, if there are no dates.", float),
    "floor": Option("X", "The reporting floor: a number, a column, or 2019=500,2022=750."),
    "limit": Option("X", "The limit at which amounts were capped: a number or a column."),
    "censored": Option("COL", "The column that marks losses known only to be at least so large."),
    "claim_id": Option("COL", "Join the rows that share a value in this column."),
    "segment": Option("COL", "The column of segments, such as lines of business."),
    "select": Option("NAME", "Keep only this segment."),
    "exposure": Option("X", "Exposure by year: a file, a column, or 2019=1200,2020=1350."),
    "reported": Option("COL", "The column of report dates, if it is not evident; or none."),
    "settled": Option("COL", "Likewise that of settlement dates."),
    "status": Option("COL", "Likewise the one that says whether a claim is open."),
    "event": Option("COL", "Likewise the one that names a claim's storm or accident."),
    "valuation": Option("COL", "Likewise that of the dates at which running totals stand."),
    "booked": Option("COL", "Likewise that of the dates of payments and other movements."),
    "transaction": Option("COL", "Likewise the one that tells payment, recovery and reserve."),
    "valued": Option("DAY", "The day of the extract; what came to be known later is left out."),
    "sheet": Option(
        "NAME", "The sheet of a workbook, by name or number from 1; several as A,B; or all."
    ),
    "encoding": Option("NAME", "The encoding of a text file, such as cp1250."),
    "delimiter": Option("MARK", "The mark between columns: ',', ';', '|' or tab."),
    "decimal": Option("MARK", "The decimal mark, '.' or ',', if the amounts do not show it."),
    "day_first": Option(
        None,
        "The order in 01/02/2020, if the dates do not show it.",
        bool,
        "--day-first/--month-first",
    ),
}
READING_KEYS = tuple(_READING)


_MODEL = {
    "loading": Option("X", "The premium's margin over the observed claims; 0.2 is assumed.", float),
    "premium": Option("X", "The premium a year, in place of a loading.", float),
    "expenses": Option("X", "The share of the premium that goes on expenses.", float),
    "attritional": Option(
        "X",
        "The small losses: mean=120,cv=0.08 or 2023=110,2024=118; by segment, NAME:...",
        list[str],
    ),
    "development": Option("X", "Factors to ultimate for open claims, by age: 1=1.5,2=1.2,5=1."),
    "interest": Option(
        "X", "The force of interest net of claims inflation, such as 0.03; or a file of rates."
    ),
    "inflation": Option("X", "Restate the claims by a rate a year, a file of prices, or estimate."),
    "counts": Option("NAME", "poisson or negative_binomial; by default the counts decide."),
    "projection": Option("NAME", "forecast, for next year's levels; or mean or latest, as in 0.1."),
    "complete": Option(None, "All claims of the latest years have been reported.", bool),
    "regimes": Option("X", "hidden, to look for regimes in the dates; or a file of spells."),
    "leave_out": Option(
        "NAME",
        "delay, development, events; regimes, to show them aside; inflation, to take it as known.",
        list[str],
    ),
    "future_exposure": Option("X", "The exposure to come, in the unit of --exposure.", float),
    "threshold": Option("X", "Where the tail starts; by default several are averaged."),
    "tail": Option(
        "NAME", "average, or a family: gpd, lognormal, weibull, pareto. With a threshold, gpd."
    ),
    "claim_limit": Option("X", "The most that is paid for one claim.", float),
    "prior": Option(
        "NAME=X", "A setting of the prior, such as alpha_lower=1.5; repeat for more.", list[str]
    ),
    "interval": Option("P", "The probability of the credible intervals; 0.9 unless given.", float),
    "draws": Option("N", "The number of posterior draws; 4000 unless given.", int),
    "chains": Option("N", "The number of the sampler's chains; 4 unless given.", int),
    "seed": Option("N", "Fixes every figure; 1 unless given.", int),
}
_SERIES = {
    "rate": Option("COL", "The column of annual rates in the file of --interest."),
    "prices": Option("COL", "A price index, in the file of --inflation or else of --interest."),
    "log_prices": Option("COL", "Or the logarithm of that index."),
    "price_changes": Option("COL", "Or its changes, as rates a year."),
    "percent": Option(None, "Whether 3 or 0.03 means 3%.", bool, "--percent/--fraction"),
    "series": Option("NAME", "Keep only the rows with this label, such as a country."),
}
_SEGMENTS = {
    "by": Option("COL", "Fit each segment that this column names, and their total."),
    "columns": Option(
        "COLS", "Or take these columns of amounts as the segments: A,B,C, or repeat.", list[str]
    ),
    "segment_premium": Option(
        "NAME=X", "A segment's premium a year, in place of a loading; repeat for each.", list[str]
    ),
    "correlation": Option(
        "X",
        "That of the segments' yearly totals: a number, or a CSV file of a matrix with their "
        "names. By default it is estimated.",
    ),
    "share_tail": Option(None, "Let thin segments borrow their tail index from the others.", bool),
    "tail_spread": Option("X", "How much shared shapes may differ; 0.25 unless given.", float),
}
_PARALLEL = {
    "workers": Option("N", "The number of local processes; one a core unless given.", int),
    "scheduler": Option("ADDRESS", "A Dask scheduler to run on instead: tcp://host:8786."),
}
reads_claims = functools.partial(with_options, "reading", _READING)
fits_claims = functools.partial(with_options, "model", _MODEL)
reads_series = functools.partial(with_options, "time_series", _SERIES)
splits_claims = functools.partial(with_options, "segments", _SEGMENTS)
runs_jobs = functools.partial(with_options, "parallel", _PARALLEL)


def check_outputs(
    outputs: Sequence[Path], source: list[str], *options: Mapping[str, Any]
) -> list[Path]:
    """Refuse outputs that cannot be written or would replace an input, and return the inputs."""
    for path in outputs:
        check_writable(path)
    # Imported here so that --help does not wait for pandas.
    from tailfit.data import files_of

    names = [k for each in source for k in files_of(each)]
    names += [each[key] for each in options for key in FILE_KEYS if key in each]
    # Unlike Path.is_file, this takes text of any length, such as exposures by year.
    inputs = [Path(name) for name in filter(os.path.isfile, names)]
    for given, path in product(inputs, outputs):
        # Which tables a report has is not known yet, so their whole folder is kept clear.
        place, own = (path.parent, given.parent) if path.match("tables/*.csv") else (path, given)
        if place.exists() and place.samefile(own):
            raise InputError(f"--out could overwrite {given}; choose another place for either.")
    return inputs


def report_files(out: Path, *fits: str) -> list[Path]:
    """A file of each kind in a report's folder."""
    return [out / name for name in ("report.html", "report.xlsx", "tables/warnings.csv", *fits)]


def unknown(name: str, what: str, known: Sequence[str]) -> InputError:
    """The error for a name that is not known, with the nearest that is."""
    near = difflib.get_close_matches(name, known, n=1)
    remedy = f"did you mean {near[0]!r}?" if near else f"use one of {', '.join(known)}."
    return InputError(f"{name!r} is not {what}; {remedy}")


def number(flag: str, text: str, expected: str) -> float:
    """The number in an option's text."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} must be {expected}, but is {text!r}.") from None


def read(source: list[str], reading: Mapping[str, Any], columns: Sequence[str] = ()) -> "Claims":
    """Return the claims of `source`; `reading` holds any of `READING_KEYS`.

    With `columns`, each of those is a segment.
    """
    # Imported here so that --help does not wait for pandas.
    from tailfit.data import open_source, read_claims, read_wide

    for key in reading:
        if key not in _READING:
            raise InputError(f"{key!r} is no reading option; use {', '.join(READING_KEYS)}.")
    options = dict(reading)
    options["period"] = options.pop("start", None), options.pop("end", None)
    several = [Path(each) for each in source] if len(source) > 1 else None
    if columns:
        return read_wide(several or source[0], columns, **options)
    return read_claims(several, **options) if several else open_source(source[0], **options)
