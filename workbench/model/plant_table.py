"""A plant as it is printed."""

from .. import text
from .discretization import origin_of
from .parts import Parts
from .time_base import TimeBase
from .written import written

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
            if matrix.values.size:
                rows.append(written(matrix.values, 6, time=time if name == "A" else None).row(name))
        if plant.sensors:
            rows.append(("measures", ", ".join(plant.sensors.names) or "nothing"))
    rows += [(name, str(parameter)) for name, parameter in plant.parameters.items()]
    rows += [("note", note) for note in notes_in_words(plant)]
    counts = ", ".join(text.count(len(names), noun) for noun, names in sizes.items())
    return f"{plant.name or 'Plant'}: {counts}, {time}", rows


def notes_in_words(plant: Parts) -> tuple[str, ...]:
    origin = origin_of(plant)
    return *(note.words for note in plant.notes), *([str(origin[0])] if origin else [])
