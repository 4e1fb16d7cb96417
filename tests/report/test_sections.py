"""One command with every optional section, and the saved fit that it leaves."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.report._section import Heading, Section
from tailfit.report.sections import SECTIONS

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


def test_each_section_reaches_the_page_and_the_workbook(all_sections):
    page = (all_sections / "report.html").read_text(encoding="utf-8")
    first = page[: page.index("Try another capital")]
    assert "The figures allow for regimes" in first
    assert "net of reinsurance. Without the reinsurance it would take" in first
    assert "Measure, net" in first
    assert "Does repricing lower" in page
    assert "Would it have held" in page
    assert "Past years, gross." in first
    assert "Warning</" not in page[: page.index("Appendix for the analyst")]
    sheets = pd.ExcelFile(all_sections / "report.xlsx").sheet_names
    assert {"regime_change", "net_capital", "repricing", "backtest", "programmes"} <= set(sheets)


def test_regimes_are_saved_and_raise_the_capital(all_sections):
    fit = tf.load(all_sections / "fit.nc")
    assert fit.regimes.summary().loc["speed[wet]", "lower"] > 1.3
    under, without, change = fit.regime_capital("var")
    assert under["predictive"].item() == fit.capital("var")["predictive"].item()
    assert under["predictive"].item() > without["predictive"].item()
    assert change["median"].item() > 0
    assert fit.mixing()["probability"].sum() == pytest.approx(1)


def test_a_new_section_needs_only_to_be_listed(monkeypatch, tmp_path):
    class Largest(Section):
        subjects = ("backtest",)

        def tables(self):
            return {"largest": self.brief.claims.to_frame().nlargest(3, "amount")}

        def blocks(self):
            yield Heading("The <largest> claims")

    claims = tf.Claims(1 + tf.Lomax(3, 5).sample(200, 0), np.repeat(np.arange(2015, 2019), 50))
    result = tf.backtest(claims, draws=16, threshold=4, workers=1)
    monkeypatch.setattr("tailfit.report._document.SECTIONS", (*SECTIONS, Largest))
    result.report().save(tmp_path)
    assert "<h2>The &lt;largest&gt; claims</h2>" in (tmp_path / "report.html").read_text("utf-8")
    assert "largest" in pd.ExcelFile(tmp_path / "report.xlsx").sheet_names
    assert pd.read_csv(tmp_path / "tables/largest.csv")["amount"][0] == pytest.approx(
        claims.amounts.max()
    )
