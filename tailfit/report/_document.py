"""What every report has: sections with their tables, notices and a headline, and three views."""

from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path

import pandas as pd

from tailfit._files import Content, PathLike, csv, replace_folder, write_all
from tailfit._notice import Audience, Gravity, Notice
from tailfit._warn import as_warnings, collected, distinct
from tailfit.errors import DataWarning, FitWarning, InfiniteWarning, SamplingWarning, TailfitWarning
from tailfit.report import _aside, _page, _sheets
from tailfit.report._section import (
    Answer,
    Block,
    Brief,
    FirstPage,
    Heading,
    Pictures,
    Text,
    caution,
)
from tailfit.report.sections import SECTIONS, Opening

_BY_KIND = (SamplingWarning, FitWarning, DataWarning, TailfitWarning)  # the gravest first
_PAGE_ONE = (
    2200  # the characters of headline, remarks and notices that fit beside the capital table
)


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
        candidates = [kind(brief) for kind in SECTIONS if subject in kind.subjects]
        self._sections = [each for each in candidates if each.wanted()]
        self._opening = next(each for each in self._sections if isinstance(each, Opening))
        with collected() as met:
            for section in self._sections:
                brief.tables.update(section.tables())
        self._notices = brief.notices = distinct([*brief.notices, *met])
        self._leading = [n for n in self._notices if n.severity == Gravity.HEADLINE and not n.about]
        rows = [(each.kind.__name__, each.words("page"), each.code) for each in self._notices]
        self.tables = brief.tables
        self.tables["warnings"] = pd.DataFrame(rows, columns=["warning", "message", "code"])
        self.warnings, self.headline = as_warnings(self._notices), self._answer("page")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline[0]}>"

    def _repr_html_(self) -> str:
        return _page.framed(self.to_html())

    def to_html(self, path: PathLike | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        page = _page.fill("page", self._blocks(), title=self._title)
        if path is not None:
            write_all({Path(path): page.encode()})
        return page

    def to_excel(self, path: PathLike) -> None:
        """Write an xlsx workbook: a summary, and a sheet for each table."""
        write_all({Path(path): self._workbook()})

    def to_csv(self, folder: PathLike) -> None:
        """Write each table as `folder/<name>.csv`, and remove those of an earlier report."""
        replace_folder(Path(folder), self._csv())

    def save(self, folder: PathLike) -> None:
        """Write `report.html`, `report.xlsx`, `tables/*.csv`, and `fit.nc` or `fits/*.nc`.

        A failure leaves an earlier report whole; success removes what is left of it.
        """
        replace_folder(Path(folder), self._files())

    def _files(self, fork: bool = False) -> dict[str, Content]:
        """A command, whose process is its own, may `fork` it to draw on two cores."""
        blocks = list(self._blocks())
        drawings = [k.draw for each in blocks if isinstance(each, Pictures) for k in each.pictures]
        with _aside.shared(_page.image, drawings if fork else []) as image:
            files = {
                **self._csv("tables/"),
                **self._opening.files(),
                "report.xlsx": self._workbook(),
            }
            page = _page.fill("page", blocks, title=self._title, image=image)
        return {**files, "report.html": page.encode()}

    def _answer(self, audience: Audience) -> tuple[str, ...]:
        sentences = (text for each in self._sections for text in each.headline())
        return *sentences, *(each.words(audience) for each in self._leading)

    def _remarks(self) -> list[Text]:
        return [text for each in self._sections for text in each.remarks()]

    def _cautions(self) -> tuple[list[Notice], list[Notice], list[Notice]]:
        """The notices not in the headline: under the table, on the first page, and after it."""

        def rank(notice: Notice) -> tuple[bool, int]:
            kinds = [issubclass(notice.kind, kind) for kind in _BY_KIND]
            return notice.severity == Gravity.SLIGHT, kinds.index(True)

        left = [each for each in self._notices if each not in self._leading]
        infinite = [each for each in left if each.kind is InfiniteWarning and not each.about]
        others = sorted((each for each in left if each not in infinite), key=rank)
        room = _PAGE_ONE - sum(map(len, (*self.headline, *(each.words() for each in infinite))))
        room -= sum(len(each.text) for each in self._remarks())
        # Each notice's frame takes about a line.
        lengths = accumulate(len(each.words("page")) + 100 for each in others)
        first = others[: max(sum(used <= room for used in lengths), 1)]
        first = [each for each in first if each.severity > Gravity.SLIGHT]
        return infinite, first, others[len(first) :]

    def _blocks(self) -> Iterator[Block]:
        infinite, first, further = self._cautions()
        table, legend = self._opening.first_page()
        page: list[Block] = [Answer(self.headline), *table, *self._remarks(), *legend]
        page += [caution(each, "small") for each in infinite]
        page += [Heading("Read before use", 3), *map(caution, first)] if first else []
        if further:
            more = "warning follows" if len(further) == 1 else "warnings follow"
            page.append(Text("", lead=f"{len(further)} more {more}."))
        yield from [FirstPage(page)] if table else page
        if further:
            yield Heading("Further warnings")
            yield from map(caution, further)
        for section in self._sections:
            yield from section.blocks()

    def _workbook(self) -> bytes:
        infinite, first, further = self._cautions()
        sentences = [*self.headline, *(each.text for each in self._remarks())]
        figures = self._opening.figures()
        summary = _sheets.Summary(self._title, sentences, figures, first + further + infinite)
        shares = {name for each in self._sections for name in each.probabilities}
        return _sheets.workbook(summary, self.tables, shares)

    def _csv(self, prefix: str = "") -> dict[str, bytes]:
        return {f"{prefix}{name}.csv": csv(table) for name, table in self.tables.items()}
