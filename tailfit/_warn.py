"""Give and gather tailfit's warnings."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from tailfit.errors import TailfitWarning

Kind = TypeVar("Kind", bound=Warning)


def warn(warning: Warning) -> None:
    """Warn, pointing at the first caller outside tailfit."""
    package, frame, level = f"{Path(__file__).parent}{os.sep}", inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def distinct(found: Iterable[Kind]) -> tuple[Kind, ...]:
    """Each text once."""
    return tuple({str(each): each for each in found}.values())


@contextmanager
def collected() -> Iterator[list[TailfitWarning]]:
    """A list that on leaving holds tailfit's warnings, which are not emitted. Others still are."""
    found: list[TailfitWarning] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TailfitWarning)
        yield found
    for each in caught:
        if isinstance(each.message, TailfitWarning):
            found.append(each.message)
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


@contextmanager
def labelled(label: str) -> Iterator[None]:
    """Give tailfit's warnings from inside after a label, which says what figure they are about."""
    with collected() as found:
        yield
    for each in found:
        warn(type(each)(f"{label}: {each}"))
