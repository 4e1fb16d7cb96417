"""Many segments: each one's fit, their total, and the report."""

import os
import signal
import warnings
import xml.dom.minidom
from base64 import b64decode
from contextlib import contextmanager
from re import findall

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

import tailfit as tf
from tailfit import fit_segments, read_wide
from tailfit._jobs import job_seed
from tailfit.fitting import TOLERANCE
from tailfit.forecast._figure import VALUES
from tailfit.report._section import Brief
from tailfit.report.sections import Assumptions

FORMULA, MARKUP, PATH = "=1+1", "<b>$\\x$\x1b[2J", "../../total"
QUICK = {"draws": 200, "threshold": 3, "loading": 0.1, "workers": 1}


@contextmanager
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        yield


def portfolio(sizes):
    amounts = [1 + tf.Lomax(2.5, 3).sample(size, size) for size in sizes.values()]
    names = np.repeat(list(sizes), list(sizes.values()))
    return tf.Claims(np.concatenate(amounts), duration=10, segments=names)


@pytest.fixture(scope="module")
def claims():
    return portfolio({FORMULA: 400, MARKUP: 300, PATH: 200, "thin": 8})


@pytest.fixture(scope="module")
def fitted(claims):
    with quietly():
        return fit_segments(claims, interest=0.02, **QUICK)


@pytest.fixture(scope="module")
def var(fitted):
    with pytest.warns(tf.DataWarning, match="The total lacks 'thin'"):
        return fitted.capital("var", 0.99)


def test_many_segments_are_solved_before_their_total_to_the_same_end(fitted, var, monkeypatch):
    monkeypatch.setattr("tailfit.fitting.segments._parts._MANY", 2)
    stages = []
    with quietly():
        (table,) = fitted._capitals(
            [("var", np.array([0.99]), 1.0)], None, TOLERANCE, stages.append
        )
    assert (stages[0], stages[-1]) == ("Solving for each segment", "Solving for the total")
    pd.testing.assert_frame_equal(table, var, check_exact=True)


def test_a_segment_is_its_own_fit_whatever_the_others(claims, fitted, var):
    with quietly():
        alone = tf.fit(
            claims.select(PATH),
            interest=0.02,
            draws=200,
            threshold=3,
            loading=0.1,
            seed=job_seed(1, PATH),
        )
        expected = alone.capital("var", 0.99, tolerance=1e-2)
    assert (
        var.loc[var["segment"] == PATH, VALUES].values.tolist() == expected[VALUES].values.tolist()
    )
    assert list(fitted.failures) == ["thin"]
    assert "too few claims" in fitted.failures["thin"]
    with pytest.raises(AttributeError):
        fitted.seed = 2


def test_the_total_is_that_of_a_simulation_of_independent_segments(fitted, var):
    generator, years, losses = np.random.default_rng(0), 600, 0
    for fit in fitted.fits.values():
        process = fit.process
        counts = generator.poisson(process.intensity[:, None], (process.draws, years))
        amounts = process.severity.sample(counts.sum(axis=1).max(), generator)
        sums = np.take_along_axis(np.cumsum(amounts, axis=1), np.cumsum(counts, axis=1) - 1, axis=1)
        losses = losses + generator.permutation(np.diff(sums, prepend=0).ravel()) - fit.premium
    parts = var.set_index("part")
    assert np.mean(losses > parts.loc["total", "predictive"]) == pytest.approx(0.01, rel=0.12)
    for column in ("predictive", "plug_in"):
        total, plain, benefit = parts.loc[["total", "sum", "diversification"], column]
        assert plain == pytest.approx(parts.loc["segment", column].sum(), rel=1e-12)
        assert benefit == pytest.approx(plain - total, rel=1e-12)
    assert parts.loc["diversification", "lower"] > 0


def test_the_sums_interval_is_of_the_totals_own_draws(fitted, var):
    by_draw = sum(
        fitted.fits[name].process.capital("var", 0.99).value[order]
        for name, order in fitted._portfolio.orders.items()
    )
    expected = np.quantile(by_draw, [0.5, 0.05, 0.95], method="inverted_cdf")
    np.testing.assert_allclose(
        var.loc[1, ["median", "lower", "upper"]].astype(float), expected, 1e-2
    )
    # A bootstrap of those draws gives the error of their median, if they are independent.
    medians = np.median(np.random.default_rng(0).choice(by_draw, (500, by_draw.size)), axis=1)
    assert 0.5 < var.attrs["spread_errors"][1][0] / medians.std() < 2.5


