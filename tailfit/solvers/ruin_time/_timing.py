"""The exact law of the ruin time as a spline, refined until a figure read from it is accurate.

G(t) = ψ(u, t)/ψ(u) is solved at times that are evenly spaced in z = log(1 + t/unit), from t = 0.
The spline of degree seven through them is the law, and its distances from those of degrees five and
nine give the error of the grid. Each draw has its own unit, by a change of its time scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from tailfit._arrays import Floats
from tailfit.solvers._model import Model
from tailfit.solvers.ruin import Focus, finite_curves, ruin_curves

_SPACING = 0.35
_ROUNDS = 10
_MOST_TIMES = 250
_FINEST = 1e-7


class Timing(NamedTuple):
    """One draw's law. The spline's columns are G and those two distances; `ever` is ψ(u)."""

    unit: float
    nodes: Floats
    spline: "scipy.interpolate.BSpline"
    errors: Floats
    ever: float

    @property
    def times(self) -> Floats:
        return self.unit * np.expm1(self.nodes)

    def chance(self, time: Floats) -> Floats:
        """G, held at its last value beyond the grid."""
        return np.clip(self.spline(self._place(time))[..., 0], 0, 1)

    def read(self, time: Floats, derivative: int = 0) -> tuple[Floats, Floats, Floats]:
        """G or the density, the grid's error in it, and the solver's error in G."""
        place = self._place(time)
        # The splines cross, so their distance is taken over a cell.
        near = np.clip(place + self.nodes[1] * np.array([[0], [-0.3], [0.3]]), 0, self.nodes[-1])
        found = self.spline(near, derivative) / ((self.unit + time) ** derivative)[:, None]
        grid = 2 * np.abs(found[..., 1:]).sum(axis=-1).max(axis=0)
        return found[0, :, 0], grid, np.interp(place, self.nodes, self.errors)

    def _place(self, time: Floats) -> Floats:
        return np.minimum(np.log1p(time / self.unit), self.nodes[-1])


class Figure(NamedTuple):
    """Values, their errors, and what those are judged against.

    The errors have three rows: from the grid's end, from its spacing, and from the solver.
    """

    value: Floats
    errors: Floats
    scale: Floats


Measure = Callable[[int, Timing], Figure]


def time_scale(model: Model, capital: Floats | float) -> Floats:
    """Roughly the time in which drift, interest or scatter moves the reserve by its own size."""
    size = capital + model.unit
    with np.errstate(all="ignore"):
        claim = model.law._limited_mean(10 * size)
        force = np.abs(model.interest) * np.minimum(model.law._tail_index(), 3)
    scatter = model.intensity * (1 + model.companions) * claim**2 / size
    return size / (np.abs(model.premium - model.intensity * claim) + force * size + scatter)


def _longest(model: Model, capital: float) -> Floats:
    """The horizon beyond which the solver can take minutes. With interest, ruin is over by then."""
    with np.errstate(all="ignore"):
        forces = np.where(model.interest > 0, 25 / np.minimum(model.law._tail_index(), 3), 200)
    level = 1e4 * time_scale(model, capital + 30 * model.unit)
    return np.where(model.interest == 0, level, forces / np.maximum(abs(model.interest), 1e-100))


def solve(
    model: Model,
    capital: float,
    measure: Measure,
    until: Floats,
    tolerance: float,
    share: float,
    floor: float,
) -> list[tuple[Timing, Figure] | None]:
    """Each draw's law and its figure; None where ruin is too rare to compute.

    The grids first reach the times `until`, and the solver first gets this share of the tolerance.
    """
    last = _longest(model, capital)
    until = np.minimum(until, last)
    unit = np.minimum(time_scale(model, capital), until) / 4
    spacing, accuracy = np.full(model.draws, _SPACING), np.full(model.draws, share * tolerance)
    span, finest = np.log1p(until / unit), max(share * tolerance / 10, _FINEST)
    found: list[tuple[Timing, Figure] | None] = [None] * model.draws
    rows = np.arange(model.draws)
    for attempt in range(_ROUNDS):
        counts = np.clip(np.ceil(span / spacing), 10, _MOST_TIMES)
        again = []
        for width, count in np.unique(np.array([spacing, counts])[:, rows], axis=1).T:
            group = rows[(spacing[rows] == width) & (counts[rows] == count)]
            nodes = width * np.arange(count + 1)
            unit[group] = np.minimum(unit[group], last[group] / np.expm1(nodes[-1]))
            timings = _timings(
                model.take(group), capital, unit[group], nodes, accuracy[group], floor
            )
            for d, timing in zip(group, timings, strict=True):
                if timing is None:
                    continue
                with np.errstate(all="ignore"):
                    figure = measure(d, timing)
                    relative = figure.errors / (tolerance * figure.scale)
                found[d] = timing, figure
                misses = np.nan_to_num(np.where(figure.errors == 0, 0, relative), nan=np.inf)
                short, coarse, loose = (misses.max(axis=1) > 1 / 3) & (misses.sum(axis=0).max() > 1)
                # The other errors mean little until the grid reaches far enough.
                if short:
                    span[d] = min(nodes[-1] + 0.7 * 1.6**attempt, np.log1p(last[d] / unit[d]))
                    again += [d] if span[d] > nodes[-1] + 1e-6 and count < _MOST_TIMES else []
                    continue
                coarse, loose = coarse and count < _MOST_TIMES / 2, loose and accuracy[d] > finest
                if coarse:
                    spacing[d], unit[d], span[d] = width / 1.6, unit[d] / 2, span[d] + np.log(2)
                if loose:
                    accuracy[d] = max(accuracy[d] / min(4 * misses[-1].max(), 30), finest)
                again += [d] if coarse or loose else []
        rows = np.sort(again).astype(np.intp)
        if not rows.size:
            break
    return found


def _timings(
    model: Model, capital: float, unit: Floats, nodes: Floats, accuracy: Floats, floor: float
) -> list[Timing | None]:
    capitals, floor = np.array([capital]), max(floor, model.floor)
    accuracy, reach = np.maximum(accuracy, _FINEST), np.full(model.draws, capital)
    ever, ever_error = ruin_curves(model, np.inf, reach, accuracy / 5, floor).at(capitals)
    timings: list[Timing | None] = [None] * model.draws
    rows = np.flatnonzero(ever[:, 0] > floor)
    if not rows.size:
        return timings
    own, scale, ever = model.take(rows), unit[rows], ever[rows]
    scaled = own._replace(
        intensity=own.intensity * scale,
        premium=own.premium * scale,
        interest=own.interest * scale,
        dispersion=None if own.dispersion is None else own.dispersion / scale,
    )
    early = max(floor, 0.01 * ever.min())
    focus = Focus.at(capitals, rows.size)
    curves = finite_curves(scaled, np.expm1(nodes[1:]), reach[rows], accuracy[rows], early, focus)
    by_time = np.concatenate([np.zeros((2, *ever.shape)), *(c.at(capitals) for c in curves)], -1)
    chances = by_time[0] / ever
    errors = (by_time[1] + chances * ever_error[rows]) / ever
    # The distances are kept as splines too, through points that see all of them.
    dense = np.linspace(0, nodes[-1], 4 * len(nodes) - 3)
    law, *others = (
        scipy.interpolate.make_interp_spline(nodes, chances.T, k=k)(dense) for k in (7, 5, 9)
    )
    splines = scipy.interpolate.make_interp_spline(
        dense, np.stack([law, *(law - x for x in others)], axis=-1), k=7
    )
    for k, d in enumerate(rows):
        spline = scipy.interpolate.BSpline.construct_fast(
            splines.t, splines.c[:, k].copy(), splines.k
        )
        timings[d] = Timing(unit[d], nodes, spline, errors[k], ever[k, 0])
    return timings
