"""The plants that were read from one file, and the choice among them."""

from dataclasses import dataclass, field, replace

from ..errors import InputError
from ..model.plant import Plant, time_base_of
from ..text import count, quoted

MOST_LISTED = 100


@dataclass(frozen=True)
class Reading:
    """A plant, with a sentence on what was read and assumed.

    `name` is its own within the file, and `aliases` also pick it. `doubts` are whole sentences on
    what may be wrong with it. `other_time` is such a sentence too, on a time base that was guessed.
    """

    plant: Plant
    account: str
    name: str = "A"
    line: int | None = None
    aliases: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    other_time: str = ""
    # Where the line alone does not find it, as in a notebook.
    place: str = ""

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.doubts, self.other_time) if self.other_time else self.doubts

    @property
    def summary(self) -> str:
        """Its sizes, time base and line, to choose by."""
        plant = self.plant
        sizes = list(map(count, (plant.n, plant.m, plant.p), ("state", "input", "output")))
        if plant.sensors is not None:
            sizes.append(count(len(plant.sensors), "sensor"))
        place = self.place or (f"line {self.line}" if self.line else "")
        return ", ".join(filter(None, [*sizes, str(time_base_of(plant)), place]))


@dataclass(frozen=True)
class Contents:
    """`readings` has all that can be read, the likeliest first, and `failures` why others cannot.

    Without a name, `default` is taken, with the doubts that that choice adds. If there is none,
    `refusal` says why, or else the file holds several plants that are equally likely.
    """

    readings: tuple[Reading, ...]
    default: Reading | None = None
    refusal: str = ""
    failures: dict[str, str] = field(default_factory=dict)
    filename: str = ""
    any_name: bool = False

    @classmethod
    def of(cls, *readings: Reading, any_name: bool = False) -> "Contents":
        """With `any_name`, its one plant is taken whatever name is asked for."""
        return cls(readings, readings[0] if len(readings) == 1 else None, any_name=any_name)

    def named(self, filename: str) -> "Contents":
        return replace(self, filename=filename)

    def choose(self, name: str | None = None) -> Reading:
        if (name is None or self.any_name) and self.default:
            return self.default
        matching = [x for x in self.readings if x.name == name]
        if matching := matching or [x for x in self.readings if name in x.aliases]:
            return matching[0]
        names = [x.name for x in self.readings]
        if name is None or not names:
            problem = self.refusal or f"It holds {len(names)} plants."
        else:
            problem = self.failures.get(name, f"No plant is named {quoted(name)}.")
        if not names:
            raise InputError(f"{self.filename}: {problem}")
        choice = f"Pick one by name: {', '.join(names[:MOST_LISTED])}."
        raise InputError(f"{self.filename}: {problem} {choice}", models=names)
