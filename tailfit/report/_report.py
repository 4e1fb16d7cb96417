"""The report of one fit."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from tailfit._arrays import POSITIVE, number
from tailfit._warn import collected
from tailfit.errors import InputError, IntensityWarning
from tailfit.fitting import Backtest, Fit, dumps, slight
from tailfit.laws import Reinsurance
from tailfit.report import _html, _regimes, _reinsurance, _repricing, _sheets, _tables, _words
from tailfit.report._backtest import BacktestSection
from tailfit.report._document import Document
from tailfit.report._tables import Tables


class Section(Protocol):
    """An optional part of the report, with a template of its own name."""

    def build(self, fit: Fit, tables: Tables) -> Tables:
        """Its tables, given those so far."""

    def context(self, fit: Fit, tables: Tables) -> dict[str, Any]:
        """What its template finds under its name."""


class Report(Document):
    """The figures of a fit that an actuary needs. Make one with `Fit.report`.

    Attributes:
        fit: The fit reported on.
        tables: The report's DataFrames by name, unrounded.
        warnings: Those of the fit, and those met while computing the tables. The latter are shown
            in the report and not emitted.
        headline: The answer in plain sentences, and any `IntensityWarning` that matters.
    """

    def __init__(
        self,
        fit: Fit,
        *,
        solvency_sigma: float | None = None,
        reinsurance: Reinsurance = (),
        basis: str = "median",
        repricing: bool = False,
        backtest: Backtest | None = None,
        progress: Callable[[str], object] | None = None,
    ) -> None:
        self.fit, sigma, announce = fit, checked_sigma(solvency_sigma), progress or str
        self._title = _words.title("Capital report", fit.claims)
        sections: dict[str, Any] = {
            "regimes": fit.regimes and _regimes,
            "reinsurance": reinsurance and _reinsurance.ReinsuranceSection(reinsurance, basis),
            "repricing": repricing and _repricing,
            "backtest": backtest is not None and BacktestSection(backtest),
        }
        self._sections: dict[str, Section] = {k: each for k, each in sections.items() if each}
        with collected() as found:
            self.tables = tables = _tables.build(fit, announce)
            if sigma is not None:
                tables["benchmark"] = _tables.benchmark(fit, sigma)
            for name, section in self._sections.items():
                announce(f"Working out the {name}")
                tables |= section.build(fit, tables)
        self._keep([*fit.warnings, *found])
        self.headline = (
            *_words.headline(fit, tables["capital"], tables["capital_errors"]),
            *([_regimes.headline(fit.regimes, tables)] if fit.regimes else []),
            *([_reinsurance.sentence(fit, tables)] if reinsurance else []),
            *(str(w) for w in self.warnings if isinstance(w, IntensityWarning) and not slight(w)),
        )

    def _page(self) -> str:
        return _html.render(self)

    def _fits(self) -> dict[str, bytes]:
        return {"fit.nc": dumps(self.fit._state)}

    def _summary(self) -> _sheets.Summary:
        capital, errors = self.tables["capital"], self.tables["capital_errors"]
        labels = [row[0] for row in _words.capital_rows(capital, errors)[1:]]
        return self._capital_summary(capital, errors, labels, *_words.benchmark(self.tables))


def checked_sigma(sigma: float | None) -> float | None:
    """The standard formula's σ, if one is given."""
    if sigma is not None and number("solvency_sigma", sigma, POSITIVE) >= 1:
        raise InputError(
            f"solvency_sigma is a fraction of the premium; give {sigma / 100:g} for {sigma:g}%."
        )
    return sigma
