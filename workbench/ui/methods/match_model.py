"""The panel of `match_model`."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ... import text
from ...design.compensation import Compensation
from ...design.match_model import model_solvability, usual_model
from ...design.match_model.joint import KINDS, read_pair, verdict_rows
from ...design.match_model.repair import factor_as_text
from ...errors import InputError
from ...model.plant import time_base_of
from ...study.sheet import split_formulas
from ...study.study import Study, designed_for
from .. import blocks
from . import menu

if TYPE_CHECKING:
    from ..screen_state import ScreenState

TITLE = "Match a model"


def options(study: Study) -> list[dict[str, Any]]:
    return [menu(study, "kind", "Q", {kind: kind for kind in KINDS})]


def facts(study: Study) -> list[str]:
    assert isinstance(study.design, Compensation)
    return ["no exact Q" if study.failure else f"Q of order {study.design.Q.n}"]


def content(screen: "ScreenState") -> list[blocks.Block]:
    return _content(screen.study)


def act(screen: "ScreenState", H: str | None = None, **stale: Any) -> None:
    if H is not None:
        rows = split_formulas(H)
        read_pair(designed_for(screen.study).plant, rows)
        screen.commit(screen.study.with_method(H=rows))


@lru_cache(1)
def _content(study: Study) -> list[blocks.Block]:
    H, design = study.options["H"], study.design
    H = usual_model(designed_for(study)) if H is None else H
    typed = isinstance(H, list)
    found = [
        blocks.paragraph("The wanted response, a row on each line:"),
        blocks.form("panel", "Use H", {"H": ("H", _written(H) if typed else "")}),
    ]
    try:
        table = model_solvability(designed_for(study).plant, H, region=study.region)
    except InputError:
        return found  # The bottom line says why.
    found += [
        blocks.heading("Which Q exist", "with the containment measure, whole and by column"),
        blocks.facts(verdict_rows(table)),
    ]
    if study.failure and "repaired" in study.failure.evidence and typed:
        factors = {
            c.column - 1: factor_as_text(c, designed_for(study).plant.dt)
            for c in study.failure.evidence["causes"]
        }
        mended = [
            [
                f"({x}){factors[j]}" if j in factors and str(x) != "0" else x
                for j, x in enumerate(row)
            ]
            for row in H
        ]
        found.append(blocks.buttons(blocks.button("Repair H", "panel", H=_written(mended))))
    if isinstance(design, Compensation):
        which = "Q"
        if study.failure:
            which = f"An approximate Q, whose P Q is up to {text.percent(design.error)} off,"
        poles = time_base_of(study.plant).roots(design.Q.poles, 3, most=10)
        found.append(blocks.paragraph(f"{which} has order {design.Q.n}. Its poles: {poles}."))
    return found


def _written(rows: list[list[Any]]) -> str:
    return "\n".join(", ".join(map(str, row)) for row in rows)
