"""A method's chosen poles, carried from one plant to the next."""

from dataclasses import replace

from ..model.plant import Plant, time_base_of
from .choices import Choices


def with_carried_poles(own: Choices, before: Plant, after: Plant) -> Choices:
    if time_base_of(before).discrete == time_base_of(after).discrete:
        return own
    return replace(own, poles=own.other_plane, other_plane=own.poles)
