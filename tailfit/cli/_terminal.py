"""Text and progress for the terminal."""

import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from tailfit.cli._first_run import announced
from tailfit.errors import TailfitWarning


def printable(line: str) -> str:
    """Spell out control characters, with which a file could rewrite the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def paragraph(text: str, first: str = "", err: bool = False) -> None:
    """Print wrapped text, hanging from `first`."""
    lines = textwrap.wrap(
        printable(text),
        96,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )
    typer.echo("\n".join(lines), err=err)


@contextmanager
def saving() -> Iterator[None]:
    """Say where files are kept, even after Ctrl-C, on lines that do not break their paths."""

    def shown(warning: Any, *rest: Any) -> None:
        if not isinstance(warning, TailfitWarning):
            usual(warning, *rest)
        elif warning.notice and warning.notice.code == "files.kept":
            typer.echo(printable(f"! {warning}"), err=True)

    with warnings.catch_warnings():
        warnings.simplefilter("always", TailfitWarning)
        usual, warnings.showwarning = warnings.showwarning, shown  # type: ignore[assignment]
        try:
            yield
        except (OSError, MemoryError, KeyboardInterrupt) as error:
            for note in getattr(error, "__notes__", ()):
                typer.echo(printable(note), err=True)
            raise


@contextmanager
def progress(first: str = "Reading the claims") -> Iterator[Callable[[str], object]]:
    """A function that shows the current stage on standard error: live, or a line each in a log."""
    console = Console(stderr=True)
    if not console.is_terminal:
        logging = False

        def logged(stage: str) -> None:
            nonlocal logging
            logging = True
            typer.echo(f"{stage} ...", err=True)

        # A command that logs no stages keeps standard error for its warnings.
        with announced(lambda words: logged(words) if logging else None):
            yield logged
        return
    columns = SpinnerColumn("line"), TextColumn("{task.description}"), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as display:
        task = display.add_task(first)

        def shown(stage: str) -> None:
            display.update(task, description=stage)

        with announced(shown):
            yield shown
