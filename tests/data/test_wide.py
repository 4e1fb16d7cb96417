"""Columns as segments, and the test of their independence."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.data.readers._datasets import _folder
from tailfit.data.readers._wide import read_wide
from tailfit.estimators._dependence import dependence

COVERS = ["Building", "Contents", "Profits"]


@pytest.mark.filterwarnings("ignore:The reporting floor seems to move")
def test_the_danish_covers_add_up_to_the_fires_and_are_not_independent():
    claims, raw = (
        read_wide("danish_fire_multi", COVERS),
        pd.read_csv(_folder() / "danish_fire_multi.csv"),
    )
    for cover in COVERS:
        np.testing.assert_allclose(claims.select(cover).amounts, raw[cover][raw[cover] > 0], 1e-12)
    np.testing.assert_allclose(claims._events().amounts, raw["Total"], rtol=1e-4)
    fires = tf.load_dataset("danish_fire_multi")
    np.testing.assert_allclose(
        claims.restate(0.01)._events().amounts, fires.restate(0.01).amounts, rtol=1e-4
    )
    assert (claims.duration, claims.unit, claims.skipped) == (11, fires.unit, {})
    assert dependence(claims)["clear"].all()
    assert type(claims.select("Building")) is tf.Claims


def test_an_empty_cell_is_no_fault_but_a_negative_one_is_told():
    frame = pd.DataFrame(
        {"year": [2019, 2020, 2021, 2021], "a": [5.5, None, 2.5, 0], "b": [0, 4.5, -1.5, 7.25]}
    )
    with pytest.warns(tf.DataWarning, match="Left out of 'b' as negative: 1"):
        claims = read_wide(frame, ["a", "b"])
    assert claims.to_frame()[["amount", "segment"]].values.tolist() == [
        [5.5, "a"],
        [4.5, "b"],
        [2.5, "a"],
        [7.25, "b"],
    ]
    assert (claims.duration, claims.skipped) == (3, {"negative": 1})


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ([*COVERS, "Total"], {}, "'Total' is the sum of the others"),
        ("Building", {}, "two or more"),
        (["Building", "building"], {}, "two or more"),
        (["Building", "Content"], {}, "did you mean 'Contents'"),
        (COVERS, {"floor": 1}, "the row or each cell"),
        (COVERS, {"amount": "Total"}, "drop amount="),
    ],
)
def test_refusals(columns, options, message):
    with pytest.raises(tf.InputError, match=message):
        read_wide("danish_fire_multi", columns, **options)


def test_independent_segments_that_rest_at_weekends_are_not_called_dependent():
    generator = np.random.default_rng(0)
    dates = np.busday_offset("2015-01-01", generator.integers(2600, size=20_000))
    segments = generator.zipf(1.5, dates.size).clip(max=30)
    tests = dependence(tf.Claims(tf.Lomax(2).sample(dates.size, 1), dates, segments=segments))
    assert len(tests) == 30 * 29 / 2
    assert tests.attrs["testable"]
    assert not tests["clear"].any()


def test_a_few_years_cannot_test_independence():
    claims = tf.Claims(
        np.arange(1.0, 21), [2016, 2017, 2018, 2019, 2020] * 4, segments=[*"ab"] * 10
    )
    assert dependence(claims).attrs == {"unit": "years", "testable": False}
