"""What the segments of a total share, in words and as a table."""

from collections.abc import Iterator

import numpy as np

from tailfit._format import percent
from tailfit._messages import counted, listed
from tailfit.fitting import Segments
from tailfit.report._section import Block, Grid, Heading, Section, Text

_MOST_SHOWN = 15  # pairs; the table has all
_KINDS = {"events": "events", "claims": "single claims"}


class Sharing(Section):
    subjects = ("segments",)

    def blocks(self) -> Iterator[Block]:
        table, joint = self.known["dependence"], self.forecast.portfolio.dependence
        yield Heading("What the segments share")
        yield Text(
            f"The total is one reserve, {basis(self.segments)}. {independence(self.segments)}"
        )
        if joint.correlation is not None and len(names := list(self.forecast.terms)) <= 8:
            cells = (
                [k, *(f"{x:g}" for x in row)]
                for k, row in zip(names, joint.correlation, strict=True)
            )
            yield Grid([["Correlation given", *names], *cells], "correlation")
        if not len(table):
            return
        rows = [["Pair", "Events in both", "Joint share", "Correlation of levels", "Any at all"]]
        rows += [
            [
                f"{row.first} and {row.second}",
                f"{row.shared_events:,}",
                _range(row.joint_share, row.joint_lower, row.joint_upper),
                _range(row.shock_correlation, row.shock_lower, row.shock_upper),
                f"{row.shock_chance:.0%}",
            ]
            for row in table.head(_MOST_SHOWN).itertuples()
        ]
        used = "" if joint.shares or joint.scores else " The total makes no use of these estimates."
        yield Grid(rows, "dependence")
        yield Text(
            "The joint share is the part of two segments' events, or else claims, that comes "
            "together at an equally rare size. The levels are next year's number of claims and "
            "their prices, and the last column is the probability that those are correlated at "
            "all. Both estimates are drawn towards independence, since a few years say little, and "
            f"have their {percent(table.attrs['interval'])} intervals in brackets.{used}",
            "small",
        )


def _range(middle: float, lower: float, upper: float) -> str:
    return f"{middle:.2f} ({lower:.2f} to {upper:.2f})" if upper else "none"


def basis(segments: Segments) -> str:
    """What the total takes the segments to share, to follow "for all segments together,"."""
    portfolio = segments._portfolio
    joint, shared = portfolio.dependence, []
    if joint.correlation is not None:
        pairs = np.unique(joint.correlation[np.triu_indices(len(joint.correlation), 1)])
        span = " to ".join(dict.fromkeys(f"{each:g}" for each in pairs[[0, -1]]))
        return f"at the given correlation of {span} between their yearly totals"
    for kind, own in joint.shares.items():
        shared.append(f"the {_KINDS[kind]} that {listed(list(own), 3)} have together")
    shared += ["the chance that their good and bad years come together"] * bool(joint.scores)
    shared += ["the regimes that they share"] * bool(segments._total.common)
    if shared:
        return f"with {', and with '.join(shared)}"
    wrong = any(each.code == "segments.dependent" for each in segments._notices)
    return "if they are independent" + ", which the claims show they are not" * wrong


def independence(segments: Segments) -> str:
    """What the test of independence could see, and what it saw."""
    tests = segments.dependence()
    if not tests.attrs["testable"] and not tests["clear"].any():
        have = f"too few {tests.attrs['unit']}" if tests.attrs["unit"] else "no dates"
        return f"Independence is not tested: the claims have {have} to test it on."
    return (
        f"Independence is tested by counting the {tests.attrs['unit']} in which two segments both "
        "had totals above their medians, and the events that hit both. "
        f"{tests['clear'].sum()} of {counted(len(tests), 'pair')} had clearly too many. A link "
        "that no past year has shown cannot be found."
    )
