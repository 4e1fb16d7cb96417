import re
import warnings
from html import unescape

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit._format import known, percent, rising_digits, significant

HOSTILE = "=1+1<script>alert(1)"


def report_on(claims, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        fit = tf.fit(claims, draws=120, **options)
    return fit.report()


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("claims") / f"{HOSTILE}.csv"
    pd.DataFrame({"loss": tf.load_dataset("danish_fire").amounts[:600]}).to_csv(path, index=False)
    return report_on(tf.read_claims(path, duration=3), interest=0.03, interval=0.8)


@pytest.mark.filterwarnings("ignore:.*few extreme draws")
def test_the_answer_comes_first_and_matches_the_tables(report):
    text = unescape(re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", report.to_html(), flags=re.S))
    capital = report.tables["capital"].iloc[0]
    assert capital.equals(report.fit.capital().iloc[0])
    noise = report.tables["capital_errors"].loc[0, ["numerical_error", "monte_carlo_error"]].sum()
    order = [
        f"Hold capital of {known(capital['predictive'], noise)} ",
        "assumed because none was given",
        "What to know",
        "Capital by each measure",
        "Try another capital",
        "Losses by return period",
        "standard layers",
        "Limits of the model",
        "Appendix for the analyst",
        "Data and exclusions",
        "Assumptions and priors",
        "How well",
        "What the capital depends on",
        "Ruin against capital",
        "Numerical error",
        "SHA-256",
    ]
    places = [text.index(part) for part in order]
    assert places == sorted(places)
    assert "80% interval" in text
    assert not re.findall(r"\b90%", re.sub(r"[\d.,]+% to [\d.,]+%|\b90%\s{2}", "", text))
    for warning in report.warnings:
        assert f"{type(warning).__name__}  {warning.notice.words('page')}" in text


def test_the_page_is_self_contained_and_repeatable(report):
    page = report.to_html()
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert page.count("<img") == 9
    assert page == report.to_html()


def test_the_formula_stands_beside_the_exact_value(report):
    table = report.tables["asymptotic"].query("horizon > 1")
    process = report.fit.plug_in
    exact, formula = (
        process.ruin_probability(table["capital"], method=m).value for m in ("exact", "asymptotic")
    )
    np.testing.assert_allclose(table["ratio"], formula / exact, rtol=5e-3)


def test_a_costlier_power_tail_is_pointed_out(report):
    capitals = report.tables["sensitivity"].set_index("to")["predictive"]
    assert capitals["gpd"] > 1.25 * capitals["as fitted"]
    assert any("tail='gpd'" in str(warning) for warning in report.warnings)


def test_users_text_stays_text(report, tmp_path):
    report.save(tmp_path)
    assert "<script>alert" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "tables/assumptions.csv")["value"][0].startswith(f"'{HOSTILE}")
    assert {path.stem for path in (tmp_path / "tables").glob("*.csv")} == set(report.tables)


@pytest.mark.parametrize(
    ("law", "options"),
    [
        (tf.GPD(-0.5, 1, 1), {"threshold": 2}),
        (tf.Lomax(0.8), {"interest": 0.03}),
        (tf.Lomax(3), {"loading": 500, "interest": -0.01}),
        (tf.Lomax(2), {"claim_limit": 5, "tail": "lognormal"}),
    ],
    ids=["bounded", "infinite mean", "no capital", "limit"],
)
@pytest.mark.slow
def test_unusual_portfolios_reach_a_page(law, options):
    report = report_on(tf.Claims(law.sample(300, 0), duration=3), **options)
    assert not re.search(r"\b(nan|inf|None)\b", re.sub(r'src="[^"]*"', "", report.to_html()))
    assert np.isfinite(report.tables["capital"]["predictive"][0])


def test_number_formats():
    values = [1234567, 999.6, 0.04567, -12.34, 0, 3.2e-9, np.inf]
    assert [significant(x) for x in values] == [
        "1,230,000",
        "1,000",
        "0.0457",
        "-12.3",
        "0",
        "3.20e-9",
        "infinite",
    ]
    assert [percent(x) for x in (0.005, 0.995, 0.9996, 1, 0.2)] == [
        "0.5%",
        "99.5%",
        "99.96%",
        "100%",
        "20%",
    ]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(1234.5, 0, "1,230"), (1234.5, 20, "1,230"), (1234.5, 60, "1,200"), (1434, 500, "1,000")],
)
def test_digits_stop_where_the_error_starts(value, error, text):
    assert known(value, error) == text


def test_rounding_never_puts_the_median_outside_its_interval():
    assert known(24_477, 11_000) == "20,000"
    for values, errors, shown in (
        ((19_056, 21_936, 24_477), (650, 870, 11_000), ["19,000", "22,000", "24,000"]),
        ((1004, 1040, np.inf), (0.1, 90, 0), ["1,000", "1,000", "infinite"]),
    ):
        assert list(map(significant, values, rising_digits(values, errors))) == shown
