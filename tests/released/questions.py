"""The questions put to release 0.1.0 by `record.py`, and to today's tailfit by the tests.

They use the public interface alone. An answer becomes plain data, in which an infinite value is
text and an undefined one is None, as in the commands' JSON.
"""

import contextlib
import functools
import io
import json
import math
import shutil
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import tailfit as tf
from tailfit.cli import main

HERE = Path(__file__).parent
CLAIMS = HERE / "claims.csv"
FITS = ("averaged", "limited", "projected", "censored", "hidden", "spells", "steady")
VALUES = ["predictive", "median", "lower", "upper", "plug_in"]
# Relative errors allowed: for what no solver touches, and the two that solvers are asked for.
EXACT, FINE, LOOSE = 1e-6, 1e-3, 1e-2
LAYER = tf.Layer(retention=6, limit=10, loading=0.25)
COVER = [LAYER, tf.QuotaShare(0.2, commission=0.1)]


class Question(NamedTuple):
    """`ask` takes an empty folder, and a seed if the answer is `sampled`.

    `tolerance` is relative, and for a report it is given by table. `simulated` names the entry of
    `compare.NOISE` for figures that another simulator may give with other random numbers.
    """

    ask: Callable
    tolerance: float | dict = EXACT
    simulated: str | dict | None = None
    sampled: bool = False


def saved(name):
    return HERE / f"{name}.nc"


@functools.cache
def load(name):
    return tf.load(saved(name))


def answer(question, folder, seed=1):
    with warnings.catch_warnings():
        # So few draws deserve warnings. Those that a result keeps are part of its answer.
        warnings.simplefilter("ignore", tf.TailfitWarning)
        return plain(question.ask(folder, seed) if question.sampled else question.ask(folder))


def plain(value):
    """A table becomes its columns, index and attrs, and a warning the name of its class."""
    if isinstance(value, pd.Series):
        value = value.to_frame(f"series {value.name}")
    if isinstance(value, pd.DataFrame):
        numbered = value.index.equals(pd.RangeIndex(len(value))) and value.index.name is None
        index = None if numbered else [value.index.name, plain(value.index.tolist())]
        columns = {name: plain(value[name].tolist()) for name in value}
        return {"columns": columns, "index": index, "attrs": plain(value.attrs)}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        if math.isfinite(value):
            return float(f"{value:.9g}")
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, Warning):
        return type(value).__name__
    return value if isinstance(value, str | int | None) else str(value)


def only(table, *names):
    """A table with all its columns, but with the cells of these alone."""
    found = plain(table)
    found["columns"] = {k: v if k in names else None for k, v in found["columns"].items()}
    found["attrs"] = {k: v if k == "interval" else "any" for k, v in found["attrs"].items()}
    return found


def fields(owner, names):
    return {name: getattr(owner, name) for name in names.split()}


def outline(draws):
    """The shape, mean and first values of an array, the last of which show its order."""
    values = np.asarray(draws, float)
    return {"shape": values.shape, "mean": values.mean(), "first": values.ravel()[:3]}


def process(risk, names="intensity premium interest dispersion"):
    """A process by its parameters, and its claim law at a few amounts."""
    found = {name: outline(each) for name, each in fields(risk, names).items()}
    survival = {str(amount): outline(risk.severity.survival(amount)) for amount in (2, 8, 18)}
    return {"class": type(risk).__name__, "draws": risk.draws, "survival": survival, **found}


def posterior(idata):
    return {name: outline(each.values) for name, each in idata.posterior.data_vars.items()}


def files(folder):
    """As a mapping, so that further files are allowed."""
    paths = (each for each in folder.rglob("*") if each.is_file() and each.name[0] != ".")
    return dict.fromkeys(sorted(each.relative_to(folder).as_posix() for each in paths), True)


def facts(table):
    """The columns and the (topic, item) pairs of a table of assumptions."""
    pairs = (f"{topic}: {item}" for topic, item in zip(table["topic"], table["item"], strict=True))
    return {"table": only(table), "items": dict.fromkeys(pairs, True)}


