"""The methods that a study offers, in the order of the menu."""

from . import place, reduce_order

METHODS = {module.METHOD.name: module.METHOD for module in (reduce_order, place)}
