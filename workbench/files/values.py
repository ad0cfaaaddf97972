"""What stands for a value that could not be read."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

from ..errors import InputError


@dataclass(frozen=True)
class Unknown:
    """A variable, or one entry of it, that could not be read. That matters only if it is used.

    `result_of` is the function that gave it. `aliases` are the arrays and lists that a change to it
    may change too. `is_object` says that it may itself be the plant.
    """

    reason: str
    is_object: bool = False
    result_of: str = ""
    aliases: tuple[Any, ...] = field(default=(), compare=False, repr=False)

    def refuse(self, *_: object) -> NoReturn:
        raise InputError(self.reason, unknown=self)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = refuse


def known(*values: Any) -> None:
    """Raises the reason of the first value that is unknown."""
    for value in values:
        if isinstance(value, Unknown):
            value.refuse()


def refuse(reason: str) -> NoReturn:
    """`reason` ends the sentence "line 3 is not understood, because ..."."""
    raise InputError(reason)
