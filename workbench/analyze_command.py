"""What `workbench analyze` prints and writes."""

import json
import sys
from argparse import Namespace
from dataclasses import asdict
from typing import Any

from .files.atomic import write_atomically
from .files.load import read_file
from .geometry.structure import Structure, analyze, cautions
from .study.study import Study, exported


def run(options: Namespace) -> str:
    reading = read_file(options.file, options.name)
    for doubt in reading.warnings:
        print(f"workbench: warning: {doubt}", file=sys.stderr)
    structure = analyze(reading.plant, tol=options.tol)
    if options.report:
        page = exported(Study.of(reading.plant).with_tol(options.tol), ".html")
        write_atomically(options.report, page)
    report = f"Read {reading.account}.\n{structure!r}"
    if options.json:
        read = {"read": reading.account, "doubts": reading.warnings}
        report = json.dumps({**_record(structure), **read}, indent=2)
    return report


def _record(structure: Structure) -> dict[str, Any]:
    plant, dims = structure.plant, structure.dimensions
    return {
        **{key: getattr(plant, key) for key in ("name", "n", "m", "p", "dt")},
        **asdict(dims),
        "vgood": dims.rstar + len(structure.good_zeros),
        "zeros": [[zero.real, zero.imag] for zero in structure.zeros.tolist()],
        "max_order_reduction": structure.max_order_reduction,
        "confidence": structure.confidence,
        "nearby": structure.nearby and asdict(structure.nearby),
        "notes": cautions(structure),
    }
