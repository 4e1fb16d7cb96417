import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailfit.data import Claims
from tailfit.errors import DataWarning, InputError
from tailfit.estimators import fit_gpd, select_threshold


@pytest.fixture(scope="module")
def selection(danish):
    return select_threshold(danish)


def test_result_describes_the_best_candidate(danish, selection):
    table = selection.candidates
    assert list(table.columns) == ["threshold", "exceedances", "xi", "xi_se", "sigma", "score"]
    assert table.threshold.is_monotonic_increasing
    best = table.loc[table.score.idxmin()]
    fit = fit_gpd(danish, float(selection))
    assert (selection.threshold, selection.exceedances) == (best.threshold, fit.exceedances)
    assert (best.xi, best.xi_se, best.sigma) == (fit.xi, fit.xi_se, fit.sigma)


def test_candidates_stay_out_of_the_body(selection):
    exceedances = selection.candidates.exceedances
    assert exceedances.min() == round(np.sqrt(2167))
    assert exceedances.max() == round(5 * np.sqrt(2167))


def test_order_is_irrelevant_and_the_default_repeats(danish, selection):
    again = select_threshold(np.random.default_rng(0).permutation(danish))
    pd.testing.assert_frame_equal(again.candidates, selection.candidates, check_exact=True)


def test_seed_changes_only_the_scores(danish, selection):
    other = select_threshold(danish, seed=5).candidates
    assert other.xi.equals(selection.candidates.xi)
    assert (other.score != selection.candidates.score).all()


@pytest.mark.parametrize("unit", [1e6, 1 / 7.46])
def test_scales_with_the_unit(danish, selection, unit):
    scaled = select_threshold(danish * unit)
    assert scaled.threshold == pytest.approx(selection.threshold * unit, rel=1e-14)
    np.testing.assert_allclose(scaled.candidates.score, selection.candidates.score, rtol=1e-9)


def test_finds_where_the_tail_begins():
    # Only the top 100 follow the tail law. Lower candidates take in a dense, flat body.
    tail = 10 + stats.genpareto(0.4, scale=5).ppf(np.arange(1, 101) / 101)
    chosen = select_threshold(np.append(np.linspace(9, 10, 1900), tail))
    assert chosen.candidates.exceedances.max() > 200
    assert 75 <= chosen.exceedances <= 125


def test_rounded_amounts_are_split_between_values(danish):
    rounded = np.round(danish)
    # Arithmetic in a spreadsheet leaves ties that differ in the last bit.
    rounded[::2] = np.nextafter(rounded[::2], np.inf)
    table = select_threshold(rounded).candidates
    assert np.abs(table.threshold.to_numpy()[:, None] - rounded).min() > 0.49
    assert table.threshold.is_unique
    assert np.isfinite(table.score).all()


@pytest.mark.parametrize(
    "amounts",
    [np.arange(1.0, 21), np.linspace(1, 2, 500), np.minimum(np.arange(1.0, 501), 300)],
    ids=["fewest", "uniform", "capped"],
)
def test_awkward_samples_leave_a_tail_to_fit(amounts):
    chosen = select_threshold(amounts)
    above = amounts[amounts > chosen.threshold]
    assert above.size == chosen.exceedances >= 10
    assert np.ptp(above) > 0
    assert np.isfinite(chosen.candidates.score).all()


@pytest.mark.parametrize(
    ("amounts", "message"),
    [
        (range(1, 20), "too few claims"),
        ([4] * 50, "identical"),
        ([1] * 25 + [2] * 25, "too few distinct"),
        ([1] * 50 + [2, 3, 4], "too few distinct"),
    ],
)
def test_errors(amounts, message):
    with pytest.raises(InputError, match=message):
        select_threshold(amounts)


def test_floors_among_the_candidates_are_told():
    amounts = (np.arange(1, 41) / 41) ** -0.5
    plain = select_threshold(Claims(amounts, truncation=1))
    assert plain.threshold == select_threshold(amounts).threshold
    with pytest.warns(DataWarning, match="Floors up to 3 hide claims"):
        select_threshold(Claims(amounts, truncation=np.where(amounts > 4, 3, 1)))
