"""The methods that a study offers, in the order of the menu."""

from . import decouple, decouple_disturbance, place, place_output, reduce_order

_MODULES = (
    reduce_order,
    place,
    decouple_disturbance,
    decouple,
    place_output,
)
METHODS = {module.METHOD.name: module.METHOD for module in _MODULES}
