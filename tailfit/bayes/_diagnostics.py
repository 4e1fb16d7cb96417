"""What ArviZ makes of the chains, and the notices that follow. It is imported on first use."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from tailfit._arrays import Flags, Floats
from tailfit._notice import Notice
from tailfit.bayes._guard import quiet
from tailfit.errors import DivergenceWarning, EffectiveDrawsWarning, RHatWarning

_LARGEST_R_HAT = 1.01
_LEAST_EFFECTIVE_DRAWS = 400
_TAIL_REMEDY = (
    "lower the threshold to gain exceedances, look for capped or mistyped claims, or use a tighter "
    "prior"
)


def inference_data(draws: dict[str, Any], diverging: Flags) -> Any:
    """ArviZ's object, from arrays whose first axis has the draws in the order of `diverging`."""
    posterior = {
        name: np.array(each).reshape(diverging.shape + each.shape[1:])
        for name, each in draws.items()
    }
    return _from_groups(posterior=posterior, sample_stats={"diverging": diverging})


@quiet()
def _from_groups(**groups: dict[str, Any]) -> Any:
    """Return an `InferenceData` under ArviZ 0.x and a `DataTree` under 1.x."""
    import arviz as az

    return az.from_dict(**groups) if az.__version__.startswith("0.") else az.from_dict(groups)


@quiet()
def compare(pointwise: dict[str, tuple[Floats, Floats, Floats]]) -> pd.DataFrame:
    """Pareto-smoothed leave-one-out scores, from each family's `_validation.pointwise`."""
    import arviz as az

    columns, rows, terms = ["elpd_loo", "elpd_gap", "gap_se", "p_loo", "pareto_k"], [], []
    for values, _, sizes in pointwise.values():
        data = _from_groups(
            posterior={"draw_number": np.arange(len(values))[None]},
            log_likelihood={"claim": values[None]},
        )
        loo = az.loo(data, pointwise=True, reff=1.0)
        terms.append(np.asarray(loo.loo_i if hasattr(loo, "loo_i") else loo.elpd_i))
        fitted = logsumexp(values, axis=0) - np.log(len(values))
        rows.append(
            [terms[-1] @ sizes, 0, 0, (fitted - terms[-1]) @ sizes, float(loo.pareto_k.max())]
        )
    for row, own in zip(rows, terms, strict=True):
        gaps = terms[int(np.argmax([each[0] for each in rows]))] - own
        row[1:3] = gaps @ sizes, np.sqrt((gaps - gaps @ sizes / sizes.sum()) ** 2 @ sizes)
    return pd.DataFrame(rows, pd.Index(list(pointwise), name="tail", dtype=str), columns, float)


@quiet()
def diagnose(draws: dict[str, Floats]) -> pd.DataFrame:
    """Return `ess`, the lesser of bulk and tail, and `r_hat` of draws with axes (chain, draw)."""
    with _arviz() as az:
        rows = {
            name: {
                "ess": np.minimum(
                    float(az.ess(values, method="bulk")),
                    float(az.ess(values, method="tail", prob=(0.05, 0.95))),
                ),
                "r_hat": float(az.rhat(values)),
            }
            for name, values in draws.items()
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("parameter")


@contextmanager
def _arviz() -> Iterator[Any]:
    """ArviZ, whose versions 0.x would else compile a function for variances in every process."""
    import arviz as az

    compiling = az.__version__.startswith("0.") and az.Numba.numba_flag
    if compiling:
        az.Numba.disable_numba()
    try:
        yield az
    finally:
        if compiling:
            az.Numba.enable_numba()


def diagnosed(
    draws: dict[str, Floats],
    diverging: Flags,
    remedy: str = "check the series for errors, or use a tighter prior",
) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """The diagnostics of draws in the order of `diverging`, and the notices that follow."""
    table = diagnose({name: each.reshape(diverging.shape) for name, each in draws.items()})
    return table, sampling_notices(table, diverging, diverging.size, remedy)


def sampling_notices(
    diagnostics: pd.DataFrame, diverging: Flags, draws: int, remedy: str = _TAIL_REMEDY
) -> tuple[Notice, ...]:
    """Return a notice for each check that the sampled parameters fail."""
    notices = []
    # A weight fixed at 1 has no diagnostics.
    diagnostics = diagnostics[
        diagnostics.notna().any(axis=1) | (diagnostics.index != "tail_weight")
    ]
    if diverging.any():
        notices.append(
            Notice(
                DivergenceWarning,
                "sampling.diverged",
                f"The sampler diverged in {diverging.sum():,} of {diverging.size:,} draws, so it "
                f"may have missed part of the posterior",
                f"{remedy}",
            )
        )
    # Chains that never moved have NaN diagnostics, which must fail and not pass.
    r_hat = diagnostics["r_hat"].fillna(np.inf)
    if r_hat.max() > _LARGEST_R_HAT:
        notices.append(
            Notice(
                RHatWarning,
                "sampling.chains_disagree",
                f"The sampler's chains disagree about {r_hat.idxmax()} (R-hat {r_hat.max():.3f}, "
                f"above {_LARGEST_R_HAT}), so the figures would change from run to run",
                "ask for more draws",
            )
        )
    ess = diagnostics["ess"].fillna(0)
    if ess.min() < _LEAST_EFFECTIVE_DRAWS:
        notices.append(
            Notice(
                EffectiveDrawsWarning,
                "sampling.few_draws",
                f"The {draws:,} draws of {ess.idxmin()} are worth only {int(ess.min())} "
                f"independent ones, where {_LEAST_EFFECTIVE_DRAWS} are needed for steady "
                "intervals",
                "ask for more draws",
            )
        )
    return tuple(notices)
