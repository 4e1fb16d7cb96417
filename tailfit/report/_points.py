"""The things to know on page one: at most three, ranked by their effect on the capital.

A notice whose effect was measured is ranked by it. One that can make the whole answer wrong, by an
amount that nobody knows, comes before those; any other counts as a tenth of the capital.
"""

import math
import re
from collections.abc import Iterable, Sequence

from tailfit._messages import counted
from tailfit._notice import Gravity, Notice
from tailfit.errors import DataWarning, FitWarning, InfiniteWarning, SamplingWarning, TailfitWarning
from tailfit.report._section import Block, Heading, Point, Points, Text

_MOST, _UNMEASURED, _NEGLIGIBLE = 3, 0.1, 0.02
_BY_KIND = (SamplingWarning, FitWarning, DataWarning, TailfitWarning)  # the gravest first
# These concern other figures than those of page one, or are said there already.
_ELSEWHERE = (
    *("accuracy", "adjustment", "backtest.untested", "formula", "limit.", "programmes."),
    *("regimes.approximated", "repricing.", "retention.", "ruin_time.", "treaty.largest"),
)
_GRAVE = ("sampling.", "backtest.failed", "terms.odd_premium", "terms.high_")
_PLAIN = {
    "sampling.": "The computation has not settled, so the figures would change from run to run. "
    "Have it run for longer before relying on them.",
    "tail.not_gpd": "The large claims do not follow the fitted distribution closely, as happens "
    "when amounts are capped or rounded.",
    "backtest.failed": "The model's forecasts did not hold in past years, so do not rely on the "
    "capital until the cause is found.",
}
_OPTION = re.compile(r"\b(\w+)=\w* \(--[^)]*\)")


def ranked(notices: Iterable[Notice]) -> list[Notice]:
    """All notices for the analyst, the gravest first."""

    def rank(notice: Notice) -> tuple[int, int]:
        return -notice.severity, [issubclass(notice.kind, kind) for kind in _BY_KIND].index(True)

    return sorted(notices, key=rank)


def things_to_know(
    points: Iterable[Point], notices: Sequence[Notice], capital: float, cost: float
) -> list[Block]:
    """The end of page one. `cost` is that of a year's claims."""
    own = [Point(_plain(k), _effect(k, capital, cost)) for k in ranked(notices) if _bears(k)]
    effects: dict[str, float] = {}
    for text, effect in sorted([*own, *points], key=lambda point: -point.effect):
        if effect >= _NEGLIGIBLE * capital:
            effects.setdefault(text, effect)
    shown = list(effects)[:_MOST]
    closing = "These figures measure underwriting risk, and are no solvency capital requirement."
    if notices:
        closing += f" The appendix has {counted(len(notices), 'warning')} for the analyst"
        left = {k.text for k in own if k.effect >= _UNMEASURED * capital} - set(shown)
        closing += f", with {len(left)} more that may bear on the capital." if left else "."
    listed: list[Block] = [Heading("What to know", 3), Points(shown)] if shown else []
    return [*listed, Text(closing, "small")]


def _bears(notice: Notice) -> bool:
    slight = notice.severity == Gravity.SLIGHT or notice.kind is InfiniteWarning
    return not slight and not notice.code.startswith(_ELSEWHERE)


def _effect(notice: Notice, capital: float, cost: float) -> float:
    figures = notice.figures
    if moved := [figures[k] for k in ("changed_var", "low_var", "high_var") if k in figures]:
        effect = max(abs(each - figures["var"]) for each in moved)
        return math.inf if math.isnan(effect) else effect
    if notice.code == "terms.assumed_loading":
        return figures["loading"] * cost
    if notice.code == "treaty.cheap":
        return max(figures["cost"] - figures["premium"], 0)
    if notice.severity == Gravity.HEADLINE or notice.code.startswith(_GRAVE):
        return math.inf
    return _UNMEASURED * capital


def _plain(notice: Notice) -> str:
    """What was found, without the remedy, which is for the analyst."""
    for code, text in _PLAIN.items():
        if notice.code.startswith(code):
            return text
    # A reader's note is one sentence, whose later clauses name the options.
    first, *clauses = notice.finding.split("; ")
    kept = [_OPTION.sub(lambda match: match[1].replace("_", " "), first)]
    while clauses and not _OPTION.search(clauses[0]):
        kept.append(clauses.pop(0))
    return ": ".join([*notice.about, "; ".join(kept).removesuffix(".") + "."])
