"""Exports and notebooks, through Open."""

import json

from playwright.sync_api import expect

import workbench as wb
from workbench.study.study import exported


def test_exports_open_again(app):
    plant = wb.Plant([[0, 1], ["-k", -1]], [0, 1], [1, 0], E=[[1, 0], [0, 7]], parameters={"k": 2})
    study = wb.Study.of(plant).with_method("place").with_poles("visible", [-3, -4])
    for k, suffix in enumerate((".m", ".py", ".tex", ".ipynb", ".html"), 1):
        edited = study.with_cell("A", 1, 1, k)
        app.upload(f"again{suffix}", exported(edited, suffix).decode())
        expect(app.named("A row 1 column 1")).to_have_value(str(k))
        expect(app.named("A row 2 column 1")).to_have_value("-k")
        if suffix in (".py", ".ipynb"):
            expect(app.line).to_contain_text("Opened the study")

    sources = ["A = [[0, 1], [-2, -3]]\nB = [[0], [1]]", "A = [[0, 1], [-5, -6]]"]
    cells = [{"cell_type": "code", "source": x} for x in sources]
    app.upload("lab.ipynb", json.dumps({"cells": cells, "nbformat": 4}))
    expect(app.named("A row 2 column 1")).to_have_value("-5")
    expect(app.root.locator(".wb-doubts")).to_contain_text("line 1 of cell 1")
