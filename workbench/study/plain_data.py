"""Values as JSON can hold them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import InputError
from ..text import number


def read_text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError("text was expected")
    return value


def plain(value: Any) -> Any:
    """A complex number becomes text with every digit."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return next(s for digits in (15, 17) if complex(s := number(value, digits)) == value)
    if not isinstance(value, str | int | float | None):
        raise InputError(f"An option is a {type(value).__name__}. To save it, give it as text.")
    return value
