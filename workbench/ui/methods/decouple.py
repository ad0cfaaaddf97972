"""The panel of `decouple`."""

from typing import Any

from ...study.study import Study
from . import menu
from .place import gains

__all__ = ["TITLE", "facts", "gains", "options"]

TITLE = "Decouple the outputs"


def options(study: Study) -> list[dict[str, Any]]:
    return [menu(study, "static", "when", {False: "always", True: "at DC (static)"})]


def facts(study: Study) -> list[str]:
    return ["diagonal at DC" if study.options["static"] else "diagonal"]
