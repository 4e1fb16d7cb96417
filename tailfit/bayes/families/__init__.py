"""The tail families. Each is one `Family` in one file, and one line here."""

from tailfit.bayes.families import _gpd, _lognormal, _pareto, _weibull
from tailfit.bayes.families._family import Family, free, normal

_REGISTERED = (
    _gpd.FAMILY,
    _lognormal.FAMILY,
    _weibull.FAMILY,
    _pareto.FAMILY,
)
FAMILIES = {family.name: family for family in _REGISTERED}
AVERAGED = ("gpd", "lognormal", "weibull")  # those that tail="average" weighs
