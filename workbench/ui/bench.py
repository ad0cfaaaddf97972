"""The widget."""

import logging
from typing import Any

import anywidget
import traitlets

from ..design.registry import METHODS
from ..errors import WorkbenchError
from ..study.study import Study
from . import bundle, controls, grids, keepsake, methods, polemap, sliders, summary, tabs
from .desk import Desk
from .stage import Stage, read_panels

# Each view, and the section of the screen that needs it.
PANELS = {
    "_summary": (summary.view, None),
    "_grids": (grids.view, "plant"),
    "_sliders": (sliders.view, "parameters"),
    "_polemap": (polemap.view, "design"),
    "_controls": (controls.view, "design"),
    "_tab": (tabs.view, "results"),
    "_keepsake": (keepsake.view, None),
}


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

    _esm = bundle.module("main.js")
    _css = bundle.stylesheet()

    _summary = traitlets.Dict().tag(sync=True)
    _grids = traitlets.Dict().tag(sync=True)
    _sliders = traitlets.Dict().tag(sync=True)
    _polemap = traitlets.Dict().tag(sync=True)
    _controls = traitlets.Dict().tag(sync=True)
    _tab = traitlets.Dict().tag(sync=True)
    _keepsake = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        plant: Any = None,
        *,
        show: Any = None,
        present: bool = False,
        hide_answers: bool = False,
    ) -> None:
        own = [name for method in METHODS for name in getattr(methods.panel(method), "TABS", ())]
        panels = read_panels(show, [*tabs.TABS, *tabs.PICTURES, *own])
        stage = Stage(panels, bool(present), bool(hide_answers)).covering(bool(hide_answers))
        self._desk = Desk(_as_study("antsaklis" if plant is None else plant), stage)
        super().__init__(**_views(self._desk))
        self.on_msg(self._receive)

    @property
    def study(self) -> Study:
        """What the screen shows. Assign a study or a plant to show another; undo brings it back."""
        return self._desk.study

    @study.setter
    def study(self, study: Any) -> None:
        self._desk.commit(_as_study(study))
        self._refresh()

    def __repr__(self) -> str:
        return f"Workbench: {self.study.plant.name or 'a plant'}"

    def _receive(self, _widget: Any, gesture: dict[str, Any], buffers: list[memoryview]) -> None:
        """Every gesture is answered, whatever happens: the page waits before it sends the next."""
        if gesture["kind"] == "plotly":
            self.send({"ticket": gesture["ticket"]}, [bundle.plotly_source()])
            return
        before, reply = self._desk.copy(), None
        try:
            reply = self._desk.handle(gesture, buffers)
            self._refresh()
        except Exception as error:
            self._desk = before
            before.refuse(_explained(error), gesture)
            self._refresh()
        finally:
            self.send({"ticket": gesture["ticket"], "reply": reply})

    def _refresh(self) -> None:
        views = _views(self._desk)
        with self.hold_sync():
            for name, view in views.items():
                setattr(self, name, view)


def _views(desk: Desk) -> dict[str, Any]:
    return {
        name: view(desk)
        for name, (view, section) in PANELS.items()
        if section is None or desk.stage.shows(section)
    }


def _as_study(given: Any) -> Study:
    return given if isinstance(given, Study) else Study.of(given)


def _explained(error: Exception) -> str:
    if isinstance(error, WorkbenchError):
        return str(error)
    logging.getLogger("workbench").info("A gesture failed", exc_info=error)
    return (
        f"That could not be computed ({type(error).__name__}: {str(error)[:100]}), so nothing was "
        "changed. Look for entries of extreme size."
    )
