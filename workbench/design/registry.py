"""The methods that a study offers, in the order of the menu."""

from . import (
    decouple,
    decouple_disturbance,
    detect_faults,
    lqr,
    match_model,
    place,
    place_output,
    q_design,
    reduce_order,
    regulate,
)

_MODULES = (
    reduce_order,
    place,
    lqr,
    regulate,
    decouple_disturbance,
    decouple,
    place_output,
    match_model,
    q_design,
    detect_faults,
)
METHODS = {module.METHOD.name: module.METHOD for module in _MODULES}
