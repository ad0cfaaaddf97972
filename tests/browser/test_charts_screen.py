"""Titles and keys at any size, all channels under a drag, and pictures as files."""

import base64
from xml.etree import ElementTree

OVERLAPS = """(() => {
  const boxes = (selector) => [...chart.querySelectorAll(selector)]
    .map((x) => [x.textContent, x.getBoundingClientRect()]);
  const [words, plots] = [boxes(".wb-chart-heads :is(b, span)"), boxes(".nsewdrag")];
  const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
  const all = chart.getBoundingClientRect();
  const outside = (a) => a.left < all.left - 1 || a.right > all.right + 1;
  const bad = words.filter(([, a]) => outside(a)
    || [...words, ...plots].some(([, b]) => a !== b && meet(a, b)));
  return [words.length, Math.min(...plots.map(([, x]) => x.height)), bad.map(([name]) => name)];
})()"""
CURVES = "[...chart.querySelectorAll('.js-line')].map(x => x.getAttribute('d'))"
PIXELS = """async (data) => {
  const bytes = Uint8Array.from(atob(data), (c) => c.charCodeAt(0));
  const image = await createImageBitmap(new Blob([bytes]));
  const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
  context.drawImage(image, 0, 0);
  const values = context.getImageData(0, 0, image.width, image.height).data;
  let [clear, dark] = [0, 0];
  for (let k = 0; k < values.length; k += 4) {
    clear += values[k + 3] < 255;
    dark += values[k + 2] < 110;
  }
  return { side: Math.max(image.width, image.height), clear, dark, corner: values[0] };
}"""


def exported(app, label):
    with app.page.expect_download() as download:
        app.named("export").select_option(label=label)
    return download.value.path().read_bytes()


def words_in(app, label):
    texts = ElementTree.fromstring(exported(app, label)).findall(".//{*}text")
    return " ".join("".join(x.itertext()) for x in texts)


def test_keys_keep_clear_and_all_channels_follow_a_drag(app):
    app.choose("example", value="quadruple-tank")
    app.press("Pin")
    frame = app.root.locator(".wb-chart-frame")
    for tab, inputs in (("Frequency", "pump 2"), ("Time", "pump 2"), ("Time", "all")):
        app.press(tab, "tab")
        app.choose("plotted input", label=inputs)
        for width, height, size in ((360, 230, 13), (420, 400, 20)):
            style = f"flex:none;width:{width}px;height:{height}px;font-size:{size}px"
            frame.evaluate("(x, style) => x.setAttribute('style', style)", style)
            app.page.wait_for_function(
                "width => document.querySelector('.wb-chart').layout.width === width", arg=width
            )
            count, lowest, overlapping = app.plotted(OVERLAPS)
            assert count >= 6 and lowest > 25 and overlapping == []
    app.choose("plotted output", label="all")
    app.page.wait_for_function("document.querySelectorAll('.js-line').length === 12")
    before = app.plotted(CURVES)
    # The curves must move with no help from plotly, which is too slow for a drag.
    app.page.evaluate("() => { workbenchPlotly.loaded.react = () => {}; }")
    app.drag("visible pole 1", -40, 0, release=False)
    assert sum(old != new for old, new in zip(before, app.plotted(CURVES), strict=True)) >= 1
    app.page.mouse.up()


def test_every_kind_of_picture_is_exported_dark_on_white(app):
    dark = "--jp-ui-font-color1:#eee;--jp-ui-font-color2:#ddd;--jp-layout-color0:#111"
    app.page.evaluate("style => document.body.setAttribute('style', style)", dark)
    assert "closed loop" in words_in(app, "The plot as SVG")
    for label in ("The plot as PNG", "The pole map as PNG"):
        found = app.page.evaluate(PIXELS, base64.b64encode(exported(app, label)).decode())
        assert (found["side"], found["clear"], found["corner"]) == (2400, 0, 255)
        assert found["dark"] > 5000
    app.press("Pictures", "tab")
    for picture, words in (("Space", "without F"), ("Blocks", "seen"), ("Morse form", "chain")):
        app.choose("picture", label=picture)
        assert words in words_in(app, "The plot as SVG")
