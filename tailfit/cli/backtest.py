"""`tailfit backtest`: would the model have held in the past?"""

from pathlib import Path
from typing import Annotated, Any

import typer

from tailfit.cli import _output, _terminal
from tailfit.cli.fitting import arguments
from tailfit.cli.options import (
    Source,
    check_outputs,
    fits_claims,
    read,
    reads_claims,
    reads_series,
    report_files,
    runs_jobs,
)


@reads_claims
@reads_series
@runs_jobs
@fits_claims
def backtest(
    source: Source,
    model: dict[str, Any],
    time_series: dict[str, Any],
    reading: dict[str, Any],
    parallel: dict[str, Any],
    first_year: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="The first year to test; the fourth unless given."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of its own for a page, a workbook and tables."),
    ] = None,
    as_json: _output.AsJson = False,
    as_csv: _output.AsCsv = False,
) -> None:
    """Refit on earlier years, and show where each next year fell in its forecast."""
    shape = _output.form(as_json, as_csv)
    if out is not None:
        check_outputs(report_files(out), source, reading, model)
    # Imported here so that --help does not wait for the numerical libraries.
    from tailfit.fitting import _backtest
    from tailfit.report import rows, scope

    with _terminal.progress() as announce:
        options = arguments(model, time_series) | parallel
        result = _backtest.backtest(
            read(source, reading), first_year=first_year, progress=announce, **options
        )
        if out is not None:
            result.report().save(out)

    # Standard output is the table's alone when a program reads it.
    aside = shape != "table"
    for sentence in filter(None, [*result.verdict, scope(result.table)]):
        _terminal.paragraph(sentence, err=aside)
    if aside:
        _output.show(result.table, result.warnings, shape)
    else:
        for quantity, words in _backtest.QUANTITIES.items():
            typer.echo(f"\n{words.capitalize()}")
            _output.columns(rows(result.table, quantity))
        _output.warnings(result.warnings)
    if out is not None:
        _output.written(out, err=aside)
