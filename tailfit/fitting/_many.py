"""What the fits of many segments, or of many years, have in common."""

import inspect
import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

from tailfit._warn import collected
from tailfit.data import Claims, suggest
from tailfit.errors import InputError, TailfitWarning
from tailfit.fitting._fit import fit
from tailfit.fitting._inputs import is_series
from tailfit.fitting._settings import Settings
from tailfit.fitting._state import State


def with_defaults(claims: Claims, options: Mapping[str, Any], caller: str) -> dict[str, Any]:
    """Every option of `fit`, with a seed picked if there is none."""
    if not isinstance(claims, Claims):
        raise InputError(
            f"{caller} needs Claims: use read_claims(file), or Claims(amounts, dates)."
        )
    known = {
        name: each.default
        for name, each in inspect.signature(fit).parameters.items()
        if name not in ("claims", "progress")
    }
    for name in options:
        if name not in known:
            raise InputError(f"{caller} has no option {name!r}{suggest(name, known)}; see fit.")
    if options.get("regimes") is not None:
        raise InputError(
            f"{caller} takes no regimes, which its figures would leave out; drop them."
        )
    if options.get("future_exposure") is not None:
        raise InputError(
            f"{caller} takes no future_exposure, which is that of the whole portfolio after the "
            "whole period; leave it out."
        )
    found = known | dict(options)
    return found | ({"seed": secrets.randbits(31)} if found["seed"] is None else {})


def settings_of(options: Mapping[str, Any]) -> Settings:
    """Check the options once, where a mistake would otherwise fail every job."""
    names = {each.name for each in fields(Settings)}
    given = {k: v for k, v in options.items() if k in names and v is not None}
    if is_series(options["interest"]):
        del given["interest"]
    return Settings(**given)


def in_order(names: Iterable[str]) -> list[str]:
    """Names as people sort them, with "line 2" before "line 10"."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))


def fitted(job: tuple[Claims, dict[str, Any]]) -> State:
    """A fit that travels light: without what it has cached, which is four times its size."""
    with collected():
        return replace(fit(job[0], **job[1])._state)


def merged(found: Mapping[str, Iterable[TailfitWarning]]) -> list[TailfitWarning]:
    """Each distinct warning once, after the labels of those that gave it, unless all did."""
    givers: dict[tuple[type[TailfitWarning], str], dict[str, None]] = {}
    for label, warnings in found.items():
        for each in warnings:
            givers.setdefault((type(each), str(each)), {})[label] = None
    return [
        kind(text if len(labels) == len(found) > 1 else f"{_few(list(labels))}: {text}")
        for (kind, text), labels in givers.items()
    ]


def _few(labels: list[str]) -> str:
    return ", ".join(labels[:6]) + (f" and {len(labels) - 6} more" if len(labels) > 6 else "")
