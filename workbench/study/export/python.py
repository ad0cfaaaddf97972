"""A script and a notebook that rebuild the study."""

import json
import pprint

from ..snapshot import Snapshot
from .contents import implementation, remarks


def script(study: Snapshot) -> str:
    lines = [_rebuilding(study), "plant, design = study.plant, study.design", "", _remarks(study)]
    if study.loop:
        lines += [f"loop = study.{_result(study)}.loop", f"print(study.{_result(study)})"]
    return "\n".join([*lines, *_sampling(study, "loop"), ""])


def notebook(study: Snapshot) -> str:
    sources = [_rebuilding(study), _remarks(study), "bench = wb.Workbench(study)\nbench"]
    if study.loop:
        sources.append(f"bench.study.{_result(study)}")
    sources += _sampling(study, f"study.{_result(study)}.loop")
    blank: dict[str, object] = {
        "cell_type": "code",
        "execution_count": None,
        "metadata": {},
        "outputs": [],
    }
    cells = [{**blank, "id": f"cell-{k}", "source": source} for k, source in enumerate(sources)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    return json.dumps(
        {"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 5}, indent=1
    )


def _rebuilding(study: Snapshot) -> str:
    record = pprint.pformat(study.record(), width=100, sort_dicts=False, compact=True)
    return f"import workbench as wb\n\nstudy = wb.Study.from_dict({record})"


def _sampling(study: Snapshot, loop: str) -> list[str]:
    if (sampled := implementation(study)) is None:
        return []
    return [f'sampled_controller = {loop}.controller.sampled({sampled.time.dt!r}, "tustin")']


def _remarks(study: Snapshot) -> str:
    items = "".join(f"    {remark!r},\n" for remark in remarks(study))
    return f'# As of the export.\nremarks = [\n{items}]\nprint(*remarks, sep="\\n")'


def _result(study: Snapshot) -> str:
    """The attribute of a study that tells of the loop on the screen."""
    return "trial" if study.off_design else "design"
