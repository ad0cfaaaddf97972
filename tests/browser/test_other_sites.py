"""What Chromium really sends for another site's page. The test serves that page too."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from driving import PATIENCE, VIEWPORT, Screen
from playwright.sync_api import expect
from serving_support import started, wait_until

COURSE = """<!DOCTYPE html><a href="APP">The workbench</a>
<img src="APP?image"><iframe src="APP?frame"></iframe><script src="APP?script"></script>
<link rel="prefetch" href="APP?prefetch">
<script>fetch("APP?fetch", {mode: "no-cors", referrerPolicy: "no-referrer"})</script>"""


def test_another_site_can_link_to_the_app_and_no_more(browser, screen, tmp_path):
    page, asked = screen.page, set()
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with (
        started(tmp_path, "app", "--no-browser", "--max-kernels", "1") as app,
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as course,
    ):
        threading.Thread(target=course.serve_forever, daemon=True).start()
        # 127.0.0.1 and localhost are two sites to a browser.
        (tmp_path / "index.html").write_text(COURSE.replace("APP", f"http://localhost:{app.port}/"))
        for event in ("requestfinished", "requestfailed"):
            page.on(event, lambda request: asked.add(request.url.partition("?")[2]))
        page.goto(f"http://127.0.0.1:{course.server_port}/")
        kinds = {"image", "frame", "script", "prefetch", "fetch"}
        wait_until(lambda: page.evaluate("true") and kinds <= asked)
        course.shutdown()
        assert not app.kernels()

        page.get_by_role("link").click()
        screen.ready()
        page.reload()  # At the limit, the new kernel takes the old one's place.
        screen.ready()
        with browser.new_page(viewport=VIEWPORT) as second:
            second.goto(app.address)
            expect(second.locator("body")).to_contain_text("Too many tabs are open")
            page.goto("about:blank")
            second.get_by_role("link", name="Try again").click()
            Screen(second).ready()
        screen.requests = [url.replace("localhost", "127.0.0.1", 1) for url in screen.requests]


@pytest.mark.slow
def test_the_redirect_file_opens_an_app_that_has_a_token(screen, tmp_path):
    with started(tmp_path, "app", "--token", BROWSER="true") as app:
        (redirect,) = wait_until(
            lambda: [x for x in tmp_path.glob("*/*/open.html") if x.read_text()]
        )
        screen.page.goto(redirect.as_uri(), wait_until="commit", timeout=PATIENCE)
        screen.ready().type("A row 4 column 5", "0")
        expect(screen.status).to_contain_text("dim R* = 1")
        screen.page.goto("about:blank")
        wait_until(lambda: not app.kernels())
    screen.requests.remove(redirect.as_uri())
