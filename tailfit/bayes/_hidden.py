"""The PyMC model of hidden spells, its posterior draws and its marginal likelihood.

The priors are free of units. The mean of the states' log rates is normal about the observed rate.
The log ratio of neighbouring rates is gamma, which orders the states and vanishes where they would
be alike, so that plain Poisson counts speak against regimes. A mean spell is lognormal, with two
standard deviations reaching one bin and the whole period. ξ is Beta(1, 2), and each row of the
transition matrix uniform.
"""

import threading
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.pytensorf import join_nonshared_inputs, rewrite_pregrad
from pytensor.gradient import grad_undefined
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch import numba_funcify
from scipy import optimize, special, stats

from tailfit._arrays import Flags, Floats
from tailfit.bayes import _nuts, _symbols
from tailfit.estimators import LEVEL_SD, log_likelihood

GAP_SHAPE, GAP_RATE = 2.0, 2.5
_PILOT_DRAWS = 100
_ACCEPTANCES = (0.9, 0.99)


class HiddenPosterior(NamedTuple):
    """[chain, draw] points as `estimators._hidden` lays them out, and the log evidence."""

    points: Floats
    diverging: Flags
    log_evidence: float


class _Likelihood(Op):
    """The compiled likelihood and its gradient in one vector, of which a model uses the first."""

    __props__ = ()

    def make_node(self, *inputs: Any) -> Any:
        return Apply(self, list(inputs), [pt.dvector()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = log_likelihood(*inputs)

    def pullback(self, inputs: Any, outputs: Any, slopes: Any) -> list[Any]:
        data = [grad_undefined(self, k, inputs[k]) for k in (1, 2)]
        return [slopes[0][0] * outputs[0][1:], *data]

    L_op = pullback  # its name before PyTensor 3


numba_funcify.register(_Likelihood)(lambda *_, **__: log_likelihood)


def build_model(states: int) -> Any:
    """The model of so many states, holding placeholder data."""
    with pm.Model(check_bounds=False, model=None) as model:
        counts, exposure = pm.Data("counts", np.ones(9)), pm.Data("exposure", np.ones(9))
        centre = pm.Flat("centre")
        gaps = pm.Gamma("gaps", GAP_SHAPE, GAP_RATE, shape=states - 1)
        steps = np.tri(states, states - 1, -1)
        offsets = pt.sum((steps - steps.mean(axis=0)) * gaps, axis=1)
        lengths = pm.Normal("lengths", 0.5, 0.25, shape=states)
        log_means = pt.log(counts.shape[0] * np.float64(1)) * lengths
        # Clear spells fix each state's rate, but faint ones only the mean rate, which bends the
        # posterior. The sampler's first variable is sheared to follow; that changes no density.
        weights = 1 + pt.exp(log_means)
        bend = pm.Deterministic("bend", pt.log(pt.sum(weights * pt.exp(offsets)) / weights.sum()))
        level = centre - pm.Data("shear", np.float64(0)) * bend
        pm.Potential("level", pm.logp(pm.Normal.dist(0, LEVEL_SD), level))
        log_rates = pt.log(counts.sum() / exposure.sum()) + level + offsets
        xi = pm.Beta("xi", 1, 2, shape=states)
        moves = 1 - np.eye(states).ravel()
        if states > 2:
            rows = pm.Dirichlet("moves", np.ones((states, states - 1)))
            moves = pt.set_subtensor(pt.zeros(states**2)[np.flatnonzero(moves)], rows.ravel())
        point = pm.Deterministic(
            "point", pt.concatenate([log_rates, log_means, pt.log((1 - xi) / xi), moves])
        )
        pm.Potential("likelihood", _Likelihood()(point, counts, exposure)[0])
    return model


class HiddenModel:
    """The compiled model. It holds the data of one fit, so one may run at a time."""

    # This graph is put together anew in every process, from parts that must not clash.
    @pytensor.config.change_flags(
        floatX="float64", numba__fastmath=False, numba__cache=not _symbols.MAY_CLASH
    )
    def __init__(self, states: int) -> None:
        self._model = model = build_model(states)
        values = model.value_vars
        self._shapes = {value.name: np.zeros(value.type.shape) for value in values}
        self.size = sum(each.size for each in self._shapes.values())
        named = model.replace_rvs_by_values([model["bend"], model["point"]])
        parts = [rewrite_pregrad(model.logp()), *named]
        (density, bend, point), free = join_nonshared_inputs(self._shapes, parts, values)
        outputs = pt.concatenate([density[None], pt.grad(density, free), bend[None], point])
        self._function = pm.compile([free], outputs, mode=_symbols.mode())
        self._function.trust_input = True
        self._calling = threading.Lock()
        # Numba compiles on the first call.
        self.evaluate(np.zeros(self.size))

    def set_data(self, counts: Floats, exposure: Floats, shear: float = 0.0) -> None:
        self._model["shear"].set_value(np.array(shear, float))
        self._model["counts"].set_value(np.array(counts, float))
        self._model["exposure"].set_value(np.array(exposure, float))

    def evaluate(self, free: Floats) -> Floats:
        """The log density of the free variables, its gradient, the bend, and the point."""
        with self._calling:
            return self._function(np.ascontiguousarray(free))

    def log_density(self, free: Floats) -> tuple[float, Floats]:
        values = self.evaluate(free)
        return float(values[0]), values[1 : 1 + self.size]


@cache
def compiled_model(states: int) -> HiddenModel:
    """The model of so many states, compiled once in a process."""
    return HiddenModel(states)


def sample_hidden(
    counts: Floats, exposure: Floats, states: int, draws: int, chains: int, seed: int
) -> HiddenPosterior:
    """Run `chains` chains of `draws` draws, in coordinates that a pilot run has whitened."""
    model, generator = compiled_model(states), np.random.default_rng([seed, 3])
    model.set_data(counts, exposure)

    def run(centre: Floats, axes: Floats, length: int, acceptance: float) -> tuple[Floats, Flags]:
        stream = int(generator.integers(2**31))
        return _nuts.run_in_python(
            model.log_density, centre, axes, length, chains, stream, acceptance
        )

    modes = [
        _nuts.normal_approximation(model.log_density, generator.normal(0.2, 0.3, model.size))
        for _ in range(4)
    ]
    free, _ = run(*max(modes, key=lambda mode: model.log_density(mode[0])[0]), _PILOT_DRAWS, 0.8)
    pilot = free.reshape(-1, model.size)
    bends = np.array([model.evaluate(each)[1 + model.size] for each in pilot])
    design = np.column_stack([bends, np.ones(bends.size), pilot[:, 1:]])
    shear = float(np.clip(-np.linalg.lstsq(design, pilot[:, 0])[0][0], 0, 1))
    model.set_data(counts, exposure, shear)
    free[..., 0] += shear * bends.reshape(chains, -1)
    for acceptance in _ACCEPTANCES:
        free, diverging = run(*_moments(free), draws, acceptance)
        if not diverging.any():
            break
    values = np.array([[model.evaluate(each) for each in chain] for chain in free])
    evidence = _bridge(model, free, values[..., 0], generator)
    return HiddenPosterior(values[..., 2 + model.size :], diverging, evidence)


def _moments(free: Floats) -> tuple[Floats, Floats]:
    """The mean of [chain, draw] points, and a root of their covariance."""
    points = free.reshape(-1, free.shape[-1])
    covariance: Any = np.cov(points.T) + 1e-10 * np.eye(len(points.T))
    return points.mean(axis=0), np.linalg.cholesky(covariance).astype(float)


def _bridge(
    model: HiddenModel, free: Floats, densities: Floats, generator: np.random.Generator
) -> float:
    """The log marginal likelihood, by Meng and Wong's bridge between the posterior and a t law.

    The t law is fitted to the first half of each chain, and the second half crosses the bridge.
    """
    half = free.shape[1] // 2
    centre, axes = _moments(free[:, :half])
    proposal = stats.multivariate_t(centre, axes @ axes.T, df=6, seed=generator)
    own = densities[:, half:].ravel() - proposal.logpdf(free[:, half:].reshape(-1, model.size))
    tried = proposal.rvs(own.size)
    other = np.array([model.evaluate(each)[0] for each in tried]) - proposal.logpdf(tried)
    other = np.where(np.isfinite(other), other, -np.inf)

    def balance(guess: float) -> float:
        return float(special.expit(other - guess).sum() - special.expit(guess - own).sum())

    both = np.r_[own, other]
    return float(optimize.brentq(balance, own.min() - 50, both.max() + 50))