def test_the_totals_ruin_at_its_capital_is_the_one_allowed(fitted):
    with quietly():
        ruin = fitted.ruin_probability(fitted.capital()["predictive"][0], horizon=1)
    assert ruin["part"].tolist() == ["total", "segment", "segment", "segment"]
    assert ruin["predictive"][0] == pytest.approx(0.005, rel=0.02)


def test_many_segments_use_part_of_the_draws_and_say_so_in_their_errors(claims, var, monkeypatch):
    monkeypatch.setattr("tailfit.forecast._portfolio._FEW_LINES", 0.1)
    monkeypatch.setattr("tailfit.forecast._portfolio._LEAST_DRAWS", 10)
    with quietly():
        many = fit_segments(claims, interest=0.02, **QUICK)
        table = many.capital("var", 0.99)
        assert many.process.draws == 50
    own, half = table.set_index("segment").loc[PATH], many.fits[PATH].process.capital("var", 0.99)
    expected = np.quantile(half.value[:100], [0.5, 0.05, 0.95], method="inverted_cdf")
    np.testing.assert_allclose(own[["median", "lower", "upper"]].astype(float), expected, 1e-2)
    errors = [np.array(each.attrs["monte_carlo_error"]) for each in (table, var)]
    assert np.all(np.abs(table["predictive"] - var["predictive"]) < 3 * errors[0])
    assert errors[0].sum() > errors[1].sum()


@pytest.mark.slow
def test_workers_change_no_figure(claims, var):
    with quietly():
        apart = fit_segments(claims, interest=0.02, **QUICK | {"workers": 2}).capital("var", 0.99)
    pd.testing.assert_frame_equal(apart, var, check_exact=True)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_midway_changes_no_figure(claims, var, cluster):
    pids = {}

    def kill_a_busy_worker(stage):
        if stage.endswith("1 of 4 done") and not pids:
            pids.update({each.worker_address: each.pid for each in cluster.workers.values()})
            busy = next(each for each in cluster.scheduler.workers.values() if each.processing)
            os.kill(pids[busy.address], getattr(signal, "SIGKILL", signal.SIGTERM))

    remote = QUICK | {"workers": None, "scheduler": cluster.scheduler_address}
    with quietly():
        apart = fit_segments(claims, interest=0.02, progress=kill_a_busy_worker, **remote)
        pd.testing.assert_frame_equal(apart.capital("var", 0.99), var, check_exact=True)
    assert list(apart.failures) == ["thin"]
    assert set(pids) - {each.address for each in cluster.scheduler.workers.values()}


def test_estimated_interest_is_common_and_premiums_are_each_segments_own():
    rates = pd.Series(np.random.default_rng(0).normal(0.03, 0.01, 20), name="rate")
    options = QUICK | {"loading": None, "premium": {"A": 90, "b": 70}, "draws": 40}
    with quietly():
        both = fit_segments(portfolio({"a": 200, "b": 150}), interest=rates, **options)
    first, second = (
        both.fits[name].process.interest[order] for name, order in both._portfolio.orders.items()
    )
    assert np.ptp(first) > 0
    assert first.tolist() == second.tolist() == both.process.interest.tolist()
    assert [fit.premium for fit in both.fits.values()] == [90, 70]
    assert np.all(both.process.premium == 160)


@pytest.mark.slow
def test_a_shared_tail_narrows_a_thin_segment_and_links_the_draws():
    claims = portfolio({"a": 1500, "b": 1400, "c": 1300, "thin": 50, "thinner": 45, "none": 5})
    with quietly():
        alone, shared = (
            fit_segments(claims, share_tail=s, tail_spread=0.03, **QUICK) for s in (False, True)
        )
    widths = [each.summary().eval("xi_upper - xi_lower")["thin"] for each in (alone, shared)]
    assert widths[1] < widths[0] / 3
    assert list(shared.failures) == ["none"]
    stated = (
        Assumptions(Brief(claims=claims, segments=shared))
        .tables()["assumptions"]
        .set_index("item")["value"]
    )
    assert "half-normal one of scale 0.03" in stated["Shared tail"]
    assert stated["Priors"].startswith("The tail scale sigma")
    for each, linked in ((alone, False), (shared, True)):
        shapes = [each._total.streams()[name].law.tail.xi for name in ("thin", "thinner")]
        assert (stats.spearmanr(*shapes).statistic > 0.25) == linked


