"""A forecast from made-up draws, whose predictive values a test can work out for itself."""

import warnings
from types import SimpleNamespace

import tailfit as tf
from tailfit.components import Settings, Stream
from tailfit.forecast import Forecast, Terms
from tailfit.report._section import Brief


def forecast_of(process, plug_in, totals=(5.0,) * 4, regimes=None, **precision):
    """`totals` are the claims of past years, and `regimes` a `Switching` component."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.DataWarning)
        claims = tf.Claims(totals, range(2001, 2001 + len(totals)), (2001, 2000 + len(totals)))

    def stream(best=False):
        own = plug_in if best else process
        plain = Stream(own.severity, own.intensity, own.dispersion, own.interest)
        picks = None if best else SimpleNamespace(size=process.draws)
        return plain if regimes is None else regimes._apply(plain, picks)

    line = SimpleNamespace(
        claims=claims,
        restated=claims,
        drift=None,
        rise=1.0,
        components={},
        settings=Settings(),
        stream=stream,
        cost=lambda limit: sum(totals) / len(totals),
        draws=process._model.draws,
        effective=process._model.draws,
        severity=SimpleNamespace(endless=False),
        regimes=regimes,
    )
    terms = Terms(premium=float(plug_in.premium), interest=None)
    return Forecast.of(line, terms).asking(**precision)


def section_of(kind, fit, tables, **asked):
    """One section of a report, built after these tables."""
    section = kind(Brief(claims=fit.claims, fit=fit, tables=dict(tables), **asked))
    assert section.wanted()
    section.known.update(section.tables())
    return section
