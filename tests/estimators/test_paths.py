import numpy as np
import pytest
from scipy import stats

from tailfit.errors import InputError
from tailfit.estimators import hill, mean_excess


def test_danish_hill(danish):
    path = hill(danish)
    assert list(path.columns) == ["threshold", "xi", "lower", "upper"]
    assert (path.index.name, path.index[0], path.index[-1]) == ("k", 1, 2166)
    assert 1 / path.xi[109] == pytest.approx(1.584, rel=1e-3)
    assert path.threshold[109] == np.sort(danish)[-110]


@pytest.mark.parametrize("k", [1, 50, 2000, 2001, 2166])
def test_hill_matches_its_definition(danish, k):
    descending = np.sort(danish)[::-1]
    xi = np.log(descending[:k] / descending[k]).mean()
    row = hill(danish * 1e6, interval=0.8).loc[k]
    assert row.xi == pytest.approx(xi, rel=1e-12)
    bounds = k * xi / stats.gamma(k).ppf([0.9, 0.1])
    assert [row.lower, row.upper] == pytest.approx(bounds, rel=1e-5)


def test_hill_interval_covers_a_pareto_tail():
    samples = stats.pareto(2).rvs((1000, 20), random_state=0)
    rows = np.array([hill(sample).to_numpy()[4] for sample in samples])
    for missed in (rows[:, 2] > 0.5, rows[:, 3] < 0.5):
        assert missed.mean() == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / 1000))


def test_tied_maxima_claim_no_certainty():
    assert hill([1, 2, 5, 5]).loc[1, ["lower", "upper"]].isna().all()
    assert mean_excess([1, 2, 5, 5], 3)[["lower", "upper"]].isna().all(axis=None)


def test_mean_excess_matches_its_definition(danish):
    table = mean_excess(danish, [20, 0, 10, 1], interval=0.95)
    assert list(table.columns) == ["threshold", "exceedances", "mean_excess", "lower", "upper"]
    assert list(table.threshold) == [20, 0, 10, 1]
    for row in table.itertuples():
        excesses = danish[danish > row.threshold] - row.threshold
        half = stats.t(excesses.size - 1).ppf(0.975) * stats.sem(excesses) / excesses.mean()
        assert row.exceedances == excesses.size
        expected = excesses.mean() * np.exp([0, -half, half])
        assert [row.mean_excess, row.lower, row.upper] == pytest.approx(expected, rel=1e-9)


def test_default_thresholds_are_the_distinct_amounts():
    table = mean_excess([7, 1, 2, 2, 4])
    assert table.iloc[:, :3].to_numpy().tolist() == [[1, 4, 2.75], [2, 2, 3.5]]


def test_mean_excess_of_large_close_claims():
    small = np.arange(20.0) ** 2
    shifted = mean_excess(small + 1e12).iloc[:, 1:]
    np.testing.assert_allclose(shifted, mean_excess(small).iloc[:, 1:], rtol=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hill([3]), "too few claims"),
        (lambda: hill([3, 3, 3]), "identical"),
        (lambda: hill([0, 1, 2]), "positive"),
        (lambda: hill([1, 2, 3], interval=90), "interval"),
        (lambda: mean_excess([1, 2, 3], [1, 3]), "at or above the largest"),
        (lambda: mean_excess([1, 2, 3], []), "list of numbers"),
    ],
)
def test_errors(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_masked_amounts_are_refused_and_not_used():
    with pytest.raises(InputError, match="masked"):
        hill(np.ma.masked_greater(np.arange(1.0, 101), 90))