def test_numbered_segments_are_listed_in_their_order():
    with quietly():
        both = fit_segments(portfolio({"line 10": 60, "line 2": 50}), **QUICK | {"draws": 16})
    assert list(both.fits) == list(both.summary().index) == ["line 2", "line 10"]


def test_covers_of_one_event_are_joined_and_fitted_whole():
    fires = 2 + tf.Lomax(3, 8).sample(400, 0)
    share = np.random.default_rng(1).uniform(0.3, 0.7, fires.size)
    frame = pd.DataFrame({"house": fires * share, "goods": fires * (1 - share)})
    with quietly():
        fitted = fit_segments(read_wide(frame, ["house", "goods"], duration=10), **QUICK)
        report = fitted.report()
    np.testing.assert_allclose(fitted.events.claims.amounts, fires, rtol=1e-12)
    assert fitted.events.premium == pytest.approx(1.1 * fires.sum() / 10, rel=1e-12)
    assert "Fitted as one line of whole events" in report.headline[0]
    assert "claims that 'goods' and 'house' have together" in report.headline[1]
    capital = report.tables["segment_capital"].query("measure == 'ruin'").set_index("part")
    # The covers of a fire are nearly in proportion, so pooling them saves little.
    assert capital.loc["total", "predictive"] == pytest.approx(capital["predictive"]["sum"], 0.1)
    parts = report.tables["allocation"].query("measure == 'var'")["predictive"]
    assert parts.sum() == pytest.approx(report.tables["capital"]["predictive"][1])


def test_the_report_keeps_names_as_text_and_says_what_it_lacks(fitted, tmp_path):
    report, out = fitted.report(), tmp_path / "a/b/out"
    report.save(out)

    assert "only 3 of the 4 segments, without 'thin'" in report.headline[0]
    saved = sorted(path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*.nc"))
    assert saved == [f"a/b/out/fits/00{k}.nc" for k in (1, 2, 3)]
    listed = pd.read_csv(out / "tables/segments.csv").set_index("segment")
    assert len(tf.load(out / listed.loc[f"'{FORMULA}", "file"]).claims) == 400
    capital = pd.read_csv(out / "tables/capital.csv")
    assert list(capital.columns) == ["measure", "level", "horizon", *VALUES]

    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$" in page
    assert "<b>$" not in page
    drawings = [xml.dom.minidom.parseString(b64decode(x)) for x in findall('base64,([^"]+)', page)]
    assert len(drawings) == 3
    cells = [
        c for sheet in openpyxl.load_workbook(out / "report.xlsx") for row in sheet for c in row
    ]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}


def test_tails_without_a_mean_bring_no_benefit_and_the_headline_says_why():
    amounts = 1 + tf.Lomax(0.7, 3).sample(400, 0)
    claims = tf.Claims(amounts, duration=10, segments=[*"ab"] * 200)
    with quietly():
        report = fit_segments(claims, **QUICK | {"draws": 16}).report()
    headline = " ".join(report.headline)
    assert "pooling brings no benefit" in headline
    assert "no finite mean" in headline
    shortfall = report.tables["segment_capital"].query("measure == 'tvar'").set_index("part")
    assert shortfall.loc["diversification", VALUES].isna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"premium": 500}, "One premium cannot be given to every segment"),
        ({"premium": {"thin": 5}}, "There is no premium for"),
        ({"loading": {"thim": 0.1}}, "did you mean 'thin'"),
        ({"treshold": 3}, "did you mean 'threshold'"),
        ({"draws": 3}, "^draws must be"),
        ({"future_exposure": 3}, "no future_exposure"),
        ({"share_tail": True, "tail": "weibull"}, "Only Pareto tails"),
        ({"threshold": 1e9}, "No segment could be fitted"),
    ],
)
def test_refusals(claims, options, message):
    with pytest.raises(tf.InputError, match=message):
        fit_segments(claims, workers=1, **options)
