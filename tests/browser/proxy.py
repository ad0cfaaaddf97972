"""A proxy in front of a test's own server, which is as slow or as lossy as a bad connection."""

import socket
import threading
import time
from contextlib import suppress
from queue import SimpleQueue
from urllib.parse import urlsplit

HOST = "127.0.0.1"


def keep_all(message):
    return False


class Proxy:
    """`lose_up` and `lose_down` say which websocket messages to lose, to the kernel and from it.

    `sent` has those that the page sent, and `lost` those that were lost. `round_trip` is in
    seconds, and is added to the real one.
    """

    def __init__(self, address, round_trip=0, bits_per_second=float("inf")):
        self.round_trip, self.bits_per_second = round_trip, bits_per_second
        # When the line is next free, to the kernel and from it. All connections share it.
        self._free_at = {True: 0.0, False: 0.0}
        self._server_port = urlsplit(address).port
        self._listener = socket.create_server((HOST, 0))
        port = self._listener.getsockname()[1]
        self._names = (f"{HOST}:{port}".encode(), f"{HOST}:{self._server_port}".encode())
        self.address = address.replace(f":{self._server_port}", f":{port}")
        self.sent, self.lost, self._sockets = [], [], []
        self.mend()
        threading.Thread(target=self._accept, daemon=True).start()

    def mend(self):
        self.lose_up = self.lose_down = keep_all
        self._refusing = False

    def cut(self):
        """Closes every connection, and takes no new one until `mend`."""
        self._refusing = True
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.cut()
        with suppress(OSError), self._listener:
            self._listener.shutdown(socket.SHUT_RDWR)

    def _accept(self):
        with suppress(OSError):
            while True:
                page, _ = self._listener.accept()
                try:
                    if self._refusing:
                        raise ConnectionRefusedError
                    server = socket.create_connection((HOST, self._server_port))
                except OSError:
                    page.close()
                    continue
                self._sockets += [page, server]
                upgraded = threading.Event()
                for ends in ((page, server, True), (server, page, False)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=(*ends, upgraded), daemon=True).start()

    def _pump(self, source, target, up, upgraded):
        on_the_way = SimpleQueue()
        threading.Thread(target=_deliver, args=(on_the_way, target), daemon=True).start()

        def send(content):
            start = max(time.monotonic(), self._free_at[up])
            self._free_at[up] = end = start + 8 * len(content) / self.bits_per_second
            on_the_way.put((end + self.round_trip / 2, content))

        with suppress(OSError, EOFError, ValueError), source.makefile("rb") as stream:
            while stream.peek(1) and not upgraded.is_set():
                if not up and stream.peek(12).startswith(b"HTTP/1.1 101"):
                    head = b"".join(iter(stream.readline, b"\r\n")) + b"\r\n"
                    upgraded.set()
                    send(head)
                else:
                    chunk = stream.read1()
                    head, gap, body = chunk.partition(b"\r\n\r\n")
                    send(head.replace(*self._names) + gap + body if up and gap else chunk)
            while True:
                frames, message = _read_message(stream)
                if up and message:
                    self.sent.append(message)
                if message and (self.lose_up if up else self.lose_down)(message):
                    self.lost.append(message)
                else:
                    send(frames)
        on_the_way.put(None)


def _deliver(on_the_way, target):
    with suppress(OSError):
        for due, content in iter(on_the_way.get, None):
            time.sleep(max(0, due - time.monotonic()))
            target.sendall(content)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


def _read_message(stream):
    """Its frames, and what they hold. That is nothing for a ping, a pong or a close."""
    frames = message = b""

    def take(count):
        nonlocal frames
        if len(taken := stream.read(count)) < count:
            raise EOFError
        frames += taken
        return taken

    while True:
        first, second = take(2)
        size = second & 127
        if size > 125:
            size = int.from_bytes(take(2 if size == 126 else 8))
        mask = take(4) if second & 128 else None
        content = take(size)
        if mask:
            key = int.from_bytes((mask * (size // 4 + 1))[:size])
            content = (int.from_bytes(content) ^ key).to_bytes(size)
        if not first & 8:
            message += content
        if first & 128 and not (first & 8 and message):
            return frames, message


def once(*parts):
    """Loses the first message that holds all of `parts`."""
    done = []

    def lose(message):
        if done or not all(part in message for part in parts):
            return False
        done.append(message)
        return True

    return lose


def everything(message):
    return True
