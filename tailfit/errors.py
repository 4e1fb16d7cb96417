"""The errors and warnings of tailfit. Each message names the cause and the remedy."""

from typing import Any


class TailfitError(Exception):
    """Base of every error that tailfit raises on purpose."""


class InputError(TailfitError, ValueError):
    """A file, a value or a combination of arguments that cannot be used."""


class AssumptionError(InputError):
    """A formula was asked for outside the assumptions of its theorem."""


class TailfitWarning(UserWarning):
    """Base of every warning of tailfit.

    Attributes:
        notice: The same as data, for programs: its `code`, `severity`, `figures` and `remedy`.
    """

    notice: Any = None


class DataWarning(TailfitWarning):
    """Rows were left out, or the claims look unlike what the model assumes."""


class IntensityWarning(DataWarning):
    """The numbers of claims show a trend or overdispersion that the figures leave out."""


class FitWarning(TailfitWarning):
    """An estimate is degenerate, or rests on little data."""


class SamplingWarning(TailfitWarning):
    """The posterior draws may not represent the posterior."""


class DivergenceWarning(SamplingWarning):
    """The sampler had divergent transitions."""


class RHatWarning(SamplingWarning):
    """The chains disagree."""


class EffectiveDrawsWarning(SamplingWarning):
    """There are too few effective draws for the intervals."""


class AccuracyWarning(TailfitWarning):
    """A numerical method did not reach the tolerance asked for."""


class AssumptionWarning(TailfitWarning):
    """A default was assumed, or some draws lie outside a formula's assumptions."""


class InfiniteWarning(TailfitWarning):
    """A figure is infinite."""
