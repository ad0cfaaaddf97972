"""A plant as it is printed."""

from functools import partial

from .. import text
from .discretization import origin_of
from .parts import Parts
from .time_base import TimeBase

# A larger plant's table leaves its matrices out.
LARGEST_SHOWN = 12


def table(plant: Parts, time: TimeBase) -> tuple[str, list[tuple[str, str]]]:
    sizes = {"state": plant.states, "input": plant.inputs, "output": plant.outputs}
    matrices = plant.matrices._asdict()
    if plant.sensors:
        sizes["sensor"] = plant.sensors.names
        matrices |= {k.replace("_", " "): x for k, x in plant.sensors.matrices.items()}
    rows = []
    if max(map(len, sizes.values())) <= LARGEST_SHOWN:
        for name, matrix in matrices.items():
            # On the diagonal of a plant that is sampled fast, the first digits are all nines.
            write = partial(time.number, digits=6) if name == "A" else text.number
            if matrix.values.size:
                rows.append((name, text.aligned(map(write, row) for row in matrix.values)))
        if plant.sensors:
            rows.append(("measures", ", ".join(plant.sensors.names) or "nothing"))
    rows += [(name, str(parameter)) for name, parameter in plant.parameters.items()]
    rows += [("note", note) for note in notes_in_words(plant)]
    counts = ", ".join(text.count(len(names), noun) for noun, names in sizes.items())
    return f"{plant.name or 'Plant'}: {counts}, {time}", rows


def notes_in_words(plant: Parts) -> tuple[str, ...]:
    origin = origin_of(plant)
    return *(note.words for note in plant.notes), *([str(origin[0])] if origin else [])
