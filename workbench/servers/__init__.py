"""Starts JupyterLab or the app, on this computer only."""

from .launch import FIRST_NOTEBOOK, MAX_KERNELS, PACKAGE, app, copy_notebooks, lab

__all__ = ["FIRST_NOTEBOOK", "MAX_KERNELS", "PACKAGE", "app", "copy_notebooks", "lab"]
