"""JupyterLab, with the user's own settings except those that decide who gets in, and where."""

from collections.abc import Callable
from copy import deepcopy

from jupyter_server.serverapp import ServerApp
from jupyterlab.labapp import LabApp
from traitlets.config import Config

# A list of what is kept, so that a setting which Jupyter adds later cannot open the server.
HARMLESS = {
    "config_manager_class",
    "contents_manager_class",
    "default_url",
    "file_url_prefix",
    "iopub_data_rate_limit",
    "iopub_msg_rate_limit",
    "jpserver_extensions",
    "kernel_manager_class",
    "kernel_spec_manager_class",
    "kernel_websocket_connection_class",
    "limit_rate",
    "max_body_size",
    "max_buffer_size",
    "min_open_files_limit",
    "quit_button",
    "rate_limit_window",
    "session_manager_class",
    "shutdown_no_activity_timeout",
    "terminado_settings",
    "terminals_enabled",
    "websocket_compression_options",
    "websocket_ping_interval",
    "websocket_ping_timeout",
}


class PrivateServer(ServerApp):
    def update_config(self, config: Config) -> None:
        """Every file and extension comes through here, the old NotebookApp names included."""
        ours = deepcopy(self.cli_config)
        # An extension may have written to self.config directly.
        for settings in (config, self.config):
            for section in list(settings):
                if section.endswith("IdentityProvider"):
                    del settings[section]
                elif section in self.section_names():
                    for name in settings[section].keys() - HARMLESS:
                        del settings[section][name]
        config.merge(ours)
        super().update_config(config)


def run(settings: list[str], watch: Callable[[Callable[[], None]], None]) -> None:
    # Not a subclass, by whose module Jupyter would look for the extension.
    LabApp.serverapp_class = PrivateServer
    server = LabApp.initialize_server(argv=settings)
    # After the callback that opens the port.
    server.io_loop.add_callback(watch, server.stop)
    server.start()
