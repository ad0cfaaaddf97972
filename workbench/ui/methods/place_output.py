"""The panel of `place_output`, and its pages for the Steps tab."""

from ...design.place_output.problem import OutputFeedback, OutputFeedbackProblem
from ...linalg.arrays import Array
from ...model.plant import time_base_of
from ...model.poles import paired
from ...study.study import Study, designed_for, problem_of
from .. import blocks
from ..blocks import Step
from ..typeset import Typesetter
from . import OptionMenu, Panel


def options(study: Study) -> list[OptionMenu]:
    problem = problem_of(study)
    movable = designed_for(study).plant.n - (len(problem.immovable) if problem else 0)
    choices: list[tuple[object, str]] = [(k, f"{k} of {movable} poles") for k in range(movable + 1)]
    chosen = len(study.poles["visible"])
    return [{"name": "count", "label": "place", "choices": choices, "chosen": chosen}]


def facts(study: Study) -> list[str]:
    if not isinstance(study.design, OutputFeedback):
        return []
    return ["poles not reached" if study.failure else f"by {study.design.method}"]


def steps(study: Study) -> list[Step]:
    problem = OutputFeedbackProblem(designed_for(study))
    poles = paired(study.poles["visible"], "poles")
    form, write = problem.canonical, Typesetter(time_base_of(study.plant), True)

    def page(title: str, sentence: str, matrices: dict[str, Array]) -> Step:
        content = [write.numbers(name, matrix) for name, matrix in matrices.items() if matrix.size]
        return Step("Vardulakis", title, sentence, [blocks.Cards([[block] for block in content])])

    if form is None or len(poles) < problem.order:
        reason = "The method applies only when the plant is typed and all its poles are placed."
        return [page("Not tried", reason, {})]
    target = form.best_target(poles)
    shape = "a companion block for each share of the poles, and free '+' entries to its left"
    pages = [
        page(
            "Luenberger's form",
            f"The controllability indices are {', '.join(map(str, form.indices))}. Feedback can "
            "change only the last row of each block.",
            {"Ã": form.whole(form.A_m), "C̃": form.C},
        ),
        page(
            "The target (7)",
            f"It has the wanted poles: {'one companion matrix' if target.companion else shape}.",
            {"Ā": form.whole(target.plain)},
        ),
        page(
            "Condition (9)",
            "The feedback sees only y, so the last rows of Ã - Ā must vanish on ker C̃. "
            + ("They do not." if any(form.residual(target.plain).flat) else "They do."),
            {"ker C̃": form.unseen, "residual": form.residual(target.plain)},
        ),
    ]
    if target.solved is None:
        sentence = (
            "No choice of the '+' entries mends that, for any share of the poles that was tried, "
            "and the companion target fails too. The condition is only sufficient, so the "
            "workbench goes on to solve for F directly."
        )
        return [*pages, page("The condition fails", sentence, {})]
    if any(form.residual(target.plain).flat):
        sentence = "The condition is linear in them, and these values satisfy it."
        pages.append(page("The '+' entries", sentence, {"Ā": form.whole(target.solved)}))
    sentence = "It solves B̃ K C̃ = Ã - Ā. The paper has u = v - K y, so without D, F is -K."
    return [*pages, page("The gain (10)", sentence, {"K": form.gain(target.solved)})]


PANEL = Panel(options=options, facts=facts, steps=steps)
