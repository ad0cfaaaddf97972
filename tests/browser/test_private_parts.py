"""The page with a plotly or a widget manager whose private parts are not those of today."""

import json

import pytest
from playwright.sync_api import expect

CURVES = "[...chart.querySelectorAll('.scatterlayer path')].map(x => x.getAttribute('d'))"
# plotly comes from the kernel, and passes through here on its way to the page.
REWRITE_PLOTLY = """{
  const blob = Response.prototype.blob;
  Response.prototype.blob = async function () {
    let source = await (await blob.call(this)).text();
    for (const name of NAMES) source = source.replaceAll(name, `${name}2`);
    return new Blob([source]);
  };
}"""
SHIFT_PIXELS = """Object.defineProperty(Object.prototype, "c2p", {
  get() { return (value) => this.c2p2(value) + 40; },
})"""


@pytest.mark.parametrize(
    ("names", "script"),
    [
        (["_fullLayout", "_fullData"], ""),
        pytest.param(["js-line"], "", marks=pytest.mark.slow),
        pytest.param(["c2p"], SHIFT_PIXELS, marks=pytest.mark.slow),
    ],
    ids=["no private layout", "other class names", "other pixels"],
)
def test_plotly_draws_a_drag_itself(screen, app_address, names, script):
    page = screen.page
    page.add_init_script(REWRITE_PLOTLY.replace("NAMES", json.dumps(names)))
    screen.open_app(app_address)
    page.evaluate(f"() => {{ {script} }}")
    # With no catching up after a rest, only the fallback can draw the curves in the right place.
    page.evaluate("""() => {
      const later = setTimeout;
      window.setTimeout = (act, delay, ...rest) => delay === 250 ? 0 : later(act, delay, ...rest);
    }""")
    before = screen.plotted(CURVES)
    screen.drag("visible pole 1", -90, 0, steps=1, release=False)
    expect(screen.line).to_contain_text("moved to")
    screen.settle()
    during = screen.plotted(CURVES)
    screen.plotted("window.workbenchPlotly.loaded.redraw(chart).then(() => null)")
    assert before != during == screen.plotted(CURVES)
    assert screen.plotted("chart.data[1].y[0]") < -11
    page.mouse.up()


def test_a_late_page_hears_the_kernel_without_the_managers_private_method(screen, app_address):
    renamed = []

    def rename(route):
        response = route.fetch()
        source = response.text()
        renamed.append("_handle_comm_msg" in source)
        route.fulfill(response=response, body=source.replace("_handle_comm_msg", "_on_message"))

    screen.page.route("**/voila/labextensions/**/*.js*", rename)
    screen.page.add_init_script("AbortSignal.timeout = AbortSignal.timeout.bind(AbortSignal, 0)")
    screen.open_app(app_address).type("A row 4 column 5", "0")
    expect(screen.status).to_contain_text("dim R* = 1")
    pole = screen.pole("visible pole 1")
    screen.drag("visible pole 1", -30, 0)
    assert screen.pole("visible pole 1").real < pole.real and sum(renamed) >= 2
    assert screen.errors and all("Failed to initialize" in error for error in screen.errors)
    screen.errors.clear()
