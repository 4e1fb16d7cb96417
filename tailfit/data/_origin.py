"""Where claims come from."""

from dataclasses import dataclass, field

from tailfit._messages import Note


@dataclass(frozen=True)
class Origin:
    """What a reader knows of the claims beyond their values."""

    source: str | None = None
    unit: str | None = None
    credit: str | None = None
    columns: dict[str, str | None] = field(default_factory=lambda: {"amount": None, "date": None})
    skipped: dict[str, int] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    sha256: str | None = None
    restated: bool = False
    undated: int = 0
