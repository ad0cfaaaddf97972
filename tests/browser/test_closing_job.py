"""From a plant to an exported regulator, as a newcomer would go, in the app and in a notebook."""

import re

import control
import numpy as np
import pytest
from driving import serving
from playwright.sync_api import expect

SETTINGS = {
    "step size": "0.05",
    "constant disturbance": "0.002",
    "input limits": "0.35",
    "controller sample time": "50 Hz",
}


def matrix(script, name):
    rows = re.search(rf"^{name} = \[\n(.*?)\];", script, re.M | re.S)[1]
    return np.array([row.split(",") for row in rows.splitlines()], float)


def regulate_the_bank(screen):
    screen.choose("example", label="Boeing 747, lateral motion")
    screen.choose("what is measured", index=1)
    screen.named("name of output 1").hover()
    screen.press("remove output 1")
    screen.press("add disturbance")
    screen.type("E row 1 column 1", "1")
    screen.choose("method", label="Regulate")
    screen.press("Settings")
    for name, value in SETTINGS.items():
        screen.type(name, value)
    expect(screen.root.locator(".wb-caption")).to_contain_text("The error peaks at 0.05")
    screen.press("Time", "tab")
    expect(screen.root.locator(".wb-caption")).to_contain_text(", at 0.05 ")
    expect(screen.root.locator(".wb-margin-aside")).to_contain_text("sensitivity peak 1.")
    with screen.page.expect_download() as download:
        screen.named("export").select_option(label="MATLAB script")
    assert_regulates(download.value.path().read_text())


def assert_regulates(script):
    """The exported controller is run as the script says, on the exported plant."""
    A, B, E, M, Za, Zb, Zc, Zd, Zl = (
        matrix(script, name) for name in ("A", "B", "Ed", "sensors", "Za", "Zb", "Zc", "Zd", "Zl")
    )
    assert M.tolist() == [[0, 1, 0, 0], [0, 0, 0, 1]] and matrix(script, "Tz") == 0.02
    assert matrix(script, "umax").tolist() == [[0.35], [0.35]]
    plant = control.ss(A, np.hstack([B, E]), M, 0).sample(0.02)
    x, z = np.zeros(4), np.zeros(len(Za))
    for _ in range(10_000):
        w = np.r_[0.05, M @ x]
        asked = Zc @ z + Zd @ w
        u = np.clip(asked, -0.35, 0.35)
        x, z = plant.A @ x + plant.B @ [*u, 0.002], Za @ z + Zb @ w + Zl @ (u - asked)
    assert x[3] == pytest.approx(0.05, rel=1e-6)
    L = -control.ss(Za, Zb[:, 1:], Zc, Zd[:, 1:], 0.02) * plant[:, :2]
    responses = np.moveaxis(L(np.exp(0.02j * np.geomspace(1e-3, 150, 400))), -1, 0)
    assert np.linalg.svd(np.eye(2) + responses, compute_uv=False).min() > 1 / 2


def test_in_the_app(app):
    regulate_the_bank(app)
    expect(app.named("controller sample time")).to_be_in_viewport(ratio=1)


@pytest.mark.slow
def test_in_a_notebook(screen, tmp_path):
    with serving("lab", tmp_path) as address:
        regulate_the_bank(screen.open_lab(address))
