"""Which requests and kernel messages the app accepts."""

import json
import re
from urllib.parse import unquote

from jupyter_server.services.kernels.connection.base import (
    deserialize_binary_message,
    deserialize_msg_from_ws_v1,
)
from tornado.httputil import HTTPServerRequest
from tornado.web import HTTPError

# Any port, since it may be forwarded.
LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
LEAVES_FOLDER = re.compile(r"\.\.|//|[\\:\0]")
PURPOSE_HEADERS = ("Sec-Purpose", "Purpose", "X-Purpose", "X-Moz")
BINARY_PROTOCOL = "v1.kernel.websocket.jupyter.org"


class Refusal(HTTPError):
    """An answer with a sentence for the visitor."""

    def __init__(self, status: int, sentence: str) -> None:
        super().__init__(status)
        self.sentence = sentence


def refusal(request: HTTPServerRequest) -> Refusal | None:
    """Why this request is not served, if it is not."""
    headers, host = request.headers, request.host.lower()
    if not LOCAL_HOST.fullmatch(host):
        # A site can point its own name at this computer.
        return Refusal(403, "The workbench answers only at 127.0.0.1 or localhost.")
    if not _is_own(headers.get("Origin"), host):
        return Refusal(403, "The workbench does not answer the pages of other sites.")
    is_page = request.path == "/"
    if (is_page or _from_elsewhere(request, host)) and not (is_page and _is_visit(request, host)):
        return Refusal(403, "The workbench opens only in a tab of its own.")
    if is_page and any(re.search("pre(fetch|view)", headers.get(x, "")) for x in PURPOSE_HEADERS):
        # The browser throws an error away, and asks again if the person does come.
        return Refusal(503, "The workbench is not loaded ahead of a visit.")
    if LEAVES_FOLDER.search(unquote(request.path)):
        return Refusal(404, "There is nothing at this address.")
    return None


def _is_own(url: str | None, host: str) -> bool:
    return url is None or bool(re.match(rf"https?://{re.escape(host)}(/|$)", url.lower()))


def _from_elsewhere(request: HTTPServerRequest, host: str) -> bool:
    """Another port of this computer is elsewhere too, though browsers call it the same site."""
    if site := request.headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    return not _is_own(request.headers.get("Referer"), host)


def _is_visit(request: HTTPServerRequest, host: str) -> bool:
    """Whether a tab is going to the address, or a plain client such as curl asks for it."""
    headers = request.headers
    if destination := headers.get("Sec-Fetch-Dest"):
        return destination == "document"
    # An old browser tells only what it would accept.
    accepted = headers.get("Accept", "")
    if _from_elsewhere(request, host):
        return accepted.startswith("text/html") or headers.get("Sec-Fetch-Mode") == "navigate"
    return not accepted.startswith("image/")


def page_may_send(message: str | bytes, protocol: str | None) -> bool:
    """A page makes gestures and asks for state. It runs nothing, and makes or sets no widget."""
    try:
        if protocol == BINARY_PROTOCOL:
            _, parts = deserialize_msg_from_ws_v1(message)
            header, content = json.loads(parts[0]), json.loads(parts[3])
        else:
            read = deserialize_binary_message if isinstance(message, bytes) else json.loads
            whole = read(message)
            header, content = whole["header"], whole["content"]
        if header["msg_type"] == "comm_msg":
            return content["data"]["method"] in ("custom", "request_state", "request_states")
        if header["msg_type"] == "comm_open":
            return bool(content["target_name"] == "jupyter.widget.control")
        return header["msg_type"] in ("comm_close", "comm_info_request", "kernel_info_request")
    except Exception:  # Whatever cannot be read is not passed on.
        return False
