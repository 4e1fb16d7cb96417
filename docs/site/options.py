"""Write options.md from the commands' own help: `make reference`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

from tailfit.cli import app

Row = tuple[str, str]
OPTIONS = """# Options of the commands

[Commands](commands.md) shows how they fit together. `make reference` writes this page.
"""


def options() -> str:
    """Each option once, under the commands that take it."""
    commands: dict[str, Any] = vars(typer.main.get_command(app))["commands"]
    summaries = _table("Command", [(name, _summary(each.help)) for name, each in commands.items()])
    rows = {name: [*map(_option, each.params)] for name, each in commands.items()}
    return "\n".join([OPTIONS, summaries, *_grouped(rows)])


def _grouped(rows: dict[str, list[Row]]) -> Iterator[str]:
    """A heading and a table for each set of commands that have options in common."""
    groups: dict[str, list[Row]] = {}
    for row in dict.fromkeys(row for own in rows.values() for row in own):
        groups.setdefault(", ".join(k for k, own in rows.items() if row in own), []).append(row)
    for owners, own in groups.items():
        yield from (f"## {owners}\n", _table("Option", own))


def _option(parameter: Any) -> Row:
    flags = [each for each in parameter.opts + parameter.secondary_opts if each.startswith("-")]
    return f"{', '.join(flags)} {parameter.metavar or ''}".strip(), parameter.help


def _summary(text: str) -> str:
    return " ".join(text.split("\n\n")[0].split())


def _table(first: str, rows: list[Row]) -> str:
    cells = ([f"`{name}`", text.replace("|", r"\|")] for name, text in rows)
    lines = (f"| {' | '.join(row)} |\n" for row in ([first, "Summary"], ["---", "---"], *cells))
    return "".join(lines)


if __name__ == "__main__":
    (Path(__file__).parents[1] / "options.md").write_text(options(), encoding="utf-8")
