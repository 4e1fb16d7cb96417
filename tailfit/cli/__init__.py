"""The `tailfit` command: arguments and messages, no statistics."""

import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from tailfit import __version__
from tailfit._room import needing_room
from tailfit.cli._terminal import printable
from tailfit.cli.backtest import backtest
from tailfit.cli.check import check
from tailfit.cli.decisions import compare, programmes
from tailfit.cli.fitting import fit, report
from tailfit.cli.run import run
from tailfit.cli.saved import (
    capital,
    layer_cost,
    next_year,
    premium_needed,
    ruin,
    simulate,
    sources,
)
from tailfit.errors import TailfitError, TailfitWarning

app = typer.Typer(
    help="Heavy-tailed claim models, ruin probabilities and capital, with credible intervals.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_OBJECTS = 500_000  # new ones, between two searches for garbage
_SAVED = (ruin, capital, next_year, sources, premium_needed, layer_cost, simulate)
for _command in (report, check, fit, *_SAVED, programmes, compare, backtest, run):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"tailfit {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends with one sentence and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page cannot show every name that a file may hold.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        # The matrices are small, and the library's idle threads would keep a core from the solvers.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and drawing make millions of objects, few of them garbage.
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS)
    try:
        with warnings.catch_warnings(), needing_room("this command"):
            # Each command prints these itself, in full and once.
            warnings.simplefilter("ignore", TailfitWarning)
            app(arguments, prog_name="tailfit")
    except TailfitError as error:
        typer.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(2)
    except MemoryError:
        typer.echo("Error: Memory ran out; ask for fewer draws, years or workers.", err=True)
        sys.exit(2)
    finally:
        gc.set_threshold(*usual)
        if arguments is None:
            gc.freeze()  # the process is about to end, and need not search them all once more
