"""Reads a file in a child process, under a cap on time and memory.

The libraries for binary formats can crash or swell on a damaged file, and a long text can be slow.
Only what the two processes themselves wrote is ever unpickled.
"""

import os
import pickle
import subprocess
import sys
import warnings
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from .binary import TOO_LARGE
from .formats import contents_of_bytes, contents_of_text
from .libraries import crash_in_import, note_imported
from .reading import Contents

MOST_SECONDS = 30
MOST_MEMORY = 2**31


def read_isolated(content: bytes | str, suffix: str) -> Contents:
    start = f"import sys; sys.path.insert(0, sys.argv[1]); import {__name__} as m; m.serve()"
    command = [sys.executable, "-P", "-c", start, str(Path(__file__).parents[2])]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    request = pickle.dumps((content, suffix))
    try:
        child = subprocess.run(
            command,
            input=request,
            capture_output=True,
            timeout=MOST_SECONDS,
            env=environment,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"Reading it took over {MOST_SECONDS} s. Save the plant alone.") from None
    if child.returncode:
        cause = crash_in_import(child.stderr.decode(errors="replace"))
        raise InputError(cause or "It is damaged. Save it again.")
    answer = pickle.loads(child.stdout)
    if isinstance(answer, Contents):
        return answer
    raise InputError(answer)


def serve() -> None:
    note_imported()
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    warnings.simplefilter("ignore")
    answer: Any
    try:
        content, suffix = pickle.loads(sys.stdin.buffer.read())
        is_text = isinstance(content, str)
        with redirect_stdout(sys.stderr):  # What a library prints must not spoil the answer.
            answer = contents_of_text(content, suffix) if is_text else contents_of_bytes(content)
    except InputError as error:
        answer = str(error)
    except MemoryError:
        answer = TOO_LARGE
    except Exception as error:
        answer = (
            "It is damaged, or is not a MAT-file, .npz or .xlsx file "
            f"({type(error).__name__}: {str(error)[:80]}). Save it again."
        )
    sys.stdout.buffer.write(pickle.dumps(answer))
