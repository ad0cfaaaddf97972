from ..geometry.partition import *  # noqa: F403
