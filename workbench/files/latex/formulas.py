"""A LaTeX formula as a MATLAB expression. What might mean two things is refused."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NoReturn

from ...errors import InputError
from ...text import quoted
from .layout import DEEPEST, GROUP, MATRIX, SPACES, UNCLOSED, WORD, Node, Nodes, spelled

_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi "
    "rho varrho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Sigma Phi "
    "Psi Omega ell"
)
LETTERS = {f"\\{name}" for name in _GREEK.split()}
# These make another symbol: a calligraphic C is the controllability matrix.
ACCENTS = {
    **{"\\hat": "hat", "\\widehat": "hat", "\\bar": "bar", "\\overline": "bar"},
    **{"\\tilde": "tilde", "\\widetilde": "tilde", "\\mathcal": "cal", "\\mathscr": "cal"},
    **{"\\mathbb": "bb", "\\check": "check", "\\dot": "dot", "\\ddot": "ddot"},
}
FUNCTIONS = {
    **{f"\\{name}": name for name in ("sin", "cos", "tan", "exp", "sinh", "cosh", "tanh")},
    "\\ln": "log",
}
TRANSPOSES = ("T", "\\top", "\\intercal", "t", "'")
FRACTIONS = ("\\frac", "\\dfrac", "\\tfrac", "\\nicefrac", "\\sfrac", "\\cfrac")
TIMES = ("\\cdot", "\\times", "*", "\\ast")
CLOSING = {"(": ")", "[": "]"}

_NUMBER = re.compile(r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def refuse(reason: str) -> NoReturn:
    raise InputError(reason)


class Formula:
    """`defined` are the names that the text gives values to. `names` are those that it uses."""

    def __init__(self, nodes: Nodes, defined: Collection[str] = (), depth: int = 0) -> None:
        self._waiting = [x for x in _with_whole_numbers(nodes) if x.text not in SPACES][::-1]
        self._defined, self._depth = defined, depth
        self.names: set[str] = set()

    def whole(self) -> str:
        if not self._waiting:
            refuse("an entry is empty")
        found = self._sum()
        if self._waiting:
            self._unexpected()
        return found

    def name(self) -> tuple[str, bool] | None:
        """The name that it is, if it is one, and whether that is transposed."""
        if len(self._waiting) == 1 and re.fullmatch("[A-E][a-z]{1,2}|Ts", self._peek()):
            return self._peek(), False
        if not (name := self._name()):
            return None
        if self._take("'"):
            name += "_prime"
        is_turned = spelled(self._waiting[::-1]) in (f"^{x}" for x in TRANSPOSES[:-1])
        is_alone = spelled(self._waiting[::-1]) in ("", "(t)", "(k)")
        return (name, is_turned) if is_turned or is_alone else None

    def _unexpected(self) -> NoReturn:
        if not self._waiting:
            refuse("a formula ends too early")
        if self._peek() == UNCLOSED:
            refuse("a matrix or a brace is not closed")
        if self._peek().endswith("dots"):
            refuse("dots stand for some of its entries")
        refuse(f"it has {quoted(spelled(self._waiting[-1:]))} where that has no clear meaning")

    def _peek(self) -> str:
        return self._waiting[-1].text if self._waiting else ""

    def _take(self, *texts: str) -> str:
        return self._waiting.pop().text if self._peek() in texts else ""

    def _inner(self, nodes: Nodes) -> str:
        inner = Formula(nodes, self._defined, self._depth + 1)
        found = inner.whole()
        self.names |= inner.names
        return found

    def _sum(self) -> str:
        self._depth += 1
        if self._depth > 2 * DEEPEST:
            refuse("it is nested too deeply")
        found = self._take("+", "-").strip("+") + self._product()
        while sign := self._take("+", "-"):
            found += sign + self._take("-") + self._product()
        self._depth -= 1
        return found

    def _product(self) -> str:
        found, sign = self._power(), ""
        while self._peek() not in ("", "+", "-", ",", *CLOSING.values()):
            before, sign = sign, self._take(*TIMES, "/")
            if not sign and before == "/":
                refuse("it is not clear how much of a product follows a /")
            if not sign and _NUMBER.fullmatch(self._peek()):
                refuse("two numbers have no sign between them")
            factor = (self._take("-") if sign else "") + self._power()
            if not sign and found.isdigit() and re.fullmatch(r"\(\d+/\d+\)", factor):
                refuse(f"{found} {factor[1:-1]} may be a sum or a product")
            found += ("/" if sign == "/" else "*") + factor
        return found

    def _power(self) -> str:
        found = self._atom()
        size = spelled(self._waiting[-1:-3:-1]) if self._peek() == "_" else ""
        if found.endswith("]") and re.fullmatch(r"_\w+\\times\w+", size):
            del self._waiting[-2:]
        while sign := self._take("^", "'"):
            minus = self._take("-") if sign == "^" else ""
            exponent = self._argument() if sign == "^" else [Node("'", 0)]
            if spelled(exponent) in TRANSPOSES and not minus and self._may_turn(found, exponent):
                found += "'"
            elif spelled(exponent) == "\\circ":
                found = f"({found}*pi/180)"
            elif found == "e" and "e" not in self._defined:
                self.names.discard("e")
                found = f"exp({minus}{self._inner(exponent)})"
            else:
                found = f"{found}^({minus}{self._inner(exponent)})"
        return found

    def _may_turn(self, base: str, exponent: Nodes) -> bool:
        """Of a number, T is a power and a prime is another symbol."""
        return "[" in base or (base[0].isupper() and spelled(exponent) != "'")

    def _argument(self) -> Nodes:
        """Without braces, TeX takes one character."""
        if not self._waiting:
            self._unexpected()
        node = self._waiting.pop()
        if len(node.text) > 1 and (node.text[0].isalnum() or node.text[0] == "."):
            self._waiting.append(replace(node, text=node.text[1:]))
            return [replace(node, text=node.text[0])]
        return node.items if node.text == GROUP else [node]

    def _atom(self) -> str:
        text = self._peek()
        if name := self._name():
            if name not in self._defined and (size := re.fullmatch(r"I_(\d+)(times\1)?", name)):
                return f"eye({size[1]})"
            self.names.add(name)
            return name
        if _NUMBER.fullmatch(text):
            return self._number()
        if self._take(*FRACTIONS):
            top, bottom = (_bracketed(self._inner(self._argument())) for _ in range(2))
            return f"({top}/{bottom})"
        if self._take("\\sqrt"):
            return f"sqrt({self._inner(self._argument())})"
        if self._take(*FUNCTIONS):
            return f"{FUNCTIONS[text]}({self._function_argument()})"
        if self._take("\\pi"):
            return "pi"
        if self._take("\\num"):
            return _bracketed(self._inner(self._argument()))
        if self._take(*CLOSING):
            return self._brackets(CLOSING[text])
        if text == "\\diag" or (text in (WORD, "diag") and spelled(self._waiting[-1:]) == "diag"):
            self._waiting.pop()
            if opening := self._take(*CLOSING):
                return f"diag({self._brackets(CLOSING[opening])})"
        if text == MATRIX:
            rows = self._waiting.pop().rows
            return "[" + ";".join(",".join(map(self._inner, row)) for row in rows) + "]"
        if text == GROUP or (text == WORD and _NUMBER.fullmatch(spelled(self._waiting[-1:]))):
            found = _bracketed(self._inner(self._waiting.pop().items))
            return self._sized(found)
        self._unexpected()

    def _function_argument(self) -> str:
        is_bracketed, found = self._peek() in (*CLOSING, GROUP), self._atom()
        if not is_bracketed and self._peek() not in ("", "+", "-", *FUNCTIONS, *CLOSING.values()):
            refuse("it is not clear how much of a product is a function's argument")
        return found

    def _brackets(self, closing: str) -> str:
        """With commas they hold a row, as in [1, 0]."""
        found = self._sum()
        is_list = self._peek() in (",", ";")
        while separator := self._take(",", ";"):
            found += separator + self._sum()
        if not self._take(closing):
            self._unexpected()
        return f"[{found}]" if is_list else _bracketed(found)

    def _number(self) -> str:
        found = self._waiting.pop().text
        if self._peek() == "." and len(self._waiting) == 1:
            self._waiting.pop()
        ahead = self._waiting[-1:-4:-1]
        # As in 1.5\mathrm{e}{-3}.
        for length in (3, 2):
            if re.fullmatch(r"[eE][-+]?\d+", words := spelled(ahead[:length])):
                del self._waiting[-len(ahead[:length]) :]
                return found + words
        return self._sized(found)

    def _sized(self, found: str) -> str:
        if found != "0" or not self._take("_"):
            return found
        size = re.fullmatch(r"(\d+)(?:(?:\\times|x|,)(\d+))?", spelled(self._argument()))
        return f"zeros({size[1]},{size[2] or size[1]})" if size else "0"

    def _name(self) -> str:
        """Letters that stand side by side are a product."""
        text, marks = self._peek(), []
        while text in ACCENTS:
            marks.append(ACCENTS[self._waiting.pop().text])
            text = self._peek()
        if text in (GROUP, WORD):
            inner = Formula(self._waiting[-1].items).name()
            if not inner or inner[1]:
                return self._no_name(marks)
            self._waiting.pop()
            found = inner[0]
        elif text in LETTERS:
            found = self._waiting.pop().text[1:]
        elif text.isascii() and text.isalpha() and text != "diag":
            found = self._argument()[0].text
        else:
            return self._no_name(marks)
        while self._peek() == "_" or (self._peek() == "^" and self._is_label()):
            self._waiting.pop()
            label = spelled(self._argument()).replace("+", "plus").replace("-", "minus")
            found += "_" + re.sub(r"[^A-Za-z0-9_]", "", label.replace("*", "star"))
        return "_".join([found, *marks])

    def _no_name(self, marks: list[str]) -> str:
        if marks:
            self._unexpected()
        return ""

    def _is_label(self) -> bool:
        """Whether the superscript that comes next is part of a name, as in A^{(1)}."""
        words = spelled(self._waiting[-2:-1])
        is_group = self._waiting[-2:-1] and self._waiting[-2].text in (GROUP, WORD)
        is_word = is_group and re.fullmatch(r"\(\w+\)|[a-z]{3,}", words)
        return bool(is_word) or words in ("*", "\\star", "\\ast")


def _bracketed(found: str) -> str:
    is_matrix = found.startswith("[") and found.index("]") == len(found) - 1
    return found if is_matrix or re.fullmatch(r"\w+|[\d.]+", found) else f"({found})"


def _with_whole_numbers(nodes: Nodes) -> Nodes:
    """Joins 1\\,000 and 0{,}5. In brackets, a plain comma separates entries."""
    found: Nodes = []
    in_list = any(x.text in CLOSING for x in nodes)
    for node in nodes:
        before, sign = (x.text for x in found[-2:]) if len(found) > 1 else ("", "")
        digits = re.match(r"\d*", node.text)[0]  # type: ignore[index]
        if digits and sign == "\\," and len(digits) == 3 and re.fullmatch(r"[\d.]+", before):
            found[-2:] = [replace(found[-2], text=before + node.text)]
        elif digits and before.isdigit() and (sign == "{,}" or (sign == "," and not in_list)):
            if (len(digits) == 3 and before != "0") or "." in node.text or node.spaced:
                refuse(f"the comma in {before},{node.text} may or may not be a decimal sign")
            found[-2:] = [replace(found[-2], text=f"{before}.{node.text}")]
        else:
            found.append(node)
    return found
