"""The names, parameters and flags of release 0.1.0 may be added to, and never changed."""

import importlib
import json

import pytest

from tailfit.cli import main

from . import interface
from .compare import recorded
from .interface import REQUIRED

RELEASED = recorded("interface")
# A default that was corrected. The released one is still there to be asked for.
for each in RELEASED["functions"]["fit"]:
    if each[0] == "projection":
        each[2] = each[2].replace("mean", "forecast")
for method in ("capital_by_retention", "sensitivity"):
    for each in RELEASED["members"]["Fit"][method]:
        if each[0] == "draws":
            each[2] = "None"
# A flag that now repeats, for segments. Among unnamed ones the last still wins.
for each in RELEASED["commands"].values():
    if "quota_share" in each:
        each["quota_share"]["repeats"] = True


def broken(released, current):
    """The released parameters that have changed or moved, and the new ones that break a call."""
    names = [each[0] for each in released]
    kept = [each for each in current if each[0] in names]
    faults = [each[0] for each in released if each not in kept]
    if not faults and kept != released:
        faults.append("the order")
    positional = [each for each in released if "positional" in each[1]]
    if not faults and current[: len(positional)] != positional:
        faults.append("the positions")
    new = [each for each in current if each[0] not in names and not each[1].startswith("var_")]
    return faults + [name for name, _, default in new if default == REQUIRED]


def found(name):
    """A public name, also if only a sub-package exports it."""
    module = next(module for module, names in RELEASED["names"].items() if name in names)
    return getattr(importlib.import_module(module), name)


@pytest.mark.parametrize("name", RELEASED["names"])
def test_every_name_is_still_exported(name):
    module = importlib.import_module(name)
    names = RELEASED["names"][name]
    assert [each for each in names if each not in module.__all__ or not hasattr(module, each)] == []


@pytest.mark.parametrize("part", ["functions", "constructors"])
def test_every_call_still_takes_its_parameters(part):
    faults = {k: broken(old, interface.parameters(found(k))) for k, old in RELEASED[part].items()}
    assert {name: each for name, each in faults.items() if each} == {}


def test_every_class_keeps_its_methods_and_attributes():
    faults = {}
    for name, released in RELEASED["members"].items():
        current = interface.members(found(name))
        for member, old in released.items():
            new = current.get(member)
            if isinstance(old, list) and isinstance(new, list):
                faults[f"{name}.{member}"] = broken(old, new)
            elif new != old:
                faults[f"{name}.{member}"] = "missing" if new is None else "of another kind"
    assert {name: each for name, each in faults.items() if each} == {}


def test_every_class_keeps_its_bases():
    lost = {k: set(old) - set(interface.bases(found(k))) for k, old in RELEASED["bases"].items()}
    assert {name: each for name, each in lost.items() if each} == {}


def test_no_error_or_warning_comes_under_another_released_one():
    """A filter or an `except` would then take in more than it did."""
    kinds = [name for name in RELEASED["bases"] if issubclass(found(name), Exception)]
    for name in kinds:
        above = {each for each in interface.bases(found(name)) if each in kinds}
        assert above <= set(RELEASED["bases"][name]), name


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_every_command_keeps_its_arguments_and_flags(name):
    released, current = RELEASED["commands"][name], interface.commands()[name]
    assert [key for key in released if key not in current] == []
    for key, old in released.items():
        spellings = {
            each: [flag for flag in old[each] if flag in current[key][each]]
            for each in ("flags", "negations")
        }
        assert current[key] | spellings == old, key
    before, now = (
        [k for k in each if each[k]["kind"] == "argument"] for each in (released, current)
    )
    assert now[: len(before)] == before
    assert [k for k in current if k not in released and current[k]["default"] == REQUIRED] == []


@pytest.mark.parametrize("name", [each for each in RELEASED["commands"] if each not in ("", "run")])
@pytest.mark.parametrize("mark", "_-")
def test_a_toml_file_takes_every_key(name, mark, tmp_path, capsys):
    """Of all the released keys and a last one that is unknown, only that one is refused."""
    settings = {
        key.replace("_", mark): True if each["kind"] == "switch" else "1"
        for key, each in RELEASED["commands"][name].items()
    }
    settings = {"command": name, **settings, "zzz": 1}
    file = tmp_path / "run.toml"
    file.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items()))
    with pytest.raises(SystemExit, match="2"):
        main(["run", str(file)])
    assert "'zzz'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("function", "allowed"),
    [
        (lambda a, b=1, *, c=2, d=3: None, True),
        (lambda a, b=1, e=0, *, c=2, f=0, d=3, **more: None, True),
        (lambda a, b=1, *, c=2: None, False),
        (lambda x, b=1, *, c=2, d=3: None, False),
        (lambda a, b=2, *, c=2, d=3: None, False),
        (lambda a, b=1, *, d=3, c=2: None, False),
        (lambda a, e=0, b=1, *, c=2, d=3: None, False),
        (lambda a, *, b=1, c=2, d=3: None, False),
        (lambda a, b=1, *, c=2, d=3, e: None, False),
    ],
)
def test_only_optional_parameters_may_be_added(function, allowed):
    released = interface.parameters(lambda a, b=1, *, c=2, d=3: None)
    assert (not broken(released, interface.parameters(function))) == allowed
