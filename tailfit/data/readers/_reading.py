"""`read_claims`: from a source to claims."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tailfit._messages import announce
from tailfit.data._claims import Claims
from tailfit.data._origin import Origin
from tailfit.data.cells import Dialect, Table, read_table
from tailfit.data.readers._claims import Reader
from tailfit.data.readers._terms import Request


def read_claims(
    source: Any,
    *,
    amount: str | None = None,
    date: str | bool | None = None,
    units: str | bool | None = None,
    period: Any = None,
    duration: float | None = None,
    floor: Any = None,
    limit: float | str | None = None,
    censored: str | None = None,
    claim_id: str | None = None,
    segment: str | None = None,
    select: Any = None,
    exposure: Any = None,
    reported: str | bool | None = None,
    settled: str | bool | None = None,
    status: str | bool | None = None,
    event: str | bool | None = None,
    valuation: str | bool | None = None,
    booked: str | bool | None = None,
    transaction: str | bool | None = None,
    valued: Any = None,
    sheet: str | int | Sequence[str | int] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
) -> Claims:
    """Read claims from text, workbook or Parquet files, a DataFrame, a Series or an array.

    Rows that are not claims are left out and counted in `Claims.skipped`. Whatever could be
    misread raises `InputError`, and whatever can change the capital a `DataWarning`.

    Args:
        source: The path of a file, a list of paths, a pattern such as `"claims_*.csv"`, or data in
            memory.
        amount, date: The columns of amounts and of dates or years, when they are not evident.
            `date=False` reads the claims without dates.
        units: The column that says whether an amount is in thousands or millions, when it is not
            evident; or `False`.
        period, duration: The observation period, as for `Claims`; claims outside it are left out.
            By default it is inferred from the dates.
        floor: The reporting floor: a number, a column, or a mapping from the year in which each
            floor took effect. Claims under it are left out.
        limit: The limit at which amounts were capped: a number or a column. An amount equal to it
            is censored. One above it is taken as the full loss, with a warning.
        censored: A column that marks the losses known only to be at least their amount.
        claim_id: A column whose equal values mark the rows of one claim. Payments are added up, and
            of running totals the latest is taken.
        segment, select: The column of segments, and the one segment to keep.
        exposure: The size of the portfolio by year: a mapping, a column, or a file or DataFrame.
        reported, settled: The columns of the dates on which claims were reported and settled.
        status: The column that says whether a claim is open or closed.
        event: The column that names the storm or accident to which a claim belongs.
        valuation: The column of the dates at which the amounts stand, as running totals.
        booked, transaction: If the rows are movements: the columns of their dates, and of their
            kind, which is payment, recovery or reserve. Each of these seven columns is used
            unasked if it is evident, and `False` prevents that.
        valued: The day of the extract. Whatever came to be known later is left out.
        sheet: The sheet of a workbook, by name or by number from 1; a list of sheets; or `"all"`.
        encoding, delimiter, decimal, day_first: How the source is written, where it does not show
            that itself: a codec such as `"cp1250"`, one of `,` `;` `|` or a tab, `"."` or `","`,
            and whether 01/02/2020 is in February.

    Examples:
        >>> pd.DataFrame({
        ...     "Date of loss": ["2023-03-14", "2023-11-20", "2024-06-25"],
        ...     "Incurred": [120_000, 45_000, 500_000],
        ... }).to_csv("listing.csv", index=False)
        >>> listing = tf.read_claims("listing.csv", period=(2023, 2024), limit=500_000)
        >>> listing.amounts.tolist(), listing.censored.tolist()
        ([120000.0, 45000.0, 500000.0], [False, False, True])
    """
    request = Request.of({k: v for k, v in locals().items() if k != "source"})
    table = read_table(source, Dialect(sheet, encoding, delimiter, decimal, day_first), "amount")
    claims = claims_from_table(table, request, Origin(source=table.name))
    announce(claims.warnings, stacklevel=2)
    return claims


def claims_from_table(table: Table, request: Request, about: Origin) -> Claims:
    """Return the claims in `table`; `about` is what is known of its source."""
    about = replace(about, sha256=table.sha256)
    return Reader(table, request).claims(about)
