"""Warnings as data."""

import json
import pickle

import pytest

import tailfit as tf
from tailfit._notice import Gravity, Notice
from tailfit._warn import collected, labelled, merged, warn

NOTICE = Notice(
    tf.IntensityWarning,
    "frequency.trend",
    "Numbers rose",
    "for it, give",
    options={"future_exposure": 2},
    figures={"var": 3.0},
    severity=Gravity.HEADLINE,
)


def test_each_audience_gets_the_remedy_as_it_would_give_it():
    assert [NOTICE.words(each) for each in ("python", "terminal", "page")] == [
        "Numbers rose; for it, give future_exposure=2.",
        "Numbers rose; for it, give --future-exposure 2.",
        "Numbers rose; for it, give future_exposure=2 (--future-exposure 2).",
    ]


def test_the_data_survive_labels_workers_and_files():
    with collected() as notices, labelled("Net"):
        warn(NOTICE, tf.FitWarning("Plain."))
    assert [(each.code, each.about) for each in notices] == [
        ("frequency.trend", ("Net",)),
        ("fit", ("Net",)),
    ]
    assert pickle.loads(pickle.dumps(notices[0].warning)).notice == notices[0]
    assert Notice._from_state(json.loads(json.dumps(notices[0]._to_state()))) == notices[0]


def test_a_notice_of_all_segments_is_given_once_and_one_of_some_names_them():
    other = Notice(tf.FitWarning, "tail.few_claims", "Few.")
    both = merged({"A": [NOTICE, other], "B": [NOTICE]})
    assert [each.words()[:8] for each in both] == ["Numbers ", "A: Few."]


def test_a_python_user_is_told_what_a_power_tail_would_do(danish):
    with pytest.warns(tf.AssumptionWarning, match="give tail='gpd'") as caught:
        fit = tf.fit(danish, loading=0.2, projection="mean")
    (notice,) = (each.message.notice for each in caught)
    assert notice.code == "tail.power_weight"
    assert notice.figures["weight"] == pytest.approx(fit.weights()["gpd"].sum())
    power = fit.sensitivity("var", resample=False, draws=1000).set_index("to")["predictive"]["gpd"]
    assert notice.figures["changed_var"] == pytest.approx(power, rel=1e-9)