def _properties(fit):
    claims = fields(fit.claims, "period duration exposure")
    claims |= {k: outline(v) for k, v in fields(fit.claims, "amounts censored truncation").items()}
    parts = fields(fit, "count_fit interest_fit regimes")
    return {
        **fields(fit, "threshold premium interest seed warnings"),
        **{name: type(part).__name__ for name, part in parts.items()},
        "claims": claims,
        "process": process(fit.process),
        "plug_in": process(fit.plug_in),
    }


def _scenario(scenario):
    return {
        **fields(scenario, "premium reinsurance_premium seed warnings"),
        "gross": fields(scenario.gross, "premium interest"),
        "process": process(scenario.process),
        "plug_in": process(scenario.plug_in),
        "probabilities": scenario.probabilities(),
    }


def _part(part, names):
    draws = {name: outline(each) for name, each in part.draws.items()}
    found = fields(part, f"plug_in interval warnings yearly {names}")
    return {**found, "draws": draws, "summary": part.summary(), "half": part.summary(interval=0.5)}


def _regimes(fit):
    def clock(regimes):
        return {k: outline(v) for k, v in fields(regimes, "speeds shares transitions").items()}

    return {
        **fields(fit, "names found seed warnings"),
        "regimes": clock(fit.regimes),
        "plug_in": clock(fit.plug_in),
        "summary": fit.summary(),
        "comparison": fit.comparison(),
        "decoded": fit.decoded(),
    }


def _saved_again(folder):
    load("projected").save(folder / "again.nc")
    again = tf.load(folder / "again.nc")
    return {"properties": _properties(again), "summary": again.summary()}


def _report(name, **options):
    report = load(name).report(**options)
    tables = report.tables
    return tables | {
        "assumptions": facts(tables["assumptions"]),
        "warnings": only(tables["warnings"]),
        "warning classes": dict.fromkeys(tables["warnings"]["warning"], True),
    }


TABLES = {}


def _add(fit, name, ask, tolerance=EXACT, simulated=None):
    TABLES[f"{fit}.{name}"] = Question(lambda _: ask(load(fit)), tolerance, simulated)


def _call(fit, path, *arguments, allowed=None, simulated=None, **options):
    """Add a call of a method. Its figures are held to the tolerance that it is given, if any."""
    owner, _, method = path.rpartition(".")
    words = [*map(str, arguments), *(f"{k}={v}" for k, v in options.items() if k != "tolerance")]
    _add(
        fit,
        f"{path}({', '.join(words)})",
        lambda each: getattr(_OWNERS[owner](each), method)(*arguments, **options),
        allowed or options.get("tolerance", EXACT),
        simulated,
    )


_OWNERS = {
    "": lambda fit: fit,
    "net": lambda fit: fit.scenario(COVER),
    "terms": lambda fit: fit.scenario(loading=0.5, interest=0.05, claim_limit=15),
    "shared": lambda fit: fit.scenario(COVER[1], loading=1),
    "storage": lambda fit: fit.storage(tolerance=LOOSE),
}

for _fit in FITS:
    _add(_fit, "properties", _properties)
    _add(_fit, "net", lambda fit: _scenario(fit.scenario(COVER)))
    for _method in ("summary", "weights", "probabilities", "net.treaties"):
        _call(_fit, _method)
    _call(_fit, "capital", allowed=FINE)
    _call(_fit, "capital", "var", [0.9, 0.995], allowed=FINE)
    _call(_fit, "ruin_probability", [10, 40], allowed=FINE)
    _call(_fit, "net.capital", "var", allowed=FINE)

