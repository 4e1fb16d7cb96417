import numpy as np
import pytest
from matplotlib.figure import Figure

from tailfit.data import Claims, load_dataset
from tailfit.errors import DataWarning, InputError
from tailfit.estimators import fit_gpd, hill, moment_estimator
from tailfit.plots import plot_empirical_mean_excess, plot_estimators, plot_hill, plot_stability

PLOTS = [plot_hill, plot_estimators, plot_stability, plot_empirical_mean_excess]


@pytest.fixture(scope="module")
def danish():
    return load_dataset("danish_fire")


@pytest.fixture(scope="module")
def capped(danish):
    return Claims(np.minimum(danish.amounts, 15), duration=11, censored=danish.amounts > 15)


@pytest.fixture
def ax():
    return Figure().subplots()


def lines(ax):
    return {line.get_label(): line.get_xydata().T for line in ax.lines}


@pytest.mark.parametrize(("plot", "mark"), list(zip(PLOTS, [109, 109, 10, 10], strict=True)))
def test_draws_on_the_axis_given(danish, ax, plot, mark):
    assert plot(danish, ax, threshold=10, interval=0.8) is ax
    assert lines(ax)["Threshold"][0, 0] == mark
    assert any("80% interval" in text.get_text() for text in ax.get_legend().get_texts())
    ax.figure.draw_without_rendering()


def test_paths_are_those_of_the_estimators(danish, ax):
    drawn = lines(plot_estimators(danish, ax))
    assert list(drawn) == ["Hill", "Bias-reduced Hill", "Moment", "Pickands"]
    for label, estimator in (("Hill", hill), ("Moment", moment_estimator)):
        k, xi = drawn[label]
        np.testing.assert_allclose(xi, estimator(danish).xi[k.astype(int)])


def test_stability_shows_the_fits(danish, ax):
    plot_stability(danish, ax, thresholds=[20, 10])
    expected = [[10, 20], [0.4970, 0.6842]]
    np.testing.assert_allclose(lines(ax)["Maximum likelihood"], expected, rtol=1e-3)
    upper = fit_gpd(danish, 20).parameter_intervals().upper["xi"]
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(upper)


def test_degenerate_fits_are_crosses(capped, ax):
    plot_stability(capped.amounts, ax, thresholds=[2, 10])
    assert lines(ax)["Degenerate fit"].tolist() == [[10], [-1]]


def test_mean_excess_shows_the_means(danish, ax):
    x = danish.amounts
    thresholds, means = lines(plot_empirical_mean_excess(danish, ax))["Claims"]
    np.testing.assert_allclose(means, [x[x > u].mean() - u for u in thresholds])
    assert "DKK" in ax.get_xlabel()


def test_censoring_is_allowed_for_or_named(capped, ax):
    with pytest.warns(DataWarning, match="Not drawn: Bias-reduced Hill, Moment, Pickands"):
        k, xi = lines(plot_estimators(capped, ax))["Hill"]
    np.testing.assert_allclose(xi, hill(capped).xi[k.astype(int)])
    with pytest.warns(DataWarning, match="capped there"):
        assert "Capped claims: a lower bound" in lines(plot_empirical_mean_excess(capped, ax))


@pytest.mark.parametrize("plot", PLOTS)
def test_few_rounded_claims(ax, plot):
    plot(np.round(10 * (np.arange(1, 26) / 26) ** -0.5), ax)
    assert np.isfinite(ax.lines[0].get_ydata()).any()


def test_too_few_distinct_amounts(ax):
    with pytest.raises(InputError, match="too few distinct amounts"):
        plot_stability([1] * 20 + [2] * 20, ax)
