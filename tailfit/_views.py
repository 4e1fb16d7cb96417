"""How a result finds its report, which is built on top of it and which it therefore cannot import.

The package's `__init__` says where each view is, and a view is imported when it is first used.
"""

import pkgutil
from typing import Any

PLACES: dict[str, str] = {}


def view(name: str, *arguments: Any, **options: Any) -> Any:
    """Make the view of this name."""
    return pkgutil.resolve_name(PLACES[name])(*arguments, **options)
