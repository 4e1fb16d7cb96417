"""The examples in the docstrings run, and the public names have their examples and sources."""

import ast
import doctest
import inspect
import re
import warnings
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import tailfit as tf

ROOT = Path(__file__).parents[1]
DRAWS = 40

# The opening page of the reference is the one definition of the names that examples may use.
PAGE = (ROOT / "docs/reference/README.md").read_text(encoding="utf-8")
READY = {
    statement.targets[0].id: ast.unparse(statement.value)
    for statement in ast.parse(re.search(r"```python\n(.*?)```", PAGE, re.S)[1]).body
    if isinstance(statement, ast.Assign)
}


def written_examples():
    """Each docstring with an example. Reading the source also finds those of private names."""
    for path in sorted((ROOT / "tailfit").rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if ">>>" not in source:
            continue
        for node in ast.walk(ast.parse(source)):
            named = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            if named and ">>>" in (text := ast.get_docstring(node, clean=False) or ""):
                name = f"{path.parent.name}.{path.stem}.{getattr(node, 'name', '')}"
                line = node.body[0].lineno - 1
                yield pytest.param(text, name, str(path), line, id=name)


def namespace(code):
    """The modules, and those ready names that the code uses without defining them."""
    names = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Name)]
    own = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    used = {name.id for name in names} & READY.keys() - own
    return {"tf": tf, "np": np, "pd": pd, "warnings": warnings} | {k: ready(k) for k in used}


@cache
def ready(name):
    return eval(READY[name], namespace(READY[name]))


@pytest.mark.filterwarnings("ignore::tailfit.errors.TailfitWarning")
@pytest.mark.parametrize(("text", "name", "path", "line"), list(written_examples()))
def test_example_runs(text, name, path, line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Fewer draws keep this quick. No output that is shown depends on them.
    for fitter in (tf.fit, tf.fit_counts, tf.fit_interest, tf.fit_regimes):
        monkeypatch.setitem(fitter.__kwdefaults__, "draws", DRAWS)
    test = doctest.DocTestParser().get_doctest(text, {}, name, path, line)
    assert not any(example.options.get(doctest.SKIP) for example in test.examples)
    test.globs = namespace("".join(example.source for example in test.examples))
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    result = runner.run(test, out=report.append)
    plt.close("all")
    assert result.attempted > 0
    assert result.failed == 0, "".join(report)


def has_section(thing, title, start):
    # Not `inspect.getdoc`, which would let a class borrow its parent's.
    return re.search(rf"^ *{title}:\n(.*\n)*? +{start}", thing.__doc__ or "", re.M) is not None


def test_every_public_name_has_an_example():
    # Under the singular heading, the site would show the lines as a quotation and not as code.
    assert [k for k in tf.__all__ if not has_section(getattr(tf, k), "Examples", ">>> ")] == []


# These only hold, restate or plainly simulate what a cited method has defined.
WITHOUT_SOURCE = {
    "Result",
    "NetProcess.capital",
    "NetProcess.ruin_probability",
    "TotalClaims.mean",
    "ceded",
    "net",
    "sample_paths",
    "total_claims",
}


def estimators_formulas_and_solvers():
    """The public functions that compute, and the processes with their methods."""
    for name in sorted(set(tf.__all__) - WITHOUT_SOURCE):
        thing = getattr(tf, name)
        part = thing.__module__.split(".")[1]
        fits = inspect.isfunction(thing) and part in ("components", "fitting") and name != "load"
        if fits or part in ("estimators", "theory", "processes"):
            yield name, thing
        if part == "processes":
            for method, member in inspect.getmembers(thing, inspect.isroutine):
                if method[0] != "_" and not {method, f"{name}.{method}"} & WITHOUT_SOURCE:
                    yield f"{name}.{method}", member


def test_every_estimator_formula_and_solver_cites_its_source():
    things = dict(estimators_formulas_and_solvers())
    assert {"hill", "levy_ruin", "fit", "fit_counts", "RiskProcess.capital"} <= things.keys()
    assert [k for k, thing in things.items() if not has_section(thing, "References", r"\S")] == []
