"""The gallery."""

from functools import cache

from ..errors import InputError
from ..model.plant import Plant, relabelled
from ..text import quoted
from . import papers, physical
from .entry import Example

GALLERY: dict[str, Example] = {entry.key: entry for entry in (*papers.ALL, *physical.ALL)}


def example(name: str) -> Plant:
    """A plant from the gallery.

    Parameters
    ----------
    name : str
        Such as ``"antsaklis"`` or ``"quadruple-tank"``. The error for an unknown name lists all.

    Examples
    --------
    >>> example("cart-pendulum").states
    ('cart', 'speed', 'angle', 'spin')
    """
    if not isinstance(name, str) or name not in GALLERY:
        raise InputError(f"There is no example {quoted(name)}. Choose from: {', '.join(GALLERY)}.")
    return _built(name)


@cache
def _built(name: str) -> Plant:
    return relabelled(GALLERY[name].build(), name=GALLERY[name].title)


def example_titled(title: str | None) -> Plant | None:
    return next((_built(key) for key, entry in GALLERY.items() if entry.title == title), None)
