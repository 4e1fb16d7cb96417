"""The report's section on reinsurance."""

import re
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from known import section_of
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit._format import significant
from tailfit.fitting._scenario import Scenario
from tailfit.laws.treaties import Layer, QuotaShare
from tailfit.report import _page, _tables
from tailfit.report.sections import Reinsurance

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")


@pytest.fixture(scope="module")
def fit():
    return tf.load(Path(__file__).parents[1] / "fitting" / "format_1.nc")


@pytest.fixture(scope="module")
def gross(fit):
    parts = [fit.capital(*row) for row in _tables.CAPITALS[:3]]
    return {"capital": _tables.stacked(parts), "capital_errors": _tables.capital_errors(parts)}


def test_the_page_sets_net_beside_gross(fit, gross):
    treaty = Layer(retention=round(float(np.quantile(fit.claims.amounts, 0.9))), loading=0.45)
    section, scenario = (
        section_of(Reinsurance, fit, gross, reinsurance=treaty),
        Scenario(fit, treaty),
    )
    tables, page = section.known, _page.fill("blocks", section.blocks())

    table = tables["net_capital"]
    assert table["predictive"][0] == tables["capital"]["predictive"][0]
    assert table["predictive"][1] == scenario.capital()["predictive"][0]
    assert tables["retention"]["predictive"].iloc[-1] == table["predictive"][0]
    assert_allclose(tables["retention"]["reinsurance_loading"], 0.45)
    text = unescape(re.sub(r"<[^>]*>", " ", page))
    for words in (
        f"The reinsurance ({treaty}) costs {significant(scenario.reinsurance_premium)} a year",
        "99% TVaR, 1 year, net",
        "45% loading on the median expected cost",
        "predictive cost is infinite",
        "No cover",
    ):
        assert words in text


def test_without_a_layer_the_curves_loading_is_assumed_aloud(fit, gross):
    with pytest.warns(tf.AssumptionWarning, match="assumes a reinsurance loading of 30%"):
        tables = section_of(
            Reinsurance, fit, gross, reinsurance=QuotaShare(0.5, commission=0)
        ).known
    whole, half = tables["net_capital"]["median"][:2]
    assert_allclose(half, whole / 2, rtol=5e-3)
