"""Print a table for a person, or as CSV or JSON for a program."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailfit._format import percent, significant
from tailfit._notice import Notice
from tailfit._warn import distinct
from tailfit.cli._terminal import paragraph, printable
from tailfit.errors import InputError, TailfitWarning

if TYPE_CHECKING:
    import pandas as pd

    from tailfit.report import Document

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON for a program.")]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV for a program.")]
ARGUMENTS = ("capital", "level", "horizon")


def form(as_json: bool, as_csv: bool) -> str:
    """Which of "table", "json" and "csv" was asked for."""
    if as_json and as_csv:
        raise InputError("Give either --json or --csv, not both.")
    return "json" if as_json else "csv" if as_csv else "table"


def columns(rows: Sequence[Sequence[str]]) -> None:
    """Print rows of text in aligned columns, the first to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
        typer.echo(printable("  ".join([row[0].ljust(widths[0]), *cells]).rstrip()))


def warnings(notices: Iterable[Notice | TailfitWarning]) -> None:
    """Print each distinct warning on standard error, with its name."""
    for each in distinct(notices):
        paragraph(f"{each.kind.__name__}: {each.words('terminal')}", "! ", err=True)


def first_page(report: Document) -> None:
    """Print a report's headline and table, and its other warnings on standard error."""
    for sentence in report._answer("terminal"):
        paragraph(sentence)
        typer.echo()
    columns(report._opening.rows())
    typer.echo()
    for remark in report._remarks():
        paragraph(remark.text)
    warnings(each for each in report._notices if each not in report._leading)


def written(folder: Path, err: bool = False) -> None:
    """Say where a report is."""
    typer.echo(printable(f"The report is in {folder / 'report.html'}"), err=err)


def steps(table: pd.DataFrame) -> None:
    """Print the table of a change of capital for a person, with the whole change last."""
    rows = [["step", "capital", "change", "monte_carlo_error", ""]]
    first, last = table["capital"].iloc[[0, -1]]
    rows.append([table["step"].iloc[0], significant(first), "", "", ""])
    for row in table.iloc[1:].itertuples():
        error = significant(row.monte_carlo_error, 2) if row.change else ""
        mark = "within error" if row.change and row.within_error else ""
        rows.append([row.step, significant(row.capital), _signed(row.change), error, mark])
    error = significant(table.attrs["total_error"], 2) if last != first else ""
    columns([*rows, ["all steps", significant(last), _signed(last - first), error, ""]])


def _signed(change: float) -> str:
    return "+" * (change > 0) + significant(change)


def show(
    table: pd.DataFrame,
    notices: Sequence[Notice | TailfitWarning],
    shape: str,
    exact: Sequence[str] = ARGUMENTS,
) -> None:
    """Print the table on standard output, and the warnings on standard error.

    The columns in `exact` hold what the user asked for, and so are not rounded.
    """
    interval = table.attrs.get("interval")
    if shape == "csv":
        typer.echo(table.to_csv(index=False, lineterminator="\n"), nl=False)
    elif shape == "json":
        rows = [
            {key: _for_json(cell) for key, cell in row.items()} for row in table.to_dict("records")
        ]
        noted = [
            {"warning": each.kind.__name__, "message": each.words("terminal"), "code": each.code}
            for each in distinct(notices)
        ]
        typer.echo(
            json.dumps(
                {"interval": interval, "rows": rows, "warnings": noted}, indent=2, allow_nan=False
            )
        )
    else:
        body = [
            [_for_people(name, cell, name in exact) for name, cell in row.items()]
            for row in table.to_dict("records")
        ]
        columns([list(table.columns), *body])
        if interval is not None:
            typer.echo(f"lower and upper bound the {percent(interval, 4)} credible interval.")
    warnings(notices)


def _for_json(cell: object) -> object:
    """JSON has no infinity, so it becomes text that float() and JavaScript's Number() both read."""
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else "Infinity" if cell > 0 else "-Infinity"
    return cell


def _for_people(name: str, cell: object, exact: bool) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:,.12g}" if exact else significant(cell, 4 if name == "r_hat" else 3)
