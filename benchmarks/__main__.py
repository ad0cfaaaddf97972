"""The tables of docs/performance.md. Name any of `PARTS` to run only those."""

import compileall
import sys

from workbench.servers import PACKAGE

from . import distant, margins, memory, scaling, screen, simulation, speed
from .timing import HEAD

PARTS = ["speed", "margins", "simulation", "screen", "distant", "scaling", "memory"]

parts = sys.argv[1:] or PARTS
if unknown := set(parts) - set(PARTS):
    sys.exit(f"There is no part {min(unknown)}. Choose from: {' '.join(PARTS)}")
# As pip does on installing. The peers were compiled that way.
compileall.compile_dir(PACKAGE, quiet=1)
tables = {"speed": speed, "margins": margins, "simulation": simulation, "screen": screen}
if timed := [part for name, part in tables.items() if name in parts]:
    print(HEAD)
    for row in (row for part in timed for row in part.rows()):
        print(row, flush=True)
for name, part in (("distant", distant), ("scaling", scaling), ("memory", memory)):
    if name in parts:
        print()
        part.main()
