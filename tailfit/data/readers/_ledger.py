"""From the rows of each claim to its amount over time. They are running totals or transactions."""

import numpy as np
import pandas as pd

from tailfit._arrays import Flags, Floats, Integers
from tailfit._messages import Note, counted, option, quoted
from tailfit.data._arguments import Labels
from tailfit.data._dates import Days
from tailfit.data._records import Columns, are_snapshots, last_days
from tailfit.data.cells import Table, blanks, encode, vocabulary, words
from tailfit.data.readers._roles import EXPECTED_RECOVERY, RECOVERY, RESERVE

_RUNNING = vocabulary("cumulative cum cumul running balance total date")  # as in "paid to date"
_MOVING = vocabulary("incremental increment movement change payment transaction period")
_FEWEST_STEPS = 10


class Ledger:
    """Rows grouped by claim. Each claim lives on in its earliest row, its `lead`."""

    def __init__(
        self, table: Table, column: str, dates: Days | None, rows: Flags, within: Labels | None
    ) -> None:
        """With segments to stay `within`, a claim's rows in each are a claim of their own."""
        if (nameless := rows & blanks(table.columns[column])).any():
            problem = "but a payment needs the ID of its claim; fill it in"
            raise table.refusal(column, int(nameless.argmax()), problem)
        self._table, self._column = table, column
        self._places = np.flatnonzero(rows)
        claim, ids = encode(table.columns[column].take(self._places))
        if within is not None:
            claim, ids = pd.factorize(claim + len(ids) * pd.factorize(within[rows])[0])
        # NaT sorts last, so a recovery without a date does not lead.
        order = np.arange(rows.sum()) if dates is None else np.argsort(dates[rows], kind="stable")
        ranks = np.full(len(ids), order.size)
        np.minimum.at(ranks, claim[order], np.arange(order.size))
        self._leads, numbers = np.unique(self._places[order[ranks]], return_inverse=True)
        self._claim: Integers = numbers[claim]
        self.leads = np.zeros(len(table), bool)
        self.leads[self._leads] = True
        self.history: Columns = {}
        self.notes: list[Note] = []
        if dates is not None:
            later = dates[self._places] > dates[self._leads][self._claim]
            if count := np.unique(self._claim[later]).size:
                text = (
                    f"The rows of {counted(count, 'claim')} differ in date, and the earliest is "
                    f"used; check that no {quoted(column)} is shared by different claims."
                )
                self.notes.append(Note(text))

    def _spread(self, by_claim: np.ndarray, rest: object) -> np.ndarray:
        """By row: each claim's value in its leading row."""
        values = np.full(len(self._table), rest, by_claim.dtype)
        values[self._leads] = by_claim
        return values

    def any(self, flags: Flags) -> Flags:
        """Whether any row of a claim has the flag, in its leading row."""
        return self._spread(np.bincount(self._claim, flags[self._places]) > 0, False)

    def require_equal(self, column: str, values: np.ndarray) -> None:
        """Raise if the rows of one claim differ in `values`, which were read from `column`."""
        leads = self._leads[self._claim]
        if (differs := values[self._places] != values[leads]).any():
            at = differs.argmax()
            problem = (
                f"{self._table.contrast(column, leads[at])} for the same {quoted(self._column)}; "
                f"make them agree, or correct {option('claim_id')}"
            )
            raise self._table.refusal(column, self._places[at], problem)

    def settle(
        self, values: Floats, course: Columns, used: dict[str, str], named: set[str]
    ) -> tuple[Floats, Columns]:
        """Each claim's latest amount and `course` in its leading row. This also fills `history`."""
        timing = next((k for k in ("valuation", "booked") if k in course), None)
        timing = "booked" if "booked" in course and "booked" in named else timing
        days = last_days(course[timing][self._places]) if timing else None
        order = np.lexsort((self._claim,) if days is None else (days, self._claim))
        rows, claim = self._places[order], self._claim[order]
        ends = np.r_[np.diff(claim) > 0, True]
        closing = ends if days is None else ends | np.r_[np.diff(days[order]).astype(int) > 0, True]
        status = course["status"][rows] if "status" in course else None
        if "transaction" in course:
            values = signed(values, course["transaction"])
        # A snapshot may split a claim into parts, and it is their sum that runs on.
        dated = np.cumsum(closing) - closing if timing == "valuation" else np.arange(rows.size)
        sums = np.bincount(dated, values[rows]).astype(float)
        owners = claim[closing] if timing == "valuation" else claim
        running = self._are_running(sums, owners, timing, used, named)
        if running and timing and days is not None:
            amounts = self._balances(values[rows], closing, days, used[timing])
        else:
            amounts, status = self._movements(values[rows], claim, course, rows, used, status)
        if days is not None and closing.sum() > ends.sum():
            if status is not None and not np.diff(status)[np.diff(claim) == 0].any():
                settled = course["settled"][rows] if "settled" in course else None
                status = status | _open_then(amounts, claim, closing, days[order], settled)
            self.history = {"claim": claim, "day": days[order], "amount": amounts}
            self.history |= {} if status is None else {"open": status}
            self.history = {name: each[closing] for name, each in self.history.items()}
        own = {} if status is None else {"status": self._spread(status[ends], False)}
        for role, pick in (("reported", "min"), ("settled", "max"), ("event", "last")):
            if role in course:
                own[role] = self._spread(_by_claim(course[role][rows], claim, pick), None)
        return self._spread(amounts[ends], np.nan), own

    def _are_running(
        self,
        values: Floats,
        claim: Integers,
        timing: str | None,
        used: dict[str, str],
        named: set[str],
    ) -> bool:
        """By the option, or else by the names, unless the amounts plainly say otherwise."""
        name, same = set(words(used["amount"])), np.diff(claim) == 0
        before, after = values[:-1][same], values[1:][same]
        enough = before.size >= _FEWEST_STEPS
        steady = enough and np.mean((after >= 0.9 * before) & (before >= 0)) > 0.85
        jumpy = enough and np.mean((after < 0.7 * before) | (after < 0)) > 0.3
        if timing in named:
            running = timing == "valuation"
        elif timing == "valuation":
            moving = bool(name & _MOVING) or "transaction" in used
            running = bool(same.any()) and not (jumpy or (moving and not steady))
        else:
            running = bool(timing and name & _RUNNING) and not jumpy and "transaction" not in used
            running = running and (steady or not name & _MOVING)
        # Instalments of one size are steady too.
        rising = steady and ("incurred" in name or np.mean(after == before) < 0.8)
        named_so = name & _RUNNING - {"total"} or (timing == "valuation" and not name & _MOVING)
        doubt = rising or (same.any() and named_so and "transaction" not in used)
        if jumpy if running else doubt:
            how, other = (
                ("running totals", "payments") if running else ("payments", "running totals")
            )
            remedy = option("booked" if running else "valuation")
            text = (
                f"The rows of a claim are taken as {how}, but {quoted(used['amount'])} looks as if "
                f"it held {other}; if so, name the column of their dates with {remedy}."
            )
            self.notes.append(Note(text))
        return bool(running)

    def _balances(self, values: Floats, closing: Flags, days: Days, column: str) -> Floats:
        """A snapshot may split a claim into parts. A log may change it twice in a day."""
        parts = are_snapshots(days)
        text = (
            f"The rows are running totals by {quoted(self._column)}, and each claim is taken at "
            f"its latest {quoted(column)}: {self._count()}."
        )
        self.notes.append(Note(text, warns=False))
        if closing.all():
            return values
        how = "added up as parts of it" if parts else "replaced by the later one in the source"
        text = (
            f"In {counted(int(np.sum(~closing)), 'row')}, a claim is valued on the same date as in "
            f"another. They are {how}."
        )
        self.notes.append(Note(text, warns=parts))
        return _running(values, np.cumsum(closing) - closing) if parts else values

    def _movements(
        self,
        values: Floats,
        claim: Integers,
        course: Columns,
        rows: Integers,
        used: dict[str, str],
        status: Flags | None,
    ) -> tuple[Floats, Flags | None]:
        """What was paid so far, less recoveries, plus the reserve; and whether one is left."""
        text = f"Added up by {quoted(self._column)}, recoveries deducted: {self._count()}."
        self.notes.append(Note(text, warns=False))
        if "transaction" not in course:
            return _running(values, claim), status
        kinds = course["transaction"][rows]
        reserved = kinds == RESERVE
        paid = _running(np.where(reserved, 0, values), claim)
        if not reserved.any():
            return paid, status
        if (values[reserved] < 0).any():
            left = np.maximum(_running(np.where(reserved, values, 0), claim), 0)
        else:
            # Never released, so each replaces the last, and payments draw it down.
            marks = pd.DataFrame({"set": values, "paid": paid})[reserved].reindex(range(claim.size))
            marks = marks.groupby(claim).ffill().fillna(0)
            since = paid - marks["paid"].to_numpy()
            left = np.maximum(marks["set"].to_numpy() - np.maximum(since, 0), 0)
            left = left * (since == 0) if status is None else left
            text = (
                f"No reserve in {quoted(used['transaction'])} is ever released, so each is taken "
                f"as a balance that {'a payment ends' if status is None else 'payments draw down'}"
                ", and is not added to the payments; if that is wrong, give the reserves' "
                "movements with their signs."
            )
            self.notes.append(Note(text))
        # A status that was copied to every row is today's, and not that of the row's date.
        timeless = status is not None and not np.diff(status)[np.diff(claim) == 0].any()
        if status is None:
            return paid + left, left > 0
        still = status | (timeless & (left > 0) & np.r_[np.diff(claim) == 0, False])
        return paid + left * still, still

    def _count(self) -> str:
        return f"{counted(self._places.size, 'row')} make {counted(self._leads.size, 'claim')}"


