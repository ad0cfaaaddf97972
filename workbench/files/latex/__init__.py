"""Reads the matrices and the state equations of a LaTeX text."""

from .script import as_script

__all__ = ["as_script"]
