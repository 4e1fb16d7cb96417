"""Books in which one thing changes, and the step in which that must land."""

from pathlib import Path

import insurer
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import tailfit as tf

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
DEVELOPMENT = "development of old claims"
STEPS = ["settings", DEVELOPMENT, "new claims", "level", "tail", "premium", "treaties"]
BOOK = insurer.losses(np.random.default_rng(0), 60, 7)
LATEST = BOOK["date"].dt.year == 2016


def fitted(book=BOOK, last=2016, **options):
    book = book[book["date"].dt.year <= last]
    claims = tf.Claims(book["amount"].to_numpy(), book["date"].to_numpy(), (2010, last))
    return tf.fit(claims, **{"premium": 110, "draws": 200, "threshold": 2.0} | options)


def changes(later, earlier, measure="var"):
    table = later.explain_change(earlier, measure, tolerance=1e-2)
    ends = [each.capital(measure, tolerance=1e-2)["predictive"][0] for each in (earlier, later)]
    assert list(table["capital"].iloc[[0, -1]]) == ends
    assert_allclose(table["change"].sum(), ends[1] - ends[0], rtol=1e-9)
    return table.set_index("step")["change"][1:]


def moved(steps):
    return list(steps.index[steps != 0])


@pytest.fixture(scope="module")
def earlier():
    return fitted(last=2015)


def test_nothing_changes_between_a_fit_and_itself(earlier):
    assert changes(earlier, earlier).to_dict() == dict.fromkeys(STEPS, 0)


def test_terms_land_in_their_steps(earlier):
    later = earlier.scenario(tf.QuotaShare(0.25, commission=0), premium=125, expenses=0.04)
    steps, gross = changes(later, earlier), earlier.capital("var")["predictive"][0]
    assert moved(steps) == ["premium", "treaties"]
    assert_allclose(steps[["premium", "treaties"]], [-10, -0.25 * (gross - 10)], rtol=1e-2)
    assert moved(changes(earlier.scenario(interest=0.1), earlier, "ruin")) == ["interest"]


def test_settings_and_development_land_in_their_steps(earlier):
    assert moved(changes(fitted(last=2015, threshold=3.0), earlier)) == ["settings"]
    grown = BOOK.assign(amount=BOOK["amount"] * np.where(BOOK["date"].dt.year == 2014, 1.5, 1))
    steps = changes(fitted(grown, 2015), earlier)
    assert moved(steps) == [DEVELOPMENT]
    assert steps[DEVELOPMENT] > 0


def test_a_restatement_is_level_also_in_saved_fits(earlier, tmp_path):
    fitted(last=2015, inflation=0.08).save(tmp_path / "later.nc")
    assert moved(changes(tf.load(tmp_path / "later.nc"), earlier)) == ["level"]


def test_attritional_losses_are_new_claims():
    before, after = (fitted(attritional=tf.Attritional(mean=k, cv=0)) for k in (5, 12))
    steps = changes(after, before)
    assert moved(steps) == ["new claims"]
    assert_allclose(steps["new claims"], 7, rtol=1e-2)


def test_a_few_huge_claims_are_tail_and_a_dearer_year_is_level():
    # With 200 draws the level's share, which is 0.8, has a standard deviation of 0.14.
    earlier = fitted(last=2015, draws=4000)
    huge = BOOK.index.isin(BOOK[LATEST]["amount"].nlargest(4).index)
    for step, factors in (("tail", np.where(huge, 12, 1)), ("level", np.where(LATEST, 2.5, 1))):
        steps = changes(fitted(BOOK.assign(amount=BOOK["amount"] * factors), draws=4000), earlier)
        assert moved(steps) == ["new claims", "level", "tail"]
        assert steps[step] > 0.6 * steps.abs().sum()


def test_more_claims_are_new_claims_and_a_loaded_premium_waits_for_its_step():
    options = {"projection": "mean", "counts": "poisson", "premium": None, "loading": 0.1}
    more = pd.concat([BOOK, insurer.losses(np.random.default_rng(1), 400, 1, 2016)])
    before, after = fitted(last=2015, **options), fitted(more, **options)
    steps = changes(after, before)
    assert_allclose(steps["premium"], before.premium - after.premium, rtol=1e-2)
    assert steps["level"] == 0
    assert steps["new claims"] > 4 * abs(steps["tail"])


def test_fits_that_do_not_compare_are_refused(earlier):
    with pytest.raises(tf.InputError, match="swap the two fits"):
        earlier.explain_change(fitted())
    thousands = fitted(BOOK.assign(amount=1000 * BOOK["amount"]), threshold=2e3, premium=1e5)
    with pytest.raises(tf.InputError, match="not in one unit"):
        thousands.explain_change(earlier)
    with pytest.raises(tf.InputError, match=r"tailfit\.load"):
        earlier.explain_change("last.nc")


def test_without_dates_development_is_merged_into_the_next_step():
    options, amounts = {"premium": 110, "draws": 200, "threshold": 2.0}, BOOK["amount"].to_numpy()
    before = tf.fit(tf.Claims(amounts[:360], duration=6), **options)
    after = tf.fit(tf.Claims(1.1 * amounts, duration=7), **options)
    with pytest.warns(tf.AssumptionWarning, match="is part of 'new claims'"):
        table = after.explain_change(before, "var", tolerance=1e-2)
    assert DEVELOPMENT not in list(table["step"])
    ax = tf.plot_change(table, Figure().subplots())
    assert sorted(bar.get_width() for bar in ax.patches) == pytest.approx(
        sorted([*table["change"][1:], *table["capital"].iloc[[0, -1]]])
    )
    with pytest.raises(tf.InputError, match="explain_change"):
        tf.plot_change(after.summary())


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("format_*.nc")), ids=lambda p: p.stem
)
def test_every_saved_format_can_be_the_earlier_fit(path):
    earlier = tf.load(path)
    steps = changes(tf.fit(earlier.claims, premium=1.1 * earlier.premium, draws=80), earlier)
    assert steps["settings"] != 0
    assert steps[DEVELOPMENT] == 0


@pytest.mark.slow
def test_a_later_valuation_of_the_same_losses_is_development():
    generator = np.random.default_rng(2)
    history = insurer.valued_yearly(insurer.with_storms(BOOK, generator, [9, 20]), 2017, generator)
    options = {"premium": 150, "draws": 200, "threshold": 2.0}
    fits = [
        tf.fit(tf.read_claims(history, valued=f"{year}-12-31", period=(2010, 2015)), **options)
        for year in (2015, 2017)
    ]
    assert moved(changes(fits[1], fits[0])) == [DEVELOPMENT]


@pytest.mark.slow
def test_the_errors_are_the_spread_over_seeds():
    """Twelve seeds know a deviation to a fifth, and the stated errors use the least ESS."""
    tables = [
        fitted(seed=seed, draws=600)
        .explain_change(fitted(last=2015, seed=seed, draws=600), "var", tolerance=1e-2)
        .set_index("step")[3:6]
        for seed in range(12)
    ]
    steps = pd.concat(tables).groupby("step")
    assert (steps["change"].std() / steps["monte_carlo_error"].mean()).between(0.3, 1.6).all()
