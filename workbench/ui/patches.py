"""The difference between two sets of views, as the page applies it."""

from collections.abc import Iterator
from typing import Any


def patch(old: Any, new: Any) -> tuple[list[Any], list[bytes]]:
    """Pairs of a path and the value there, and the arrays that those refer to by number."""
    buffers: list[bytes] = []
    return [[path, _stowed(value, buffers)] for path, value in _changes(old, new, [])], buffers


def _changes(old: Any, new: Any, path: list[Any]) -> Iterator[tuple[list[Any], Any]]:
    if old is new or old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() <= new.keys():
        for key, value in new.items():
            if key in old:
                yield from _changes(old[key], value, [*path, key])
            else:
                yield [*path, key], value
    elif _nested(old) and _nested(new) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from _changes(*pair, [*path, k])
    else:
        yield path, new


def _nested(value: Any) -> bool:
    """A list of numbers or words changes as a whole. So, as a rule, does a long one of points."""
    if not isinstance(value, list | tuple) or not value:
        return False
    return isinstance(value[0], dict | tuple) or (isinstance(value[0], list) and len(value) < 20)


def _stowed(value: Any, buffers: list[bytes]) -> Any:
    if isinstance(value, bytes):
        buffers.append(value)
        return {"$buffer": len(buffers) - 1}
    if isinstance(value, dict):
        return {key: _stowed(item, buffers) for key, item in value.items()}
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return [_stowed(item, buffers) for item in value]
    return value
