"""A user's names and units stay text in every plot that shows them."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import tailfit as tf

NAME, SHOWN = "US$ \\x\x1b^ CA$", "US$ \\x ^ CA$"
VALUES = {"predictive": [0.4, 0.2], "plug_in": [0.3, 0.1], "lower": 0.05, "upper": 0.5}
TABLES = {
    tf.plot_ruin: {"capital": [1, 2]},
    tf.plot_retention: {"retention": [1, 2], "reinsurance_premium": 0.1},
    tf.plot_segments: {"part": ["total", "segment"], "segment": [None, NAME], "measure": "ruin"},
}


def texts(plot, subject, **options):
    figure, svg = Figure(), io.BytesIO()
    plot(subject, figure.subplots(), **options)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    return list(ElementTree.fromstring(svg.getvalue()).itertext())


@pytest.mark.parametrize("plot", TABLES)
def test_units_and_segments_of_a_table_that_has_lost_its_interval(plot):
    shown = texts(plot, pd.DataFrame(TABLES[plot] | VALUES), unit=NAME)
    assert any(text.endswith(f"({SHOWN})") for text in shown)
    assert (SHOWN in shown) == (plot is tf.plot_segments)
    assert "Interval" in shown


@pytest.mark.filterwarnings("ignore:The complete spells")
def test_states():
    edges = 2000 + np.cumsum(np.random.default_rng(0).exponential(size=61))
    spells = tf.Spells([NAME, "calm"] * 30, edges[:-1], edges[1:])
    fit = tf.fit_regimes(spells=spells, speeds={NAME: 2, "calm": 1}, seed=1)
    assert SHOWN in texts(tf.plot_regimes, fit)
    assert SHOWN in texts(tf.plot_spell_lengths, fit)


def test_a_percentage_is_no_probability():
    with pytest.raises(tf.InputError, match="level must be strictly between 0 and 1"):
        texts(tf.plot_ruin, pd.DataFrame(TABLES[tf.plot_ruin] | VALUES), level=99.5)
    with pytest.raises(tf.InputError, match="interval must be strictly between 0 and 1"):
        texts(tf.plot_counts, tf.load_dataset("danish_fire"), interval=90)
