"""Events: those of the past, and how large the next may be."""

from collections.abc import Iterator

import pandas as pd

from tailfit._format import percent, significant
from tailfit._messages import counted
from tailfit.components import Events
from tailfit.fitting import Fit
from tailfit.plots import plot_events
from tailfit.report._section import Block, Grid, Text
from tailfit.report.sections._by_line import ByLine, picture

_SHOWN = 10


class PastEvents(ByLine):
    kinds = (Events,)
    key, title = "events", "Events"

    def table(self, fit: Fit) -> pd.DataFrame:
        events = fit._line.part(Events)
        assert events is not None
        return events.table()

    def own(self, fit: Fit, table: pd.DataFrame) -> Iterator[Block]:
        events, rate = fit._line.part(Events), fit.summary().loc["event_rate"]
        assert events is not None
        count, share = counted(len(table), "event"), events._cost(None) / fit._line.cost(None)
        found = (
            f"The source names {count} of several claims"
            if events.named
            else f"Bursts of claims show {count}"
        )
        median, lower, upper = (significant(rate[k], 2) for k in ("median", "lower", "upper"))
        yield Text(
            f"{found}, with {percent(share, 2)} of the cost. Events come at {median} a year "
            f"({lower} to {upper}), and each one's total counts as one loss. Terms on each claim "
            "still apply to its claims. The tail and the counts below are those of the others."
        )
        rows = [
            [row.event, "" if pd.isna(row.first) else f"{row.first:%Y-%m-%d}", f"{row.claims:,}"]
            + [significant(each) for each in (row.total, row.on_level)]
            for row in table.head(_SHOWN).itertuples()
        ]
        first = "Event" if len(table) <= _SHOWN else f"The {_SHOWN} largest events"
        yield Grid([[first, "First day", "Claims", "Total", "At next year's level"], *rows], main=4)
        caption = "Beyond the years observed, the curve rests largely on the prior."
        yield picture("Events by return period", caption, plot_events, fit)
