"""Help Griffe, which reads the source for the reference, with two of the package's habits."""

import copy
import re
from typing import Any

import griffe


class Habits(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        """Only under the plural heading are `>>>` lines taken as code."""
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^Example:$", "Examples:", obj.docstring.value)

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        """A function that is assigned in a class, as by `net = net`, is one of its methods."""
        for name, member in list(cls.members.items()):
            if isinstance(member, griffe.Attribute) and (function := _assigned(member)):
                method = copy.copy(function)
                _, *arguments = function.parameters
                method.name, method.parameters = name, griffe.Parameters(*arguments)
                cls.members[name], method.parent = method, cls


def _assigned(attribute: griffe.Attribute) -> griffe.Function | None:
    try:
        found = attribute.module[str(attribute.value)]
        found = found.final_target if found.is_alias else found
    except (KeyError, ValueError, griffe.AliasResolutionError):
        return None
    return found if isinstance(found, griffe.Function) else None
