import numpy as np
import pytest

from tailfit.data import load_dataset, open_source
from tailfit.errors import DataWarning, InputError


def test_danish_fire():
    claims = load_dataset("danish_fire")
    assert (len(claims), claims.duration, claims.source) == (2167, 11.0, "danish_fire")
    assert claims.amounts.max() == 263.250366
    assert (claims.amounts > 10).sum() == 109
    assert claims.yearly().claims.mean() == 197
    assert "DKK" in claims.unit
    assert "Rytgaard" in claims.credit


def test_danish_fire_multi():
    total = load_dataset("danish_fire_multi")
    np.testing.assert_allclose(total.amounts, load_dataset("danish_fire").amounts, rtol=1e-6)
    with pytest.warns(DataWarning, match="1,551 zero"):
        profits = load_dataset("danish_fire_multi", amount="profits")
    assert (len(profits), profits.skipped, profits.duration) == (616, {"zero": 1551}, 11.0)


def test_lossalae_carries_the_censoring_of_its_losses_only():
    claims = load_dataset("lossalae")
    assert (len(claims), claims.censored.sum(), claims.duration) == (1500, 34, None)
    with pytest.warns(DataWarning, match="'capped'"):
        expenses = load_dataset("lossalae", amount="ALAE", duration=2)
    assert (expenses.censored.sum(), expenses.duration) == (0, 2)


def test_the_simulated_insurer_says_so_and_needs_no_options():
    claims = load_dataset("simulated_insurer", segment="Line")
    assert (len(claims), claims.duration, str(claims.valued)) == (2000, 10.0, "2025-12-31")
    assert set(claims.segments) == {"Liability", "Motor", "Property"}
    assert {"reported", "valuation", "status", "event"} <= set(claims.columns)
    assert len(claims.events()) == 10
    assert "Simulated" in claims.credit
    assert any("simulated" in note for note in claims.notes)


@pytest.mark.parametrize("load", [load_dataset, open_source])
def test_an_unknown_name_suggests_the_near_one(load):
    with pytest.raises(InputError, match=r"'lossalae'.*did you mean 'danish_fire'"):
        load("danish-fire")


def test_a_file_wins_over_a_data_set_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lossalae").write_text("amount\n1\n5\n")
    (tmp_path / "danish_fire").mkdir()
    assert len(open_source("lossalae")) == 2
    assert len(open_source("danish_fire")) == 2167
    with pytest.raises(InputError, match=r"no file 'absent\.csv'"):
        open_source("absent.csv")
