"""The methods that a study offers, grouped as in the menu."""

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

_BY_PURPOSE = {
    "Place the poles": (reduce_order, place, place_output),
    "Follow a command": (regulate, decouple, match_model),
    "Find the best trade-off": (lqr, q_design),
    "Deal with disturbances and faults": (decouple_disturbance, detect_faults),
}
METHODS = {x.METHOD.name: x.METHOD for modules in _BY_PURPOSE.values() for x in modules}
PURPOSES = {x.METHOD.name: purpose for purpose, modules in _BY_PURPOSE.items() for x in modules}