_add("averaged", "idata", lambda fit: posterior(fit.idata))
_add("projected", "idata", lambda fit: posterior(fit.idata))
_add(
    "averaged",
    "domain_of_attraction",
    lambda fit: fields(fit.domain_of_attraction(), "verdict kind evidence comparison threshold"),
)
_call("averaged", "summary", interval=0.5)
_call("averaged", "capital", "tvar", 0.99, tolerance=LOOSE)
_call("averaged", "mean_excess", [3, 30])
_call("averaged", "largest_claims")
_call("averaged", "sensitivity", "var", draws=40, allowed=LOOSE)
_call("averaged", "premium_needed", 40, tolerance=LOOSE)
_call("averaged", "ruin_probability", 200, method="asymptotic")
_call("averaged", "extremal_index")
_add("averaged", "layer_cost", lambda fit: fit.layer_cost([LAYER, tf.Layer(retention=16)]))
_add("averaged", "terms", lambda fit: _scenario(_OWNERS["terms"](fit)))
_call("averaged", "terms.capital", tolerance=LOOSE)
_call("averaged", "shared.premium_needed", 40, tolerance=LOOSE)
_call("averaged", "shared.ruin_time_density", 100, 1, "asymptotic", allowed=LOOSE)
_call("averaged", "shared.ruin_time_quantile", 100, 0.5, "asymptotic", allowed=LOOSE)
_call("averaged", "shared.mean_ruin_time", 100, "asymptotic", allowed=LOOSE)
_add(
    "averaged",
    "observed basis",
    lambda fit: _scenario(fit.scenario(LAYER, basis="observed", premium=110)),
)

_call("limited", "capital", "tvar", 0.99, interval=0.5, allowed=FINE)
_call("limited", "capital", "ruin", 0.99, np.inf, tolerance=LOOSE)
_call("limited", "ruin_probability", [10, 40], 2, tolerance=LOOSE)
_call("limited", "capital_by_retention", [5, 10], "var", draws=40, allowed=LOOSE)
_add("limited", "limit lifted", lambda fit: _scenario(fit.scenario(claim_limit=np.inf)))
for _owner in ("", "net."):
    _call("limited", f"{_owner}mean_excess", [2, 5])
    _call("limited", f"{_owner}extremal_index", 10, tolerance=LOOSE)
    _call("limited", f"{_owner}ruin_time", 10, [0.5, 2], tolerance=LOOSE)
_call("limited", "net.ruin_probability", 20, tolerance=LOOSE)
_call("limited", "net.compare_ruin", [10, 20], tolerance=LOOSE)
_call("limited", "net.compare_capital", "var", [0.9, 0.99], allowed=FINE)
_call("limited", "repricing", 15, 5, effort=0.1, tolerance=LOOSE, simulated="repricing")

_add("projected", "count_fit", lambda fit: _part(fit.count_fit, "floor tests"))
_add("projected", "interest_fit", lambda fit: _part(fit.interest_fit, "source not_positive"))
_add(
    "projected",
    "count_fit.project",
    lambda fit: [outline(fit.count_fit.project(*each)) for each in [(), ("latest", 200)]],
)
_add("projected", "layer_cost", lambda fit: fit.layer_cost(COVER))
TABLES["projected.save"] = Question(_saved_again)

_call("censored", "largest_claims", 3)
_call("censored", "ruin_time_density", 10, 1, allowed=LOOSE)
_call("censored", "ruin_time_quantile", 10, 0.5, allowed=LOOSE)
_call("censored", "mean_ruin_time", 10, allowed=LOOSE)
_call("censored", "mean_excess", [3, 30])
_call("censored", "capital", "tvar", 0.99, allowed=FINE)
_call("censored", "sensitivity", "var", resample=False, draws=40, allowed=LOOSE)

for _fit in ("hidden", "spells", "steady"):
    _add(_fit, "regimes", lambda fit: _regimes(fit.regimes))
    _call(_fit, "mixing")
_add("hidden", "regimes.idata", lambda fit: posterior(fit.regimes.idata))
_call("hidden", "regime_capital", "var", 0.99, effort=0.1, allowed=FINE, simulated="capital")
_call("hidden", "regime_ruin_probability", 20, effort=0.1, allowed=FINE, simulated="ruin")
_call("spells", "regime_capital", effort=0.1, allowed=FINE, simulated="capital")
_call("spells", "adjustment_coefficients", allowed=FINE)

