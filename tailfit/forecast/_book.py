"""The lines' claims as independent streams, and as the simulator takes them.

What lines share is taken out of each, and becomes a stream of its own.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from tailfit._arrays import Floats
from tailfit.components import Shares, Stream
from tailfit.forecast._terms import Terms
from tailfit.laws import WHOLE, Law, Part, Together
from tailfit.solvers.years import Account, Arrivals, Book, Member


class Joint(NamedTuple):
    """Occurrences that hit several lines: their `kind`, net law and rate, and each line's part."""

    kind: str
    law: Law
    rate: Floats
    members: tuple[Member, ...]


class Streams(NamedTuple):
    """Each line's `own` gross claims, and the `joint` ones."""

    own: dict[str, Stream]
    joint: list[Joint]

    @classmethod
    def of(cls, streams: dict[str, Stream], terms: Mapping[str, Terms], shares: Shares) -> Self:
        own, joint, draws = dict(streams), [], next(iter(streams.values())).law._draws
        for kind, by_line in shares.items():
            laws, rates, members = [], [], []
            for name, share in by_line.items():
                stream, programme = own[name], terms[name].programme
                if kind == "claims":
                    law, rate = stream.law, stream.intensity
                    own[name] = stream._replace(intensity=rate * (1 - share))
                elif events := stream.events:
                    law, rate, programme = (
                        events.law,
                        events.rate,
                        programme.of_events(events.share),
                    )
                    own[name] = stream._replace(events=events._replace(rate=rate * (1 - share)))
                else:
                    continue
                laws.append(law)
                rates.append(np.full(draws or 1, rate * share))
                members.append(Member(list(streams).index(name), programme))
            if members:
                most = np.max(rates, axis=0)
                parts = [
                    Part(law, rate / most, member.programme.kept)
                    for law, rate, member in zip(laws, rates, members, strict=True)
                ]
                hit = tuple(k._replace(part=part) for k, part in zip(members, parts, strict=True))
                joint.append(Joint(kind, Together(parts, draws), most.reshape(draws), hit))
        return cls(own, joint)

    def book(
        self,
        terms: Mapping[str, Terms],
        common: Sequence[str],
        premium: float,
        correlation: Floats | None,
    ) -> Book:
        """The lines named in `common` meet the same spells. Their events come after all lines."""
        first, lines, later, accounts = next(iter(self.own.values())), [], [], []
        none = np.zeros(first.law.draws or 1)
        switching, outgo = [k for k in common if self.own[k].clock is not None], none
        for k, (name, stream) in enumerate(self.own.items()):
            programme = terms[name].programme
            follows = list(self.own).index(switching[0]) if name in switching[1:] else None
            rates = none + stream.intensity, none + stream.dispersion
            member = Member(k, programme)
            lines.append(
                Arrivals(stream.law, *rates, stream.clock, programme.kept, follows, (member,))
            )
            accounts.append(Account(programme, terms[name].deposits, none + stream.attritional))
            outgo = outgo + programme.kept.slopes[0] * stream.attritional
            if events := stream.events:
                member = Member(k, programme.of_events(events.share))
                rate, kept = none + events.rate, member.programme.kept
                later.append(Arrivals(events.law, rate, none, None, kept, None, (member,)))
        later += [
            Arrivals(k.law, none + k.rate, none, None, WHOLE, None, k.members) for k in self.joint
        ]
        interest = none + first.interest
        return Book((*lines, *later), premium, interest, outgo, tuple(accounts), correlation)
