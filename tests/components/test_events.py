"""Events as a stream of their own, and the last check."""

import insurer
import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.components import Events
from tailfit.components.events._totals import fit_tail

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
OPTIONS = {"premium": 500, "threshold": 3, "draws": 200, "projection": "mean"}


@pytest.fixture(scope="module")
def frame():
    generator = np.random.default_rng(0)
    sizes = np.ceil(generator.lognormal(np.log(40), 0.8, 16)).astype(int)
    return insurer.with_storms(insurer.losses(generator, 100), generator, sizes)


@pytest.fixture(scope="module")
def fit(frame):
    return tf.fit(tf.read_claims(frame), **OPTIONS)


@pytest.mark.parametrize("law", [tf.Lognormal(3, 0.7), tf.Pareto(1.7, 10)])
def test_many_events_give_their_true_quantile(law):
    generator = np.random.default_rng(1)
    tail = fit_tail(np.sort(law.sample(4000, generator))[-200:], 100, generator)
    fitted = tf.Spliced(law, tf.Lognormal(tail.mu, tail.sigma), tail.least, 1.0)
    assert np.median(fitted.quantile(0.9)) == pytest.approx(law.quantile(0.995), rel=0.15)


def test_the_plug_in_total_is_that_of_a_plain_simulation(fit):
    generator, years = np.random.default_rng(2), 100_000
    single, events = fit._model.single(True), fit._line.part(Events).stream(None)
    totals = np.zeros(years)
    for law, rate in ((single.severity, single.intensity), (events.law, events.rate)):
        year = np.repeat(np.arange(years), generator.poisson(rate, years))
        totals += np.bincount(year, law.sample(year.size, generator), years)
    assert events.rate == 2
    figure = fit.capital("var", 0.99)["plug_in"][0]
    assert figure + 500 == pytest.approx(np.quantile(totals, 0.99), rel=0.03)


def test_an_events_total_drives_the_capital_and_its_claims_stay_apart(frame, fit):
    apart = tf.fit(tf.read_claims(frame), **OPTIONS, leave_out="events", counts="poisson")
    assert fit.capital("var")["predictive"][0] > 4 * max(apart.capital("var")["predictive"][0], 50)
    layer = tf.Layer(retention=4, limit=6, loading=0.3)
    burning = np.clip(frame["amount"] - 4, 0, 6).sum() / 8
    cost = fit.layer_cost(layer).iloc[0]
    assert cost["observed"] == pytest.approx(burning, rel=0.1)
    assert cost["plug_in"] == pytest.approx(burning, rel=0.2)
    years = fit.scenario(layer).simulate(40_000)
    assert years["ceded"].mean() == pytest.approx(cost["predictive"], rel=0.04)
    table = fit.next_year(0.5, ["claims", "largest"]).set_index("quantity")["predictive"]
    yearly = fit.claims.yearly()
    assert table["claims"] == pytest.approx(yearly["claims"].median(), rel=0.25)
    assert table["largest"] == pytest.approx(yearly["largest"].median(), rel=0.25)
    assert fit.premium / fit._model.costs["all"] == pytest.approx(500 * 8 / frame["amount"].sum())


def test_bursts_are_taken_by_default_and_can_be_left_out(frame):
    claims, options = tf.read_claims(frame, event=False), OPTIONS | {"projection": "forecast"}
    found, left = (tf.fit(claims, **options, leave_out=each) for each in ((), "events"))
    assert found.summary().loc["event_rate", "plug_in"] == pytest.approx(2, rel=0.15)
    assert "events.detected" in {each.notice.code for each in found.warnings}
    assert "events" in found.sources("var")["source"].tolist()
    assert "event_rate" not in left.summary().index


def test_a_file_of_events_alone_can_be_fitted(frame):
    storms = frame[frame["event"] != ""]
    fit = tf.fit(tf.read_claims(storms, period=(2010, 2017)), draws=80, projection="mean")
    assert fit._model.costs["all"] == pytest.approx(storms["amount"].sum() / 8)


def test_very_many_small_events_keep_their_mean():
    generator = np.random.default_rng(3)
    frame = insurer.losses(generator, 400)
    frame["event"] = frame["date"].astype(str) + " crash"
    fit = tf.fit(tf.read_claims(frame), **OPTIONS)
    assert fit.plug_in.total_claims().mean() == pytest.approx(frame["amount"].sum() / 8, rel=0.03)


@pytest.mark.slow
def test_a_year_that_the_forecast_cannot_give_is_in_the_headline():
    frame = insurer.losses(np.random.default_rng(4), 60, 12)
    storm = pd.DataFrame({"date": pd.Timestamp("2013-09-14"), "amount": np.linspace(2, 9, 120)})
    claims = tf.read_claims(pd.concat([frame, storm]))

    def years(own, **options):
        notices = (each.notice for each in tf.fit(own, loading=0.2, draws=200, **options).warnings)
        return [n.figures["year"] for n in notices if n.code == "forecast.unlikely_year"]

    assert 2013 in years(claims, leave_out="events", counts="poisson")
    assert years(claims) == years(tf.read_claims(frame)) == []
    assert years(tf.read_claims(frame[frame["date"].dt.year != 2014]), counts="poisson") == [2014]
