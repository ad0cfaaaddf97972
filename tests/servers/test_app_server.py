"""Who gets a page from `workbench app`, and what a page can then do."""

import json
import urllib.request
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import quote

import pytest
import websocket
from serving_support import Line, kernel_of, started, wait_until
from tornado.httputil import HTTPHeaders, HTTPServerRequest, RequestStartLine

from workbench import cli
from workbench.servers.admission import page_may_send, refusal

SECRET = "7319.0417"
PLANT = f'{{"name": "plant {SECRET}", "A": [[{SECRET}]], "B": [[1]], "C": [[1]]}}'
# The other site is only ever named in a header.
OTHER = "http://other.example"
OPEN_CONFIG = {
    "Voila": {
        "token": "theirs",
        "base_url": "/theirs/",
        "static_root": ".",
        "tornado_settings": {"allow_origin": "*", "disable_check_xsrf": True},
    },
    "VoilaConfiguration": {"file_allowlist": [".*"], "file_denylist": [], "preheat_kernel": True},
    "IdentityProvider": {"token": ""},
}


def fetched(site, mode, destination):
    return {"Sec-Fetch-Site": site, "Sec-Fetch-Mode": mode, "Sec-Fetch-Dest": destination}


def write_open_config(folder, **more):
    (folder / "CONFIG").mkdir()
    settings = {**OPEN_CONFIG, "Voila": {**OPEN_CONFIG["Voila"], "root_dir": str(folder), **more}}
    (folder / "CONFIG" / "voila.json").write_text(json.dumps(settings))
    (folder / "voila.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    (folder / "static").mkdir()
    for name in ("secret.json", "secret.png", "secret.ipynb", "static/secret.js"):
        (folder / name).write_text(PLANT)
    write_open_config(folder)
    return folder


@pytest.fixture(scope="module")
def app(home):
    # Run as a script would be: `python -m` alone would import that voila.py.
    with started(home, "app", "--no-browser", "--max-kernels", "2", PYTHONSAFEPATH="1") as server:
        yield server


@pytest.fixture(scope="module")
def kernel(app):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(app.address) as reply:
        kernel = kernel_of(reply.read().decode())
    with closing(Line(app, kernel).socket):
        yield kernel


REFUSED = [
    {"Host": "other.example"},
    {"Host": "127.0.0.1.other.example"},
    {"Host": "localhost.other.example:8866"},
    {"Origin": OTHER},
    {"Origin": "null"},
    {"Origin": "http://127.0.0.1:1"},
    fetched("cross-site", "no-cors", "image"),
    fetched("cross-site", "no-cors", "script"),
    fetched("cross-site", "no-cors", "empty"),
    fetched("cross-site", "navigate", "iframe"),
    fetched("cross-site", "navigate", "object"),
    fetched("same-site", "no-cors", "image"),
    {"Sec-Fetch-Site": "cross-site"},
    {"Referer": f"{OTHER}/", "Accept": "image/png,*/*"},
    {"Referer": f"{OTHER}/", "Accept": "*/*"},
]


def test_other_sites_get_nothing_and_start_no_kernel(app):
    before = app.kernels()
    for headers in REFUSED:
        for path in ("/", "/voila/static/voila.js", "/api/kernels/a-b-c-d-e"):
            status, text = app.ask(path, headers)
            assert (status, "The workbench" in text) == (403, True), (path, headers)
    visit = fetched("none", "navigate", "document")
    for purpose in ({"Sec-Purpose": "prefetch;prerender"}, {"Purpose": "prefetch"}):
        assert app.ask("/", visit | purpose)[0] == 503
    assert app.ask("/", {"Accept": "image/webp,*/*"})[0] == 403
    assert app.ask("/", method="HEAD") == (200, "")
    assert app.ask("/favicon.ico")[0] == 404
    assert app.ask("/voila/static/voila.js")[0] == 200
    assert app.kernels() == before


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Accept": "*/*", "Host": "localhost:9000"},
        {"Host": "[::1]:9000"},
        {"Host": "LOCALHOST"},
        {"Sec-Fetch-Mode": "cors"},  # Node's fetch.
        fetched("none", "navigate", "document"),
        fetched("cross-site", "navigate", "document") | {"Referer": f"{OTHER}/course"},
        {"Referer": f"{OTHER}/course", "Accept": "text/html,*/*"},
        {"Host": "localhost:9000", "Origin": "http://localhost:9000"},
    ],
)
def test_people_and_plain_clients_are_let_in(headers):
    start = RequestStartLine("GET", "/", "HTTP/1.1")
    headers = HTTPHeaders({"Host": "127.0.0.1:8866", **headers})
    assert refusal(HTTPServerRequest(start_line=start, headers=headers)) is None


