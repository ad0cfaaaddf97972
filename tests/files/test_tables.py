"""Tables with numbers, notes and totals as spreadsheets write them."""

import pytest

import workbench as wb
from workbench.files.load import read_contents

FORMS = {
    "thousands": 'A\n0,"1,200.5"\n-2.5,0.05\nB\n0\n1',
    "points": "A\n0;1.200,5\n-2,5;0,05\nB\n0\n1",
    "spaces": "A\n0\t1\xa0200,5\n-2,5\t0,05\nB\n0\n1",
    "mixed": "A\n0;1200.5\n-2,5;0.05\nB\n0\n1",
    "swiss": "A\n0;1’200.5\n-2.5;0.05\nB\n0\n1",
    "accounts": "A\n0,1200.5\n(2.5),5%\nB\n0\n1",
    "trailing": "A\n０,１２００．５\n2.5-,5E-2\nB\n0\n1",
    "notes": "A,x1,x2,note\nx1,0,1200.5,checked\nx2,-2.5,0.05,\nB\n0,,as measured\n1\nTotal,1",
    "repeated": "A,0,1200.5\n,,\nA,-2.5,0.05\nB,0\nB,1",
    "gain": "A\n0,1200.5\n-2.5,0.05\nB\n0\n1\nK\n4,2\ngain =\n7,8",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_plant(form):
    plant = read_contents(FORMS[form].encode(), "p.csv").choose().plant
    assert (plant.A.tolist(), plant.B.tolist()) == ([[0, 1200.5], [-2.5, 0.05]], [[0], [1]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("A\n1,200\t2\n3\t4\nB\n1\n2", "'1,200' the comma may be"),
        ("A\n0,5\t2.5\n1.200\t4\nB\n1\n2", "'1.200' the point may be"),
        ("A\n1,2\n3,4\nB\n1,k\n2,m", "'k'"),
        ("A\n1,2\n3,4\nB\n1,5\n2,about 5", "'about 5'"),
    ],
)
def test_what_is_ambiguous_says_why(text, words):
    with pytest.raises(wb.InputError, match=words):
        read_contents(text.encode(), "p.csv").choose()


def test_json_as_people_type_it():
    text = (
        '```json\n// mine\n{"name": "a, ] // b", "A": [[1, 2,], [3, 4]], # x\n"B": [0, 1],}\n```\n'
    )
    plant = read_contents(text.encode(), "p.json").choose().plant
    assert (plant.name, plant.A.tolist()) == ("a, ] // b", [[1, 2], [3, 4]])
