"""The walk through a window's lines, which is the same for MATLAB's and for Python's."""

from abc import ABC, abstractmethod

from ..scripts.read import Language
from .shown import Session, Shown


class Reader(ABC):
    language: Language

    def __init__(self, lines: list[str]) -> None:
        self.raw, self.lines = lines, [line.strip() for line in lines]
        self.commands = [""] * len(lines)
        self.shown: list[Shown] = []
        # What the last command asked to see.
        self.asked = ""

    @abstractmethod
    def read(self, k: int) -> int:
        """Takes in what begins at this line, and returns the line after it."""

    def session(self) -> Session:
        k = 0
        while k < len(self.lines):
            k = self.read(k) if self.lines[k] else k + 1
        return Session(self.language, self.commands, self.shown)

    def line(self, k: int) -> str:
        return self.lines[k] if k < len(self.lines) else ""

    def next_filled(self, k: int) -> int:
        while k < len(self.lines) and not self.lines[k]:
            k += 1
        return k