_add(
    "averaged",
    "storage",
    lambda fit: {
        name: process(each, "intensity release interest dispersion base")
        for name, each in fields(fit.storage(base=2), "process plug_in").items()
    },
)
_call("averaged", "storage.tail_probability", [10, 40], allowed=LOOSE)
_call("averaged", "storage.extremal_index", 40, allowed=LOOSE)
_call("averaged", "storage.cycle_length")
_call("averaged", "storage.cycle_maximum", 60)
_call("averaged", "storage.maximum", 60, 10)
_call("averaged", "storage.norming_constants", 100)
_call("averaged", "storage.return_level", 200)
_call("averaged", "storage.cluster_rate", 60)
_call("averaged", "storage.cluster_length", 60, 1)
_call("projected", "storage.asymptotic_density", 200)
_call("averaged", "storage.maximum_excess", 5)

# The tolerances that the report asks of its solvers.
_SOLVED = {
    **dict.fromkeys(["capital", "capital_errors", "adjustment_coefficients"], FINE),
    **dict.fromkeys(["regime_capital", "regime_change"], FINE),
    **dict.fromkeys(["ruin_probability", "asymptotic", "net_capital", "net_capital_errors"], 5e-3),
    **dict.fromkeys(["ruin_time", "extremal_index", "sensitivity", "retention"], LOOSE),
    "repricing": LOOSE,
}
# No regimes were found in these claims, so the report has their tables without simulating them.
TABLES["steady.report"] = Question(
    lambda _: _report("steady", solvency_sigma=0.1, reinsurance=LAYER, repricing=True),
    _SOLVED,
    {"repricing": "report repricing"},
)
TABLES["spells.report"] = Question(
    lambda _: _report("spells", repricing=True),
    _SOLVED,
    {"regime_capital": "report", "regime_change": "report", "repricing": "report repricing"},
)
SLOW = {"spells.report"}


# What follows samples, so it runs on options that need one small model and give steady figures.
_TINY = {"threshold": 3, "claim_limit": 15, "counts": "poisson", "draws": 100, "chains": 2}
_TINY |= {"projection": "mean"}  # the release's default
_FLAGS = [word for k, v in _TINY.items() for word in (f"--{k.replace('_', '-')}", v)]
_ARGUMENTS = ("part", "segment", "measure", "level", "horizon", "capital", "method")
_YEAR = ("year", "quantity", "share", "floor", "limit", "claims", "observed", "censored")
_FORECAST = (*_YEAR, "lower", "median", "upper", "at_least", "at_most")
_SEGMENT = ("segment", "claims", "amount", "largest", "premium", "xi", "failure", "file")


def _claims():
    return tf.read_claims(CLAIMS, segment="line", period=(2012, 2021))


def _document(tables, cells):
    """All tables of a report by their columns, and those in `cells` also by these cells."""
    found = {name: only(table, *cells.get(name, ())) for name, table in tables.items()}
    return found | {"assumptions": facts(tables["assumptions"])}


def _segments(folder, seed):
    segments = tf.fit_segments(_claims(), loading=0.3, workers=1, seed=seed, **_TINY)
    report, figures = segments.report(), (*_ARGUMENTS, *VALUES)
    report.save(folder)
    cells = {"capital": figures, "segment_capital": figures, "segments": _SEGMENT}
    cells |= dict.fromkeys(["capital_errors", "segment_capital_errors"], _ARGUMENTS)
    return {
        "fits": {name: fit.premium for name, fit in segments.fits.items()},
        **fields(segments, "failures events"),
        "premium": outline(segments.process.premium)["mean"],
        "summary": only(segments.summary(), *_SEGMENT),
        "dependence": segments.dependence(),
        "capital": only(segments.capital("var", 0.9), *figures),
        "ruin_probability": only(segments.ruin_probability(5), *figures),
        "report": _document(report.tables, cells),
        "files": files(folder),
    }


def _backtest(folder, seed):
    result = tf.backtest(_claims(), first_year=2020, workers=1, seed=seed, **_TINY)
    report = result.report()
    report.save(folder)
    return {
        **fields(result, "held failures"),
        "table": only(result.table, *_FORECAST),
        "report": _document(report.tables, {"backtest": _YEAR}),
        "files": files(folder),
    }


TABLES["fit_segments"] = Question(_segments, tolerance=1e-3, sampled=True)
TABLES["backtest"] = Question(_backtest, sampled=True)


