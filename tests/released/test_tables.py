"""Fits saved by release 0.1.0 give the tables that they gave then."""

import copy

import pytest

from . import compare
from .questions import SLOW, TABLES

RELEASED = compare.recorded("tables")


def test_every_question_has_a_recorded_answer():
    assert list(RELEASED) == list(TABLES)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in TABLES]
)
def test_the_answer_is_the_released_one(name, tmp_path):
    compare.check(TABLES[name], RELEASED[name], tmp_path)


def breaks(name, change):
    changed = copy.deepcopy(RELEASED[name])
    change(changed)
    return bool(list(compare.differences(RELEASED[name], changed, TABLES[name])))


def test_additions_pass_and_removals_and_reorderings_do_not():
    name = "limited.capital()"
    assert not breaks(name, lambda table: table["columns"].update(extra=[1.0]))
    assert not breaks(name, lambda table: table["attrs"].update(extra=1))
    assert not breaks("steady.report", lambda tables: tables.update(extra=tables["capital"]))
    assert breaks("steady.report", lambda tables: tables.pop("weights"))
    assert breaks(name, lambda table: table["columns"].pop("plug_in"))
    assert breaks(name, lambda table: table["columns"].update(level=table["columns"].pop("level")))
    assert breaks(name, lambda table: table["attrs"].pop("numerical_error"))
    assert breaks("limited.summary()", lambda table: table["index"][1].reverse())
    assert breaks("limited.properties", lambda found: found["warnings"].pop())


@pytest.mark.parametrize(
    ("name", "part", "column", "near", "far"),
    [
        ("limited.summary()", None, "median", 1 + 1e-7, 1 + 1e-5),
        ("limited.capital()", None, "upper", 1.0005, 1.002),
        ("spells.regime_capital(effort=0.1)", "without", "predictive", 1.0005, 1.005),
        ("spells.regime_capital(effort=0.1)", "under", "predictive", 1.005, 1.1),
        ("spells.regime_capital(effort=0.1)", "under", "median", 1.005, 1.3),
    ],
)
def test_a_figure_may_move_only_within_its_error(name, part, column, near, far):
    def times(factor):
        def change(found):
            (found[part] if part else found)["columns"][column][0] *= factor

        return change

    assert not breaks(name, times(near))
    assert breaks(name, times(far))
