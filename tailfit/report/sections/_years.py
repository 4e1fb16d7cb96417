"""The past years: as reported, developed, and on-levelled."""

from collections.abc import Iterator

import pandas as pd

from tailfit._format import significant
from tailfit.components import Delay, Severity
from tailfit.fitting import Fit
from tailfit.forecast import on_levelled
from tailfit.report._section import Block, Grid, Text
from tailfit.report.sections._by_line import MOST_SHOWN, ByLine

_YEARS = 25


class Years(ByLine):
    kinds = (Severity,)
    key, title, most = "on_levelled", "The past years, developed and on-levelled", MOST_SHOWN

    def wanted(self) -> bool:
        return self.brief.claims.dates is not None and super().wanted()

    def table(self, fit: Fit) -> pd.DataFrame:
        return on_levelled(fit._line)

    def opening(self) -> Iterator[Block]:
        yield Text(
            "Developed claims are the reported ones with the movement of open claims, as far as "
            "the source shows it. On-levelled claims are what each year would cost at "
            "next year's severity and frequency, for a whole year and with its own luck left in. "
            "All are gross, before any claim limit, and without attritional losses."
            + " They are restated for inflation first."
            * any(fit.claims._origin.restated for fit in self.fits.values())
        )

    def own(self, fit: Fit, table: pd.DataFrame) -> Iterator[Block]:
        amounts = {"Reported": "reported", "Developed": "developed"}
        amounts |= {"With IBNR": "ultimate"} if fit._line.part(Delay) else {}
        amounts |= {"× severity": "severity_factor", "× frequency": "frequency_factor"}
        amounts |= {"On-levelled": "on_levelled"}
        rows = [["Year", "Claims", *amounts]]
        for row in table.tail(_YEARS).to_dict("records"):
            year = f"{row['year']}" + f" ({row['observed']:.0%} of it)" * (row["observed"] < 1)
            rows.append(
                [year, f"{row['claims']:,}", *(significant(row[k]) for k in amounts.values())]
            )
        mean = table["on_levelled"] @ table["observed"] / table["observed"].sum()
        last = ["Mean a year", *[""] * len(amounts), significant(mean)]
        yield Grid([*rows, last], main=len(amounts) + 1)
        if (drift := fit._line.drift) and drift.restating.floors.any():
            text = (
                "Years with a higher reporting floor lack small claims that the forecast includes."
            )
            yield Text(text, "small")
