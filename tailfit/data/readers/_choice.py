"""Which column is the amount, which the date, and which of the rest may tell a claim's course."""

from collections.abc import Collection

from tailfit._messages import Note, option, quoted
from tailfit.data.cells import Table, choose_amount, choose_date, words
from tailfit.data.readers._roles import evident
from tailfit.data.readers._terms import Request
from tailfit.errors import InputError


def choose_columns(
    table: Table, request: Request, used: dict[str, str]
) -> tuple[str, str | None, dict[str, list[str]], list[Note]]:
    """The amount, the date, the evident columns of each role that is still free, and notes."""
    roles = {
        role: names
        for role, names in evident(table, used.values()).items()
        if role not in used and not request.declines(table, role)
    }
    develops = {"status", "valuation"} & {*used, *roles}
    amount, doubts = _amount(table, request.amount, used.values(), bool(develops))
    taken = [amount, *(name for role, name in used.items() if role != "segment")]
    date, notes = None, list[Note]()
    if not request.declines(table, "date"):
        date, notes = _date(table, used.get("date"), taken, roles)
    roles = {
        k: [each for each in names if each not in (amount, date)] for k, names in roles.items()
    }
    return amount, date, roles, [*doubts, *notes]


def _amount(
    table: Table, wanted: str | None, taken: Collection[str], develops: bool
) -> tuple[str, list[Note]]:
    """Where claims can be open, what was paid so far is no rival to what is incurred."""
    try:
        return choose_amount(table, wanted, taken)
    except InputError:
        parts = {"paid", "outstanding", "reserve", "reserves"}
        spare = [n for n in table.columns if parts & set(words(n)) or words(n) == ["claim"]]
        if wanted is not None or not develops:
            raise
        try:
            name = choose_amount(table, None, [*taken, *spare])[0]
        except InputError:
            name = ""
        if "incurred" not in words(name):
            raise
    text = (
        f"The amounts are taken from {quoted(name)}, which includes the reserves of open claims; "
        f"to change that, give {option('amount')}."
    )
    return name, [Note(text, warns=False)]


def _date(
    table: Table, wanted: str | None, taken: list[str], roles: dict[str, list[str]]
) -> tuple[str | None, list[Note]]:
    """A valuation dates the claims only if nothing else can. Reports never rival a loss."""
    try:
        date, notes = choose_date(table, wanted, [*taken, *roles.get("valuation", ())])
    except InputError:
        later = [
            name for role in ("valuation", "reported", "settled") for name in roles.get(role, ())
        ]
        date, notes = choose_date(table, wanted, [*taken, *later])
        if date is None:
            raise
    return (date, notes) if date else choose_date(table, wanted, taken)
