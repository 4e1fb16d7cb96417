"""Next year's quantiles against simulated years, and the steps to the capital."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import tailfit as tf
from tailfit.cli import main
from tailfit.fitting.backtests import quantile_loss, random_walk
from tailfit.laws import Scaled, interpolated

pytestmark = pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")


@pytest.fixture(scope="module")
def fit(quiet_fit):
    generator = np.random.default_rng(4)
    year = np.repeat(np.arange(8), generator.poisson(60 * np.exp(np.resize([0.3, -0.3], 8))))
    amounts = 1 + generator.lognormal(0, 0.9, year.size) * 1.08**year
    return quiet_fit(tf.Claims(amounts, 2015 + year), loading=0.2, draws=400, chains=2)


def test_the_quantiles_are_those_of_simulated_years(fit):
    generator, process = np.random.default_rng(5), fit.process
    counts = generator.poisson(process.intensity, (60, process.draws)).T[..., None]
    amounts = process.severity.sample(60 * counts.max(), generator).reshape(400, 60, -1)
    amounts *= np.arange(counts.max()) < counts
    years = {"total": amounts.sum(axis=2), "claims": counts, "largest": amounts.max(axis=2)}
    table = fit.next_year([0.05, 0.5, 0.95], tolerance=1e-2)
    for name, rows in table.groupby("quantity"):
        expected = np.quantile(years[name], rows["level"])
        assert rows["predictive"].to_numpy() == pytest.approx(expected, rel=0.03), name
    assert (table["lower"] <= table["median"]).all()
    assert (table["median"] <= table["upper"]).all()
    best, row = fit.plug_in, table.iloc[-2]
    assert best.intensity * best.severity.survival(row["plug_in"]) == pytest.approx(np.log(2))


def test_a_scenario_has_its_net_year(fit):
    net = fit.scenario(tf.Layer(retention=5, loading=0.3))
    total, _, largest = net.next_year(0.995, tolerance=1e-2)["predictive"]
    assert largest == pytest.approx(5)
    assert total == pytest.approx(net.capital("var", tolerance=1e-2)["predictive"][0] + net.premium)
    with pytest.raises(tf.InputError, match="quantity"):
        fit.next_year(quantity="mean")


def test_the_steps_lead_from_the_plug_in_to_the_predictive_capital(fit):
    table, capital = fit.sources("var", 0.95), fit.capital("var", 0.95).iloc[0]
    names = ["plug-in", "parameters", "tail family and threshold", "drift", "yearly shocks"]
    assert table["source"].tolist() == names
    assert table["capital"].iloc[[0, -1]].tolist() == [capital["plug_in"], capital["predictive"]]
    assert table["change"].sum() == pytest.approx(capital["predictive"] - capital["plug_in"])
    line = fit._line
    others = {name: each for name, each in line.components.items() if name != "shocks"}
    calm = fit._model.of_line(replace(line, components=others))
    expected = calm.capital("var", np.array([0.95]), 1.0)["predictive"][0]
    assert table["capital"][3] == pytest.approx(expected, rel=0.01)
    assert table["change"][4] > 0.1 * capital["predictive"]


def test_the_plots_show_the_tables(fit):
    ax = tf.plot_next_year(fit, Figure().subplots(), quantity="claims")
    lines = {each.get_label(): each for each in ax.lines}
    assert lines["Recorded"].get_ydata().tolist() == fit.claims.yearly()["claims"].tolist()
    median = fit.next_year(0.5, "claims")["predictive"][0]
    assert lines["Median forecast"].get_xydata()[1].tolist() == [2023, median]
    table = fit.sources("var", 0.95)
    widths = [bar.get_width() for bar in tf.plot_sources(table, Figure().subplots()).patches]
    assert widths == pytest.approx([*table["capital"].iloc[[0, -1]], *table["change"][1:]])
    with pytest.raises(tf.InputError, match="infinite"):
        tf.plot_sources(fit.sources("tvar", tolerance=1e-2), Figure().subplots())


@pytest.mark.parametrize("command", ["next-year", "sources"])
def test_the_commands_print_the_tables(fit, command, tmp_path, capsys):
    fit.save(tmp_path / "fit.nc")
    with pytest.raises(SystemExit, match="0"):
        main([command, str(tmp_path / "fit.nc"), "--level", "0.9", "--tolerance", "0.01", "--json"])
    table = getattr(fit, command.replace("-", "_"))(level=0.9, tolerance=0.01)
    name = "capital" if command == "sources" else "predictive"
    rows = json.loads(capsys.readouterr().out)["rows"]
    assert [row[name] for row in rows] == pytest.approx(table[name].tolist())


def test_a_law_scaled_above_an_origin_is_that_of_its_scaled_amounts():
    amounts, at = np.array([0.5, 1, 2, 3, 8]), np.array([0, 0.7, 1.5, 2, 4, 9])
    law = Scaled(Scaled(tf.Empirical(amounts), 3, 1.5), 0.5, 1.5)
    same = tf.Empirical(np.where(amounts > 1.5, 1.5 + 1.5 * (amounts - 1.5), amounts))
    for name in ("survival", "mean_excess", "limited_mean"):
        assert getattr(law, name)(at) == pytest.approx(getattr(same, name)(at)), name
    assert law.quantile([0.1, 0.5, 0.9]) == pytest.approx(same.quantile([0.1, 0.5, 0.9]))
    lomax = Scaled(tf.Spliced(tf.Lomax(3), tf.GPD(0.3, 2, 1), 1, 0.2), 2, 1)
    twin = tf.Spliced(tf.Lomax(3), tf.GPD(0.3, 4, 1), 1, 0.2)
    first, second = (tf.RiskProcess(k, 5, 10).ruin_probability(20, 2).value for k in (lomax, twin))
    assert first == pytest.approx(second, rel=2e-3)


def test_a_total_far_below_its_bulk_is_surely_exceeded():
    """Just above the amount from which its series starts, the series once blew up."""
    amounts = np.linspace(100, 800, 1500)
    above = tf.TotalClaims(tf.Exponential(1), 1000).survival(amounts).value
    assert above == pytest.approx(1, rel=1e-4)


def test_the_quantile_loss_and_the_random_walk():
    quantiles = np.exp([-1.0, -0.5, 1, 2])
    assert quantile_loss(quantiles, 1) == pytest.approx((0.05 + 0.25 + 0.05 + 0.01) / 4)
    assert np.isnan(quantile_loss(quantiles, 0))
    walks = np.exp(np.cumsum(np.random.default_rng(6).normal(0.1, 0.3, (4000, 6)), axis=1))
    below = np.mean([each[-1] < random_walk(each[:-1]) for each in walks], axis=0)
    assert below == pytest.approx([0.05, 0.5, 0.95, 0.995], rel=0.15)


def test_a_backtest_scores_itself_beside_the_random_walk(fit):
    test = tf.backtest(fit.claims, first_year=2022, threshold=4, draws=100, chains=2, workers=1)
    totals, row = fit.claims.yearly()["total"].to_numpy(), test.table.iloc[0]
    assert row["floor"] == 0
    assert test.loss["random_walk"] == pytest.approx(
        quantile_loss(random_walk(totals[:-1]), totals[-1])
    )
    known = quantile_loss(row[["lower", "median", "upper", "upper"]].to_numpy(float), totals[-1])
    assert known < test.loss["model"] < known + 0.005
    assert f"{test.loss['model']:.3f}" in test.report().to_html()


def test_a_year_of_few_claims_has_its_low_quantiles_too(quiet_fit):
    claims = tf.Claims(tf.Lomax(3).sample(60, 1), duration=12)
    few = quiet_fit(claims, loading=0.2, threshold=0.3, draws=400, chains=2)
    row = few.next_year(0.5, "total").iloc[0]
    for process, name in ((few.process, "predictive"), (few.plug_in, "plug_in")):
        above = process.total_claims(1).survival(row[name], tolerance=1e-2).value
        assert np.mean(above) == pytest.approx(0.5, rel=0.02)
    assert row["lower"] < row["median"] < row["upper"]


@pytest.mark.parametrize("cap", [np.inf, 1_234_567.0])
def test_the_search_for_the_largest_claim_has_nine_digits_or_lands_on_the_cap(cap):
    chances = np.array([0.5, 1e-3, 1e-12])
    found = interpolated(lambda x: (1 + x) ** -1.5 * (x < cap), chances)
    exact = np.minimum(chances ** (-1 / 1.5) - 1, cap)
    assert found == pytest.approx(exact, rel=2e-9)
    assert found.max() == cap or cap == np.inf
