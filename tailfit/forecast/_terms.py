"""The terms on which a line is written. Changing them never samples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tailfit._arrays import AMOUNT, POSITIVE, Floats, number
from tailfit._format import as_fraction
from tailfit._notice import Notice
from tailfit.components import Stream
from tailfit.errors import AssumptionWarning, InputError
from tailfit.forecast._line import Line
from tailfit.laws import Capped, Programme
from tailfit.processes import Price, premiums

DEFAULT_LOADING = 0.2
_NO_TREATIES = Programme.of(())


@dataclass(frozen=True, kw_only=True)
class Terms:
    """The premium, expenses, interest, claim limit and treaties, checked; None if not given.

    Attributes:
        expenses: A share of the premium.
        interest: A known force, or None for that of the line's own model.
        prices: Those of the programme's treaties.
    """

    loading: float | None = None
    premium: float | None = None
    expenses: float = 0.0
    interest: float | None = 0.0
    claim_limit: float | None = None
    programme: Programme = _NO_TREATIES
    prices: tuple[Price, ...] = ()

    def __post_init__(self) -> None:
        if self.loading is not None and self.premium is not None:
            raise InputError("Give either a premium or a loading, not both: each sets the other.")
        for name in ("loading", "premium", "claim_limit", "interest"):
            if (value := getattr(self, name)) is not None:
                domain = POSITIVE if name in ("premium", "claim_limit") else "finite"
                vars(self)[name] = number(name, value, domain)
        expenses = vars(self)["expenses"] = number("expenses", self.expenses, AMOUNT)
        if expenses >= 1:
            raise InputError(
                f"expenses is a share of the premium, and not an amount; give "
                f"{as_fraction(expenses, 25)}."
            )
        if self.loading is not None and self.loading <= -1:
            raise InputError(
                f"A loading of {self.loading:g} leaves no premium; give a fraction above -1, "
                "such as 0.2 for 20%."
            )
        if self.interest is not None and abs(self.interest) >= 1:
            raise InputError(
                f"An interest of {self.interest:g} means {self.interest:.0%} a year; give a "
                f"fraction, such as {as_fraction(self.interest, 3)}."
            )

    @property
    def assumed(self) -> bool:
        """Whether the premium rests on the default loading."""
        return self.loading is None and self.premium is None

    def gross_premium(self, cost: float) -> float:
        """One amount for all draws: a loading on each draw's own mean would hide underpricing."""
        if self.premium is not None:
            return self.premium
        if self.loading is None:
            return (1 + DEFAULT_LOADING) * cost / (1 - self.expenses)
        return (1 + self.loading) * cost

    def reinsurance_premiums(self, gross: float) -> Floats:
        """Each treaty's premium a year, out of what the expenses leave of this gross premium."""
        return np.array(premiums(list(self.prices), gross * (1 - self.expenses)))

    @property
    def deposits(self) -> Floats:
        """The premiums on which those of reinstatements are charged; none without prices."""
        return np.array([each.amount for each in self.prices] or [0.0] * len(self.programme.ceded))

    def applied(self, stream: Stream) -> Stream:
        """The claims under the claim limit, and at a known interest if there is one."""
        law = stream.law if self.claim_limit is None else Capped(stream.law, self.claim_limit)
        interest = stream.interest if self.interest is None else self.interest
        if (events := stream.events) and self.claim_limit is not None:
            events = events.paying(events.sizes.clip(max=self.claim_limit))
        return stream._replace(law=law, interest=interest, events=events)

    def notices(self, line: Line) -> Iterator[Notice]:
        """What was assumed, and what looks like a slip of units."""
        cost = line.cost(self.claim_limit)
        ratio = self.gross_premium(cost) * (1 - self.expenses) / cost
        after = ", after expenses," * bool(self.expenses)
        if self.assumed:
            yield Notice(
                AssumptionWarning,
                "terms.assumed_loading",
                f"No premium was given, so a loading of {DEFAULT_LOADING:.0%} on the observed "
                f"claims{after} is assumed",
                "the capital depends on it, so give a loading or a premium",
                figures={"loading": DEFAULT_LOADING},
            )
        elif self.loading is not None and self.loading > 1 and ratio > 2:
            yield Notice(
                AssumptionWarning,
                "terms.high_loading",
                f"A loading of {self.loading:g} makes the premium{after} {ratio:g} times the "
                "observed claims",
                f"if {self.loading:g}% was meant, give {self.loading / 100:g}",
                figures={"loading": self.loading},
            )
        elif self.loading is not None and ratio < 1 <= 1 + self.loading:
            yield Notice(
                AssumptionWarning,
                "terms.expenses",
                f"The expenses come out of the loading, and leave {ratio:.0%} of the claims",
                f"for a margin of {self.loading:.0%} after them, give",
                options={"loading": round((1 + self.loading) / (1 - self.expenses) - 1, 3)},
                figures={"ratio": ratio},
            )
        elif self.premium is not None and not 0.5 <= ratio <= 2:
            yield Notice(
                AssumptionWarning,
                "terms.odd_premium",
                f"The premium{after} is {ratio:.3g} times the observed yearly claims",
                "check that it is for one year, in the claims' unit, net of expenses, and for "
                "these claims only",
                figures={"ratio": ratio},
            )
        if self.interest is not None and abs(self.interest) > 0.2:
            yield Notice(
                AssumptionWarning,
                "terms.high_interest",
                f"An interest of {self.interest:g} means {self.interest:.0%} a year above claims "
                "inflation",
                f"if {self.interest:g}% was meant, give {self.interest / 100:g}",
                figures={"interest": self.interest},
            )
        if line.claims.censored.any() and self.claim_limit is None:
            yield Notice(
                AssumptionWarning,
                "terms.censored",
                f"The {line.claims.censored.sum():,} censored claims are modelled at their full, "
                "unseen size, but a loading applies to the recorded amounts",
                "if only the limit is paid, give it as",
                options={"claim_limit": None},
            )
