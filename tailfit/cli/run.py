"""`tailfit run`: a command described in a TOML file, turned into its command line."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from tailfit.cli.options import FILE_KEYS, unknown
from tailfit.cli.reinsurance import KINDS
from tailfit.errors import InputError

_COMMANDS = (
    "report",
    "fit",
    "ruin",
    "capital",
    "next-year",
    "sources",
    "check",
    "backtest",
    "premium-needed",
    "layer-cost",
    "simulate",
    "programmes",
    "compare",
)
_OUTPUTS, _INPUTS = ("out", "fit", "earlier", "later"), ("source", *FILE_KEYS)


def run(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A TOML file whose keys are a command's options.")
    ],
) -> None:
    """Run the command that a TOML file describes; a report, unless it says otherwise."""
    settings = _load(file)
    name = settings.pop("command", "report")
    if name not in _COMMANDS:
        raise unknown(str(name), f"a command for {file}", _COMMANDS)
    root: Any = context.find_root().command
    command = root.commands[name]
    command.main(_command_line(command, settings, file), prog_name=f"tailfit {name}")


def _load(file: Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}); check its name.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text; save it in that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file} is not valid TOML: {error}; correct it there.") from None
    keys = {key.replace("-", "_"): value for key, value in settings.items()}
    if len(keys) < len(settings):
        raise InputError(f"{file} has a key twice, with - and with _; keep one.")
    return keys


def _command_line(command: Any, settings: dict[str, Any], file: Path) -> list[str]:
    parameters = {
        each.opts[0].lstrip("-").replace("-", "_").lower(): each for each in command.params
    }
    tables = ["programme"] * ("layer" in parameters)
    for key in settings:
        if key not in (*parameters, *tables):
            known = [*parameters, *tables, "command"]
            raise unknown(key, f"a key of `{command.name}` in {file}", known)
    settings = _with_slips(settings, file)
    options, positional = [], []
    for key, parameter in parameters.items():
        if key not in settings:
            if parameter.required:
                raise InputError(
                    f"{file} lacks the key {key!r}, which `{command.name}` needs; add it."
                )
            continue
        value, flag = _beside(key, settings[key], file), parameter.opts[0]
        if parameter.param_type_name == "argument":
            positional += _texts(key, value, parameter.nargs < 0, file)
        elif not parameter.is_flag:
            options += [f"{flag}={text}" for text in _texts(key, value, parameter.multiple, file)]
        elif isinstance(value, bool):
            options += [flag] if value else parameter.secondary_opts[:1]
        else:
            raise InputError(f"{key} in {file} must be true or false, but is {value!r}.")
    return [*options, "--", *positional]


def _with_slips(settings: dict[str, Any], file: Path) -> dict[str, Any]:
    """The tables of treaties, by segment or by option, as the texts that the command line takes."""
    settings = dict(settings)
    by_segment = settings.pop("programme", {})
    if not isinstance(by_segment, dict) or not all(
        isinstance(k, dict) for k in by_segment.values()
    ):
        raise InputError(
            f"programme in {file} must hold a table for each segment; write [programme.Motor], and "
            "under it layer, quota_share or stop_loss."
        )
    for segment, table in by_segment.items():
        for key, text in _slips(f"programme.{segment}", table, file):
            settings[key] = [*_texts(key, settings.get(key, []), True, file), f"{segment}: {text}"]
    if isinstance(options := settings.get("option"), dict):
        settings["option"] = []
        for name, given in options.items():
            if isinstance(given, dict):
                own = sorted(_slips(f"option.{name}", given, file))
                given = [text if key == "layer" else f"{KINDS[key]} {text}" for key, text in own]
            texts = _texts(f"option.{name}", given, True, file)
            settings["option"].append(f"{name}: {'; '.join(texts) or 'none'}")
    return settings


def _slips(title: str, table: dict[str, Any], file: Path) -> list[tuple[str, str]]:
    """The key and the text of each treaty in a table."""
    pairs = [(key.replace("-", "_"), value) for key, value in table.items()]
    for key, _ in pairs:
        if key not in KINDS:
            raise unknown(key, f"a key of [{title}] in {file}", list(KINDS))
    return [(key, text) for key, value in pairs for text in _texts(key, value, True, file)]


def _beside(key: str, value: object, file: Path) -> object:
    """Paths start from the file's own folder. An input may also be a name or a number."""
    if isinstance(value, list) and key == "source":
        return [_beside(key, each, file) for each in value]
    if isinstance(value, str) and key in _OUTPUTS + _INPUTS:
        path = file.parent / value
        named = key == "source" and path.suffix
        return path if key in _OUTPUTS or named or path.exists() else value
    return value


def _texts(key: str, value: object, many: bool, file: Path) -> list[str]:
    if isinstance(value, dict):
        pairs = [
            text
            for name, each in value.items()
            for text in (
                [f"{name}:{inner}" for inner in _texts(key, each, True, file)]
                if isinstance(each, dict)
                else [f"{name}={each}"]
            )
        ]
        return pairs if many else [",".join(pairs)]
    if isinstance(value, bool) or (isinstance(value, list) and not many):
        raise InputError(f"{key} in {file} must be one number or text, but is {value!r}.")
    return [str(each) for each in (value if isinstance(value, list) else [value])]