def test_a_websocket_needs_our_host_and_origin(app, kernel):
    forwarded = {"host": "localhost:9000", "origin": "http://localhost:9000"}
    Line(app, kernel, **forwarded).socket.close()
    for options in ({"origin": OTHER}, {"origin": OTHER, "host": "other.example"}):
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            Line(app, kernel, **options)


def test_no_route_leads_to_a_file_or_another_kernel(app, kernel, home):
    before, up = app.kernels(), "../" * 12
    routes = ["", "files/", "tree/", "api/contents/", "voila/templates/lab/static/"]
    names = ("files", "tree", "render", "static", "labextensions", "templates")
    routes += [f"voila/{name}/" for name in (*names, "api/themes", "api/contents")]
    for route in routes:
        for name in ("secret.json", "secret.png", "secret.ipynb", "static/secret.js"):
            whole = str(home / name)
            for path in (name, whole, up + whole[1:], quote(up + whole[1:], safe="")):
                status, text = app.ask(f"/{route}{path}")
                assert status >= 400 and SECRET not in text, (route, path)
    xsrf = {"Cookie": "_xsrf=1", "X-XSRFToken": "1"}
    for path in ("kernels", "sessions", "terminals", "contents", f"kernels/{kernel}/restart"):
        for method in ("GET", "POST"):
            assert app.ask(f"/api/{path}", xsrf, method)[0] == 404
    assert app.ask(f"/?theme={quote(up + str(home))}")[0] == 400
    assert app.ask(f"/voila/api/shutdown/{kernel}", method="POST")[0] == 403
    assert app.kernels() == before and not (home / "ran").exists()


@pytest.mark.parametrize("binary", [False, True])
def test_a_page_runs_no_code_and_sets_no_state(app, kernel, home, binary):
    line = Line(app, kernel, binary)
    widgets, ran = line.widgets(), home / "ran"
    (bench,) = (key for key, x in widgets.items() if "_esm" in x["state"])
    code = {"code": f"open({str(ran)!r}, 'w')", "silent": False, "cursor_pos": 4}
    kinds = ("execute", "inspect", "complete", "history", "debug", "shutdown", "create_subshell")
    sent = [line.send(f"{x}_request", code, channel=y) for x in kinds for y in ("shell", "control")]
    layout = next(x["state"] for x in widgets.values() if x["model_name"] == "LayoutModel")
    opening = {"comm_id": "new", "target_name": "jupyter.widget", "data": {"state": layout}}
    sent.append(line.send("comm_open", opening))
    for trait in ("_esm", "_css"):
        update = {"method": "update", "state": {trait: str(home / "static/secret.js")}}
        sent.append(line.send("comm_msg", {"comm_id": bench, "data": update}))
    line.socket.send("not a message")

    # The kernel says "busy" for each message that reaches it, and answers in order.
    after = line.widgets()
    line.socket.close()
    assert not {x["parent_header"].get("msg_id") for x in line.heard} & set(sent)
    assert after.keys() == widgets.keys() and not ran.exists()
    assert after[bench]["state"]["_esm"] == widgets[bench]["state"]["_esm"]
    assert not page_may_send(b"\0", None)


