"""The models that lie between an earlier fit and a later one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tailfit import __version__
from tailfit._notice import Notice
from tailfit._warn import collected, warn
from tailfit.components import Completion, Inflation, InterestFit, Settings, SmallLosses
from tailfit.data import Claims, Revisited, same_claims
from tailfit.errors import AssumptionWarning, DataWarning, InputError
from tailfit.fitting._estimate import estimate
from tailfit.fitting._inputs import Inputs
from tailfit.fitting.changes._blends import Blends
from tailfit.forecast import Forecast, Line, Terms

DEVELOPMENT = "development of old claims"
_UNMATCHED = (
    "Old claims cannot be told from new ones, since the fits have no dated claims of the same "
    "period."
)


class Step(NamedTuple):
    """The `model` after a step, or None if it changes nothing or, for a `failure`, is not known."""

    name: str
    model: Forecast | None = None
    failure: str = ""


def steps(earlier: Forecast, later: Forecast, announce: Callable[[str], object]) -> Iterator[Step]:
    """Each step in turn. The last that changes anything leads to the later model."""
    line, new = earlier.portfolio.leader, later.portfolio.leader
    terms, final = _fixed(earlier), _fixed(later)
    old = Revisited.of(line.claims, new.claims)
    # The exposure to come is a fact about the level, and the interval bears on no figure here.
    settings = replace(new.settings, future_exposure=line.settings.future_exposure)
    other = replace(line.settings, interval=settings.interval) != settings
    other |= line.versions["tailfit"] != new.versions["tailfit"]
    refits = [
        ("settings", line.claims, other),
        (DEVELOPMENT, old.claims, _developed(old, new, line)),
    ]
    further = old.further
    for name, claims, needed in refits:
        if not needed:
            yield Step(name)
            continue
        try:
            if claims is None:
                raise InputError(_UNMATCHED)
            announce(f"Refitting for the {name}")
            line = _refitted(line, claims, settings, terms, new)
        except InputError as error:
            further = True
            yield Step(name, failure=str(error))
        else:
            warn(*_doubts(name, earlier.portfolio.leader, line, new))
            yield Step(name, later.of_line(line, terms))

    blends = Blends(line, new, further, old.prices)
    for name, blend in blends.steps():
        line = blend or line
        yield Step(name, later.of_line(blend, terms) if blend else None)
    for name, fields in (
        ("premium", ("premium", "expenses")),
        ("treaties", ("claim_limit", "programme", "prices")),
    ):
        before, terms = terms, replace(terms, **{each: getattr(final, each) for each in fields})
        same = _described(before) == _described(terms)
        yield Step(name, None if same else later.of_line(line, terms))
    if terms.interest != final.interest or (final.interest is None and blends.other_interest):
        yield Step("interest", later)


def _fixed(forecast: Forecast) -> Terms:
    """The terms with the premium as an amount, which no longer follows the claims."""
    ((name, terms),) = forecast.terms.items()
    return replace(terms, loading=None, premium=forecast.premiums(name)[0])


def _described(terms: Terms) -> tuple[object, ...]:
    prices = [(each.amount, each.share) for each in terms.prices]
    cover = [str(each) for each in terms.programme.treaties]
    return terms.premium, terms.expenses, terms.claim_limit, cover, prices


def _developed(old: Revisited, new: Line, line: Line) -> bool:
    """A year in which no old claim moved is news too, if they were expected to."""
    expected = any(isinstance(each, Completion) for each in line.components.values())
    return old.revised or (expected and line.claims.valued != new.claims.valued)


def _refitted(line: Line, claims: Claims, settings: Settings, terms: Terms, new: Line) -> Line:
    """These claims under these settings, with all else that the line was given."""
    inflation, small = line.part(Inflation), line.part(SmallLosses)
    inflation = inflation and replace(inflation, errors=np.resize(inflation.errors, settings.draws))
    small = small and replace(small, draws=np.resize(small.draws, settings.draws))
    given = (Inflation.name, InterestFit.name, "regimes")
    plain = not any(name in each.components for name in given for each in (line, new))
    known = claims.valued == new.claims.valued and same_claims(claims, new.claims)
    if plain and known and settings == new.settings:
        own = {k: each for k, each in new.components.items() if k != SmallLosses.name}
        return replace(new, components=own).with_components(*filter(None, [small]))
    rates = line.interest._rates() if line.interest else None
    inputs = Inputs(claims, rates, inflation, line.regimes.fit if line.regimes else None, small)
    with collected():
        return estimate(inputs, settings, terms, weigh=False).line


def _doubts(name: str, first: Line, refit: Line, new: Line) -> Iterator[Notice]:
    if refit.versions["tailfit"] != (version := new.versions["tailfit"]):
        yield Notice(
            AssumptionWarning,
            "change.version",
            f"The later fit was made with tailfit {version} and the refits with {__version__}, so "
            "a change of method may show in any step",
            "fit the later claims again",
        )
    if name == DEVELOPMENT and refit.claims.period != first.claims.period:
        yield Notice(
            DataWarning,
            "change.dropped_years",
            "The later fit lacks the first part of the earlier one's period, and the step for "
            "development includes the loss of those claims",
            "to see development alone, give both fits the same start",
        )
