"""Fitted regimes, and their tables, plots and saved arrays."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from known import forecast_of
from matplotlib.figure import Figure
from scipy import special, stats

import tailfit as tf
from tailfit.components import Settings, Switching
from tailfit.components.regimes._fit import RegimeFit, fit_regimes
from tailfit.data._spells import Spells
from tailfit.data._timeline import in_bins
from tailfit.estimators._hidden import log_likelihood
from tailfit.estimators._holding import Lengths
from tailfit.forecast import mixing
from tailfit.plots._regimes import plot_regimes, plot_spell_lengths
from tailfit.processes.regimes import Regimes

CHAIN = np.array([[0, 0.7, 0.3], [0.5, 0, 0.5], [0.8, 0.2, 0]])
THREE = Regimes([1, 2, 4], [tf.GPD(0.4, 0.3), tf.Exponential(0.4), tf.GPD(-0.2, 0.3)], CHAIN)
TWO = Regimes([1, 4], [tf.GPD(0.3, 0.6), tf.GPD(0.3, 0.3)])


def record(regimes, years, rate, seed):
    """Spells and claims from the year 1900 on, of a chain that began long before."""
    generator, states, edges = np.random.default_rng(seed), [0], [1850.0]
    while edges[-1] < 1900 + years:
        edges.append(edges[-1] + regimes.holding[states[-1]].sample(1, generator)[0])
        states.append(generator.choice(len(regimes.names), p=regimes.transitions[states[-1]]))
    edges = np.clip(edges, 1900, 1900 + years)
    kept = np.diff(edges) > 0
    spells = Spells(np.array(states[:-1])[kept], edges[:-1][kept], edges[1:][kept])

    def rates(times):
        return rate * regimes.speeds[spells.states[np.searchsorted(spells.edges, times) - 1]]

    return claims_at(rates, years, generator), spells


def claims_at(rates, years, generator):
    days = np.arange(np.datetime64("1900-01-01"), np.datetime64(f"{1900 + years}-01-01"))
    times = 1900 + years * (np.arange(days.size) + 0.5) / days.size
    dates = np.repeat(days, generator.poisson(rates(times) / 365.25))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.DataWarning)
        return tf.Claims(1 + generator.pareto(2.5, dates.size), dates, (1900, 1899 + years))


def quietly(*data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        return fit_regimes(*data, **{"draws": 400, "chains": 2} | options)


def said(fit, words):
    return any(words in str(warning) for warning in fit.warnings)


@pytest.fixture(scope="module")
def known():
    return quietly(*record(THREE, 30, 20, 0), draws=2000)


@pytest.fixture(scope="module")
def hidden_record():
    return record(TWO, 12, 150, 0)


@pytest.fixture(scope="module")
def hidden(hidden_record):
    return quietly(hidden_record[0], start="last")


@pytest.fixture(scope="module")
def poisson():
    return quietly(claims_at(lambda times: 0 * times + 150, 3, np.random.default_rng(0)))


@pytest.mark.slow
def test_intervals_from_spells_cover_the_truth_at_about_their_rate():
    truth = {
        **{f"speed[{j}]": THREE.speeds[j] for j in range(3)},
        **{f"xi[{j}]": float(THREE.holding[j].xi) for j in range(3)},
        **{f"transition[{j}, {(j + 1) % 3}]": CHAIN[j, (j + 1) % 3] for j in range(3)},
    }
    values, covered = np.array(list(truth.values())), []
    for seed in range(15):
        rows = quietly(*record(THREE, 50, 20, seed), seed=seed).summary().loc[list(truth)]
        covered.append((rows["lower"] <= values) & (values <= rows["upper"]))
    # Three standard errors about 90%, for 135 intervals and for each kind's 45.
    assert 0.82 < np.mean(covered) < 0.98
    assert np.reshape(covered, (15, 3, 3)).mean(axis=(0, 2)).min() > 0.76


def test_the_holding_posterior_matches_quadrature(known):
    spells = record(THREE, 30, 20, 0)[1]
    lengths = Lengths.of(spells, int(spells.states[0]))
    centre = np.log(np.median(lengths.complete))
    xi, logs = np.meshgrid(np.linspace(-0.98, 0.98, 50), centre + np.linspace(-1.5, 2, 50))
    density = np.exp(np.vectorize(lengths.log_likelihood)(xi, np.exp(logs)))
    density *= (1 - xi**2) * stats.norm.pdf(logs, centre, 2)
    law = known.regimes.holding[spells.states[0]]
    for draws, grid in ((law.xi, xi), (np.log(law.sigma), logs)):
        mean = np.average(grid, weights=density)
        deviation = np.sqrt(np.average((grid - mean) ** 2, weights=density))
        assert abs(draws.mean() - mean) < 0.12 * deviation
        assert draws.std() == pytest.approx(deviation, rel=0.1)


def test_the_plug_in_counts_transitions_and_claims(known):
    claims, spells = record(THREE, 30, 20, 0)
    counted = pd.crosstab(spells.states[:-1], spells.states[1:], normalize="index")
    assert known.plug_in.transitions == pytest.approx(counted.to_numpy())
    # The long-run rate times each speed, over the record's own spells, gives the claims seen.
    clock = np.diff(spells.edges) @ known.plug_in.speeds[spells.states]
    level = known.summary().loc["long_run_level", "plug_in"]
    assert level * len(claims) / 30 * clock == pytest.approx(len(claims))
    assert said(known, "too few to tell")
    assert known.idata.posterior["speed"].shape == (2, 1000, 3)


def test_spells_alone_need_speeds_and_a_long_record_tells_the_tail():
    spells = record(TWO, 300, 1, 0)[1]
    alone = quietly(spells=spells)
    assert not said(alone, "too few")
    assert "speed[0]" not in alone.summary().index
    with pytest.raises(tf.InputError, match="speeds="):
        _ = alone.regimes
    given = quietly(spells=spells, speeds={"1": 3, "0": 1}, start="last")
    assert given.regimes.speeds[:, 1] == pytest.approx(3 * given.regimes.speeds[:, 0])
    assert given.plug_in.state == spells.states[-1]
    assert given.plug_in.age == spells.edges[-1] - spells.edges[-2]
    assert np.array_equal(given.regimes.holding[0].xi, alone._state.posterior.xi[:, 0])


def test_a_trend_and_regular_spells_are_named():
    halves = 1900 + np.arange(81) / 2
    claims = claims_at(lambda times: 20 + 2 * (times - 1900), 40, np.random.default_rng(0))
    fit = quietly(claims, Spells(np.arange(80) % 2, halves[:-1], halves[1:]))
    assert said(fit, "times as much as Poisson")
    assert said(fit, "depart from the generalised Pareto")


def lettered(states):
    return Spells(list(states), 1900.0 + np.arange(len(states)), 1901.0 + np.arange(len(states)))


SHORT = claims_at(lambda times: 0 * times + 5, 2, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spells": lettered("ababc")}, "'c' is never left"),
        ({"spells": lettered("cabab")}, "'c' is never entered"),
        ({"spells": lettered("cababc")}, "'c' has no spell that both begins and ends"),
        ({"spells": lettered("ababcdcd")}, "never returns to 'a'"),
        ({"spells": lettered("abab"), "speeds": {"a": 1}}, "for each of 'a' and 'b'"),
        ({"spells": lettered("abcabc"), "claims": SHORT}, "'c' never holds in the claims' period"),
        ({"claims": lettered("abab")}, "spells alone"),
        ({"claims": SHORT}, "hidden regimes need 30"),
        ({"claims": SHORT, "states": 9}, "2, 3 or 4"),
        ({"claims": tf.Claims([1, 2, 3], duration=1)}, "have none"),
        ({}, "claims with dates, or spells"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(tf.InputError, match=message):
        fit_regimes(**arguments)


def test_hidden_regimes_are_found_and_decoded(hidden, hidden_record):
    spells, bins = hidden_record[1], hidden.decoded()
    truth = spells.states[np.searchsorted(spells.edges, (bins["start"] + bins["end"]) / 2) - 1]
    assert hidden.found
    assert np.mean((bins["probability[high]"] > 0.5) == truth) > 0.9
    ratio = hidden.regimes.speeds[:, 1] / hidden.regimes.speeds[:, 0]
    assert np.median(ratio) == pytest.approx(4, rel=0.15)
    assert hidden.plug_in.state == truth[-1]
    assert said(hidden, "too few or too faint")


def test_plain_poisson_claims_are_not_given_regimes(poisson):
    assert not poisson.found
    assert said(poisson, "No regimes are applied")
    assert poisson.regimes.speeds == pytest.approx(1)
    assert poisson.summary().empty


def test_a_trend_is_not_given_regimes():
    fit = quietly(claims_at(lambda t: 200 * np.exp(0.5 * (t - 1900)), 3, np.random.default_rng(0)))
    assert not fit.found
    assert said(fit, "a trend explains it better")


def test_the_evidence_matches_the_mean_likelihood_under_the_prior():
    counts = [4, 6, 3, 12, 14, 9, 2, 5, 4, 11, 3, 5]
    claims = tf.Claims(np.ones(78), np.repeat(np.arange(2000, 2012), counts))
    fit, timeline = quietly(claims, draws=1000), in_bins(claims)
    generator, size = np.random.default_rng(0), 100_000
    gaps, xi = generator.gamma(2, 0.4, (size, 1)), generator.beta(1, 2, (size, 2))
    points = np.column_stack(
        [
            np.log(6.5) + generator.normal(size=(size, 1)) + gaps * [-0.5, 0.5],
            np.log(12) * generator.normal(0.5, 0.25, (size, 2)),
            np.log(1 / xi - 1),
            np.tile([0, 1, 1, 0], (size, 1)),
        ]
    )
    logs = [log_likelihood(point, timeline.counts, timeline.exposure)[0] for point in points]
    ratio = np.exp(fit._state.evidence["regimes"] - special.logsumexp(logs)) * size
    assert ratio == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize("name", ["known", "hidden", "poisson"])
def test_a_fit_survives_as_plain_arrays(name, request):
    fit = request.getfixturevalue(name)
    arrays, description = Switching.of(fit, None, Settings())._to_state()
    assert {str(each.dtype) for each in arrays.values()} <= {"float64", "int64", "int8"}
    assert min(each.ndim for each in arrays.values()) == 1
    copies = {name: each.copy() for name, each in arrays.items()}
    again = Switching._from_state(
        (copies, json.loads(json.dumps(description, allow_nan=False))), None
    ).fit
    for table in (RegimeFit.summary, RegimeFit.decoded, RegimeFit.comparison):
        pd.testing.assert_frame_equal(table(again), table(fit), check_exact=True)
    assert list(map(repr, again.warnings)) == list(map(repr, fit.warnings))
    assert np.array_equal(again.regimes.age, fit.regimes.age)
    assert again.plug_in.state == fit.plug_in.state


def test_mixing_probabilities(known):
    switching = Switching.of(known, None, Settings(draws=2000))

    def mixed(premium, interest):
        process = tf.RiskProcess(tf.Lomax(np.full(2000, 2.5), 1.5), 20, premium, interest)
        plug_in = tf.RiskProcess(tf.Lomax(2.5, 1.5), 20, premium, interest)
        return mixing(forecast_of(process, plug_in, regimes=switching))["probability"].tolist()

    heaviest = np.max([law.xi for law in known.regimes.holding], axis=0)
    # No state's claims outrun this premium, so mixing cannot be slow.
    assert mixed(100, 0) == pytest.approx([np.mean(heaviest < 0.4), 0, np.mean(heaviest > 0.4)])
    assert mixed(24, 0.03) == [0, 0, 1]


def test_the_past_speed_of_a_year_is_that_of_its_spells(known):
    decoded, speeds = known.decoded(), known.regimes.speeds.mean(axis=0)
    lengths = np.diff(np.clip(np.r_[decoded["start"], 1930], 1910, 1911))
    expected = lengths @ decoded.filter(like="probability").to_numpy() @ speeds
    switching = Switching.of(known, None, Settings())
    assert switching.speeds(np.array([1910, 1950]), np.array([1911, 1951])) == pytest.approx(
        [expected, 1]
    )


def test_plots_draw_the_fit_on_the_axis_given(known, poisson):
    left, right = Figure().subplots(2)
    assert plot_regimes(known, left) is left
    observed = next(each for each in left.patches if each.get_label() == "Observed").get_data()
    assert observed.values @ np.diff(observed.edges) == pytest.approx(
        known.decoded()["claims"].sum()
    )
    assert plot_spell_lengths(known, right) is right
    assert sum(len(line.get_xdata()) for line in right.lines[1::2]) == len(known.decoded()) - 2
    with pytest.raises(tf.InputError, match="No regimes"):
        plot_spell_lengths(poisson, right)
