"""What a section of a report is, what it is given, and the blocks that it is made of."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from tailfit._notice import Notice
from tailfit.data import Claims
from tailfit.fitting import Backtest, Fit, Scenario, Segments
from tailfit.forecast import Forecast

_FEW_LINES = 8

Tables = dict[str, pd.DataFrame]
Rows = list[list[str]]  # a table as text, its header first


class Heading(NamedTuple):
    text: str
    level: int = 2


class Text(NamedTuple):
    """A paragraph, after any `lead` in bold. Its style is "", "small" or "warning"."""

    text: str
    style: str = ""
    lead: str = ""
    id: str = ""


class Answer(NamedTuple):
    sentences: Sequence[str]


class Bullets(NamedTuple):
    sentences: Sequence[str]


class Grid(NamedTuple):
    """A table, in which the column `main` after the labels is the one to read."""

    rows: Rows
    id: str = ""
    main: int = 1


class Facts(NamedTuple):
    items: Sequence[Sequence[str]]


class Picture(NamedTuple):
    title: str
    caption: str
    draw: Callable[[Axes], object]


class Pictures(NamedTuple):
    pictures: Sequence[Picture]


class Points(NamedTuple):
    """The things to know, the weightiest first."""

    sentences: Sequence[str]


class Explorer(NamedTuple):
    """Curves of ruin against capital, among which the reader moves; see `report/_explorer.py`."""

    curves: Sequence[Any]
    frame: Any


class FirstPage(NamedTuple):
    blocks: Sequence["Block"]


Block = Heading | Text | Answer | Bullets | Grid | Facts | Pictures | Points | Explorer | FirstPage


class Point(NamedTuple):
    """A thing to know, and by about how much it could move the capital."""

    text: str
    effect: float


def caution(notice: Notice, style: str = "warning") -> Text:
    """A notice as the page words it."""
    return Text(notice.words("page"), style, notice.kind.__name__)


def forecast_of(subject: Fit | Scenario | Segments) -> Forecast:
    """That of one line, or of the segments' total."""
    return subject._total if isinstance(subject, Segments) else subject._model


@dataclass(kw_only=True)
class Brief:
    """What a report is about and what was asked of it; then what its sections have found.

    Attributes:
        fit, segments: At most one of these. With neither, the report is that of the backtest.
        net: The fit or the segments under any reinsurance, once that section has priced it.
        compared: The same under each of the `programmes` that has treaties.
        tables: Those of the sections so far.
        curve: Gross ruin within a year on a fine grid, which several sections read.
        notices: Those of the fit, and once all tables are there, those of the sections.
    """

    claims: Claims
    fit: Fit | None = None
    segments: Segments | None = None
    backtest: Backtest | None = None
    solvency_sigma: float | None = None
    reinsurance: Any = ()
    basis: str = "median"
    programmes: Mapping[str, Any] | None = None
    cost_of_capital: float = 0.06
    repricing: bool = False
    announce: Callable[[str], object] = str
    net: Any = None
    compared: dict[str, Any] = field(default_factory=dict)
    tables: Tables = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    curve: pd.DataFrame | None = None


class Section:
    """One part of a report: its tables, figures and words. Each method may be left out.

    Attributes:
        subjects: The reports that it can be part of.
        probabilities: Those of its tables whose values are probabilities.
        appendix: Whether its part of the page is for the analyst, and comes last.
    """

    subjects: ClassVar[tuple[str, ...]] = ("fit",)
    probabilities: ClassVar[tuple[str, ...]] = ()
    appendix: ClassVar[bool] = False

    def __init__(self, brief: Brief) -> None:
        self.brief, self.known = brief, brief.tables

    @property
    def fit(self) -> Fit:
        assert self.brief.fit is not None
        return self.brief.fit

    @property
    def segments(self) -> Segments:
        assert self.brief.segments is not None
        return self.brief.segments

    @property
    def subject(self) -> Fit | Segments:
        return self.brief.fit or self.segments

    @property
    def forecast(self) -> Forecast:
        """That of the fit, or of the segments' total."""
        return forecast_of(self.subject)

    @property
    def few_lines(self) -> bool:
        """Whether the forecast is small enough to be solved again and again, or held twice."""
        return len(self.forecast.terms) <= _FEW_LINES

    @property
    def answer(self) -> pd.DataFrame:
        """The capital by each measure on the terms of the answer: net, if there are treaties."""
        return self._answering("capital")

    @property
    def answer_errors(self) -> pd.DataFrame:
        return self._answering("capital_errors")

    def _answering(self, name: str) -> pd.DataFrame:
        if self.brief.net is None:
            return self.known[name]
        return self.known[f"net_{name}"].query("side == 'net'")

    def wanted(self) -> bool:
        """Whether this report has the section. It may refuse what was asked, before any work."""
        return True

    def apart(self) -> bool:
        """Whether its tables can be computed at any time, and in another process.

        If so, `tables` reads no other section's and changes nothing, and no other reads its own.
        """
        return False

    def tables(self) -> Tables:
        """Compute its tables. Those of earlier sections are in `known`."""
        return {}

    def headline(self) -> Iterable[str]:
        """Its sentences in the answer."""
        return ()

    def remarks(self) -> Iterable[Text]:
        """Its sentences under the table of capital."""
        return ()

    def first_page(self) -> Iterable[Block]:
        """Its part of page one, under the answer."""
        return ()

    def points(self) -> Iterable[Point]:
        """Its candidates for the things to know on page one."""
        return ()

    def blocks(self) -> Iterable[Block]:
        """Its part of the page."""
        return ()
