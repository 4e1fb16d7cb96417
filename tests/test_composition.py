"""Every pair of features works together, and neither is lost beside the other."""

import functools
import itertools
import warnings

import insurer
import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")

GENERATOR = np.random.default_rng(0)
EDGES = 2010 + np.r_[0, np.sort(GENERATOR.uniform(0, 8, 29)), 8]
SPELLS = tf.Spells(["calm", "storm"] * 15, EDGES[:-1], EDGES[1:])
LAYER = tf.Layer(retention=3, limit=5, loading=0.3)
BASE = {"loading": 0.2, "threshold": 3, "counts": "poisson", "draws": 40, "chains": 2}
BASE |= {"projection": "mean"}
# What each feature gives to the fit, and what it asks of it afterwards.
FITTED = {
    "counts": {"counts": "negative_binomial"},
    "regimes": {"regimes": SPELLS},
    "inflation": {"inflation": "estimate"},
    "interest": {"interest": pd.Series(0.08 + 0.01 * np.sin(np.arange(12)), 2006 + np.arange(12))},
    "claim_limit": {"claim_limit": 6},
    "attritional": {"attritional": tf.Attritional(mean=30, cv=0.1), "expenses": 0.1},
    "late": {},
    "events": {},
    "levels": {"projection": "forecast"},
    "benchmark": {"prior": tf.Prior.benchmark(alpha=(2, 4), above=5, claims_a_year=(1, 4))},
}
ASKED = ("treaties", "annual", "segments", "repricing", "backtest")
ANNUAL = tf.Layer(
    retention=1.5, limit=1, loading=0.3, aggregate_deductible=4, reinstatements=[1] * 5
)
# A backtest compares claims with their forecast, on which these have no bearing.
NO_BEARING = {(each, "backtest") for each in ("interest", "attritional", "repricing")}


@functools.cache
def claims():
    """Two lines with regimes, a factor on each year's rate, and 6% inflation."""
    generator = np.random.default_rng(1)
    days = np.arange(np.datetime64("2010-01-01"), np.datetime64("2018-01-01"))
    times = 2010 + 8 * (np.arange(days.size) + 0.5) / days.size
    rates = np.where(np.searchsorted(EDGES, times) % 2, 25, 110) / 365
    rates *= generator.gamma(12, 1 / 12, 8)[(times - 2010).astype(int)]
    chosen = np.repeat(np.arange(days.size), generator.poisson(rates))
    amounts = generator.lognormal(0.3, 0.8, chosen.size) * 1.06 ** (times[chosen] - 2018)
    lines = generator.choice(["Fire", "Motor"], chosen.size)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return tf.Claims(amounts, days[chosen], (2010, 2017), segments=lines)


@functools.cache
def source(late, events):
    """Those claims, with report dates and a history of reserves, or with some in events."""
    if not (late or events):
        return claims()
    frame = claims().to_frame()[["date", "amount", "segment"]]
    if events:
        weeks = frame["date"].to_numpy().astype("M8[W]").astype(int)
        frame["event"] = np.where(weeks % 12, "", weeks.astype(str))
    if late:
        frame = insurer.valued_yearly(frame, 2017, np.random.default_rng(2), delay=0.3)
    return tf.read_claims(frame, segment="segment", period=(2010, 2017))


def claims_of(features):
    return source("late" in features, "events" in features)


def options(features):
    given = BASE | {k: v for name in features for k, v in FITTED.get(name, {}).items()}
    if {"attritional", "segments"} <= features:
        given["attritional"] = {"Fire": given["attritional"]}
    return given


@functools.cache
def fitted(features):
    if "segments" in features:
        return tf.fit_segments(claims_of(features), workers=1, **options(features))
    return tf.fit(claims_of(features), **options(features))


def model(features):
    fit = fitted(features - {"treaties", "annual", "repricing"})
    return fit.scenario(cover(features)) if cover(features) else fit


def cover(features):
    return [LAYER] * ("treaties" in features) + [ANNUAL] * ("annual" in features)


@functools.cache
def figure(features):
    """The one number that all of these features should bear on."""
    if "backtest" in features:
        asked = {
            "by_segment": "segments" in features,
            "reinsurance": cover(features),
        }
        result = tf.backtest(
            claims_of(features), first_year=2017, workers=1, **asked, **options(features)
        )
        assert not result.failures
        return result.table["upper"][0]
    if "repricing" in features:
        table = model(features).repricing(15, 2, [tf.MovingWindow(1)], effort=0.05, tolerance=1e-2)
        return table["predictive"][1]
    return model(features).capital("ruin", 0.95, tolerance=1e-2)["predictive"][0]


