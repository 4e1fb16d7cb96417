"""The tail families: their parameters, and the law that a set of draws stands for."""

from collections.abc import Mapping

import numpy as np

from tailfit._arrays import Floats
from tailfit.laws import GPD, ContinuousLaw, Lognormal, Weibull

FAMILIES = ("gpd", "lognormal", "weibull")
# Each family's shape comes first, and its scale second.
PARAMETERS = {
    "gpd": ("xi", "sigma", "tail_weight", "intensity"),
    "lognormal": ("lognormal_sigma", "lognormal_mu"),
    "weibull": ("weibull_shape", "weibull_scale"),
}


def tail_law(family: str, draws: Mapping[str, Floats], threshold: Floats | float) -> ContinuousLaw:
    """The law whose part above the threshold is the tail."""
    shape, scale = (draws[name] for name in PARAMETERS[family][:2])
    if family == "gpd":
        return GPD(shape, scale, threshold)
    return Lognormal(scale, shape) if family == "lognormal" else Weibull(shape, scale)


def in_money(draws: Mapping[str, Floats], unit: Floats | float) -> dict[str, Floats]:
    """The draws, with their scales taken from a unit of `unit` to money."""
    scaled = {name: draws[name] * unit for name in ("sigma", "weibull_scale") if name in draws}
    if "lognormal_mu" in draws:
        scaled["lognormal_mu"] = draws["lognormal_mu"] + np.log(unit)
    return {**draws, **scaled}
