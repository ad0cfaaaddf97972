"""Settings for the servers that the workbench starts, here and on Binder.

A hub reads them too, so the rules on who gets in are not here, but in workbench/servers.
"""

import os
from typing import Any

from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection


class Unbuffered(ZMQChannelsWebsocketConnection):
    """Otherwise each reply waits 40 ms for the browser to acknowledge the "busy" before it."""

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        return super().connect()


# Kernels inherit this. One thread is quickest for small matrices, and OpenBLAS counts the host's
# cores, not the one or two that a user is given.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

c = get_config()  # type: ignore[name-defined] # noqa: F821
c.ServerApp.kernel_websocket_connection_class = Unbuffered
c.Voila.kernel_websocket_connection_class = Unbuffered
# The usual manager asks the package index about every extension.
c.LabApp.extension_manager = "readonly"
