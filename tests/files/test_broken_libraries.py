"""A sound file is not called damaged because its library cannot be imported."""

import h5py
import numpy as np
import openpyxl
import pytest

import workbench as wb
from workbench.files.libraries import IMPORTED, IMPORTING, crash_in_import

# What h5py 3.10 raises under numpy 2.
WRONG_NUMPY = "print('noise'); raise ValueError('numpy.dtype size changed')"


@pytest.mark.parametrize(
    ("library", "source", "reason"),
    [
        ("h5py", WRONG_NUMPY, "ValueError: numpy.dtype size changed"),
        ("h5py", "import os; os._exit(139)", "it crashed"),
        ("openpyxl", "import not_installed", "ModuleNotFoundError"),
        ("numpy", "raise ImportError('numpy is broken')", "ImportError"),
    ],
)
def test_the_library_is_named(tmp_path, monkeypatch, library, source, reason):
    path = tmp_path / ("plant.xlsx" if library == "openpyxl" else "plant.mat")
    if library == "openpyxl":
        openpyxl.Workbook().save(path)
    else:
        with h5py.File(path, "w") as file:
            file["A"] = file["B"] = np.eye(2)
    (tmp_path / f"{library}.py").write_text(source)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(wb.InputError, match="not in the file") as raised:
        wb.load_plant(path)
    message = str(raised.value)
    assert library in message and reason in message and "damaged" not in message


def test_a_crash_after_the_import_is_not_blamed_on_the_library():
    assert crash_in_import(f"{IMPORTED}\n{IMPORTING}h5py\n{IMPORTED}\nSegmentation fault") is None
