"""The things to know, and the tables that actuaries look for, against independent figures."""

import re
import warnings

import insurer
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize

import tailfit as tf
from tailfit._notice import Gravity, Notice
from tailfit.forecast import on_levelled
from tailfit.report import _explorer, _points
from tailfit.report._section import Pictures, Point, Points

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


def known(points, notices):
    blocks = _points.things_to_know(points, notices, capital=1000, cost=500)
    return next(each for each in blocks if isinstance(each, Points)).sentences, blocks[-1].text


def test_the_things_to_know_are_ranked_by_their_effect():
    measured = {"var": 900, "changed_var": 1200}
    notices = [
        Notice(tf.DataWarning, "claims.data", "Piles at 5; if so, give limit= (--limit)."),
        Notice(tf.AssumptionWarning, "a", "Power", "give", options={"x": 1}, figures=measured),
        Notice(tf.FitWarning, "b", "A year misfits", severity=Gravity.HEADLINE),
        Notice(tf.InfiniteWarning, "infinite.mean", "No mean"),
    ]
    points = [Point("Drift", 200), Point("Trifle", 1)]
    shown, closing = known(points, notices)
    assert shown == ["A year misfits.", "Power.", "Drift"]
    assert "4 warnings for the analyst, with 1 more that may bear" in closing
    assert known(points, notices[:1])[0] == ["Drift", "Piles at 5."]


@pytest.fixture(scope="module")
def report():
    """Pareto claims whose prices rise by 6% a year."""
    generator = np.random.default_rng(4)
    days = np.sort(generator.integers(3652, size=1500))
    amounts = tf.Lomax(2.2, 10).sample(days.size, generator) * 1.06 ** (days / 365.25)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        claims = tf.Claims(amounts, np.datetime64("2010-01-01") + days)
        return tf.fit(claims, loading=0.2, draws=200).report()


def test_aggregate_losses_are_those_of_simulated_years(report):
    table = report.tables["return_periods"].query("quantity == 'total' and return_period <= 100")
    years = report.fit.simulate(100_000)["gross"]
    np.testing.assert_allclose(table["predictive"], years.quantile(table["level"]), rtol=0.03)


def test_an_occurrence_is_a_claim_where_there_are_no_events(report):
    table = report.tables["return_periods"].query("quantity == 'occurrence'")
    process = report.fit.process
    for row in table.itertuples():
        rates = process.intensity * process.severity.survival(row.predictive).ravel()
        assert np.mean(-np.expm1(-rates)) == pytest.approx(1 / row.return_period, rel=0.01)


def test_an_event_counts_as_one_occurrence():
    generator = np.random.default_rng(0)
    losses = insurer.with_storms(insurer.losses(generator, 60), generator, [9, 14, 20, 30, 55])
    claims = tf.read_claims(insurer.valued_yearly(losses, 2017, generator))
    fit = tf.fit(claims, draws=120, tail="gpd")
    largest, occurrence = fit.next_year(0.95, ["largest", "occurrence"])["predictive"]
    # The process takes each event as one claim.
    rates = fit.process.intensity * fit.process.severity.survival(occurrence).ravel()
    assert np.mean(-np.expm1(-rates)) == pytest.approx(0.05, rel=0.02)
    assert occurrence > 1.05 * largest


def test_standard_layers_cost_the_integral_of_the_tail(report):
    table, process = report.tables["standard_layers"], report.fit.process
    assert (table["retention"] + table["limit"])[:-1].tolist() == table["retention"][1:].tolist()
    assert table.eval("retention + limit").max() > report.fit.claims.amounts.max()
    for row in table.itertuples():
        grid = np.linspace(row.retention, row.retention + row.limit, 201)
        costs = np.trapezoid(process.severity.survival(grid), grid) * process.intensity
        assert row.predictive == pytest.approx(costs.mean(), rel=2e-3)


def test_on_levelling_takes_out_the_inflation(report):
    table = report.tables["on_levelled"]
    assert table["reported"].tolist() == report.fit.claims.yearly()["total"].tolist()
    np.testing.assert_allclose(table["severity_factor"], 1.06 ** (10 - np.arange(10)), rtol=0.15)
    claims = report.fit.claims
    ages = (np.datetime64("2020-07-01") - claims.dates).astype(int) / 365.25
    truth = claims.amounts @ 1.06**ages / 10
    assert table["on_levelled"].mean() == pytest.approx(truth, rel=0.1)


