from ..geometry.exact_gain import *  # noqa: F403
