"""The errors and warnings of tailfit. Each message names the cause and the remedy."""

from typing import Any


class TailfitError(Exception):
    """Base of every error that tailfit raises on purpose.

    Examples:
        >>> try:
        ...     tf.read_claims("no_such_file.csv")
        ... except tf.TailfitError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(TailfitError, ValueError):
    """A file, a value or a combination of arguments that cannot be used.

    Examples:
        >>> tf.Pareto(alpha=-1.5)
        Traceback (most recent call last):
        tailfit.errors.InputError: ...
    """


class AssumptionError(InputError):
    """A formula was asked for outside the assumptions of its theorem.

    Examples:
        The formula for heavy tails does not hold for exponential claims.

        >>> light = tf.RiskProcess(tf.Exponential(mean=1), intensity=20, premium=24)
        >>> light.ruin_probability(50, method="asymptotic")
        Traceback (most recent call last):
        tailfit.errors.AssumptionError: ...
    """


class TailfitWarning(UserWarning):
    """Base of every warning of tailfit.

    Attributes:
        notice: The same as data, for programs: its `code`, `severity`, `figures` and `remedy`.

    Examples:
        >>> codes = [warning.notice.code for warning in fit.warnings]
        >>> with warnings.catch_warnings(action="ignore", category=tf.TailfitWarning):
        ...     table = fit.capital("tvar")
    """

    notice: Any = None


class DataWarning(TailfitWarning):
    """Rows were left out, or the claims look unlike what the model assumes.

    Examples:
        Stop a script at a doubt about the data, here that the largest claim is censored:

        >>> with warnings.catch_warnings(action="error", category=tf.DataWarning):
        ...     tf.mean_excess([10, 20, 30, 50], thresholds=10, censored=[0, 0, 0, 1])
        Traceback (most recent call last):
        tailfit.errors.DataWarning: ...
    """


class IntensityWarning(DataWarning):
    """The frequency shows a trend or overdispersion that the figures leave out.

    Examples:
        >>> level = tf.fit(claims, loading=0.2, threshold=10, counts="poisson", projection="mean")
        >>> [w.notice.code for w in level.warnings if isinstance(w, tf.IntensityWarning)]
        ['frequency.dispersion']
    """


class FitWarning(TailfitWarning):
    """An estimate is degenerate, or rests on little data.

    Examples:
        Claims spread evenly up to a limit have no tail to fit.

        >>> with warnings.catch_warnings(action="error", category=tf.FitWarning):
        ...     tf.fit_gpd(np.linspace(11, 50, 40), threshold=10)
        Traceback (most recent call last):
        tailfit.errors.FitWarning: ...
    """


class SamplingWarning(TailfitWarning):
    """The posterior draws may not represent the posterior.

    Examples:
        >>> doubts = [str(w) for w in fit.warnings if isinstance(w, tf.SamplingWarning)]
    """


class DivergenceWarning(SamplingWarning):
    """The sampler had divergent transitions.

    Examples:
        >>> diverged = any(isinstance(w, tf.DivergenceWarning) for w in fit.warnings)
    """


class RHatWarning(SamplingWarning):
    """The chains disagree.

    Examples:
        >>> if any(isinstance(w, tf.RHatWarning) for w in fit.warnings):
        ...     worst = fit.summary()["r_hat"].idxmax()
    """


class EffectiveDrawsWarning(SamplingWarning):
    """There are too few effective draws for the intervals.

    Examples:
        >>> rough = tf.fit_interest(tf.read_rates("denmark_rates_prices"), draws=80)
        >>> any(isinstance(w, tf.EffectiveDrawsWarning) for w in rough.warnings)
        True
    """


class AccuracyWarning(TailfitWarning):
    """A numerical method did not reach the tolerance asked for.

    Examples:
        Accept a figure only if it meets its tolerance:

        >>> with warnings.catch_warnings(action="error", category=tf.AccuracyWarning):
        ...     capital = process.capital("var", tolerance=1e-4)
        >>> print(capital.error <= 1e-4 * capital.value)
        True
    """


class AssumptionWarning(TailfitWarning):
    """A default was assumed, or some draws lie outside a formula's assumptions.

    Examples:
        A layer with neither a premium nor a loading gets an assumed price.

        >>> with warnings.catch_warnings(action="error", category=tf.AssumptionWarning):
        ...     process.net(tf.Layer(retention=5, limit=20))
        Traceback (most recent call last):
        tailfit.errors.AssumptionWarning: ...
    """


class InfiniteWarning(TailfitWarning):
    """A figure is infinite.

    Examples:
        Without interest, no capital lasts for ever on a premium below the expected claims.

        >>> with warnings.catch_warnings(action="error", category=tf.InfiniteWarning):
        ...     fit.scenario(premium=300).capital("ruin", horizon=np.inf)
        Traceback (most recent call last):
        tailfit.errors.InfiniteWarning: ...
    """