PAIRS = [
    pytest.param(pair, id="+".join(pair), marks=[pytest.mark.slow] * ("annual" in pair))
    for pair in itertools.combinations([*FITTED, *ASKED], 2)
]


@pytest.mark.parametrize("pair", PAIRS)
def test_a_pair_works_and_each_of_the_two_bears_on_the_figure(pair):
    both = frozenset(pair)
    assert 0 < figure(both) < np.inf
    if pair in NO_BEARING:
        assert figure(both) == figure(frozenset(["backtest"]))
        return
    for feature in pair:
        assert figure(both) != pytest.approx(figure(both - {feature}), rel=1e-6)
    if not both & {"repricing", "backtest"}:
        # The simulated years are a second way to the same law, whatever is in the model.
        table = model(both).capital("var", 0.9, tolerance=1e-2)
        forecast = model(both)._forecast(None, 1e-2)
        premium = forecast.income
        years = model(both).simulate(20_000)
        years = (years["net"] + years.get("reinstatement_premium", 0)).groupby(years["year"]).sum()
        assert np.mean(years - premium > table["predictive"][0]) == pytest.approx(0.1, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize("feature", [*FITTED, "treaties", "annual", "backtest"])
def test_given_correlations_join_any_segments(feature):
    features = frozenset([feature, "segments"])
    given = options(features) | {"workers": 1, "correlation": 0.9}
    if feature == "backtest":
        result = tf.backtest(claims(), first_year=2017, by_segment=True, **given)
        assert result.table["upper"][0] > figure(features)
        return
    net = tf.fit_segments(claims_of(features), **given).scenario(cover(features))
    capital, years = net.capital("var", 0.9)["predictive"][0], net.simulate(20_000)
    years = (years["net"] + years.get("reinstatement_premium", 0)).groupby(years["year"]).sum()
    assert np.mean(years - net._total.income > capital) == pytest.approx(0.1, rel=0.12)


@pytest.mark.slow
def test_all_features_work_at_once_on_the_command_line(tmp_path):
    claims().to_frame()[["date", "amount", "segment"]].to_csv(tmp_path / "claims.csv", index=False)
    SPELLS.to_frame()[["state", "start", "end"]].to_csv(tmp_path / "spells.csv", index=False)
    FITTED["interest"]["interest"].rename("rate").rename_axis("year").to_csv(tmp_path / "rates.csv")
    given = (
        f"report {tmp_path}/claims.csv --by segment --counts negative_binomial --claim-limit 6 "
        f"--regimes {tmp_path}/spells.csv --interest {tmp_path}/rates.csv --fraction "
        "--inflation estimate "
        "--repricing --backtest --solvency-sigma 0.1 --simulate 500 --threshold 3 "
        f"--draws 16 --chains 2 --workers 1 --out {tmp_path}/out"
    )
    with pytest.raises(SystemExit, match="0"):
        main([*given.split(), "--layer", "5 xs 3, aad 2, 1@100%"])
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out/tables").iterdir()}
    assert {"backtest", "benchmark", "repricing", "net_segment_capital"} <= set(tables)
    assert tables["treaties"]["segment"].tolist() == ["Fire", "Motor"]
    assert (tables["capital_errors"]["method"] == "simulation").all()
    years = pd.read_csv(tmp_path / "out/year_losses.csv")
    assert (len(years), set(years["line"])) == (1000, {"Fire", "Motor"})
    assert 0 < years["ceded"].sum() < years["net"].sum()


@pytest.mark.parametrize(
    ("ask", "why"),
    [
        (
            lambda: tf.backtest(claims(), regimes=fitted(frozenset(["regimes"])).regimes),
            "have seen",
        ),
        (lambda: tf.backtest(claims(), share_tail=True), "Only segments can share"),
        (lambda: tf.fit(claims(), leave_out="regimes"), "needs regimes="),
        (lambda: tf.fit(claims(), inflation=0.03, leave_out="inflation"), "inflation='estimate'"),
        (
            lambda: tf.fit(claims(), regimes=SPELLS, leave_out="regimes", projection="latest"),
            "twice",
        ),
        (lambda: model(frozenset(["segments"])).scenario({"Marine": LAYER}), "Marine"),
        (lambda: model(frozenset(["segments"])).scenario(premium=5), "mapping by name"),
        (lambda: model(frozenset(["segments", "treaties"])).report(), "beside gross"),
        (lambda: model(frozenset(["segments", "treaties"])).scenario(loading=0.2), "already net"),
        (lambda: tf.backtest(claims(), reinsurance={"Fire": LAYER}), "by_segment=True"),
    ],
)
def test_a_combination_without_meaning_says_why(ask, why):
    with pytest.raises(tf.InputError, match=why):
        ask()


def test_lines_that_meet_the_same_spells_lose_together():
    def correlation(*features):
        years = model(frozenset(["segments", *features])).simulate(20_000)
        return years.pivot(index="year", columns="line", values="gross").corr("spearman").iloc[0, 1]

    assert abs(correlation()) < 0.05
    assert correlation("regimes") > 0.2


def test_a_treaty_can_be_one_segments_alone():
    net = model(frozenset(["segments"])).scenario({"motor": LAYER})
    ceded = net.simulate(20_000).groupby("line")["ceded"].mean()
    assert ceded["Fire"] == 0
    assert ceded["Motor"] == pytest.approx(net.treaties()["predictive"].item(), rel=0.03)
    own = net.fits["Motor"].scenario(LAYER).capital("var", tolerance=1e-2)["predictive"].item()
    assert net.capital("var").set_index("segment")["predictive"]["Motor"] == own


def swinging(rates, segments, **more):
    """A book with these numbers of claims in the years from 2005."""
    generator = np.random.default_rng(1)
    days = [
        np.datetime64(f"{2005 + year}-01-01") + generator.integers(0, 365, count)
        for year, count in enumerate(generator.poisson(rates))
    ]
    dates = np.sort(np.concatenate(days))
    names = segments(dates, generator)
    amounts, period = generator.lognormal(0, 1, dates.size), (2005, 2004 + len(rates))
    return tf.Claims(amounts, dates, period, segments=names, **more)


SMALL = {"draws": 200, "chains": 2, "threshold": 3, "loading": 0.2}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
def test_hidden_regimes_of_the_whole_book_do_not_hide_the_dispersion_of_a_part():
    rates = 100 * np.random.default_rng(1).gamma(6, 1 / 6, 15)
    book = swinging(rates, lambda dates, generator: generator.choice(["A", "B"], dates.size))
    regimes, part = tf.fit_regimes(book, draws=200, chains=2), book.select("A")
    plain = tf.fit(part, counts="negative_binomial", **SMALL).capital("var")
    under = tf.fit(part, regimes=regimes, **SMALL).capital("var")
    assert under["predictive"][0] == pytest.approx(plain["predictive"][0], rel=0.2)


def test_lines_that_share_spells_keep_their_covariance_without_a_horizon():
    total = model(frozenset(["segments", "regimes"]))._total.asking(steady=True)
    lines = total.portfolio.lines
    sizes = np.array([line.claims.amounts.sum() for line in lines.values()])
    own = [line.stream(best=True) for line in lines.values()]
    left = np.array([float(each.dispersion) for each in own])
    swing = np.array([float(each.yearly) for each in own]) - left
    steady = np.array([float(each.dispersion) for each in total.streams(best=True).values()])
    variance = sizes**2 @ left + (sizes @ np.sqrt(swing)) ** 2
    assert sizes**2 @ steady == pytest.approx(variance, rel=0.05)


@pytest.mark.slow
def test_a_backtest_by_segment_says_what_it_leaves_out():
    book = swinging(
        np.full(7, 100),
        lambda dates, _: np.where(
            dates >= np.datetime64("2011-07-01"), "New", np.resize(["A", "B"], dates.size)
        ),
        exposure=dict.fromkeys(range(2005, 2012), 1.0),
    )
    with pytest.warns(tf.TailfitWarning) as caught:
        tf.backtest(book, by_segment=True, workers=1, **SMALL)
    found = {each.message.notice.code: each.message.notice for each in caught}
    last = book.dates >= np.datetime64("2011-01-01")
    share = book.amounts[book.segments == "New"].sum() / book.amounts[last].sum()
    assert found["backtest.untested"].figures["share"] == pytest.approx(share)
    assert "backtest.exposure" in found
