"""The three reports: of a fit, of a portfolio's segments, and of a backtest."""

from collections.abc import Callable, Mapping
from typing import Any

from tailfit._arrays import POSITIVE, number
from tailfit._format import as_fraction
from tailfit._warn import distinct
from tailfit.errors import InputError
from tailfit.fitting import Backtest, Fit, Segments
from tailfit.laws import Reinsurance
from tailfit.report import _page, _words
from tailfit.report._document import Document
from tailfit.report._section import Block, Brief, Grid, Text, caution
from tailfit.report.sections import parameter_rows


class Report(Document):
    """The figures of a fit that an actuary needs. Make one with `Fit.report`.

    Attributes:
        fit: The fit reported on.
        tables: The report's DataFrames by name, unrounded.
        warnings: Those of the fit, and those met while computing the tables. The latter are shown
            in the report and not emitted.
        headline: The answer in plain sentences, and any `IntensityWarning` that matters.

    Examples:
        >>> report = fit.report(solvency_sigma=0.08)
        >>> capital = report.tables["capital"]
        >>> page = report.to_html("report.html")
    """

    def __init__(
        self,
        fit: Fit,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance = (),
        basis: str = "median",
        programmes: Mapping[str, Any] | None = None,
        cost_of_capital: float = 0.06,
        repricing: bool = False,
        backtest: Backtest | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        self.fit = fit
        brief = Brief(
            claims=fit.claims,
            fit=fit,
            backtest=backtest,
            solvency_sigma=checked_sigma(solvency_sigma),
            reinsurance=reinsurance,
            basis=basis,
            programmes=programmes,
            cost_of_capital=cost_of_capital,
            repricing=repricing,
            announce=progress or str,
            notices=fit._notices,
        )
        super().__init__("Capital report", "fit", brief)


class SegmentReport(Document):
    """The one-year capital of each segment and of their total. Make one with `Segments.report`.

    Saved fits are numbered, as the table `segments` lists: a name never chooses a path.

    Attributes:
        segments: The fits reported on.
        tables: The report's DataFrames by name, unrounded. `capital` is that of the total.
        warnings: Those of the fits, and those met while computing the tables. The latter are shown
            in the report and not emitted.
        headline: The answer in plain sentences, with any failed segment or sign of dependence.

    Examples:
        >>> report = segments.report()
        >>> capital = report.tables["capital"]
        >>> report.to_excel("segments.xlsx")
    """

    def __init__(
        self,
        segments: Segments,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance | Mapping[str, Reinsurance] = (),
        basis: str = "median",
        programmes: Mapping[str, Any] | None = None,
        cost_of_capital: float = 0.06,
        repricing: bool = False,
        backtest: Backtest | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        if any(each.programme.treaties for each in segments._terms.values()):
            raise InputError(
                "A report sets net figures beside gross ones; ask the segments without treaties "
                "for it, and give it the treaties with reinsurance=."
            )
        self.segments = segments
        brief = Brief(
            claims=segments.claims,
            segments=segments,
            backtest=backtest,
            solvency_sigma=checked_sigma(solvency_sigma),
            reinsurance=reinsurance,
            basis=basis,
            programmes=programmes,
            cost_of_capital=cost_of_capital,
            repricing=repricing,
            announce=progress or str,
            notices=segments._notices,
        )
        super().__init__("Capital by segment", "segments", brief)


class BacktestReport(Document):
    """A backtest's verdict, table and plots. Make one with `Backtest.report`.

    Examples:
        >>> page = backtest.report().to_html("backtest.html")
    """

    def __init__(self, backtest: Backtest) -> None:
        brief = Brief(
            claims=backtest.claims, backtest=backtest, notices=distinct(backtest.warnings)
        )
        super().__init__("Backtest", "backtest", brief)


def render_fit(fit: Fit) -> str:
    """A fit in a notebook: its assumptions, parameters and warnings."""
    opening = Text(_words.rests_on(fit._model), lead=f"{repr(fit).strip('<>')}.")
    blocks: list[Block] = [
        opening,
        Grid(parameter_rows(fit.summary())),
        *map(caution, fit._notices),
    ]
    return f"<div>{_page.fill('blocks', blocks)}</div>"


def checked_sigma(sigma: float | None) -> float | None:
    """The standard formula's σ, if one is given."""
    if sigma is not None and number("solvency_sigma", sigma, POSITIVE) >= 1:
        raise InputError(
            f"solvency_sigma is a fraction of the premium; give {as_fraction(sigma, 8)}."
        )
    return sigma
