"""The names, parameters and flags of the tailfit that is imported, as plain data."""

import dataclasses
import importlib
import inspect
import re

import typer

import tailfit as tf
from tailfit.cli import app

PACKAGES = ("data", "laws", "estimators", "bayes", "fitting", "processes", "report", "plots")
REQUIRED = "required"
_HOW_TO_MAKE = ("Make one", "Make them", "Get one")


def describe():
    """All that is recorded of a release."""
    modules = [tf, *(importlib.import_module(f"tailfit.{each}") for each in PACKAGES)]
    public = {name: getattr(each, name) for each in modules for name in sorted(each.__all__)}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    return {
        "names": {each.__name__: sorted(each.__all__) for each in modules},
        "functions": {k: parameters(each) for k, each in public.items() if k not in classes},
        "constructors": {
            k: parameters(each) for k, each in classes.items() if _made_by_users(each)
        },
        "bases": {name: bases(each) for name, each in classes.items()},
        "members": {name: members(each) for name, each in classes.items()},
        "commands": commands(),
    }


def parameters(function):
    """[name, kind, default] for each parameter, in order."""
    return [
        [
            name,
            each.kind.name.lower(),
            REQUIRED if each.default is each.empty else repr(each.default),
        ]
        for name, each in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def bases(kind):
    """The public and built-in classes that catch, filter or match this one."""
    public = [getattr(tf, name) for name in tf.__all__]
    return [b.__name__ for b in kind.__mro__[1:-1] if b in public or b.__module__ == "builtins"]


def members(kind):
    """Each method's parameters, and "attribute" for properties and documented attributes."""
    found = dict.fromkeys(_attributes(kind), "attribute")
    built_in = [base for base in kind.__mro__ if base.__module__ == "builtins"]
    for name, each in inspect.getmembers(kind):
        if name.startswith("_") or any(hasattr(base, name) for base in built_in):
            continue
        unbound = inspect.isfunction(inspect.getattr_static(kind, name))
        found[name] = (
            parameters(each)[unbound:]
            if inspect.isroutine(each) and callable(each)
            else "attribute"
        )
    return dict(sorted(found.items()))


def commands():
    """Each command's parameters by their key in a TOML file. The name "" is `tailfit` itself."""
    root = typer.main.get_command(app)
    return {
        name: {_key(each): _parameter(each) for each in command.params}
        for name, command in {"": root, **root.commands}.items()
    }


def _key(parameter):
    return parameter.opts[0].lstrip("-").replace("-", "_").lower()


def _parameter(parameter):
    argument = parameter.param_type_name == "argument"
    return {
        "kind": "argument" if argument else "switch" if parameter.is_flag else "option",
        "flags": [] if argument else parameter.opts,
        "negations": parameter.secondary_opts,
        "repeats": parameter.multiple,
        "default": REQUIRED if parameter.required else repr(parameter.default),
    }


def _made_by_users(kind):
    summary = " ".join(inspect.getdoc(kind).split("\n\n")[0].split())
    return not (
        issubclass(kind, Exception)
        or kind.__name__ not in tf.__all__  # the results of the estimators
        or inspect.isabstract(kind)
        or any(words in summary for words in _HOW_TO_MAKE)
    )


def _attributes(kind):
    """What instances have though the class may not: fields, and names under "Attributes:"."""
    names = (
        {each.name for each in dataclasses.fields(kind)}
        if dataclasses.is_dataclass(kind)
        else set()
    )
    for base in kind.__mro__:
        names |= set(inspect.get_annotations(base))
        section = (
            inspect.cleandoc(base.__doc__ or "").partition("Attributes:\n")[2].split("\n\n")[0]
        )
        for listed in re.findall(r"^    (\w[\w, ]*):", section, re.MULTILINE):
            names |= set(listed.split(", "))
    return {name for name in names if not name.startswith("_")}
