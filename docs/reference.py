"""Write api.md and options.md from the signatures and docstrings: `make reference`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import tailfit
from tailfit.cli import app

Row = tuple[str, str]
PARTS = {
    "data": "Reading data",
    "laws": "Laws and treaties",
    "estimators": "Classical estimators",
    "bayes": "Priors",
    "fitting": "Fits",
    "processes": "Processes",
    "theory": "Formulas",
    "report": "Reports",
    "plots": "Plots",
    "errors": "Errors and warnings",
}
NAMES = """# Public names

Each is an attribute of `tailfit`, and `help` gives its arguments, formulas and columns in full.
Anything not listed here is private, and may change. `make reference` writes this page.
"""
OPTIONS = """# Options of the commands

[Commands](commands.md) shows how they fit together. `make reference` writes this page.
"""


def names() -> str:
    """Every public name by part, and then each member once, under the classes that have it."""
    public = {name: getattr(tailfit, name) for name in sorted(tailfit.__all__, key=str.lower)}
    lines = [NAMES]
    for part, title in PARTS.items():
        own = {name: each for name, each in public.items() if _part(each) == part}
        lines += [f"## {title}\n", _table("Name", [_row(*each) for each in own.items()])]
        classes = {name: each for name, each in own.items() if inspect.isclass(each)}
        members = {name: [*_members(each, [*public.values()])] for name, each in classes.items()}
        lines += _grouped("###", "Member", members)
    return "\n".join(lines)


def options() -> str:
    """Each option once, under the commands that take it."""
    commands: dict[str, Any] = vars(typer.main.get_command(app))["commands"]
    summaries = _table("Command", [(name, _summary(each.help)) for name, each in commands.items()])
    rows = {name: [*map(_option, each.params)] for name, each in commands.items()}
    return "\n".join([OPTIONS, summaries, *_grouped("##", "Option", rows)])


def _part(value: Any) -> str:
    """Users meet the components as fits."""
    return str(value.__module__.split(".")[1].replace("components", "fitting"))


def _grouped(level: str, first: str, rows: dict[str, list[Row]]) -> Iterator[str]:
    """A heading and a table for each set of owners that have rows in common."""
    groups: dict[str, list[Row]] = {}
    for row in dict.fromkeys(row for own in rows.values() for row in own):
        groups.setdefault(", ".join(k for k, own in rows.items() if row in own), []).append(row)
    for owners, own in groups.items():
        yield from (f"{level} {owners}\n", _table(first, own))


def _option(parameter: Any) -> Row:
    flags = [each for each in parameter.opts + parameter.secondary_opts if each.startswith("-")]
    return f"{', '.join(flags)} {parameter.metavar or ''}".strip(), parameter.help


def _members(kind: type, public: list[Any]) -> Iterator[Row]:
    """Methods and properties, but for those that a public base class lists."""
    listed = [base for base in kind.__mro__[1:] if base in public or base is Exception]
    for name, member in inspect.getmembers(kind, lambda each: hasattr(each, "__get__")):
        field = inspect.ismemberdescriptor(member)
        if name[0] != "_" and not field and not any(hasattr(base, name) for base in listed):
            yield _row(name, member, inspect.isfunction(member))


def _row(name: str, value: Any, method: bool = False) -> Row:
    summary = _summary(inspect.getdoc(value) or "")
    # A result's own arguments are private, and its summary says how to get one.
    made = inspect.isclass(value) and (
        issubclass(value, Exception)
        or inspect.isabstract(value)
        or any(words in summary for words in ("Make one", "Make them", "Get one"))
    )
    if made or not callable(value):
        return name, summary
    parameters = list(inspect.signature(value).parameters.values())[method:]
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    return f"{name}{bare}", summary


def _summary(text: str) -> str:
    return " ".join(text.split("\n\n")[0].split())


def _table(first: str, rows: list[Row]) -> str:
    cells = ([f"`{name}`", text.replace("|", r"\|")] for name, text in rows)
    lines = (f"| {' | '.join(row)} |\n" for row in ([first, "Summary"], ["---", "---"], *cells))
    return "".join(lines)


if __name__ == "__main__":
    for page, text in (("api.md", names()), ("options.md", options())):
        Path(__file__).with_name(page).write_text(text, encoding="utf-8")