def test_no_gesture_takes_a_path_or_code(app, kernel, home):
    line = Line(app, kernel)
    (bench,) = (key for key, x in line.widgets().items() if "_esm" in x["state"])

    def do(kind, *buffers, **fields):
        gesture = {"kind": kind, "ticket": f"test-{len(line.heard)}", **fields}
        request = {"comm_id": bench, "data": {"method": "custom", "content": gesture}}
        line.send("comm_msg", request, buffers)
        return line.until(
            lambda x: (
                x["content"].get("data", {}).get("content", {}).get("ticket") == gesture["ticket"]
            )
        )["content"]["data"]["content"]

    path, target = str(home / "secret.json"), home / "written.json"
    code = f"__import__('pathlib').Path({str(target)!r}).touch()"
    for text in (path, f"file://{path}", f"load('{path}')", f"A = {code}", code):
        do("example", name=text)
        do("open", b"", filename=text)
        do("open", text.encode(), filename="plant.py")
        do("open", filename=text, content=text)
        do("pick", name=text)
        do("paste", matrix="A", row=0, column=0, text=text)
        do("cell", matrix="A", row=0, column=0, text=text)
        do("undo")
        do("option", name="cancel", value=text)
        do("method", name=text)
    do("example", name="antsaklis")
    for suffix in (path, str(target), f"/../../{target}"):
        assert not do("download", suffix=suffix).get("reply")
    assert not do("download", suffix=".json", path=str(target)).get("reply")
    saved = b64decode(do("download", suffix=".study.json")["reply"]["base64"]).decode()
    assert SECRET not in saved + str(line.heard) and not target.exists()
    assert "TypeError" not in str(do("option", name="cancel", value="all zeros"))

    # The same plant does show when the page itself supplies it.
    do("open", PLANT.encode(), filename="plant.json")
    line.widgets()
    line.socket.close()
    assert SECRET in str(line.heard)


def test_kernels_are_capped_while_they_start_and_a_closed_tab_frees_its_place(app, kernel):
    with ThreadPoolExecutor() as pool:
        replies = sorted(pool.map(lambda _: app.ask(), range(5)))
    assert [status for status, _ in replies] == [200, 503, 503, 503, 503]
    assert "limit of 2 kernels" in replies[1][1] and "--max-kernels 4" in replies[1][1]
    assert len(app.kernels()) == 2

    assert app.close_tab(kernel_of(replies[0][1])) == 204
    status, page = app.ask("/", {"Host": "localhost:9000"})
    assert status == 200

    # A tab that crashes says no goodbye. It has a while to come back, and then gives way.
    Line(app, kernel_of(page)).socket.close()
    assert app.ask()[0] == 503
    wait_until(lambda: app.ask()[0] == 200)
    assert app.ask(f"/api/kernels/{kernel_of(page)}")[0] == 404
    assert app.ask(f"/api/kernels/{kernel}")[0] == 200
    assert len(app.kernels()) == 2


def test_with_a_token_nothing_opens_without_it(tmp_path):
    write_open_config(tmp_path, token="")
    variables = {"PYTHONSAFEPATH": "1", "JUPYTER_TOKEN": "theirs"}
    with started(tmp_path, "app", "--token", "--no-browser", **variables) as app:
        for path in ("/", "/?token=", "/?token=theirs"):
            status, text = app.ask(path)
            assert status == 403 and "needs its token" in text
        assert app.ask(method="HEAD")[0] == 403 and not app.kernels()
        kernel = kernel_of(app.ask(f"/?token={app.token}")[1])
        assert app.ask(f"/api/kernels/{kernel}")[0] == app.close_tab(kernel) == 403
        with pytest.raises(websocket.WebSocketBadStatusException, match="403"):
            Line(app, kernel)
        line = Line(app, kernel, header=[f"Authorization: token {app.token}"])
        assert line.widgets()
        line.socket.close()
        assert len(app.token) == 48 and app.token not in str([x.cmdline() for x in app.family()])


def test_a_cap_of_no_kernels_is_refused(capsys):
    assert cli.main(["app", "--max-kernels", "0"]) == 2
    assert "Give 1 or more" in capsys.readouterr().err
