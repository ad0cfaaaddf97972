"""Random choices that are the same on every machine and in every version of Python and numpy."""

import hashlib
import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from ..errors import InputError
from ..text import quoted

T = TypeVar("T")


class SeededRandom:
    """A stream of choices from SHA-256. Each `purpose` has a stream of its own."""

    def __init__(self, seed: Any, purpose: str) -> None:
        if isinstance(seed, bool) or not isinstance(seed, numbers.Integral | str):
            raise InputError(
                f"seed is {quoted(seed)}. Give a whole number, or text such as a name."
            )
        spelled = f"text {seed}" if isinstance(seed, str) else f"number {int(seed):x}"
        self._state = f"{purpose} {spelled}".encode(errors="surrogatepass")

    def below(self, limit: int) -> int:
        self._state = hashlib.sha256(self._state).digest()
        return int.from_bytes(self._state[:8], "big") % limit

    def pick(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def sign(self) -> int:
        return self.pick((1, -1))

    def shuffled(self, items: Iterable[T]) -> list[T]:
        left = list(items)
        return [left.pop(self.below(len(left))) for _ in range(len(left))]

    def split(self, total: int, parts: int) -> list[int]:
        """Positive whole numbers with this sum."""
        sizes = [1] * parts
        for _ in range(total - parts):
            sizes[self.below(parts)] += 1
        return sizes
