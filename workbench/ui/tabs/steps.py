"""The Steps tab: two roads to V*, a step at a time."""

from collections.abc import Iterator

from ... import text
from ...cache import recent
from ...geometry.recursions import output_nulling_steps
from ...geometry.subspace import Subspace, containment
from ...linalg import elimination
from ...linalg.arrays import Array
from ...model.plant import Plant, time_base_of
from ...model.row_reduction import Operation, leading_rows, nonzero_rows, row_degrees
from ...polynomial.rational_plant import exact_system, span
from ...polynomial.stoyle import Numerator, working_of
from .. import blocks, methods, typeset
from ..blocks import Step
from ..screen_state import ScreenState
from .exact_work import geometry_of


def view(screen: ScreenState) -> blocks.Page:

    study = screen.study
    steps = [*_roads_to_vstar(study.plant), *methods.panel(study.method).steps(study)]
    at, end = max(0, screen.chosen("step", len(steps))), len(steps) - 1
    step, starts = steps[at], dict[str, int]()
    for k, other in enumerate(steps):
        starts.setdefault(other.chapter, k)
    chapters = [
        blocks.Button(name, {"kind": "view", "step": start}, pressed=name == step.chapter)
        for name, start in starts.items()
    ]
    back = blocks.Button("Back", {"kind": "step", "by": -1, "end": end}, off=at == 0)
    forward = blocks.Button("Next", {"kind": "step", "by": 1, "end": end}, off=at == end)
    return blocks.Page(
        [
            blocks.Buttons(chapters),
            blocks.Buttons([back, forward], f"step {at + 1} of {len(steps)}"),
            blocks.Heading(step.title),
            blocks.Paragraph(step.sentence),
            *step.content,
        ]
    )


@recent(1)
def _roads_to_vstar(plant: Plant) -> list[Step]:
    work, *_ = working_of(geometry_of(plant))
    system = exact_system(plant).system
    steps = output_nulling_steps(system)
    return [*_recursion(work, [*steps, steps[-1]]), *_algorithm(work), _meeting(work, steps[-1])]


def _recursion(work: Numerator, spaces: list[Subspace]) -> Iterator[Step]:
    motion = "the next state" if time_base_of(work.plant).discrete else "x'"
    for k, space in enumerate(spaces):
        lost = spaces[max(k - 1, 0)].dim - space.dim
        rule = "some input gives y = 0"
        if k > 1:
            rule += f" and puts {motion} in V{k - 1}"
        outcome = f"That loses {text.count(lost, 'dimension')}."
        if not lost:
            outcome = "Nothing is lost, so this can go on for ever: it is V*."
        sentence = (
            f"Keep the states from which {rule}. {outcome}" if k else "Start from every state."
        )
        content = [typeset.basis(span(space, work.exact), work.plant.states)]
        yield Step("Recursion", f"V{k} has dimension {space.dim}", sentence, content)


def _algorithm(work: Numerator) -> Iterator[Step]:
    write, chapter = typeset.Typesetter(time_base_of(work.plant), work.exact), "Algorithm 5.3"
    indices = ", ".join(map(str, work.form.indices))
    sentence = (
        f"In Luenberger's form the inputs drive chains of {indices} integrators. Each column of "
        "the numerator holds the coefficients of one chain."
    )
    if work.system.B.shape[1] > work.plant.m:
        sentence += (
            " Further inputs reach the uncontrollable states, and further rows hold them at 0."
        )
    yield Step(chapter, "The numerator", *_state_of(work, write, "C(s)", work.cells, sentence))
    for k, operation in enumerate(work.operations):
        sentence = f"Replace row {operation.row + 1} by {_combination(operation, write)}."
        shown = _state_of(work, write, "C′(s)", operation.result, sentence, operation.row)
        yield Step(chapter, f"Elementary operation {k + 1}", *shown)
    room = ", ".join(str(length - 1) for length in work.proper.chain_lengths) or "none"
    sentence = (
        f"The nonzero rows fall short of the allowed degrees by f = {room}. Write down the "
        f"coefficients of each row times 1, {work.variable}, ... up to the power f."
    )
    stripe = work.proper.stripe
    content = [
        write.numbers("stripe", stripe) if stripe.size else blocks.Paragraph("It has no rows.")
    ]
    yield Step(chapter, "The stripe matrix", sentence, content)


def _state_of(
    work: Numerator,
    write: typeset.Typesetter,
    name: str,
    cells: Array,
    sentence: str,
    marked: int | None = None,
) -> tuple[str, list[blocks.Block]]:
    shifts, live = work.form.shifts, len(nonzero_rows(cells))
    leading = leading_rows(cells, shifts)
    degrees = ", ".join("none" if d is None else str(d) for d in row_degrees(cells, shifts))
    verdict = "are dependent, so a degree can be lowered"
    if elimination.rank(leading) == live:
        verdict = "are independent, so this is the proper form Γ"
    test = (
        f"With the columns raised by the powers {', '.join(map(str, shifts))}, the rows have "
        f"degrees {degrees}. Their leading coefficients {verdict}."
    )
    matrix = write.polynomials(name, cells, marked)
    return sentence, [matrix, blocks.Paragraph(test), write.numbers("leading", leading)]


def _combination(operation: Operation, write: typeset.Typesetter) -> str:
    terms = []
    for i, weight in enumerate(operation.weights):
        if weight != 0:
            factor = write.expanded(weight)
            size = "" if factor.lstrip("-") == "1" else f"{factor.lstrip('-')} × "
            terms.append(f"{'-' if factor[0] == '-' else '+'} {size}row {i + 1}")
    return " ".join(terms).removeprefix("+ ")


def _meeting(work: Numerator, first: Subspace) -> Step:
    second = span(work.proper.subspace)
    gap = max(containment(first, second), containment(second, first))
    sentence = (
        f"The recursion ends in dimension {first.dim}, and the kernel of the stripe matrix has "
        f"dimension {second.dim}. Together they span {(first + second).dim}, and the sine of the "
        f"largest angle between them is {text.number(gap, 2)}."
    )
    cards = [
        [blocks.Heading(name), typeset.basis(span(space, work.exact), work.plant.states)]
        for name, space in (("recursion", first), ("stripe", second))
    ]
    title = "Both roads found the same V*" if first == second else "The two roads disagree"
    return Step("They meet", title, sentence, [blocks.Cards(cards)])
