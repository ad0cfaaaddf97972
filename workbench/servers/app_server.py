"""Voila, with only the routes that the app's page needs, behind the rules of admission."""

import html
import os
import re
from collections.abc import Callable
from typing import Any

import zmq
from jupyter_core.utils import ensure_async
from jupyter_server.services.kernels.websocket import KernelWebsocketHandler
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.routing import Matcher, Rule
from tornado.web import RequestHandler
from voila.app import Voila
from voila.tornado.handler import TornadoVoilaHandler

from .admission import Refusal, page_may_send, refusal
from .kernels import CappedKernels

NEEDED = (
    "/api/kernels/",
    "/voila/api/shutdown/",
    "/voila/api/themes/",
    "/voila/labextensions/",
    "/voila/static/",
    "/voila/templates/",
)
NOTICE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>Workbench</title>
<meta name="color-scheme" content="light dark">
<body style="font: 18px/1.5 system-ui, sans-serif; max-width: 36em; margin: 20vh auto">
<h1 style="font-size: 1.3em">The workbench did not open</h1>
<p>{}</p>
<p><a href="/">Try again</a></p>
"""


class Explaining(RequestHandler):
    """Voila's own error page gives no reason, and fetches a font from the network."""

    def write_error(self, status_code: int, **details: Any) -> None:
        _, error, _ = details.get("exc_info", (None, None, None))
        fault = f"Error {status_code}. The terminal that runs the workbench may say more."
        self.set_header("Cache-Control", "no-store")
        sentence = error.sentence if isinstance(error, Refusal) else fault
        self.finish(NOTICE.format(html.escape(sentence)))


class Refused(Matcher):
    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        return {} if refusal(request) else None


class Refuse(Explaining):
    def prepare(self) -> None:
        raise refusal(self.request) or Refusal(404, "There is nothing at this address.")


class Page(Explaining, TornadoVoilaHandler):
    def get_login_url(self) -> str:
        raise Refusal(403, "It needs its token. Open the whole address that the command printed.")

    async def get(self) -> None:
        if not re.fullmatch(r"[\w ]*", self.get_argument("theme", "")):
            raise Refusal(400, "There is no such theme. Give theme=light or theme=dark.")
        await ensure_async(super().get())

    def head(self) -> None:
        """Says that the server is there, and starts no kernel."""
        if not self.current_user:
            self.get_login_url()


class Channels(Explaining, KernelWebsocketHandler):
    """Not voila's, which only hides the cell's source, and hangs on the older binary protocol."""

    def on_message(self, message: str | bytes) -> None:
        if page_may_send(message, self.connection.subprotocol):
            super().on_message(message)


class GuardedVoila(Voila):
    def init_handlers(self) -> list[Any]:
        routes: list[Any] = [Rule(Refused(), Refuse)]
        for pattern, handler, *arguments in super().init_handlers():
            if issubclass(handler, TornadoVoilaHandler):
                routes.append(("/", Page, *arguments))
            elif issubclass(handler, KernelWebsocketHandler):
                routes.append((pattern, Channels, *arguments))
            elif pattern.startswith(NEEDED):
                routes.append((pattern, handler, *arguments))
        return [*routes, (".*", Refuse)]


def run(settings: list[str], watch: Callable[[Callable[[], None]], None]) -> None:
    server = GuardedVoila.instance(token=os.environ.pop("JUPYTER_TOKEN"))
    server.initialize(settings)
    if server.token and zmq.has("curve") and hasattr(CappedKernels, "transport_encryption"):
        # Other users could otherwise listen at a kernel's own ports.
        server.config.CappedKernels.transport_encryption = "auto"
    # Not before: on Windows, voila has only now chosen the kind of event loop.
    watch(IOLoop.current().stop)
    server.start()
