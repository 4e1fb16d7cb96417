"""Late reports, against the delays that were simulated."""

import insurer
import numpy as np
import pytest
from numpy.testing import assert_allclose

import tailfit as tf
from tailfit.components import Delay, Settings

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
SETTINGS = Settings(draws=200)


def known(frame, unit="D"):
    frame = frame[frame["report date"] < "2018"].copy()
    for name in ("date", "report date"):
        frame[name] = frame[name].to_numpy().astype(f"M8[{unit}]").astype(str)
    return tf.read_claims(frame, date="date", reported="report date", period=(None, 2017))


@pytest.mark.parametrize(("unit", "years"), [("D", 8), ("M", 8), ("Y", 8), ("D", 3)])
def test_each_year_has_its_exact_share(unit, years):
    generator = np.random.default_rng(0)
    frame = insurer.reported(insurer.losses(generator, 4000, years, 2018 - years), generator, 1.0)
    delay, _ = Delay.fit(known(frame, unit), SETTINGS)
    shares = 1 - np.exp(-np.arange(years)[::-1]) * (1 - np.exp(-1))
    assert_allclose(delay.counts.mean(axis=0), shares, rtol=0.05)
    assert delay.rise == pytest.approx(1 / shares.mean(), rel=0.03)
    assert delay.means.mean() == pytest.approx(1, rel=0.12)


@pytest.mark.slow
def test_the_interval_of_the_last_years_share_covers():
    generator, covered = np.random.default_rng(1), []
    for _ in range(30):
        frame = insurer.reported(insurer.losses(generator, 40), generator, 1.0)
        low, high = np.quantile(Delay.fit(known(frame), SETTINGS)[0].counts[:, -1], [0.05, 0.95])
        covered.append(low < np.exp(-1) < high)
    assert np.mean(covered) >= 0.75


def test_large_claims_that_come_later_are_restored():
    generator = np.random.default_rng(2)
    frame = insurer.losses(generator, 4000)
    claims = known(insurer.reported(frame, generator, frame["amount"].to_numpy() ** 0.4))
    delay, completed = Delay.fit(claims, SETTINGS)
    last, mean = claims.dates >= np.datetime64("2017"), np.exp(0.5)
    assert delay.chance > 0.99
    assert claims.amounts[last].mean() < 0.8 * mean
    assert completed.amounts[last].mean() == pytest.approx(mean, rel=0.1)
    assert delay.rise * completed.amounts.sum() == pytest.approx(frame["amount"].sum(), rel=0.03)


def test_claims_reported_on_the_day_lack_nothing():
    frame = insurer.losses(np.random.default_rng(0))
    claims = known(frame.assign(**{"report date": frame["date"]}))
    delay, completed = Delay.fit(claims, SETTINGS)
    assert delay.rise == pytest.approx(1)
    assert_allclose(completed.amounts, claims.amounts)


@pytest.mark.parametrize("projection", ["forecast", "mean"])
def test_thin_last_years_are_neither_a_fall_nor_overdispersion(projection):
    generator = np.random.default_rng(3)
    claims = known(insurer.reported(insurer.losses(generator, 300), generator, 1.0))
    fit = tf.fit(claims, projection=projection, threshold=3, draws=200)
    assert fit.summary().loc["intensity", "median"] == pytest.approx(300, rel=0.05)
    assert fit.summary()["median"].get("dispersion", 0) < 0.002
    assert not {"levels.incomplete", "frequency.trend"} & {w.notice.code for w in fit.warnings}
    assert fit.ultimates()["ultimate_claims"].iloc[-1] == pytest.approx(2400, rel=0.05)
    plain = tf.fit(claims, projection="mean", leave_out="delay", threshold=3, draws=200)
    assert plain.plug_in.intensity == pytest.approx(len(claims) / 8, rel=0.02)


def test_a_lone_latest_claim_under_every_other_floor_does_not_stop_the_fit():
    generator = np.random.default_rng(4)
    frame = insurer.losses(generator, 20, sizes=lambda n: generator.random(n) ** (-1 / 1.8))
    frame = insurer.reported(frame[frame["date"] < "2017"], generator, 0.5)
    frame.loc[len(frame)] = [np.datetime64("2017-11-01"), 1.001, np.datetime64("2017-12-20")]
    claims = tf.read_claims(frame[frame["report date"] < "2018"], date="date", floor=1)
    fit = tf.fit(claims, inflation=0.05, threshold=2, draws=40, chains=2)
    assert len(fit.restated_claims) == len(claims) - 1
    assert "delay.floor" in {each.notice.code for each in fit.warnings}


def test_closed_claims_that_are_a_small_part_of_the_cost_are_in_the_headline():
    generator = np.random.default_rng(5)
    frame = insurer.reported(insurer.losses(generator, 300, 4, 2014), generator, 2.5)
    frame = frame[frame["report date"] < "2018"].rename(columns={"report date": "settled"})
    fit = tf.fit(tf.read_claims(frame, date="date"), threshold=2, draws=40, chains=2)
    (notice,) = (w.notice for w in fit.warnings if w.notice.code == "delay.mostly_unknown")
    assert notice.figures["known"] == pytest.approx(1 - 2.5 / 4 * (1 - np.exp(-1.6)), rel=0.25)
