"""The report on the segments of a portfolio, and on their total."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

from tailfit._warn import collected
from tailfit.errors import InfiniteWarning
from tailfit.fitting import TOLERANCE, Progress, Segments, dumps
from tailfit.plots import plot_ruin, plot_segments
from tailfit.report import _page, _segment_words, _sheets, _tables, _words
from tailfit.report._document import Document

_QUESTIONS = [(name, np.array([p]), years) for name, p, years in _tables.CAPITALS if years == 1]
_LABELS = ["part", "segment"]


class SegmentReport(Document):
    """The one-year capital of each segment and of their total. Make one with `Segments.report`.

    Saved fits are numbered, as the table `segments` lists: a name never chooses a path.

    Attributes:
        segments: The fits reported on.
        tables: The report's DataFrames by name, unrounded. `capital` is that of the total.
        warnings: Those of the fits, and those met while computing the tables. The latter are shown
            in the report and not emitted.
        headline: The answer in plain sentences, with any failed segment or sign of dependence.
    """

    def __init__(self, segments: Segments, *, progress: Progress = None) -> None:
        self.segments = segments
        self._title = _words.title("Capital by segment", segments.claims)
        with collected() as found:
            parts = segments._capitals(_QUESTIONS, None, TOLERANCE, progress)
            (progress or str)("Solving for the total's ruin curve")
            curve = _ruin_curve(segments, _tables.centre(parts[0], segments.claims))
            endless = np.isinf(segments._total(None, TOLERANCE).process.severity.mean()).mean()
        self._measures = [(part, _tables.capital_errors([part])) for part in parts]
        capital, errors = _tables.stacked([*parts]), _tables.capital_errors(parts)
        total = capital["part"] == "total"
        self.tables = {
            "capital": capital[total].drop(columns=_LABELS).reset_index(drop=True),
            "capital_errors": errors[total].drop(columns=_LABELS).reset_index(drop=True),
            "segment_capital": capital,
            "segment_capital_errors": errors,
            "ruin_probability": curve,
            "segments": _numbered(segments.summary().reset_index()),
            "dependence": segments.dependence(),
            "assumptions": _segment_words.assumptions(segments),
        }
        # Why an expected shortfall is infinite is said once, for the total.
        again = [
            each for each in found if isinstance(each, InfiniteWarning) and "TVaR" in str(each)
        ][1:]
        self._keep([*segments.warnings, *(each for each in found if each not in again)])
        self.headline = _segment_words.headline(
            segments, *self._measures[0]
        ) + _segment_words.unbounded(endless)

    def _fits(self) -> dict[str, bytes]:
        fits, table = self.segments.fits, self.tables["segments"]
        named = {row.file: fits[row.segment] for row in table.itertuples() if row.file}
        if self.segments.events is not None:
            named["fits/events.nc"] = self.segments.events
        return {name: dumps(fit._state) for name, fit in named.items()}

    def _rows(self, measure: int = 0) -> list[list[str]]:
        """The parts' capital by one of the measures as text, its header first."""
        return _segment_words.part_rows(*self._measures[measure])

    def _page(self) -> str:
        tables, claims = self.tables, self.segments.claims
        first, curve = self._measures[0][0], tables["ruin_probability"]
        with warnings.catch_warnings():
            # The tables show any name that the plot's font cannot.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            figures = {
                "segments": _page.image(lambda ax: plot_segments(first, ax, unit=claims.unit)),
                "ruin": _page.image(lambda ax: plot_ruin(curve, ax, unit=claims.unit)),
            }
        return _page.fill(
            "segments",
            title=self._title,
            report=self,
            claims=claims,
            measures={
                _words.measure(name, float(level[0]), years): self._rows(k)
                for k, (name, level, years) in enumerate(_QUESTIONS)
            },
            overall=1 + int(np.sum(first["part"] != "segment")),
            segments=_segment_words.segment_rows(tables["segments"]),
            cautions=_words.cautions(self.warnings, self.headline),
            assumptions=tables["assumptions"].to_dict("records"),
            errors=_words.error_rows(tables["capital_errors"]),
            figures=figures,
        )

    def _summary(self) -> _sheets.Summary:
        return self._capital_summary(*self._measures[0], [row[0] for row in self._rows()[1:]])


def _ruin_curve(segments: Segments, anchor: float) -> pd.DataFrame:
    """The total's ruin within a year, around this capital."""
    answers = segments._total(None, TOLERANCE)
    answers = answers._replace(least=max(answers.least, _page.LEAST))
    grid = _tables.round_amounts(anchor / 10, anchor * 10)
    return answers.ruin_probability(grid, 1.0)


def _numbered(summary: pd.DataFrame) -> pd.DataFrame:
    failed = summary["failure"] != ""
    return summary.assign(file=["" if no else f"fits/{k + 1:03}.nc" for k, no in enumerate(failed)])
