"""What the sections on one source of risk share: each line that has it gets its part."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from tailfit.components import Component
from tailfit.fitting import Fit
from tailfit.report._section import Block, Heading, Picture, Pictures, Section, Tables

MOST_SHOWN = 6  # segments; the table has all


class ByLine(Section):
    """Attributes:

    kinds: The section is there if a line has one of these components.
    key, title: Of its table, and of the section.
    most: The most segments for which the table is made: those with the most claims in amount.
    """

    subjects = ("fit", "segments")
    kinds: ClassVar[tuple[type[Component], ...]]
    key: ClassVar[str]
    title: ClassVar[str]
    most: ClassVar[int | None] = None

    @property
    def fits(self) -> dict[str, Fit]:
        """By the name of the segment, which is empty for a fit's own report."""
        fits = {"": self.fit} if self.brief.fit else self.segments.fits
        names = [k for k, fit in fits.items() if any(map(fit._line.part, self.kinds))]
        largest = sorted(names, key=lambda k: -fits[k].claims.amounts.sum())[: self.most]
        return {name: fits[name] for name in names if name in largest}

    def wanted(self) -> bool:
        return bool(self.fits)

    def table(self, fit: Fit) -> pd.DataFrame:
        raise NotImplementedError

    def opening(self) -> Iterable[Block]:
        """What is said once, for all lines."""
        return ()

    def own(self, fit: Fit, table: pd.DataFrame) -> Iterator[Block]:
        """One line's part of the page."""
        raise NotImplementedError

    def apart(self) -> bool:
        return True

    def tables(self) -> Tables:
        parts = {name: self.table(fit) for name, fit in self.fits.items()}
        if self.brief.fit:
            return {self.key: parts[""]}
        return {self.key: pd.concat(parts, names=["segment"]).reset_index(0).reset_index(drop=True)}

    def blocks(self) -> Iterator[Block]:
        yield Heading(self.title)
        yield from self.opening()
        table = self.known[self.key]
        for name, fit in list(self.fits.items())[:MOST_SHOWN]:
            if name:
                yield Heading(name, 3)
            yield from self.own(fit, table[table["segment"] == name] if name else table)


def picture(title: str, caption: str, plot: Callable[..., Any], fit: Fit) -> Pictures:
    return Pictures([Picture(title, caption, partial(plot, fit))])
