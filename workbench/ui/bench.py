"""The widget."""

import os
from collections.abc import Sequence

from ..design.registry import METHODS
from ..model.plant import PlantLike
from ..study.study import Study
from . import methods, tabs
from .keeping import Keeper
from .link import Link
from .presentation import Presentation, read_panels
from .screen_state import ScreenState


class Workbench(Link):
    """The live screen. Display it in a notebook, or run ``workbench app``.

    Parameters
    ----------
    plant : Plant, control system, Study or str, optional
        What to open. Text names an example. By default, Antsaklis's.
    show : str or list of str, optional
        Only these panels: ``"plant"``, ``"parameters"``, ``"design"``, a tab such as ``"Time"``,
        or a picture such as ``"Zero blocking"``.
    present : bool
        Start in large type.
    hide_answers : bool
        Start with the answers covered, for a class to predict.
    keep : str or path, optional
        A file to which the study is written as it changes, and from which it starts when the cell
        runs again. One that is damaged, or is for another plant, is left alone with a warning.

    Examples
    --------
    >>> bench = Workbench()
    >>> bench.study = bench.study.with_cell("A", 4, 5, 0)
    >>> bench.study.structure.rstar.dim
    1
    """

    def __init__(
        self,
        plant: PlantLike | Study | str | None = None,
        *,
        show: str | Sequence[str] | None = None,
        present: bool = False,
        hide_answers: bool = False,
        keep: str | os.PathLike[str] | None = None,
    ) -> None:
        own = [name for method in METHODS for name in methods.panel(method).tabs]
        panels = read_panels(show, [*tabs.TABS, *tabs.PICTURES, *own])
        presentation = Presentation(panels, bool(present), bool(hide_answers)).covering(
            bool(hide_answers)
        )
        study = _as_study("antsaklis" if plant is None else plant)
        keeper = Keeper(study, keep, any_plant=plant is None)
        super().__init__(ScreenState(keeper.start, presentation, keeper))

    @property
    def study(self) -> Study:
        """What the screen shows. Assign a study or a plant to show another; undo brings it back."""
        return self._updater.screen.study

    @study.setter
    def study(self, study: PlantLike | Study | str) -> None:
        self._change(lambda screen: screen.assign(_as_study(study)))

    def __repr__(self) -> str:
        return f"Workbench: {self.study.plant.name or 'a plant'}"


def _as_study(given: PlantLike | Study | str) -> Study:
    return given if isinstance(given, Study) else Study.of(given)
