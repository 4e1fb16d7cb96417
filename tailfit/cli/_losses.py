"""The options that give attritional losses and factors of development."""

from typing import Any

from tailfit.cli.options import number
from tailfit.errors import InputError

_ATTRITIONAL = "like mean=120,cv=0.08 or 2022=110,2023=118,2024=121"


def _pairs(flag: str, text: str, like: str) -> list[tuple[str, float]]:
    pairs = [pair.partition("=") for pair in text.split(",")]
    if not all(sign and key.strip() for key, sign, _ in pairs):
        raise InputError(f"{flag} must be {like}, but is {text!r}.")
    return [(key.strip(), number(flag, value, like)) for key, _, value in pairs]


def _once(flag: str, pairs: list[tuple[str, float]]) -> dict[str, float]:
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{flag} gives a value twice; give each once.")
    return dict(pairs)


def development(text: str) -> dict[float, float]:
    """Factors by age."""
    like = "ages in years and their factors, like 1=1.5,2=1.2,5=1"
    pairs = _once("--development", _pairs("--development", text, like))
    return {number("--development", age, like): factor for age, factor in pairs.items()}


def attritional(texts: list[str]) -> Any:
    """An `Attritional`, or one by segment if the texts start with a name and a colon."""
    from tailfit.fitting import Attritional

    groups: dict[str, list[tuple[str, float]]] = {}
    for text in texts:
        name, _, rest = text.rpartition(":")
        # A TOML table may hold the years under the key of the Python argument.
        name = name.removesuffix("totals").removesuffix(":")
        groups.setdefault(name, []).extend(_pairs("--attritional", rest, _ATTRITIONAL))
    if "" in groups and len(groups) > 1:
        raise InputError("--attritional names a segment in some places only; name one in each.")
    found = {}
    for name, pairs in groups.items():
        values: dict[str, Any] = _once("--attritional", pairs)
        moments = set(values) <= {"mean", "cv"}
        found[name] = Attritional(**values) if moments else Attritional(totals=values)  # type: ignore[arg-type]
    return found.get("", found)
