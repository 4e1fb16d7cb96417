"""The capital of a portfolio's total, with which the report on its segments opens."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pandas as pd
from markupsafe import Markup

from tailfit._files import Content
from tailfit._format import percent
from tailfit._messages import listed
from tailfit._warn import collected, warn
from tailfit.fitting import TOLERANCE, Segments
from tailfit.plots import PARTS
from tailfit.report import _tables, _words
from tailfit.report._section import Block, Grid, Heading, Tables, Text
from tailfit.report.sections._capital import Opening
from tailfit.report.sections._sharing import basis

_LABELS = ["part", "segment"]


class Total(Opening):
    subjects = ("segments",)

    def tables(self) -> Tables:
        capital, errors = by_part(self.segments, self.brief.announce)
        summary = self.segments.summary().reset_index()
        files = [
            "" if failure else f"fits/{k + 1:03}.nc" for k, failure in enumerate(summary["failure"])
        ]
        return {
            "capital": of_total(capital),
            "capital_errors": of_total(errors),
            "segment_capital": capital,
            "segment_capital_errors": errors,
            "segments": summary.assign(file=files),
            "dependence": self.segments.dependence(),
        }

    def overview(self) -> tuple[pd.DataFrame, pd.DataFrame, str, list[str]]:
        name = "segment_capital" if self.brief.net is None else "net_segment_capital"
        return of_measure(self.known, name, "ruin")

    def beside(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        capital, errors = of_measure(self.known, "segment_capital", "ruin")[:2]
        rows = capital["part"].isin(self.known["net_segment_capital"]["part"])
        return capital[rows], errors[rows]

    def headline(self) -> Iterator[str]:
        yield from _answer(self.segments, *self.overview()[:2], *self.sides())
        total = (self.brief.net or self.segments)._total.asking(tolerance=TOLERANCE)
        if total.endless and (endless := np.isinf(total.process.severity.mean()).mean()) > 0.5:
            yield (
                f"With probability {percent(endless)}, some segment's claims have no finite mean, "
                "so the capital comes from claims far beyond any seen; if cover is limited, state "
                "the claim limit."
            )

    def first_page(self) -> list[Block]:
        return [self.key_rows(self._overall())]

    def _overall(self) -> int:
        return int(np.sum(self.overview()[0]["part"] != "segment"))

    def measures(self, remarks: Iterable[Text]) -> Iterator[Block]:
        closing = Markup(
            "The <b>total</b> is one reserve for all segments; the <b>plain sum</b> gives each its "
            "own."
        )
        what = f"Capital for {_words.measures(self.known['capital'])[0]}"
        yield Heading("The total and its parts")
        yield Grid(self.rows()[: 1 + self._overall()], "capital")
        yield from (*remarks, self.legend(what, closing))

    def files(self) -> dict[str, Content]:
        fits, events = self.segments.fits, self.segments.events
        named = {
            row.file: fits[row.segment] for row in self.known["segments"].itertuples() if row.file
        }
        named |= {} if events is None else {"fits/events.nc": events}
        return {name: fit._saved for name, fit in named.items()}


def by_part(
    segments: Segments, announce: Callable[[str], object]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The one-year capital of each part by each measure, and its errors."""
    with collected() as notices:
        parts = segments._capitals(_tables.ONE_YEAR, None, TOLERANCE, announce)
    # Why an expected shortfall is infinite is said once, for the total.
    again = [each for each in notices if each.code == "infinite.mean"][1:]
    warn(*(each for each in notices if each not in again))
    return _tables.stacked([*parts]), _tables.capital_errors(parts)


def of_total(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["part"] == "total"].drop(columns=_LABELS).reset_index(drop=True)


def of_measure(
    tables: Tables, name: str, measure: str
) -> tuple[pd.DataFrame, pd.DataFrame, str, list[str]]:
    """One measure's rows of a table by part and of its errors, with the parts' names."""
    rows = tables[name]["measure"] == measure
    capital, errors = tables[name][rows], tables[f"{name}_errors"][rows]
    labels = [PARTS.get(row.part) or f"Segment {row.segment}" for row in capital.itertuples()]
    return capital, errors, "Part", labels


def _answer(
    segments: Segments, capital: pd.DataFrame, errors: pd.DataFrame, net: str, gross: str
) -> tuple[str, ...]:
    """The answer, what it lacks or wrongly assumes, and what it rests on."""
    parts = list(capital["part"])
    figures = _words.capital_figures(capital, errors).set_axis(parts)
    values, text = capital["predictive"].set_axis(parts), figures["predictive"]
    unit = _words.unit(segments._total)
    whose = f"all {len(segments._fitted)} segments together"
    if segments.failures:
        whose = (
            f"only {len(segments._fitted)} of the {len(segments._fitted) + len(segments.failures)} "
            f"segments, without {listed(list(segments.failures), 5)}"
        )
    risk = f"the probability of ruin within one year at {percent(1 - capital['level'].iloc[0])}"
    answer = f"Capital of {text['total']}{unit} keeps {risk}"
    if values["total"] == 0:
        answer = f"The premium alone keeps {risk} or less"
    elif math.isinf(values["total"]):
        answer = f"No finite capital keeps {risk}"
    shared = basis(segments)
    apart = shared.startswith("if ")
    answer += f" for {whose}{net}{f', {shared}' * apart}.{gross}"
    if "events" in parts:
        answer += f" Fitted as one line of whole events, it takes {text['events']}."
    total = figures.loc["total"]
    return (
        answer,
        *([] if apart else [f"The total is one reserve, {shared}."]),
        _benefit(values, text, errors["monte_carlo_error"].set_axis(parts)["diversification"]),
        f"If frequency and severity were known, the total would need between {total['lower']} "
        f"and {total['upper']}, with probability {percent(capital.attrs['interval'])}. Taking the "
        f"best estimates as exact would give {total['plug_in']}.",
        _words.rests_on(segments._total),
    )


def _benefit(values: pd.Series, text: pd.Series, error: float) -> str:
    opening = f"Each on its own, the segments need {text['sum']} in all"
    if not np.isfinite(values["diversification"]) or values["sum"] <= 0:
        return f"{opening}."
    if values["diversification"] < -2 * error:
        return (
            f"{opening}, which is less than the total. That is right for tails this heavy. A year "
            "so bad is one huge claim, each further segment is one more chance of it, and twice "
            "the chance means more than twice the claim. Separate reserves are no safer: each may "
            "fail, so some one of them fails more often than the common one."
        )
    if values["diversification"] < 0:
        return f"{opening}, so pooling brings no benefit that can be told from zero."
    share = percent(values["diversification"] / values["sum"])
    saved = text["diversification"]
    return f"{opening}, so diversification saves {saved}, or {share}."