def run(*words):
    """What a command that succeeds prints on standard output."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        try:
            main([str(word) for word in words])
        except SystemExit as end:
            if end.code:
                raise AssertionError(f"Exit code {end.code}: {err.getvalue()}") from None
    return out.getvalue()


def printed(*words):
    """A command's JSON, with its rows as a table and each warning as its class."""
    found = json.loads(run(*words))
    assert all({"warning", "message"} <= set(each) for each in found["warnings"])
    classes = dict.fromkeys((each["warning"] for each in found["warnings"]), True)
    return found | {"rows": pd.DataFrame(found["rows"]), "warnings": classes}


def _command(name, fit, *words, tolerance=EXACT):
    return Question(lambda _: printed(name, saved(fit), *words, "--json"), tolerance)


def _check(*words):
    found = json.loads(run("check", *words, "--json"))
    return found | {name: isinstance(found[name], list) for name in ("notes", "warnings")}


def _toml(folder):
    shutil.copy(saved("limited"), folder / "fit.nc")
    (folder / "run.toml").write_text(
        'command = "capital"\nfit = "fit.nc"\nmeasure = "var"\nlevel = [0.9, 0.99]\njson = true\n'
        'layer = ["10 xs 6"]\nreinsurance-loading = 0.25\nclaim_limit = 18\n'
    )
    return printed("run", folder / "run.toml")


def _fit_command(folder, seed):
    out = folder / "fit.nc"
    found = printed(
        "fit", CLAIMS, "--out", out, "--loading", 0.3, *_FLAGS, "--seed", seed, "--json"
    )
    return {
        "interval": found["interval"],
        "rows": only(found["rows"], "parameter", "median", "plug_in"),
        "saved": fields(tf.load(out), "premium threshold"),
        "files": files(folder),
    }


def _written(folder, cells):
    tables = {each.stem: pd.read_csv(each) for each in sorted(folder.glob("tables/*.csv"))}
    return {"files": files(folder), "tables": _document(tables, cells)}


def _report_command(folder, seed):
    run("report", CLAIMS, "--out", folder, "--loading", 1, *_FLAGS, "--seed", seed)
    cells = {
        "capital": (*_ARGUMENTS, "median", "plug_in"),
        "parameters": ("parameter", "median", "plug_in"),
        "weights": ("threshold", "exceedances", "gpd", "lognormal", "weibull"),
        "yearly": ("year", "exposure", "claims", "total", "smallest", "largest"),
    }
    return _written(folder, cells)


def _backtest_command(folder, seed):
    words = ["--out", folder, "--first-year", 2021, "--workers", 1, "--seed", seed, "--json"]
    found = printed("backtest", CLAIMS, *_FLAGS, *words)
    rows = only(found["rows"], *_FORECAST)
    return {"interval": found["interval"], "rows": rows, **_written(folder, {"backtest": _YEAR})}


_TREATIES = ("--layer", "10 xs 6", "--quota-share", "20%")
COMMANDS = {
    "ruin": _command("ruin", "averaged", "--capital", 10, "--capital", 40, tolerance=FINE),
    "ruin, net": _command(
        "ruin", "limited", "--capital", 20, *_TREATIES, "--interest", 0.01, tolerance=FINE
    ),
    "capital": _command("capital", "censored", "--tolerance", LOOSE, tolerance=LOOSE),
    "capital, infinite": _command("capital", "averaged", "--measure", "tvar", tolerance=FINE),
    "capital, net": _command(
        "capital", "projected", "--measure", "var", *_TREATIES, "--premium", 300, tolerance=FINE
    ),
    "premium-needed": _command(
        "premium-needed", "limited", "--capital", 30, "--tolerance", LOOSE, tolerance=LOOSE
    ),
    "layer-cost": _command("layer-cost", "hidden", *_TREATIES, "--interval", 0.5),
    "check": Question(lambda _: _check(CLAIMS, "--segment", "line", "--floor", 1.5)),
    "check, bundled": Question(lambda _: _check("danish_fire")),
    "run": Question(_toml, FINE),
    "fit": Question(_fit_command, FINE, sampled=True),
    "report": Question(_report_command, FINE, sampled=True),
    "backtest": Question(_backtest_command, sampled=True),
}
