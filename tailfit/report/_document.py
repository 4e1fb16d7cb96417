"""What every report has: tables, warnings and a headline, and their three views."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from tailfit._files import PathLike, replace_folder, write_all
from tailfit._format import percent
from tailfit._warn import distinct
from tailfit.errors import TailfitWarning
from tailfit.report import _page, _sheets, _words


class Document(ABC):
    """A report.

    Attributes:
        tables: Its DataFrames by name, unrounded.
        warnings: Those of the fit, and those met while computing the tables. The latter are shown
            in the report and not emitted.
        headline: The answer, in plain sentences.
    """

    tables: dict[str, pd.DataFrame]
    warnings: tuple[TailfitWarning, ...]
    headline: tuple[str, ...]
    _title: str

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline[0]}>"

    def _repr_html_(self) -> str:
        return _page.framed(self._page())

    def to_html(self, path: PathLike | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        page = self._page()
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
        views = {"report.xlsx": self._workbook(), "report.html": self._page().encode()}
        replace_folder(Path(folder), self._csv("tables/") | self._fits() | views)

    @abstractmethod
    def _page(self) -> str: ...

    @abstractmethod
    def _summary(self) -> _sheets.Summary: ...

    @abstractmethod
    def _fits(self) -> dict[str, bytes]:
        """The saved fits, by their place in the report's folder."""

    def _keep(self, warnings: Iterable[TailfitWarning]) -> None:
        """Keep each distinct warning, also as a table."""
        self.warnings = distinct(warnings)
        rows = [(type(each).__name__, str(each)) for each in self.warnings]
        self.tables["warnings"] = pd.DataFrame(rows, columns=["warning", "message"])

    def _capital_summary(
        self, capital: pd.DataFrame, errors: pd.DataFrame, labels: Sequence[str], *remarks: str
    ) -> _sheets.Summary:
        """The first page as a sheet, with the page's own digits."""
        figures = _sheets.as_numbers(_words.capital_figures(capital, errors))
        width = percent(capital.attrs["interval"])
        figures.columns = ["Predictive", "Median", f"{width} from", "to", "Plug-in"]
        figures.insert(0, "Capital", labels)
        infinite, first, further = _words.cautions(self.warnings, self.headline)
        sentences = [*self.headline, *remarks]
        return _sheets.Summary(self._title, sentences, figures, first + further + infinite)

    def _workbook(self) -> bytes:
        return _sheets.workbook(self._summary(), self.tables)

    def _csv(self, prefix: str = "") -> dict[str, bytes]:
        return {f"{prefix}{name}.csv": _sheets.csv(table) for name, table in self.tables.items()}
