"""A server of the test's own, in a folder of its own, and plain clients for it."""

import http.client
import json
import os
import re
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import psutil
import websocket
from jupyter_server.services.kernels.connection.base import (
    deserialize_binary_message,
    deserialize_msg_from_ws_v1,
    serialize_binary_message,
    serialize_msg_to_ws_v1,
)

PATIENCE = 120
BINARY = "v1.kernel.websocket.jupyter.org"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    def __init__(self, process):
        self.process = process
        self.address = re.search(r"http://\S+", process.stdout.readline())[0]
        parts = urlsplit(self.address)
        self.port, self.host = parts.port, parts.netloc
        self.token = parts.query.removeprefix("token=")

    def ask(self, path="/", headers=None, method="GET", body=None):
        """The status and the text. The path goes as written, and no redirect is followed."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path, body, headers or {})
            reply = connection.getresponse()
            return reply.status, reply.read().decode(errors="replace")
        finally:
            connection.close()

    def family(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kernels(self):
        found = []
        for process in self.family():
            with suppress(psutil.Error):
                found += [process] if "ipykernel_launcher" in process.cmdline() else []
        return found

    def close_tab(self, kernel):
        headers = {"Cookie": "_xsrf=1", "X-XSRFToken": "1"}
        return self.ask(f"/voila/api/shutdown/{kernel}", headers, "POST")[0]


def kernel_of(page):
    return re.search(r'"kernelId": "([\w-]+)"', page)[1]


@contextmanager
def started(folder, *arguments, **variables):
    own = {f"JUPYTER_{part}_DIR": folder / part for part in ("CONFIG", "DATA", "RUNTIME")}
    own["TMPDIR"] = folder / "temporary"
    own["TMPDIR"].mkdir(exist_ok=True)
    process = subprocess.Popen(
        [sys.executable, "-m", "workbench", *arguments, "--port", "0"],
        cwd=folder,
        env={**os.environ, **own, **variables},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        yield Server(process)
    finally:
        process.terminate()
        process.wait(timeout=PATIENCE)
        process.stdout.close()


class Line:
    """A page's websocket, in either protocol. `heard` has all that the kernel has sent."""

    def __init__(self, server, kernel, binary=False, **options):
        self.binary, self.heard = binary, []
        self.socket = websocket.create_connection(
            f"ws://{server.host}/api/kernels/{kernel}/channels?session_id={uuid.uuid4()}",
            timeout=PATIENCE,
            subprotocols=[BINARY] if binary else None,
            http_no_proxy=["*"],
            **options,
        )

    def send(self, kind, content, buffers=(), channel="shell"):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "", "version": "5.3"}
        parts = {"header": header, "parent_header": {}, "metadata": {}, "content": content}
        if kind == "comm_open":
            parts["metadata"] = {"version": "1.0.0" if "control" in content["target_name"] else "2"}
        if self.binary:
            packed = [json.dumps(part).encode() for part in parts.values()]
            self.socket.send_binary(serialize_msg_to_ws_v1([*packed, *buffers], channel))
        elif buffers:
            whole = {**parts, "channel": channel, "buffers": list(buffers)}
            self.socket.send_binary(serialize_binary_message(whole))
        else:
            self.socket.send(json.dumps({**parts, "channel": channel}))
        return header["msg_id"]

    def until(self, wanted):
        while True:
            raw = self.socket.recv()
            if self.binary:
                parts = map(json.loads, deserialize_msg_from_ws_v1(raw)[1][:4])
                names = ("header", "parent_header", "metadata", "content")
                message = dict(zip(names, parts, strict=True))
            else:
                read = deserialize_binary_message if isinstance(raw, bytes) else json.loads
                message = read(raw)
            self.heard.append(message)
            if wanted(message):
                return message

    def answer(self, *request):
        """The data of the comm message that answers this one."""
        sent = self.send(*request)
        return self.until(
            lambda x: x["parent_header"].get("msg_id") == sent and "data" in x["content"]
        )["content"]["data"]

    def widgets(self):
        control = uuid.uuid4().hex
        self.send("comm_open", {"comm_id": control, "target_name": "jupyter.widget.control"})
        request = {"comm_id": control, "data": {"method": "request_states"}}
        return self.answer("comm_msg", request)["states"]
