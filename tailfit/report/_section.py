"""What a section of a report is, what it is given, and the blocks that it is made of."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import pandas as pd
from matplotlib.axes import Axes

from tailfit._notice import Notice
from tailfit.data import Claims
from tailfit.fitting import Backtest, Fit, Segments
from tailfit.forecast import Forecast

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


class FirstPage(NamedTuple):
    blocks: Sequence["Block"]


Block = Heading | Text | Answer | Bullets | Grid | Facts | Pictures | FirstPage


def caution(notice: Notice, style: str = "warning") -> Text:
    """A notice as the page words it."""
    return Text(notice.words("page"), style, notice.kind.__name__)


@dataclass(kw_only=True)
class Brief:
    """What a report is about and what was asked of it; then what its sections have found.

    Attributes:
        fit, segments: At most one of these. With neither, the report is that of the backtest.
        net: The fit or the segments under any reinsurance, once that section has priced it.
        tables: Those of the sections so far.
        notices: Those of the fit, and once all tables are there, those of the sections.
    """

    claims: Claims
    fit: Fit | None = None
    segments: Segments | None = None
    backtest: Backtest | None = None
    solvency_sigma: float | None = None
    reinsurance: Any = ()
    basis: str = "median"
    repricing: bool = False
    announce: Callable[[str], object] = str
    net: Any = None
    tables: Tables = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()


class Section:
    """One part of a report: its tables, figures and words. Each method may be left out.

    Attributes:
        subjects: The reports that it can be part of.
        probabilities: Those of its tables whose values are probabilities.
    """

    subjects: ClassVar[tuple[str, ...]] = ("fit",)
    probabilities: ClassVar[tuple[str, ...]] = ()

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
    def forecast(self) -> Forecast:
        """That of the fit, or of the segments' total."""
        return self.segments._total if self.brief.fit is None else self.fit._model

    def wanted(self) -> bool:
        """Whether this report has the section. It may refuse what was asked, before any work."""
        return True

    def tables(self) -> Tables:
        """Compute its tables. Those of earlier sections are in `known`."""
        return {}

    def headline(self) -> Iterable[str]:
        """Its sentences in the answer."""
        return ()

    def remarks(self) -> Iterable[Text]:
        """Its sentences under the answer's table."""
        return ()

    def blocks(self) -> Iterable[Block]:
        """Its part of the page."""
        return ()
