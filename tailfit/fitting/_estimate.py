"""The steps of a fit: sample the tails, weigh them, draw the body, and check the result."""

from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd

from tailfit import __version__
from tailfit._arrays import Floats
from tailfit._warn import collected
from tailfit.bayes import FAMILIES, PARAMETERS, Posterior, sample_posterior, sampling_warnings
from tailfit.fitting import _average, _body, _doubts, _plug_in
from tailfit.fitting._inputs import Inputs
from tailfit.fitting._interest import estimate_interest
from tailfit.fitting._projection import Evidence
from tailfit.fitting._sample import Sample
from tailfit.fitting._settings import Settings, duration_of
from tailfit.fitting._state import State, level

_LEAST_DRAWS_A_CHAIN = 4
_IDLE_WEIGHT, _IDLE_R_HAT = 1e-3, 1.1


def versions() -> dict[str, str]:
    """Those of the libraries on which a seed's draws depend."""
    libraries = ("numpy", "scipy", "pymc", "arviz", "nutpie")
    return {"tailfit": __version__, **{name: version(name) for name in libraries}}


def sample_tails(
    sample: Sample, years: float, settings: Settings, announce: Callable[[str], object]
) -> Posterior:
    """The posterior at the given threshold, or at each candidate."""
    if isinstance(settings.threshold, str):
        thresholds, widest = sample.candidates()
        blocks = [sample.above(float(each)) for each in thresholds]
        wider = None if widest == thresholds[0] else sample.above(widest)
    else:
        blocks, wider = [sample.above(settings.threshold)], None
    length = -(-settings.draws // (settings.chains * len(blocks)))
    return sample_posterior(
        blocks,
        wider,
        all_families=settings.tail != "gpd",
        claims=sample.amounts.size,
        duration=years,
        prior=settings.prior,
        length=max(length, _LEAST_DRAWS_A_CHAIN),
        chains=settings.chains,
        seed=settings.seed,
        announce=announce,
    )


def estimate(inputs: Inputs, settings: Settings, announce: Callable[[str], object]) -> State:
    """Fit, and keep the warnings in the result without emitting them."""
    claims, counts, interest = inputs.claims, None, None
    sample, years = Sample.of(claims), duration_of(claims)
    if not isinstance(settings.threshold, str):
        sample.above(settings.threshold)  # refuses an unusable one before any long work
    if evidence := Evidence.of(claims, settings):
        counts = evidence.model(claims, settings, announce)
    cost = sample.cost(settings.claim_limit) / years * level(counts, claims, settings)
    if inputs.rates is not None:
        announce("Fitting the interest")
        interest = estimate_interest(inputs.rates, settings, claims)
    posterior = sample_tails(sample, years, settings, announce)
    weights = _average.weights(posterior, settings.tail)
    family = settings.plug_in_family
    threshold = float(
        posterior.thresholds[_average.weights(posterior, family).sum(axis=0).argmax()]
    )
    with collected() as degenerate:
        best = _plug_in.maximum_likelihood(family, claims, sample.above(threshold))
    generator = np.random.default_rng([settings.seed, 1])
    state = State(
        claims=claims,
        settings=settings,
        posterior=posterior,
        body=_body.bootstrap(sample, posterior.thresholds, settings.draws, generator),
        weights=weights,
        picks=_average.pick(posterior, weights, settings.draws),
        threshold=threshold,
        best=best,
        cost=cost,
        counts=counts,
        interest=interest,
        regimes=inputs.regimes,
        diagnostics=pd.DataFrame(),
        warnings=(),
        versions=versions(),
    )
    vars(state)["sample"] = sample
    diagnostics = state.diagnose()
    sampling = sampling_warnings(
        _bearing(diagnostics, weights), posterior.diverging, settings.draws
    )
    found = (
        *(evidence.passed_over(state) if evidence else ()),
        *_doubts.about(state),
        *inputs.warnings,
        *(warning for part in state.parts for warning in part.warnings),
        *degenerate,
        *sampling,
    )
    finished = replace(state, diagnostics=diagnostics, warnings=found)
    vars(finished).update(sample=sample, unlimited=state.unlimited)
    return finished


def _bearing(diagnostics: pd.DataFrame, weights: Floats) -> pd.DataFrame:
    """The diagnostics that bear on the figures.

    A family without weight is not in them, unless its chains disagree enough to put that in doubt.
    """
    shares = zip(FAMILIES, weights.sum(axis=1), strict=True)
    idle = [k for family, share in shares if share < _IDLE_WEIGHT for k in PARAMETERS[family][:2]]
    return diagnostics[~(diagnostics.index.isin(idle) & (diagnostics["r_hat"] <= _IDLE_R_HAT))]
