import numpy as np
import pytest
from matplotlib.figure import Figure

import tailfit as tf


@pytest.fixture(scope="module")
def fit():
    with pytest.warns(tf.DataWarning):
        return tf.fit(tf.load_dataset("danish_fire"), loading=0.2, threshold=10, projection="mean")


def drawn(plot, subject, label):
    ax = Figure().subplots()
    assert plot(subject, ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    return next(line for line in ax.lines if line.get_label() == label).get_data()


def test_the_claims_are_drawn_where_they_belong(fit):
    largest = np.sort(fit.claims.amounts)[::-1][:3]
    amounts, shares = drawn(tf.plot_survival, fit, "Claims")
    np.testing.assert_allclose(
        [amounts[:3], shares[:3]], [largest, np.array([0.5, 1.5, 2.5]) / 2167]
    )
    np.testing.assert_array_equal(drawn(tf.plot_qq, fit, "Claims")[1][:3], largest)
    np.testing.assert_array_equal(drawn(tf.plot_largest, fit, "Claims")[1][:3], largest)
    assert drawn(tf.plot_counts, fit.claims, "Observed")[1].sum() == np.sum(
        fit.claims.amounts >= 1.449488  # the floor of 1980, which is the highest
    )
    assert drawn(tf.plot_posterior, fit, "Infinite mean from here")[0][0] == 1


def test_the_model_is_drawn_beyond_the_data(fit):
    amounts, excess = drawn(tf.plot_mean_excess, fit, "Model, median")
    assert amounts[-1] > fit.claims.amounts.max()
    np.testing.assert_allclose(
        excess[-1], np.median(fit.process.severity.mean_excess(amounts[-1])), rtol=1e-3
    )
    table = fit.ruin_probability([100, 1000], method="exact", tolerance=1e-2)
    np.testing.assert_array_equal(drawn(tf.plot_ruin, table, "Predictive")[1], table["predictive"])
