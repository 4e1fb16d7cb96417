"""`tailfit backtest`: would the model have held in the past?"""

from pathlib import Path
from typing import Annotated, Any

import typer

import tailfit
from tailfit.cli import _output, _terminal
from tailfit.cli.fitting import arguments
from tailfit.cli.options import (
    Source,
    check_outputs,
    fits_claims,
    reads_claims,
    reads_series,
    report_files,
    runs_jobs,
    splits_claims,
)
from tailfit.cli.reinsurance import describes_cover, treaties
from tailfit.cli.segments import split


@reads_claims
@reads_series
@runs_jobs
@splits_claims
@describes_cover
@fits_claims
def backtest(
    source: Source,
    model: dict[str, Any],
    time_series: dict[str, Any],
    reading: dict[str, Any],
    segments: dict[str, Any],
    parallel: dict[str, Any],
    reinsurance: dict[str, Any],
    first_year: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="The first year to test; the fourth unless given."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder for a page, a workbook and tables."),
    ] = None,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Refit on earlier years, and show where each next year fell in its forecast."""
    shape = _output.form(as_json, as_csv)
    outputs = [] if out is None else report_files(out)
    inputs = check_outputs(outputs, source, reading, model, segments)
    # Imported here so that --help does not wait for the numerical libraries.
    from tailfit.fitting import QUANTITIES
    from tailfit.report import backtest_rows, backtest_scope

    with _terminal.progress() as announce:
        claims, options = split(source, reading, segments, arguments(model, time_series))
        cover = treaties(reinsurance, claims, bool(segments)).get("reinsurance", ())
        options |= parallel | {"by_segment": bool(segments), "reinsurance": cover}
        result = tailfit.backtest(claims, first_year=first_year, progress=announce, **options)

    # Standard output is the table's alone when a program reads it.
    aside = shape != "table"
    for sentence in filter(None, [*result.verdict, backtest_scope(result)]):
        _terminal.paragraph(sentence, err=aside)
    if aside:
        _output.show(result.table, result.warnings, shape)
    else:
        for quantity, words in QUANTITIES.items():
            typer.echo(f"\n{words.capitalize()}")
            _output.columns(backtest_rows(result.table, quantity))
        _output.warnings(result.warnings)
    if out is not None:
        # The results are printed first, so that a failure to save does not lose them.
        with _terminal.saving():
            result.report()._save(out, {}, inputs)
        _output.written(out, err=aside)
