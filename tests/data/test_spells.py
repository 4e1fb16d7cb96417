import numpy as np
import pandas as pd
import pytest

import tailfit as tf
from tailfit.data._spells import Spells
from tailfit.data._timeline import in_bins, in_spells
from tailfit.data.readers._spells import read_spells


def written(tmp_path, text):
    path = tmp_path / "spells.csv"
    path.write_text(text.replace(" ", "\n"))
    return path


@pytest.mark.parametrize(
    "text",
    [
        "state,start,end b,2001,2001 a,2002,2004 b,2005,2006",
        "state,start,end b,2001,2002 a,2002,2005 b,2005,2007",
        "state,start,end b,2001-01,2001-12 a,2002-01,2004-12 b,2005-01,2006-12",
        "Regime,From,To b,2001Q1,2001Q4 a,2002Q1,2004Q4 b,2005Q1,2006Q4",
        "state;StartDate;EndDate b;1.1.2001;31.12.2001 a;1.1.2002;31.12.2004 b;1.1.2005;31.12.2006",
        "end,start,state 2007-01-01,2005-01-01,b 2002-01-01,2001-01-01,b 2005-01-01,2002-01-01,a",
        "state,start,end b,2001,2002 a,2002,2003.25 a,2003.25,2005 b,2005,2007",
    ],
)
def test_every_spelling_gives_the_same_spells(tmp_path, text):
    frame = read_spells(written(tmp_path, text)).to_frame()
    assert frame["state"].tolist() == ["b", "a", "b"]
    assert frame["start"].tolist() == [2001, 2002, 2005]
    assert frame["length"].tolist() == [1, 3, 2]
    assert frame["censored"].tolist() == [True, False, True]


def test_a_frame_and_lists_agree():
    starts, ends = ["2000-01-01", "2000-07-02"], ["2000-07-01", "2000-12-31"]
    frame = pd.DataFrame({"k": [1, 0], "a": pd.to_datetime(starts), "b": pd.to_datetime(ends)})
    for spells in (read_spells(frame, state="k", start="a", end="b"), Spells([1, 0], starts, ends)):
        assert spells.edges.tolist() == [2000, 2000.5, 2001]
        assert (spells.names, spells.states.tolist()) == (("0", "1"), [1, 0])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,2001-01,2001-06 b,2001-07,2001-09 a,2001-08,2002-01", "overlap: row 3 .* row 4"),
        ("a,2001-01,2001-06 b,2001-07,2001-09 a,2001-09,2002-01", "overlap"),
        ("a,2001-01,2001-06 b,2001-07,2001-09 a,2001-12,2002-01", "gap between two spells"),
        ("a,2001-01,2001-06 b,2001-07,2001-03", "before it starts"),
        ("a,2001-01,2001-06 a,2001-07,2001-09", "only the state 'a'"),
        ("a,2001-01,2001-06 ,2001-07,2001-09 b,2001-10,2001-12", "no state in row 3"),
        ("a,2001-01,2001-06-30 b,2001-07,2001-09-30", "different units"),
        ("a,2001,2002 b,2002,2002 a,2002,2004", "no length"),
        ("a,2001,2002 b,2002, a,2003,2004", "needs a start and an end"),
    ],
)
def test_a_broken_record_is_refused(tmp_path, rows, message):
    with pytest.raises(tf.InputError, match=message):
        read_spells(written(tmp_path, f"state,start,end {rows}"))


def test_columns_and_censoring_must_be_clear(tmp_path):
    with pytest.raises(tf.InputError, match="each spell's state"):
        read_spells(written(tmp_path, "x,start,end a,2001,2002 b,2002,2003"))
    text = "state,start,end,censored a,2001,2002,1 b,2002,2003,1 a,2003,2004,1"
    with pytest.raises(tf.InputError, match="only the first and the last"):
        read_spells(written(tmp_path, text))


def test_plain_numbers_are_not_quietly_years(tmp_path):
    with pytest.warns(tf.DataWarning, match="taken to be years"):
        read_spells(written(tmp_path, "state,start,end a,0,12 b,12,30"))


@pytest.mark.filterwarnings("ignore::tailfit.errors.DataWarning")
def test_claims_are_counted_by_spell_with_their_exposure():
    dates = ["2001-12-31", "2002-01-01", "2002-07-01", "2003-12-31", "2003-03-03"]
    exposure = {2001: 1, 2002: 1, 2003: 4}
    claims = tf.Claims([1, 2, 3, 4, 5], dates, (2001, 2003), exposure=exposure)
    timeline = in_spells(claims, np.array([1990, 2002, 2003.5, 2010]))
    assert timeline.counts.tolist() == [1, 3, 1]
    assert timeline.exposure == pytest.approx([0.5, 1.5, 1])
    with pytest.raises(tf.InputError, match="no claim tells"):
        in_spells(claims, np.array([1980, 1985.0, 1990]))
    by_year = tf.Claims([1, 2, 3], [2001, 2002, 2003])
    assert in_spells(by_year, np.array([2001, 2003.0, 2004])).counts.tolist() == [2, 1]
    with pytest.raises(tf.InputError, match="dated only by year"):
        in_spells(by_year, np.array([2001, 2002.5, 2004]))


def test_bins_are_whole_weeks_and_leave_out_what_a_moving_floor_hides():
    claims = tf.load_dataset("danish_fire")
    timeline = in_bins(claims)
    assert np.diff(timeline.edges)[:-1] * 365.5 == pytest.approx(14, rel=2e-3)
    assert timeline.exposure.sum() == pytest.approx(11)
    assert timeline.floor == claims.yearly()["smallest"].max()
    assert timeline.counts.sum() == np.sum(claims.amounts >= timeline.floor)
