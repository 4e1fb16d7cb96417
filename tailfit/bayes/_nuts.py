"""Nutpie's NUTS on a model's tape, which it calls from its own threads and without Python."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from importlib.metadata import version
from typing import Any

import numpy as np
import nutpie
import pyarrow as pa
from nutpie.compile_pymc import CompiledPyMCModel
from nutpie.compiled_pyfunc import from_pyfunc
from scipy.optimize import minimize

from tailfit._arrays import Flags, Floats
from tailfit.bayes._callbacks import callbacks
from tailfit.bayes._graph import Data, Graph
from tailfit.bayes._tape import evaluate, record, run
from tailfit.solvers import threads

_TUNING_STEPS = 80  # few, as the density is whitened first
# A run that diverges is repeated with the next, which takes shorter steps. A skewed posterior, as
# of uniform excesses, sometimes needs them; all others would only be slowed.
_TARGET_ACCEPTANCES = (0.8, 0.95, 0.995)

_Density = Callable[[Floats], tuple[float, Floats]]


@dataclass(frozen=True)
class Chains:
    """Draws by parameter name, with axes (chain, draw, entry), and the sampler's record."""

    draws: dict[str, Floats]
    diverging: Flags
    acceptance: float


def sampler_name(acceptance: float) -> str:
    """Return the sampler, its settings and the versions that a seed's draws depend on."""
    return (
        f"NUTS (nutpie {nutpie.__version__}) on a PyMC {version('pymc')} model, "
        f"{_TUNING_STEPS} tuning steps a chain, target acceptance {acceptance}"
    ) + ("" if acceptance == _TARGET_ACCEPTANCES[0] else " (raised after a run with divergences)")


class Model:
    """A model with its data: the log density, gradient and named parameters at a free point."""

    def __init__(self, graph: Graph, data: Data, size: int) -> None:
        self._tape = record(graph, data, size, [graph.density])[0]
        self._naming, registers = record(graph, data, size, list(graph.named.values()))
        self._named = dict(zip(graph.named, registers, strict=True))

    def log_density(self, point: Floats) -> tuple[float, Floats]:
        """Return the log posterior density of the free variables, and its gradient."""
        gradient = np.empty(point.size)
        return float(run(self._tape, point, gradient)[int(self._tape[2])]), gradient

    def parameters(self, points: Floats) -> dict[str, Floats]:
        """Return the named parameters at points along a last axis."""
        wanted = np.concatenate(list(self._named.values()))
        values = evaluate(self._naming, points.reshape(-1, points.shape[-1]), wanted)
        ends = np.cumsum([each.size for each in self._named.values()])
        parts = np.split(values.reshape(*points.shape[:-1], -1), ends[:-1], axis=-1)
        return dict(zip(self._named, parts, strict=True))

    def whitened(self, centre: Floats, axes: Floats) -> Any:
        """Nutpie's model of the density at centre + axes · position."""
        density, copy = callbacks()
        given = {
            "compiled_logp_func": density,
            "compiled_expand_func": copy,
            "initial_point_func": _starts(centre.size),
            "user_data": np.concatenate([centre, axes.ravel(), self._tape]),
            "n_expanded": centre.size,
            "shape_info": (["position"], None, [centre.shape]),
            "_n_dim": centre.size,
            "_shapes": {"position": centre.shape},
            "_coords": {},
            "dims": {},
        }
        # Its other fields serve only to change the data, and differ between its versions.
        return CompiledPyMCModel(**{k.name: given.get(k.name) for k in fields(CompiledPyMCModel)})


def sample(graph: Graph, data: Data, start: Floats, draws: int, chains: int, seed: int) -> Chains:
    """Run `chains` chains of `draws` kept draws, searching for the mode from `start`."""
    model = Model(graph, data, start.size)
    centre, axes = normal_approximation(model.log_density, start.ravel())
    for acceptance in _TARGET_ACCEPTANCES:
        target = model.whitened(centre, axes)
        positions, diverging = _chains(target, draws, chains, seed, acceptance, threads())
        if not diverging.any():
            break
    return Chains(model.parameters(_points(centre, axes, positions)), diverging, acceptance)


def _points(centre: Floats, axes: Floats, positions: Floats) -> Floats:
    """Not by BLAS, whose rounding depends on its number of threads."""
    return centre + np.einsum("...k,jk->...j", positions, axes)


def _starts(size: int) -> Callable[[int], Floats]:
    """Chains start further apart than the posterior spreads, or R-hat would prove little."""
    return lambda seed: np.random.default_rng(seed).uniform(-2.5, 2.5, size)


def normal_approximation(log_density: _Density, start: Floats) -> tuple[Floats, Floats]:
    """Return the mode, and a matrix that maps standard normals to the posterior's spread there.

    Sampling in those coordinates removes the correlation of ξ and σ, which nutpie's diagonal mass
    matrix cannot. A poor approximation costs time but leaves the posterior unchanged.
    """

    def objective(point: Floats) -> tuple[float, Floats]:
        value, gradient = log_density(point)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return -value, -gradient
        return np.inf, np.zeros_like(point)

    mode = minimize(objective, start, jac=True, method="BFGS").x
    step = 1e-4
    rows = [objective(mode + h)[1] - objective(mode - h)[1] for h in step * np.eye(start.size)]
    curvatures, directions = np.linalg.eigh(np.array(rows) / (2 * step))
    # The free variables are logarithms, so a spread beyond 2 means only that the mode is flat.
    return mode, directions / np.sqrt(np.maximum(curvatures, 0.25))


def run_in_python(
    log_density: _Density,
    centre: Floats,
    axes: Floats,
    draws: int,
    chains: int,
    seed: int,
    acceptance: float,
) -> tuple[Floats, Flags]:
    """[chain, draw]: points and divergences, for a density roughly like centre + axes · normal."""
    size = centre.size

    def whitened(position: Floats) -> tuple[float, Floats]:
        value, gradient = log_density(centre + axes.dot(position))
        return value, gradient.dot(axes)

    target = from_pyfunc(
        ndim=size,
        make_logp_fn=lambda: whitened,
        make_expand_fn=lambda *_: lambda position: {"position": position.copy()},
        expanded_dtypes=[np.dtype(np.float64)],
        expanded_shapes=[(size,)],
        expanded_names=["position"],
        make_initial_point_fn=_starts(size),
    )
    # The density holds Python's global lock, so more threads would only contend for it.
    positions, diverging = _chains(target, draws, chains, seed, acceptance, 1)
    return _points(centre, axes, positions), diverging


def _chains(
    target: Any, draws: int, chains: int, seed: int, acceptance: float, cores: int
) -> tuple[Floats, Flags]:
    running = nutpie.sample(
        target,
        draws=draws,
        tune=_TUNING_STEPS,
        chains=chains,
        cores=min(cores, chains),
        seed=int(np.random.SeedSequence(seed).generate_state(1)[0]),
        target_accept=acceptance,
        # ArviZ's objects take longer to make than a small model takes to sample.
        return_raw_trace=True,
        progress_bar=False,
        # When it blocks, nutpie swallows Ctrl-C and returns the draws so far as if complete.
        blocking=False,
    )
    try:
        trace = running.wait()
    except KeyboardInterrupt:
        running.cancel()
        raise
    positions, records = trace.get_arrow_trace()
    values = np.array([pa.array(each.column("position")).flatten() for each in positions])
    diverging = np.array([pa.array(each.column("diverging")).tolist() for each in records], bool)
    return values.reshape(*diverging.shape, -1)[:, -draws:], diverging[:, -draws:]
