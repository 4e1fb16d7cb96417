"""Pieces of the sentences that tell a user about their data and options."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from tailfit.errors import DataWarning

_SPELLED = ContextVar[dict[str, str] | None]("spelled", default=None)


class Note(NamedTuple):
    """A sentence for the report. One that `warns` can change the capital."""

    text: str
    warns: bool = True


def announce(sentences: Iterable[str], stacklevel: int) -> None:
    """Raise each as a `DataWarning`; `stacklevel` counts from the caller, as in `warnings.warn`."""
    for text in sentences:
        warnings.warn(text, DataWarning, stacklevel=stacklevel + 1)


def quoted(text: object, limit: int = 60) -> str:
    """Quote a user's text on one line, with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= limit else text[: limit - 3] + "...")


def listed(names: Sequence[str], limit: int = 15) -> str:
    """Return `'a', 'b' and 'c'`."""
    items = [quoted(name) for name in names[:limit]]
    if len(names) > limit:
        items.append(f"{len(names) - limit} more")
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    """Return `1 row` or `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def option(name: str) -> str:
    """Name an option both ways, since one message serves Python and the command line."""
    if name in (own := _SPELLED.get() or {}):
        return own[name]
    flags = {"period": "--start, --end", "day_first": "--day-first, --month-first"}
    return f"{name}= ({flags.get(name, '--' + name.replace('_', '-'))})"


@contextmanager
def spelled(**options: str) -> Iterator[None]:
    """Within this, messages name these options so: the caller knows them by other names."""
    token = _SPELLED.set(options)
    try:
        yield
    finally:
        _SPELLED.reset(token)


def figure(amount: float) -> str:
    """Return an amount in full, with thousands marked."""
    return f"{amount:,.0f}" if amount >= 1e4 else f"{amount:,.6g}"
