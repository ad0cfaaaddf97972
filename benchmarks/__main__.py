"""The tables of docs/performance.md. Name parts to run only those: speed screen scaling memory."""

import compileall
import sys

from workbench.servers import PACKAGE

from . import memory, scaling, screen, speed
from .timing import HEAD

parts = sys.argv[1:] or ["speed", "screen", "scaling", "memory"]
# As pip does on installing. The peers were compiled that way.
compileall.compile_dir(PACKAGE, quiet=1)
if timed := [part for name, part in (("speed", speed), ("screen", screen)) if name in parts]:
    print(HEAD)
    for row in (row for part in timed for row in part.rows()):
        print(row, flush=True)
for name, part in (("scaling", scaling), ("memory", memory)):
    if name in parts:
        print()
        part.main()
