from ..model.pole_miss import *  # noqa: F403
