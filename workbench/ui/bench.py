"""The widget."""

import threading
import uuid
from collections.abc import Sequence

import anywidget
import traitlets

from ..design.registry import METHODS
from ..model.plant import PlantLike
from ..study.study import Study
from . import bundle, methods, tabs
from .gestures import Gesture
from .patches import patch
from .presentation import Presentation, read_panels
from .screen_state import ScreenState
from .view_updater import Answer, Views, ViewUpdater


class Workbench(anywidget.AnyWidget):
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

    Examples
    --------
    >>> bench = Workbench()
    >>> bench.study = bench.study.with_cell("A", 4, 5, 0)
    >>> bench.study.structure.rstar.dim
    1
    """

    _esm = bundle.script()
    _css = bundle.stylesheet()
    # The views and their revision, for a page that is just loading. Others follow by patches.
    _screen = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        plant: PlantLike | Study | str | None = None,
        *,
        show: str | Sequence[str] | None = None,
        present: bool = False,
        hide_answers: bool = False,
    ) -> None:
        own = [name for method in METHODS for name in methods.panel(method).tabs]
        panels = read_panels(show, [*tabs.TABS, *tabs.PICTURES, *own])
        presentation = Presentation(panels, bool(present), bool(hide_answers)).covering(
            bool(hide_answers)
        )
        study = _as_study("antsaklis" if plant is None else plant)
        self._updater = ViewUpdater(ScreenState(study, presentation), self._publish)
        self._updater.show(lambda screen: None)
        # JupyterLab runs a widget's messages beside the cells, in another thread.
        self._turn = threading.Lock()
        screen = {"id": uuid.uuid4().hex, "revision": 0, "views": self._updater.views}
        super().__init__(model_id=screen["id"], _screen=screen)
        self.on_msg(self._receive)

    @property
    def study(self) -> Study:
        """What the screen shows. Assign a study or a plant to show another; undo brings it back."""
        return self._updater.screen.study

    @study.setter
    def study(self, study: PlantLike | Study | str) -> None:
        with self._turn:
            self._updater.show(lambda screen: screen.assign(_as_study(study)))
            self._screen.update(revision=self._screen["revision"] + 1, views=self._updater.views)
            self.send_state("_screen")

    def __repr__(self) -> str:
        return f"Workbench: {self.study.plant.name or 'a plant'}"

    def _receive(self, _widget: object, gesture: Gesture, buffers: list[memoryview]) -> None:
        if gesture["kind"] == "plotly":
            self.send({"ticket": gesture["ticket"]}, [bundle.packed_plotly()])
        elif gesture["kind"] == "hello":
            self.send({"ticket": gesture["ticket"]})
        elif gesture["kind"] == "resend":
            self.send_state("_screen")
        else:
            with self._turn:
                self._updater.answer(gesture, buffers)

    def _publish(self, views: Views, answer: Answer | None) -> None:
        changes, buffers = patch(self._screen["views"], views)
        revision = self._screen["revision"] + 1
        # In place, or the trait would be sent whole.
        self._screen.update(revision=revision, views=views)
        self.send({**(answer or {}), "revision": revision, "patch": changes}, buffers)


def _as_study(given: PlantLike | Study | str) -> Study:
    return given if isinstance(given, Study) else Study.of(given)
