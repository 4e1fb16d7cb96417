"""The model of hidden regimes stays right if Numba drops the private counter that is moved."""

import numpy as np
import pytest
from numba.core import bytecode

from tailfit.bayes import _symbols


@pytest.fixture(autouse=True)
def clashing(monkeypatch):
    monkeypatch.setattr(_symbols, "MAY_CLASH", True)
    _symbols.mode.cache_clear()
    yield
    _symbols.mode.cache_clear()


class Renamed:
    """Takes the attribute, and pays it no heed."""

    unique_id = 7

    @classmethod
    def from_function(cls, _):
        return cls()


def test_numba_is_used_while_its_counter_can_be_moved():
    assert _symbols.mode() == "NUMBA"


@pytest.mark.parametrize("other", [None, Renamed, int])
def test_numba_is_not_used_otherwise(monkeypatch, other):
    if other is None:
        monkeypatch.delattr(bytecode, "FunctionIdentity")
    else:
        monkeypatch.setattr(bytecode, "FunctionIdentity", other)
    assert _symbols.mode() == "FAST_RUN"


@pytest.mark.slow
def test_the_other_mode_gives_the_same_density(monkeypatch):
    from tailfit.bayes._hidden import HiddenModel

    usual = HiddenModel(2)
    monkeypatch.setattr(_symbols, "_counter_moved", lambda: False)
    _symbols.mode.cache_clear()
    point = np.random.default_rng(0).normal(0, 0.3, usual.size)
    np.testing.assert_allclose(HiddenModel(2).evaluate(point), usual.evaluate(point), rtol=1e-9)
