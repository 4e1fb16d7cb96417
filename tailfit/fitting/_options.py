"""The options of `fit`, as the fits of many segments or of many years take them."""

import inspect
from collections.abc import Mapping
from typing import Any

from tailfit.data import Claims, suggest
from tailfit.errors import InputError
from tailfit.fitting._fit import fit
from tailfit.fitting._inputs import Options, seeded


def with_defaults(claims: Claims, options: Mapping[str, Any], caller: str) -> Options:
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
    if options.get("future_exposure") is not None:
        raise InputError(
            f"{caller} takes no future_exposure, which is that of the whole portfolio after the "
            "whole period; leave it out."
        )
    return seeded(known | dict(options))
