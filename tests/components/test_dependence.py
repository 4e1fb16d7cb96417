"""The estimates of what lines share, and the check of given correlations."""

import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.components import Occurrences, checked_correlation, shared_parts, shock_loadings

NAMES = ["Fire", "Motor", "Marine"]


@pytest.mark.parametrize("by_day", [False, True])
@pytest.mark.parametrize("share", [0.2, 0.7])
def test_the_joint_share_is_recovered(share, by_day):
    generator, size = np.random.default_rng(1), 6000
    joint, rarity = generator.random(size) < share, generator.random((2, size))
    keys = (
        generator.integers(20_000, size=(2, size)) if by_day else np.arange(2 * size).reshape(2, -1)
    )
    keys[1, joint], rarity[1, joint] = keys[0, joint], rarity[0, joint]
    lines = {
        "A": Occurrences(keys[0], rarity[0] ** -0.2),
        "B": Occurrences(keys[1], -np.log(rarity[1])),
    }
    draws = shared_parts(lines, by_day, 400, generator)["A"]
    assert draws[-1] == pytest.approx(share, rel=0.15)
    assert 0 < draws.std() < 0.03


def test_a_few_storms_are_shrunk_and_a_line_apart_shares_nothing():
    same = Occurrences(np.arange(3), np.array([4.0, 5, 6]))
    lines = {"A": same, "B": same, "C": Occurrences(np.array([7, 8]), np.ones(2))}
    shares = shared_parts(lines, False, 400, np.random.default_rng(0))
    assert list(shares) == ["A", "B"]
    assert np.quantile(shares["A"], 0.05) < 0.5 < shares["A"][-1] < 0.8


def correlations(years, together, generator):
    """The estimated ones of the first line with the second, and with the third, which is apart."""
    factors = generator.lognormal(0, 0.2, (3, years))
    factors[1] = factors[0] if together else factors[1]
    lines = {}
    for name, own in zip(NAMES, factors, strict=True):
        dates = np.repeat(np.arange(2025 - years, 2025), generator.poisson(300 * own))
        lines[name] = tf.Claims(generator.lognormal(size=dates.size), dates=dates)
    fire, motor, marine = shock_loadings(lines, 500, generator).values()
    return np.mean(fire * motor), np.mean(fire * marine)


@pytest.mark.filterwarnings("ignore::tailfit.DataWarning")
def test_shared_shocks_are_found_as_far_as_the_years_show_them():
    generator = np.random.default_rng(3)
    many, few, none = (
        np.mean([correlations(years, together, generator) for _ in range(6)], axis=0)
        for years, together in ((40, True), (6, True), (10, False))
    )
    assert many[0] > 0.8 > few[0] > 0.25 > none[0]
    assert many[1] < 0.1


def matrix(rows, names=NAMES):
    return pd.DataFrame(rows, names, names)


def test_a_matrix_is_read_by_its_names():
    given = matrix([[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]], ["marine", "FIRE", "Motor"])
    assert checked_correlation(given, NAMES).loc["Fire"].tolist() == [1, 0.3, 0.1]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (25, "0.25 for 25%"),
        (-0.6, "not positive semi-definite"),
        (np.nan, "must be finite"),
        (np.eye(3), "or a DataFrame"),
        (pd.DataFrame(np.eye(3)), "have no names"),
        (matrix(np.eye(3), ["Fire", "Motor", "Boats"]), "Boats"),
        (matrix(np.eye(2), NAMES[:2]), "'Marine' lacks"),
        (matrix(0.5 * np.eye(3)), "'Fire' with itself is 0.5"),
        (matrix(np.triu(np.ones((3, 3)))), "both 1 and 0"),
        (matrix([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), "factor of 0.55"),
    ],
)
def test_what_is_no_correlation_matrix_is_refused(given, words):
    with pytest.raises(tf.InputError, match=words):
        checked_correlation(given, NAMES)
