"""What every report has: tables, warnings and a headline, and their three views."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from tailfit._files import PathLike, write_all
from tailfit._warn import distinct
from tailfit.errors import TailfitWarning
from tailfit.report import _page, _sheets

_LISTING = ".tailfit-tables"  # names the tables written, so that a later report can remove them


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
        self._write(Path(folder), {})

    def save(self, folder: PathLike) -> None:
        """Write `report.html`, `report.xlsx`, `tables/*.csv` and the fit.

        A failure leaves earlier ones whole.
        """
        page = self._page().encode()
        files = self._fits() | {"report.xlsx": self._workbook(), "report.html": page}
        self._write(Path(folder, "tables"), {Path(folder, k): v for k, v in files.items()})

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

    def _workbook(self) -> bytes:
        return _sheets.workbook(self._summary(), self.tables)

    def _write(self, folder: Path, others: dict[Path, bytes]) -> None:
        """An earlier report's table must not pass for one of this; a user's own files stay."""
        tables = {folder / f"{name}.csv": _sheets.csv(table) for name, table in self.tables.items()}
        listing = folder / _LISTING
        earlier = listing.read_text("ascii", "replace").split() if listing.is_file() else []
        write_all(
            tables | {listing: "".join(f"{name}\n" for name in self.tables).encode()} | others
        )
        for name in earlier:
            if name.isidentifier() and name not in self.tables:
                (folder / f"{name}.csv").unlink(missing_ok=True)
