"""Declare a group of options once, and give it to any command."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import typer

Command = Callable[..., None]


class Option(NamedTuple):
    """`flags` are needed only where they do not follow from the option's key."""

    metavar: str | None
    help: str
    kind: Any = str
    flags: str | None = None


def with_options(name: str, options: dict[str, Option], command: Command) -> Command:
    """Give a command these options, and hand it those given as a dict under this name."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        values = {key: arguments.pop(key, None) for key in options}
        command(**arguments, **{name: {k: v for k, v in values.items() if v is not None}})

    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [
        *(each.replace(kind=each.KEYWORD_ONLY) for each in own if each.name != name),
        *(
            _parameter(key, option, name.replace("_", " ").capitalize())
            for key, option in options.items()
        ),
    ]
    # Typer reads both the signature and the annotations.
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def _parameter(key: str, option: Option, panel: str) -> inspect.Parameter:
    declaration = typer.Option(
        option.flags or "--" + key.replace("_", "-"),
        metavar=option.metavar,
        help=option.help,
        show_default=False,
        rich_help_panel=panel,
    )
    annotation = Annotated[option.kind | None, declaration]  # type: ignore[name-defined]
    return inspect.Parameter(
        key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
