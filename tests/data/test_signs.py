import numpy as np
import pytest

from tailfit.data import Claims, load_dataset
from tailfit.errors import DataWarning


def sample(seed, size=2000):
    rng = np.random.default_rng(seed)
    days = np.datetime64("2015-01-01") + rng.integers(2192, size=size).astype("m8[D]")
    return 100 * (1 + rng.pareto(1.5, size)), days


@pytest.mark.parametrize("size", [30, 300, 3000])
def test_sound_claims_raise_no_alarm(size):
    for seed in range(60):
        amounts, days = sample(seed, size)
        assert Claims(amounts, days).warnings == ()
        assert Claims(amounts.round(-1), days).warnings == ()


def test_a_moving_floor_until_it_is_declared():
    amounts, days = sample(1)
    floors = np.where(days < np.datetime64("2018"), 100, 200)
    amounts, days, floors = (array[amounts >= floors] for array in (amounts, days, floors))
    with pytest.warns(DataWarning, match=r"floor seems to move: the smallest claim is 20\d"):
        claims = Claims(amounts, days)
    assert set(claims.warnings) <= set(claims.notes)
    assert Claims(amounts, days, truncation=floors).notes == ()


def test_the_small_move_of_the_danish_floor_is_only_noted():
    claims = load_dataset("danish_fire")
    assert "1.44949 in 1980" in claims.notes[-1]
    assert claims.warnings == ()


@pytest.mark.parametrize("share", [1, 0.6])
def test_a_pile_until_it_is_declared(share):
    amounts = sample(2)[0]
    capped = (amounts > 1500) & (np.arange(amounts.size) < share * amounts.size)
    amounts[capped] = 1500
    with pytest.warns(DataWarning, match=f"{capped.sum()} at 1,500"):
        Claims(amounts)
    assert Claims(amounts, censored=capped).notes == ()


def test_late_reports_thin_the_last_year():
    amounts, days = sample(3)
    known = (days < np.datetime64("2020")) | (np.arange(days.size) % 2 == 0)
    with pytest.warns(DataWarning, match="last year, 2020"):
        Claims(amounts[known], days[known])
    stated = Claims(amounts[known], days[known], period=(2015, 2020))
    assert ("last year, 2020" in stated.notes[0], stated.warnings) == (True, ())


def test_restating_does_not_hide_a_pile():
    amounts, days = sample(2)
    segments = np.where(np.arange(amounts.size) % 2, "capped", "open")
    capped = (amounts > 1500) & (segments == "capped")
    with pytest.warns(DataWarning, match="pile up"):
        claims = Claims(np.where(capped, 1500, amounts), days, segments=segments)
    restated = claims.restate(0.03)
    assert restated.warnings == claims.warnings
    assert f"{capped.sum()} at 1,500" in restated.select("capped").warnings[0]
    assert restated.select("open").warnings == ()
