"""Voila looks for its settings under this name."""

load_subconfig("jupyter_server_config.py")  # type: ignore[name-defined] # noqa: F821