def signed(values: Floats, kinds: Integers) -> Floats:
    """With recoveries negative, however the source writes them. Those only hoped for are nil."""
    own, values = kinds == RECOVERY, np.where(kinds == EXPECTED_RECOVERY, 0, values)
    return np.where(own, -values, values) if np.nansum(np.sign(values[own])) > 0 else values


def _open_then(
    amounts: Floats, claim: Integers, closing: Flags, days: Days, settled: Days | None
) -> Flags:
    """If every row has today's status: a claim was open until it last moved or was settled."""
    rows = np.flatnonzero(closing)
    moves = rows[1:][(np.diff(claim[rows]) == 0) & (np.diff(amounts[rows]) != 0)]
    last = np.full(claim[-1] + 1, -1)
    last[claim[moves]] = moves
    moving = np.arange(claim.size) < last[claim]
    return (
        moving
        if settled is None
        else moving | (days < settled.astype("M8[D]")) & (np.diff(claim, append=-1) == 0)
    )


def _running(values: Floats, groups: Integers) -> Floats:
    sums = pd.DataFrame({"net": values, "gross": np.abs(values)}).groupby(groups).cumsum()
    # A payment that is recovered in parts leaves a rounding error, not a claim.
    return np.where(sums["net"].abs() < 1e-12 * sums["gross"], 0, sums["net"])


def _by_claim(values: np.ndarray, claim: Integers, pick: str) -> np.ndarray:
    """The "min", "max" or "last" of each claim's values that are known."""
    if values.dtype == object:
        known = pd.Series(values, dtype=object).where(values != "")
        return known.groupby(claim).agg(pick).fillna("").to_numpy(object)
    starts = np.flatnonzero(np.diff(claim, prepend=-1))
    return (np.fmin if pick == "min" else np.fmax).reduceat(values, starts)
