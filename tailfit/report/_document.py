"""What every report has: sections with their tables, notices and a headline, and three views."""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from tailfit._files import Content, PathLike, csv, rescuing, write_file, write_folder
from tailfit._notice import Audience, Gravity, Notice
from tailfit._warn import as_warnings, collected, distinct
from tailfit.errors import TailfitWarning
from tailfit.report import _aside, _page, _points, _sheets
from tailfit.report._section import (
    Answer,
    Block,
    Brief,
    FirstPage,
    Heading,
    Pictures,
    Section,
    Tables,
    Text,
    caution,
)
from tailfit.report.sections import SECTIONS, Opening


class Document:
    """A report.

    Attributes:
        tables: Its DataFrames by name, unrounded.
        warnings: Those of the fit, and those met while computing the tables. The latter are shown
            in the report and not emitted.
        headline: The answer in plain sentences, and the warnings that belong beside it.
    """

    tables: dict[str, pd.DataFrame]
    warnings: tuple[TailfitWarning, ...]
    headline: tuple[str, ...]

    def __init__(self, title: str, subject: str, brief: Brief) -> None:
        self._title = ": ".join(filter(None, [title, brief.claims.source]))
        self._kind = "backtest" if subject == "backtest" else "report"
        candidates = [kind(brief) for kind in SECTIONS if subject in kind.subjects]
        self._sections = [each for each in candidates if each.wanted()]
        self._opening = next(each for each in self._sections if isinstance(each, Opening))
        self._notices = brief.notices = distinct([*brief.notices, *self._work_out(brief)])
        self._leading = [n for n in self._notices if n.severity == Gravity.HEADLINE and not n.about]
        rows = [(each.kind.__name__, each.words("page"), each.code) for each in self._notices]
        self.tables = brief.tables
        self.tables["warnings"] = pd.DataFrame(rows, columns=["warning", "message", "code"])
        self.warnings, self.headline = as_warnings(self._notices), self._answer("page")

    def _work_out(self, brief: Brief) -> list[Notice]:
        """Fill in the sections' tables, and return their notices. Both keep the sections' order."""
        apart, results = [each for each in self._sections if each.apart()], {}
        with _aside.shared(_worked_out, apart) as finished:
            for section in self._sections:
                if section not in apart:
                    results[section] = _worked_out(section)
                    brief.tables.update(results[section][0])
            results.update(zip(apart, finished(), strict=True))
        brief.tables.clear()
        for section in self._sections:
            brief.tables.update(results[section][0])
        return [notice for section in self._sections for notice in results[section][1]]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline[0]}>"

    def _repr_html_(self) -> str:
        return _page.framed(self.to_html())

    def to_html(self, path: PathLike | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        with self._page() as made:
            page = made()
        if path is not None:
            write_file(path, f"{self._kind} page", page.encode())
        return page

    def to_excel(self, path: PathLike) -> None:
        """Write an xlsx workbook: a summary, and a sheet for each table."""
        write_file(path, f"{self._kind} workbook", self._workbook)

    def to_csv(self, folder: PathLike) -> None:
        """Write each table as `folder/<name>.csv`, and remove those of an earlier `to_csv`."""
        write_folder(folder, f"{self._kind} tables", self._csv())

    def save(self, folder: PathLike) -> None:
        """Write `report.html`, `report.xlsx`, `tables/*.csv`, and `fit.nc` or `fits/*.nc`.

        Only the unedited files of an earlier report are replaced or removed. Any other file that is
        in the way is kept under another name, with a warning. A failure changes nothing in the
        folder, and its message says where the fit is kept.
        """
        self._save(folder, {})

    def _save(
        self, folder: PathLike, further: Mapping[str, Content], inputs: Collection[Path] = ()
    ) -> None:
        fits = self._opening.files()
        if "segments" in self.tables:
            # It says which file is which segment's.
            fits = fits | {"tables/segments.csv": csv(self.tables["segments"])}
        with rescuing(folder, fits), self._page() as page:
            files = {**self._csv("tables/"), **self._opening.files(), "report.xlsx": self._workbook}
            files |= {**further, "report.html": lambda: page().encode()}
            write_folder(folder, self._kind, files, inputs)

    @contextmanager
    def _page(self) -> Iterator[Callable[[], str]]:
        """A function for the page. A fork may draw its pictures until that is called."""
        blocks = list(self._blocks())
        flat = [k for each in blocks for k in (each.blocks if type(each) is FirstPage else [each])]
        drawings = [k.draw for each in flat if isinstance(each, Pictures) for k in each.pictures]
        with _aside.shared(_page.image, drawings) as finished:

            def page() -> str:
                images = dict(zip(drawings, finished(), strict=True))
                return _page.fill("page", blocks, title=self._title, image=images.__getitem__)

            yield page

    def _answer(self, audience: Audience) -> tuple[str, ...]:
        sentences = (text for each in self._sections for text in each.headline())
        return *sentences, *(each.words(audience) for each in self._leading)

    def _remarks(self) -> list[Text]:
        return [text for each in self._sections for text in each.remarks()]

    def _blocks(self) -> Iterator[Block]:
        first = [block for each in self._sections for block in each.first_page()]
        answer = Answer([text for each in self._sections for text in each.headline()])
        if first:
            points = [point for each in self._sections for point in each.points()]
            closing = _points.things_to_know(points, self._notices, *self._opening.scale())
            yield FirstPage([answer, *first, *closing])
            yield from self._opening.measures(self._remarks())
        else:
            yield answer
        yield from (k for each in self._sections if not each.appendix for k in each.blocks())
        yield Heading("Appendix for the analyst", 1)
        if self._notices:
            yield Heading("Warnings")
            yield from map(caution, _points.ranked(self._notices))
        yield from (k for each in self._sections if each.appendix for k in each.blocks())

    def _workbook(self) -> bytes:
        sentences = [*self.headline, *(each.text for each in self._remarks())]
        others = [each for each in _points.ranked(self._notices) if each not in self._leading]
        summary = _sheets.Summary(self._title, sentences, self._opening.figures(), others)
        shares = {name for each in self._sections for name in each.probabilities}
        return _sheets.workbook(summary, self.tables, shares)

    def _csv(self, prefix: str = "") -> dict[str, bytes]:
        return {f"{prefix}{name}.csv": csv(table) for name, table in self.tables.items()}


def _worked_out(section: Section) -> tuple[Tables, list[Notice]]:
    with collected() as notices:
        tables = section.tables()
    return tables, notices
