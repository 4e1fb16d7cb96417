"""Fitted lines with shared storms, under treaties with annual terms."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.TailfitWarning")
OPTIONS = {
    "loading": 0.3,
    "draws": 120,
    "chains": 2,
    "threshold": 1.5,
    "claim_limit": 60,
    "workers": 1,
}
PROGRAMME = [
    tf.Layer(retention=2, limit=3, loading=0.3, aggregate_deductible=2, reinstatements=[1, 1]),
    tf.Layer(retention=15, limit=20, loading=0.3, reinstatements=[1], per="event"),
    tf.StopLoss(retention=80, limit=30, loading=0.3),
]


@pytest.fixture(scope="module")
def claims():
    generator, rows = np.random.default_rng(5), []
    days, strengths = generator.integers(3650, size=12), generator.lognormal(2.5, 0.7, 12)
    for line in "Fire", "Motor", "Cargo":
        rows += [(line, day, "") for day in generator.integers(3650, size=400)]
        for k in range(12 * (line != "Cargo")):
            rows += [(line, days[k], f"Storm {k}")] * (2 + generator.poisson(strengths[k]))
    frame = pd.DataFrame(rows, columns=["Line", "Date", "Event"])
    frame["Date"] = pd.Timestamp("2015-01-01") + pd.to_timedelta(frame["Date"], "D")
    return tf.read_claims(frame.assign(Loss=2 * generator.pareto(3, len(frame))), segment="Line")


@pytest.fixture(scope="module")
def joined(claims):
    return tf.fit_segments(claims, **OPTIONS)


def simulated(subject, years=300_000):
    table = subject.simulate(years)
    table["net"] += table.get("reinstatement_premium", 0)
    return table.pivot(index="year", columns="line", values="net")


def total(segments, measure="var"):
    return segments._total.asking(tolerance=1e-2).capitals(measure, np.array([0.99]), 1.0)


def test_shared_storms_enter_the_total_and_leave_each_line_as_it_is(claims, joined):
    pair = joined.dependence().iloc[0]
    assert (pair["first"], pair["second"], pair["shared_events"]) == ("Fire", "Motor", 12)
    assert pair["clear"]
    assert 0.3 < pair["joint_lower"] < pair["joint_share"] < pair["joint_upper"] < 1
    apart = tf.fit_segments(claims, correlation=0, **OPTIONS)
    codes = [{each.notice.code for each in k.warnings} for k in (joined, apart)]
    assert codes[1] - codes[0] == {"segments.dependent"}
    assert total(joined).predictive > 1.15 * total(apart).predictive
    together, alone = simulated(joined), simulated(apart)
    assert together.quantile(0.99).to_numpy() == pytest.approx(alone.quantile(0.99), rel=0.02)
    capital = together.sum(axis=1).quantile(0.99) - joined._total.income
    assert total(joined).predictive == pytest.approx(capital, rel=0.03)
    counts = (k.next_year(0.99, "claims")["predictive"][0] for k in (joined, apart))
    assert next(counts) > 1.03 * next(counts)


@pytest.mark.slow
def test_a_correlation_of_one_adds_the_values_at_risk(claims):
    segments = tf.fit_segments(claims, correlation=1, **OPTIONS)
    table = segments.capital("var", 0.99).set_index("part")["predictive"]
    assert table["total"] == pytest.approx(table["sum"], rel=0.04)
    assert table["total"] < total(segments, "ruin").predictive < 1.3 * table["sum"]
    with pytest.raises(tf.InputError, match="need a finite horizon"):
        segments.ruin_probability(100)


@pytest.mark.slow
def test_net_parts_add_up_and_match_the_year_loss_table(joined):
    net = joined.scenario({"Fire": PROGRAMME})
    years, table = simulated(net), net.allocate("var", 0.99).set_index("segment")
    assert table["predictive"].sum() == pytest.approx(total(net).predictive[0])
    incomes = [net._total.income_of(name) for name in table.index]
    worst = years[years.sum(axis=1).between(*years.sum(axis=1).quantile([0.985, 0.9935]))]
    errors = np.hypot(table.attrs["simulation_error"], worst.sem())
    assert (abs(table["predictive"] + incomes - worst.mean()) < 4 * errors).all()
    assert (errors < 0.05 * worst.mean()).all()
    assert (table["predictive"] < table["alone"]).all()
    assert (table["lower"] < table["upper"]).all()
    with pytest.raises(tf.InputError, match="allocate 'var' or 'tvar'"):
        net.allocate("ruin")


def test_a_fit_recovers_what_its_simulated_years_cede(joined):
    fit = joined.fits["Fire"]
    costs, ceded = fit.layer_cost(PROGRAMME), []
    for k in range(3):
        years = fit.scenario(PROGRAMME[: k + 1]).simulate(300_000)
        ceded.append(years["ceded"].mean())
    assert np.cumsum(costs["predictive"]).tolist() == pytest.approx(ceded, rel=0.015)
    assert (costs["lower"] < costs["median"]).all()
    treaties = fit.scenario(PROGRAMME).treaties()
    paid = treaties["premium"] @ (treaties["predictive"] / treaties["pure_premium"] - 1)
    assert years["reinstatement_premium"].mean() == pytest.approx(paid, rel=0.015)
    assert fit.exhaustion(PROGRAMME)["predictive"].tolist() == treaties["exhaustion"].tolist()


def test_the_burning_cost_applies_the_terms_to_each_past_year(joined):
    fit = joined.fits["Fire"]
    frame = fit.claims.to_frame()
    claims = frame["amount"].clip(upper=60)
    level = fit._line.cost(60) / (claims.sum() / 10)
    sums = level * (claims - 2).clip(0, 3).groupby(frame["date"].dt.year).sum()
    observed = fit.layer_cost(PROGRAMME[0])["observed"][0]
    assert observed == pytest.approx((sums - 2).clip(0, 9).mean())


def test_no_figure_leaves_out_the_annual_terms_in_silence(joined):
    net = joined.fits["Fire"].scenario(PROGRAMME[0])
    for ask in net.ruin_probability, net.ruin_time, net.extremal_index:
        with pytest.raises(tf.InputError, match="finite horizon"):
            ask(50)
    assert isinstance(net.plug_in, tf.NetProcess)
    assert net.plug_in.capital().value == pytest.approx(net.capital()["plug_in"][0], rel=0.02)


def test_a_stop_loss_that_is_reached_leaves_the_capital_no_error(joined):
    fit = joined.fits["Cargo"]
    table = fit.scenario(tf.StopLoss(retention=45, premium=3)).capital("var")
    assert table.loc[0, "predictive":].tolist() == pytest.approx([48 - fit.premium] * 5)
    assert table.attrs["monte_carlo_error"] == pytest.approx([0], abs=1e-6)


@pytest.mark.slow
def test_given_correlations_keep_stop_losses_within_their_bounds(claims):
    segments = tf.fit_segments(claims, correlation=0.25, **OPTIONS)
    net = segments.scenario(tf.StopLoss(retention=45, premium=3))
    most = 3 * 45 - net._total.income
    assert net.capital("var").loc[0, "predictive":].tolist() == pytest.approx([most] * 5)


def test_a_year_that_reaches_the_stop_loss_does_not_fail_its_backtest(claims):
    options, cover = OPTIONS | {"first_year": 2024}, tf.StopLoss(retention=20, premium=3)
    row = tf.backtest(claims.select("Cargo"), reinsurance=cover, **options).table.iloc[0]
    assert (row["observed"], row["outside"]) == (20, "")
    assert row["at_least"] > 0.9
