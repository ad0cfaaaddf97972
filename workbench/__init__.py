"""A live workbench for geometric multivariable control."""

from .design.place import place
from .design.reduce_order import reduce_order
from .errors import InputError, NotFound, Unsolvable, WorkbenchError, WorkbenchWarning
from .geometry.structure import analyze
from .linalg.subspace import Subspace, containment
from .model.plant import Plant
from .model.region import Region