def test_without_drift_years_are_on_levelled_by_their_exposure():
    years, exposure = np.repeat([2019, 2020], [100, 200]), {2019: 1, 2020: 2}
    claims = tf.Claims(1 + tf.Lomax(3, 2).sample(300, 0), years, exposure=exposure)
    fit = tf.fit(claims, draws=40, projection="mean", future_exposure=4, threshold=2)
    np.testing.assert_allclose(on_levelled(fit._line)["frequency_factor"], [4, 2], rtol=1e-3)


def test_the_tvar_at_a_largest_possible_loss_is_finite_and_that_of_simulated_years(report):
    assert report.tables["capital"].set_index("measure")["predictive"]["tvar"] == np.inf
    row = report.tables["limited_capital"].query("measure == 'tvar'").iloc[0]
    fit, limit = report.fit, row["largest_possible_loss"]
    years = fit.scenario(claim_limit=limit, premium=fit.premium).simulate(100_000)["gross"]
    assert row["predictive"] + fit.premium == pytest.approx(years.nlargest(1000).mean(), rel=0.02)
    excess = report.tables["limited_mean_excess"].query("threshold < largest_possible_loss")
    assert excess.eval("0 < predictive < largest_possible_loss - threshold").all()


def test_a_finite_figure_stands_beside_each_infinite_one(report):
    page, tables = report.to_html(), report.tables
    tvar = tables["limited_capital"].query("measure == 'tvar'").iloc[0]
    limit = f"{tvar['largest_possible_loss']:,.0f}"
    shown = re.search(rf"without a limit; it is ([\d,]+) if no claim can exceed {limit};", page)
    assert float(shown[1].replace(",", "")) == pytest.approx(tvar["predictive"], rel=0.05)
    plain, limited = re.findall(r'id="(?:limited-)?mean-excess".*?</table>', page, re.DOTALL)
    assert "Predictive" not in plain
    assert f"No claim above {limit}" in limited


def test_the_last_step_on_page_one_is_the_capital_of_the_headline(report):
    (pictures,) = (k for k in next(report._blocks()).blocks if isinstance(k, Pictures))
    fan, steps = (each.draw(Figure().subplots()) for each in pictures.pictures)
    assert (
        re.match(r"Hold capital of ([\d,]+) ", report.headline[0])[1] == steps.texts[1].get_text()
    )
    assert "2014" in [each.get_text() for each in fan.get_xticklabels()]
    assert steps.xaxis.get_major_formatter()(2000) == "2,000"


def test_the_levels_read_off_the_curve_are_the_exact_capitals(report):
    curve = next(each for each in report._sections if hasattr(each, "curves")).curves[0]
    found = _explorer.capitals(curve)
    exact = report.fit.capital(level=1 - 1 / np.array(list(found)))["predictive"]
    assert len(found) == len(_explorer.PERIODS)
    np.testing.assert_allclose(list(found.values()), exact, rtol=0.01)


def test_a_steep_curve_is_read_well_too():
    def ruin(capital):
        return 0.5 * np.exp(-((capital / 100) ** 2))

    needed = optimize.brentq(lambda x: ruin(x) - 0.005, 1, 1000)
    grid = np.unique([*np.geomspace(10, 1000, 61), needed])
    table = pd.DataFrame({"capital": grid, "predictive": ruin(grid)})
    for period, capital in _explorer.capitals(_explorer.Curve("", table, needed, "")).items():
        assert capital == pytest.approx(100 * np.sqrt(np.log(period / 2)), rel=0.01)


def test_a_missed_tolerance_in_a_side_figure_reaches_the_appendix(report, monkeypatch):
    def missed(what, *_):
        if what in ("predictive capital", "predictive ruin probability"):
            warnings.warn(tf.AccuracyWarning(f"The {what} is rough."), stacklevel=1)

    monkeypatch.setattr("tailfit.forecast._forecast.check_accuracy", missed)
    page = report.fit.report(reinsurance=tf.Layer(retention=100, limit=200, loading=0.3)).to_html()
    body, appendix = page.split("Appendix for the analyst")
    assert "is rough" not in body
    for label in ("With no claim above", "The step for parameters", "curve of ruin"):
        assert re.search(f"{label}[^<]* is rough", appendix)


def test_the_page_gives_the_simulation_error_of_the_points_that_it_shows():
    table = pd.DataFrame({"capital": [1.0, 2, 3, 4], "predictive": [0.1, 0.005, 1e-3, 1e-4]})
    table.attrs["simulation_error"] = [1e-3, 1e-4, 8e-5, 5e-5]  # the last is too noisy to show
    assert _explorer.simulation_error(_explorer.Curve("A", table, 2, "2")) == pytest.approx(0.08)
