"""A warning as data, which Python, the terminal and the page each put into their own words."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, Literal, Self

from tailfit import errors
from tailfit.errors import TailfitWarning

Audience = Literal["python", "terminal", "page"]


class Gravity(IntEnum):
    """How prominent a notice must be: among the last, before use, or beside the answer."""

    SLIGHT = 0
    CAUTION = 1
    HEADLINE = 2


@dataclass(frozen=True)
class Notice:
    """What a user should know about a figure. Programs go by `code`, never by the words.

    Attributes:
        kind: The class of the Python warning.
        code: Its source and case, such as "frequency.trend".
        finding: What was found.
        remedy: What to do about it; any `options` complete this clause.
        options: The arguments of `fit` that the remedy sets; None where the user picks a value.
        figures: The numbers behind it, by name.
        severity: How prominent it must be.
        about: The figures or segments that it concerns, if not all.
    """

    kind: type[TailfitWarning]
    code: str
    finding: str
    remedy: str = ""
    _: KW_ONLY
    options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    figures: Mapping[str, float] = field(default_factory=dict, hash=False)
    severity: Gravity = Gravity.CAUTION
    about: tuple[str, ...] = ()

    @classmethod
    def of(cls, warning: "TailfitWarning | Notice") -> "Notice":
        """A warning's notice. One that was given as a plain sentence has its class for a code."""
        if isinstance(warning, Notice):
            return warning
        code = type(warning).__name__.removesuffix("Warning").lower()
        return warning.notice or cls(type(warning), code, str(warning))

    def words(self, audience: Audience = "python") -> str:
        """The sentence, with any options spelled as this audience would give them."""
        spelled = " and ".join(_spelled(*each, audience) for each in self.options.items())
        remedy = self.remedy and f"; {self.remedy} {spelled}".rstrip() + "."
        return ": ".join([*self.about, self.finding + remedy])

    @cached_property
    def warning(self) -> TailfitWarning:
        """The Python warning, which keeps this as its `notice`."""
        warning = self.kind(self.words())
        warning.notice = self
        return warning

    def concerning(self, label: str) -> Self:
        """The same notice, after a label that says what it is about."""
        return replace(self, about=(label, *self.about))

    def _to_state(self) -> dict[str, Any]:
        return asdict(self) | {"kind": self.kind.__name__}

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Self:
        """A file can name only tailfit's own classes."""
        kinds = {name: kind for name, kind in vars(errors).items() if name.endswith("Warning")}
        typed: dict[str, Any] = {"kind": kinds[state["kind"]], "about": tuple(state["about"])}
        typed["severity"] = Gravity(state["severity"])
        return cls(**state | typed)


def _spelled(name: str, value: Any, audience: Audience) -> str:
    python = f"{name}={'' if value is None else repr(value)}"
    flag = f"--{name.replace('_', '-')} {'' if value is None or value is True else value}".rstrip()
    return {"python": python, "terminal": flag, "page": f"{python} ({flag})"}[audience]
