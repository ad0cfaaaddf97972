"""Notebooks and live scripts."""

import io
import json
import zipfile

import pytest

import workbench as wb
from workbench.files.formats import contents_of_bytes
from workbench.files.load import read_contents

A, B = [[0, 1], [-12, -7]], [[0], [3]]
PYTHON = ["import numpy as np\nk = 12", "A = np.array([[0, 1], [-k, -7]])", "B = [[0], [3]]"]
MATLAB = ["k = 12;", "A = [0 1; -k -7]", "B = [0; 3];"]


def notebook(cells, language="python"):
    text = {"cell_type": "markdown", "source": ["A = [[9, 9], [9, 9]]"]}
    code = [{"cell_type": "code", "source": x.splitlines(keepends=True)} for x in cells]
    kernel = {"kernelspec": {"name": language, "language": language}} if language else {}
    return json.dumps({"cells": [text, *code], "metadata": kernel, "nbformat": 4}).encode()


def assert_is_the_plant(contents):
    reading = contents.choose()
    assert (reading.plant.A.tolist(), reading.plant.B.tolist()) == (A, B)
    assert not reading.warnings


@pytest.mark.parametrize(
    ("cells", "language"),
    [(PYTHON, "python"), (MATLAB, "octave"), (MATLAB, "matlab"), (PYTHON, ""), (MATLAB, "")],
)
def test_each_kernel_under_any_name(cells, language):
    for filename in ("p.ipynb", "p.json", "p.ipynb.txt", "p.py"):
        assert_is_the_plant(read_contents(notebook(cells, language), filename))


def test_format_3_with_python_2():
    cells = [{"cell_type": "code", "input": [f"{x}\n", "print k"]} for x in PYTHON]
    content = json.dumps({"worksheets": [{"cells": cells}], "metadata": {}, "nbformat": 3})
    assert_is_the_plant(read_contents(content.encode(), "p.ipynb"))


@pytest.mark.parametrize(
    "cell",
    [
        "%matplotlib inline\n!pip install control\nnp.array?",
        "%%bash\nk=5\necho $k",
        "%%timeit\nk = 5",
        "%%writefile other.py\nk = 5",
        "notes = '''never closed",
        "x = (1 +",
        "for i in range(3):",
        "answer = # fill in",
        "files = !ls",
        "raise NotImplementedError()\nk = 5",
        "Some words that belong in a cell of text.",
        "k = 5; k = 12\nif k:\n    %time k = 12\n    !ls",
    ],
)
def test_one_cell_of_python_does_not_spoil_the_others(cell):
    cells = [PYTHON[0], cell, f"%%time\n{PYTHON[1]}", f"  {PYTHON[2]}", "''' ) '''"]
    assert_is_the_plant(read_contents(notebook(cells), "p.ipynb"))


@pytest.mark.parametrize(
    "cell",
    [
        "if false",
        "x = [1 2",
        "%{\nk = 5",
        "x = 1 + ...",
        "function f()\nk = 5;",
        "%%file f.m\nk = 5",
    ],
)
def test_one_cell_of_matlab_does_not_spoil_the_others(cell):
    cells = [MATLAB[0], cell, f"%%Model\n{MATLAB[1]}", MATLAB[2]]
    assert_is_the_plant(read_contents(notebook(cells, "octave"), "p.ipynb"))


def test_octave_in_a_python_kernel():
    cells = ["%load_ext oct2py.ipython", *(f"%%octave\n{x}" for x in MATLAB)]
    assert_is_the_plant(read_contents(notebook(cells), "p.ipynb"))


@pytest.mark.parametrize(
    ("cells", "language", "words"),
    [
        ([*PYTHON, "# changed\n\nA = mystery(A)"], "python", "line 3 of cell 5"),
        ([*PYTHON, "%%time\nA = np.array([[1, 2],"], "python", "line 2 of cell 5"),
        ([*MATLAB, "if true\n  A(1) = 5;"], "octave", "line 2 of cell 5"),
        (["A <- matrix(1)"], "R", "is in R"),
    ],
)
def test_a_refusal_names_the_cell(cells, language, words):
    with pytest.raises(wb.InputError, match=words):
        read_contents(notebook(cells, language), "p.ipynb").choose()


def test_a_choice_names_the_cell():
    contents = read_contents(notebook([*PYTHON, "\nA = np.array([[0, 1], [0, 0]])"]), "p.ipynb")
    assert contents.choose().summary.endswith("line 2 of cell 5")
    assert '"A (line 1 of cell 3)"' in contents.choose().warnings[0]
    assert contents.choose("A (line 1 of cell 3)").plant.A.tolist() == A


def test_a_damaged_notebook():
    whole = notebook(PYTHON)
    for content in (
        whole[:-30],
        whole.replace(b'"cells": [', b'"cells": [7, '),
        b'{"nbformat": 4}',
    ):
        with pytest.raises(wb.InputError, match="notebook is damaged"):
            read_contents(content, "p.ipynb")


def paragraph(style, code):
    return (
        f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>'
        f"<w:r><w:t><![CDATA[{code}]]></w:t></w:r></w:p>"
    )


def live_script(*paragraphs):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        spaces = 'xmlns:w="urn:words" xmlns:mc="urn:compatibility"'
        body = f"<w:body>{''.join(paragraphs)}</w:body>"
        archive.writestr("matlab/document.xml", f"<w:document {spaces}>{body}</w:document>")
    return file.getvalue()


def test_a_live_script_has_only_its_code():
    halved = paragraph("code", "k = k/2;")
    either = f"<mc:Choice>{halved}</mc:Choice><mc:Fallback>{halved}</mc:Fallback>"
    parts = [paragraph("code", "k = 24;"), f"<mc:AlternateContent>{either}</mc:AlternateContent>"]
    parts += [paragraph("code", "\n".join(MATLAB[1:]))]
    parts += [paragraph(style, "A = eye(2);") for style in ("text", "CodeExampleLine")]
    assert_is_the_plant(read_contents(live_script(*parts), "misnamed.zip"))
    with pytest.raises(wb.InputError, match="line 5 "):
        contents_of_bytes(live_script(*parts, paragraph("code", "A = mystery(A);"))).choose()
    with pytest.raises(wb.InputError, match="no code"):
        contents_of_bytes(live_script(paragraph("text", "A = 1; B = 1;")))
