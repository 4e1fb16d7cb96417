"""One command with every optional section, and the saved fit that it leaves."""

import pandas as pd
import pytest

import tailfit as tf

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


def test_each_section_reaches_the_page_and_the_workbook(all_sections):
    page = (all_sections / "report.html").read_text(encoding="utf-8")
    first = page[: page.index("Data and exclusions")]
    assert "With regimes, the capital" in first
    assert "With reinsurance" in first
    assert "Does repricing lower" in page
    assert "Would it have held" in page
    sheets = pd.ExcelFile(all_sections / "report.xlsx").sheet_names
    assert {"regime_change", "net_capital", "repricing", "backtest"} <= set(sheets)


def test_regimes_are_saved_and_raise_the_capital(all_sections):
    fit = tf.load(all_sections / "fit.nc")
    assert fit.regimes.summary().loc["speed[wet]", "lower"] > 1.3
    under, without, change = fit.regime_capital("var", effort=0.02)
    assert without["predictive"].item() == fit.capital("var")["predictive"].item()
    assert under["predictive"].item() > without["predictive"].item()
    assert change["median"].item() > 0
    assert fit.mixing()["probability"].sum() == pytest.approx(1)


def test_regimes_exclude_other_models_of_the_rate(all_sections):
    with pytest.raises(tf.InputError, match="count it twice"):
        tf.fit(tf.read_claims(all_sections / "claims.csv"), regimes="hidden", projection="latest")
