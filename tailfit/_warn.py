"""Give and gather tailfit's notices, which travel as Python warnings."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tailfit._notice import Notice
from tailfit.errors import TailfitWarning

_ERRORS = ("accuracy", "accuracy.simulation")


def warn(*notices: Notice | TailfitWarning) -> None:
    """Warn of each, pointing at the first caller outside tailfit."""
    package, frame, level = f"{Path(__file__).parent}{os.sep}", inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    for each in notices:
        warnings.warn(Notice.of(each).warning, stacklevel=level)


def as_warnings(notices: Iterable[Notice]) -> tuple[TailfitWarning, ...]:
    """The notices as Python users get them."""
    return tuple(each.warning for each in notices)


def distinct(notices: Iterable[Notice | TailfitWarning]) -> tuple[Notice, ...]:
    """Each notice once."""
    return tuple(dict.fromkeys(map(Notice.of, notices)))


def merged(by_label: Mapping[str, Iterable[Notice]]) -> list[Notice]:
    """Each distinct notice once, after the labels of those that gave it, unless all did."""
    givers: dict[Notice, list[str]] = {}
    for label, notices in by_label.items():
        for each in distinct(notices):
            givers.setdefault(each, []).append(label)

    def few(labels: list[str]) -> str:
        return ", ".join(labels[:6]) + f" and {len(labels) - 6} more" * (len(labels) > 6)

    return [
        each if len(labels) == len(by_label) > 1 else each.concerning(few(labels))
        for each, labels in givers.items()
    ]


@contextmanager
def collected() -> Iterator[list[Notice]]:
    """A list that on leaving holds tailfit's notices, which are not emitted. Others' still are."""
    notices: list[Notice] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TailfitWarning)
        yield notices
    for each in caught:
        if isinstance(each.message, TailfitWarning):
            notices.append(Notice.of(each.message))
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


@contextmanager
def labelled(label: str) -> Iterator[None]:
    """Give tailfit's notices from inside after a label, which says what figure they are about."""
    with collected() as notices:
        yield
    warn(*(each.concerning(label) for each in notices))


@contextmanager
def errors_of(label: str) -> Iterator[None]:
    """For a side figure of a model whose own notices are given elsewhere.

    Only a solver's or a simulation's large error is new, and it is given after the label.
    """
    with collected() as notices:
        yield
    warn(*(each.concerning(label) for each in distinct(notices) if each.code in _ERRORS))
