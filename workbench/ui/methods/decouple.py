"""The panel of `decouple`."""

from ...study.study import Study
from . import OptionMenu, Panel, menu


def options(study: Study) -> list[OptionMenu]:
    return [menu(study, "static", "when", {False: "always", True: "at DC (static)"})]


def facts(study: Study) -> list[str]:
    return ["diagonal at DC" if study.options["static"] else "diagonal"]


PANEL = Panel(options=options, facts=facts)
