"""Nutpie's NUTS on a PyMC model of equally long vectors, compiled once and given new data.

`nutpie.compile_pymc_model` wraps the density in code that Numba cannot cache, and so spends many
seconds in every new process. PyTensor's own Numba function is cached on disk, and nutpie calls it
back through Python at a cost of a few microseconds a step.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt
from nutpie.compiled_pyfunc import from_pyfunc
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph.replace import graph_replace
from scipy.optimize import minimize

from tailfit._arrays import Flags, Floats
from tailfit.bayes import _symbols  # noqa: F401  (for its effect on every compiled model)

_TUNING_STEPS = 80  # few, as the density is whitened first
# A run that diverges is repeated with the next, which takes shorter steps. A skewed posterior, as
# of uniform excesses, sometimes needs them; all others would only be slowed.
_TARGET_ACCEPTANCES = (0.8, 0.95, 0.995)

Data = dict[str, Any]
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
        f"NUTS (nutpie {nutpie.__version__}) on a PyMC {pm.__version__} model, "
        f"{_TUNING_STEPS} tuning steps a chain, target acceptance {acceptance}"
    ) + ("" if acceptance == _TARGET_ACCEPTANCES[0] else " (raised after a run with divergences)")


def held(values: Data) -> Data:
    """Each value as a `pm.Data` of the model that is open."""
    return {name: pm.Data(name, np.asarray(value, float)) for name, value in values.items()}


class CompiledModel:
    """A model's log density, gradient and named parameters, as one function of a free point.

    It holds the data of one fit, so the caller must not run two fits at once.
    """

    # With fast maths, freshly compiled and cached code round differently, and so draw differently.
    @pytensor.config.change_flags(floatX="float64", numba__fastmath=False)
    def __init__(self, build: Callable[[], Any], parameters: tuple[str, ...]) -> None:
        self._model = model = build()
        self._parameters = parameters
        free = model.value_vars
        log_density = rewrite_pregrad(model.logp())
        named = model.replace_rvs_by_values([model[name] for name in parameters])
        outputs = pt.concatenate([log_density[None], *pt.grad(log_density, free), *named])
        point = pt.tensor("point", shape=(len(free), None), dtype="float64")
        outputs = graph_replace(outputs, {value: point[i] for i, value in enumerate(free)})
        self._rows = len(free)
        self._function = pm.compile([point], outputs, mode="NUMBA")
        self._function.trust_input = True
        # A PyTensor function keeps its arguments in itself, and nutpie calls from its own threads.
        self._calling = threading.Lock()
        # Numba compiles on the first call.
        self._function(np.zeros((self._rows, 2)))

    def set_data(self, data: dict[str, Any]) -> None:
        """Replace the values of the model's `pm.Data`."""
        for name, value in data.items():
            self._model[name].set_value(np.array(value, dtype=np.float64))

    def log_density(self, point: Floats) -> tuple[float, Floats]:
        """Return the log posterior density of the free variables, and its gradient."""
        values = self._evaluate(point)
        return float(values[0]), values[1 : 1 + point.size]

    def parameters(self, point: Floats) -> Floats:
        """Return the named parameters at a value of the free variables."""
        return self._evaluate(point)[1 + point.size :].reshape(len(self._parameters), -1)

    def sample(self, start: Floats, draws: int, chains: int, seed: int) -> Chains:
        """Run `chains` chains of `draws` kept draws, searching for the mode from `start`."""
        centre, axes = normal_approximation(self.log_density, start.ravel())
        for acceptance in _TARGET_ACCEPTANCES:
            points, diverging = run(self.log_density, centre, axes, draws, chains, seed, acceptance)
            if not diverging.any():
                break
        values = np.array([[self.parameters(point) for point in chain] for chain in points])
        return Chains(
            draws={name: values[:, :, i] for i, name in enumerate(self._parameters)},
            diverging=diverging,
            acceptance=acceptance,
        )

    def _evaluate(self, point: Floats) -> Floats:
        with self._calling:
            return self._function(point.reshape(self._rows, -1))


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


def run(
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
        # Chains start further apart than the posterior spreads, or R-hat would prove little.
        make_initial_point_fn=lambda seed: np.random.default_rng(seed).uniform(-2.5, 2.5, size),
    )
    running = nutpie.sample(
        target,
        draws=draws,
        tune=_TUNING_STEPS,
        chains=chains,
        # The density holds Python's global lock, so more threads would only contend for it.
        cores=1,
        seed=int(np.random.SeedSequence(seed).generate_state(1)[0]),
        target_accept=acceptance,
        save_warmup=False,
        progress_bar=False,
        # When it blocks, nutpie swallows Ctrl-C and returns the draws so far as if complete.
        blocking=False,
    )
    try:
        trace = running.wait()
    except KeyboardInterrupt:
        running.cancel()
        raise
    points = centre + trace.posterior["position"].to_numpy() @ axes.T
    return points, trace.sample_stats["diverging"].to_numpy().astype(bool)
