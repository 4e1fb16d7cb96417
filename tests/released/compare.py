"""How an answer may differ from the release's.

Keys, tables and attrs may be added, and columns after the released ones. Figures agree within
the tolerance of their question, or where chance has a part, within its error.
"""

import json
import math

from .questions import EXACT, HERE, VALUES, answer

# The standard deviations of the median, the bounds and the plug-in value, as shares of `scales`.
# Each is the largest of any row when the release simulates these draws with other random numbers:
# twelve times for the methods, and five or six for the reports.
NOISE = {
    "capital": (0.012, 0.020, 0.020, 0.009),
    "ruin": (0.020, 0.020, 0.018, 0.009),
    "repricing": (0.046, 0.020, 0.037, 0.021),
    "report": (0.026, 0.017, 0.037, 0.010),
    "report repricing": (0.040, 0.029, 0.045, 0.017),
}
_ERRORS = ("numerical_error", "monte_carlo_error", "spread_errors")
_ERRORS += ("median_error", "lower_error", "upper_error", "without_error")
_SIMULATION_ERRORS = ("simulation_error", "draw_error", "monte_carlo_error", "interval_error")
_SOLVED = (*VALUES, "exact_plug_in", "ratio", "without")
_FLOOR = 1e-9  # solvers give smaller probabilities only to this absolute accuracy
# Another machine or PyMC samples as if from another seed. With a deviation estimated from twenty
# seeds, a normal figure lies further out about once in 80,000 times.
_DEVIATIONS = 6


def recorded(name):
    return json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))


def check(question, released, folder):
    found = list(differences(released, answer(question, folder), question))
    assert not found, "\n".join(found)


def differences(old, new, question, path=(), parents=(None, None)):
    """A sentence for each way in which `new` breaks with `old`."""
    where = " / ".join(map(str, path)) or "the answer"
    if isinstance(old, dict) and "about" not in old:
        if not isinstance(new, dict):
            yield f"{where} is now {new!r}"
        elif set(old) == {"columns", "index", "attrs"}:
            name = path[-1] if path else None
            yield from (f"{where}: {each}" for each in _table(old, new, question, name, parents))
        else:
            for key in old:
                if key in new:
                    yield from differences(old[key], new[key], question, (*path, key), (old, new))
                else:
                    yield f"{where} lacks {key!r}"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, question, (*path, k))
    elif not _near(old, new):
        yield f"{where} was {old!r} and is {new!r}"


def _table(old, new, question, name, parents):
    tolerance, noise = question.tolerance, question.simulated
    if isinstance(tolerance, dict):
        tolerance = tolerance.get(name, EXACT)
    if isinstance(noise, dict):
        noise = noise.get(name)
    if name == "without":
        noise = None

    names, now = list(old["columns"]), list(new.get("columns", ()))
    if now[: len(names)] != names:
        yield f"the columns were {names} and are {now}"
        return
    if not _near(old["index"], new["index"]):
        yield f"the index was {old['index']} and is {new['index']}"
        return
    if lost := old["attrs"].keys() - new["attrs"].keys():
        yield f"attrs lacks {sorted(lost)}"
        return
    rows = [len(each["columns"][names[0]] or ()) for each in (old, new)]
    if rows[0] != rows[1]:
        yield f"there were {rows[0]} rows and are {rows[1]}"
        return

    chance = simulation_margins(old, new, name, parents, NOISE[noise]) if noise else {}
    for part in ("columns", "attrs"):
        for key, cells in old[part].items():
            current = new[part][key]
            if part == "columns" and cells is None:
                continue
            if not isinstance(cells, list) or len(cells) != rows[0]:
                if not _near(cells, current):
                    yield f"{key} was {cells!r} and is {current!r}"
            elif not isinstance(current, list) or len(current) != rows[0]:
                yield f"{key} no longer has an entry a row"
            else:
                for row, (was, now) in enumerate(zip(cells, current, strict=True)):
                    margin = _solver_margin(old, key, row, tolerance)
                    if key in chance:
                        margin += chance[key][row]
                    if not _near(was, now, margin):
                        yield f"{key}[{row}] was {was!r} and is {now!r}, beyond ±{margin:.2g}"


def _solver_margin(table, key, row, tolerance):
    """A figure may move by the solver's error, and so may an error worked out from figures."""
    if tolerance == EXACT or key not in (*_SOLVED, *_ERRORS):
        return 0.0
    columns = table["columns"]
    if key in _ERRORS:
        sizes = [_size(columns[each][row]) for each in (*VALUES, "without") if columns.get(each)]
        return tolerance * max(sizes, default=0.0) + _FLOOR
    stated = table["attrs"].get("numerical_error") if key == "predictive" else None
    error = _size(stated[row]) if isinstance(stated, list) else 0.0
    return max(tolerance * _size(columns[key][row]), error, _FLOOR)


def simulation_margins(old, new, name, parents, noise):
    """Four combined standard errors for each cell of a table of regimes or of repricing."""
    if name == "regime_capital":
        before, after = (_standard_errors(each["regime_change"]) for each in parents)
    else:
        before, after = _standard_errors(old), _standard_errors(new)
    # A simulator cannot pass by declaring itself much noisier than the release's.
    pairs = zip(map(_size, before), map(_size, after), strict=True)
    margins = {"predictive": [4 * math.hypot(a, min(b, 3 * a)) for a, b in pairs]}
    for key, share in zip(VALUES[1:], noise, strict=True):
        sizes = scales(old, name, parents[0], key)
        margins[key] = [4 * math.hypot(share, share) * each for each in sizes]
    return margins | dict.fromkeys(_SIMULATION_ERRORS, [math.inf] * len(before))


def scales(table, name, parent, key):
    """The size of each figure, or of its median if that is more, as a lower bound may be near zero.

    A change or a difference has at least the size of the figure that changed.
    """
    whole = {"change": "under", "regime_change": "regime_capital"}.get(name)
    columns = (parent[whole] if whole else table)["columns"]
    kinds = columns.get("quantity", [None] * len(columns[key]))
    rows = [row - (kind == "difference") for row, kind in enumerate(kinds)]
    sizes = [max(_size(columns[each][row]) for each in (key, "median")) for row in rows]
    return list(map(max, sizes, map(_size, table["columns"][key])))


def _standard_errors(table):
    own = table["attrs"] | table["columns"]
    return own.get("simulation_error") or own["monte_carlo_error"]


def _is_number(cell):
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _size(cell):
    return abs(cell) if _is_number(cell) else 0.0


def _near(old, new, margin=0.0):
    if isinstance(old, dict) and "about" in old:
        old, margin = old["about"], margin + _DEVIATIONS * old["sd"] + 1e-5 * abs(old["about"])
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_near, old, new, [margin] * len(old)))
    if _is_number(old) and _is_number(new):
        return abs(new - old) <= max(margin, EXACT * abs(old), 1e-14)
    return type(old) is type(new) and old == new
