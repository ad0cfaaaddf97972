"""What a kernel needs over a long day, and what a class needs of one server."""

import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from jupyter_client.manager import run_kernel
from playwright.sync_api import sync_playwright

import workbench as wb
from tests.browser.driving import QUIET, VIEWPORT, Screen, chromium_path
from tests.serving_support import started

EDITS, STUDENTS, MOVES = 5000, 30, 20
MOST_TYPED = 10
MARKS = (0, 500, 2500, EDITS)


def edit_for_a_day(n: int) -> None:
    """Runs in a kernel. Each edit makes a new plant, and each tenth is followed by a drag."""
    random = np.random.default_rng(0)
    data = [random.standard_normal(shape) for shape in ((n, n), (n, 2), (2, n))]
    data = [matrix.round(2) for matrix in data] if n <= MOST_TYPED else data
    bench = wb.Workbench(wb.Plant(*data))

    def do(kind: str, **fields: object) -> None:
        bench._receive(bench, {"kind": kind, "ticket": 0, **fields}, [])
        bench._updater.wait()

    for k in range(EDITS + 1):
        if k in MARKS:
            print(round(psutil.Process().memory_info().rss / 1e6), end=" ")
        row, column = random.integers(n, size=2).tolist()
        do("cell", matrix="A", row=row, column=column, text=f"{random.standard_normal():.4f}")
        if k % 10 == 0:
            do(
                "drag",
                group="visible",
                index=0,
                re=-random.uniform(1, 5),
                im=0,
                step=0.01,
                last=True,
            )
            do("view", tab=("Frequency", "Time", "Subspaces", "Pictures")[k // 10 % 4])


def long_day(n: int) -> str:
    words: list[str] = []

    def hear(message: dict) -> None:
        words.append(
            message["content"].get("text", "") * (message["content"].get("name") == "stdout")
        )

    with run_kernel(cwd=str(Path(__file__).parents[1])) as client:
        source = f"from benchmarks.memory import edit_for_a_day\nedit_for_a_day({n})"
        assert client.execute_interactive(source, output_hook=hear)["content"]["status"] == "ok"
    kind, sizes = "typed" if n <= MOST_TYPED else "computed", "".join(words).split()
    return f"| {n} {kind} states | {' MB | '.join(sizes)} MB |"


def classroom() -> dict[str, str]:
    """Pages open while half the memory is still free. Then all of them drag a pole at once."""
    with (
        tempfile.TemporaryDirectory() as folder,
        started(Path(folder), "app", "--no-browser", f"--max-kernels={STUDENTS}") as app,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        screens: list[Screen] = []
        while len(screens) < STUDENTS and psutil.virtual_memory().percent < 47:
            screens.append(Screen(browser.new_page(viewport=VIEWPORT)).open_app(app.address))
        family = psutil.Process().children(recursive=True)
        kernels = [x for x in family if "ipykernel_launcher" in x.cmdline()]
        server = kernels[0].parent()

        def cpu() -> np.ndarray:
            return np.array(
                [sum(sum(x.cpu_times()[:2]) for x in group) for group in (kernels, [server])]
            )

        opened = cpu()
        time.sleep(10)
        rested, starts = cpu(), [screen.centre("visible pole 1") for screen in screens]
        for screen, start in zip(screens, starts, strict=True):
            screen.page.mouse.move(*start)
            screen.page.mouse.down()
        for k in range(1, MOVES + 1):
            for screen, (x, y) in zip(screens, starts, strict=True):
                screen.page.mouse.move(x - 4 * k, y)
        for screen in screens:
            screen.page.mouse.up()
            screen.settle()
        moved = {screen.pole("visible pole 1") for screen in screens}
        assert len(moved) == 1 and moved != {-3} and not any(x.errors for x in screens)
        step = 1000 * (cpu() - rested) / (len(screens) * (MOVES + 1))
        memories = [x.memory_full_info() for x in kernels]
        own, resident = (
            median(getattr(x, kind) for x in memories) / 1e6 for kind in ("pss", "rss")
        )
        pages, free = len(screens), 100 - psutil.virtual_memory().percent
        return {
            "Pages, each with its kernel": f"{pages}, with {free:.0f}% of the memory left free",
            "Memory of a kernel": f"{own:.0f} MB as its share, {resident:.0f} MB resident",
            "Memory of the server": f"{server.memory_info().rss / 1e6:.0f} MB",
            "CPU to open a page": f"{opened.sum() / pages:.1f} s",
            "CPU for a step of a drag": f"kernel {step[0]:.1f} ms, server {step[1]:.1f} ms",
            "CPU of a page at rest": f"{10 * (rested - opened).sum() / pages:.2f}% of a core",
        }


def main() -> None:
    print(
        f"| Kernel | {' | '.join(f'{k:,} edits' for k in MARKS)} |\n| --- |{' ---: |' * len(MARKS)}"
    )
    for n in (10, 55):
        print(long_day(n), flush=True)
    print("\n| A class on one server | |\n| --- | --- |")
    for label, value in classroom().items():
        print(f"| {label} | {value} |")
