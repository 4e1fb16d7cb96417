import dataclasses

import pytest

from tailfit.bayes import Prior
from tailfit.errors import InputError


def test_description_states_every_setting():
    settings = {field.name: 11.5 + i for i, field in enumerate(dataclasses.fields(Prior))}
    settings |= {"incomplete": 0.35, "alpha_lower": None, "alpha_upper": None}
    sentences = Prior(**settings).describe()
    assert list(sentences) == [
        "xi",
        "sigma",
        "lognormal_sigma",
        "weibull_shape",
        "tail_weight",
        "intensity",
        "trend",
        "dispersion",
        "season",
        "interest",
        "levels",
        "benchmark",
    ]
    assert all(str(value) in " ".join(sentences.values()) for value in settings.values() if value)


@pytest.mark.parametrize(
    ("name", "value"),
    [("xi_sd", 0), ("xi_mean", float("nan")), ("weight_below", -1), ("intensity_years", -1)],
)
def test_impossible_settings_are_refused(name, value):
    with pytest.raises(InputError, match=name):
        Prior(**{name: value})
