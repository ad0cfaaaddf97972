"""Tokens as groups and matrices, without what only changes their look, and then as equations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import dropwhile, takewhile

from ...errors import InputError
from .tokens import Token

DEEPEST = 50

_MATRIX = re.compile(r"\\begin\{(?:([pbBvV]?)(?:small)?matrix|([pbBvV]?)NiceMatrix|array)\*?\}")
_MATRIX_COMMANDS = ("\\matrix", "\\pmatrix", "\\bmqty", "\\pmqty", "\\mqty")
_FONTS = "mathbf mathit mathsf bm boldsymbol pmb mathbfit underline vec boxed ensuremath mathclap"
_SILENT = (
    "left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr displaystyle "
    "textstyle scriptstyle bf rm it nonumber notag hline hdashline midrule toprule bottomrule "
    "small footnotesize scriptsize tiny normalsize strut mathstrut limits xspace hfill ! "
    "noindent centering"
)
_WITH_UNSEEN_ARGUMENT = "label tag phantom hphantom vphantom cline color noalign vspace textcolor"
FONTS, SILENT, UNSEEN = (
    {f"\\{name}" for name in names.split()} for names in (_FONTS, _SILENT, _WITH_UNSEEN_ARGUMENT)
)
UPRIGHT = ("\\mathrm", "\\text", "\\textrm", "\\mbox", "\\textbf", "\\textit", "\\operatorname")
SPACES = ("\\,", "\\;", "\\:", "\\ ", "~", "&", "\\par", "\\enspace")
# After these an equation may go on, and after the others it is over.
PAUSES = ("\\\\", "\\quad", "\\qquad")
ENDS = ("$", "\\[", "\\]", "\\(", "\\)", ",", ";", ".", "\\par", "\\item", "\\{", "\\}")
ARROWS = ("\\in", "\\Rightarrow", "\\implies", "\\iff", "\\Leftrightarrow", "\\Longrightarrow")
_OPERATIONS = ("+", "-", "\\cdot", "\\times")
_PROSE = re.compile(
    "(?i:and|where|with|so|then|for|if|or|is|are|the|let|und|mit|avec|con|)|[a-z]{5,}"
)
EQUALS = ("=", "\\triangleq", "\\coloneqq", "\\equiv", "\\approx", "\\simeq")


# No token is spelled like these.
GROUP, WORD, MATRIX, UNCLOSED = "{}", "<word>", "<matrix>", "<unclosed>"


@dataclass
class Node:
    """A token, a `MATRIX` with its `rows`, or a `GROUP` or an upright `WORD` with its `items`."""

    text: str
    line: int
    spaced: bool = False
    items: list["Node"] = field(default_factory=list)
    rows: list[list[list["Node"]]] = field(default_factory=list)


Nodes = list[Node]


@dataclass
class Equation:
    """`sides` are what its equals signs separate, and `after` is the start of the text after it."""

    sides: list[Nodes]
    is_rounded: list[bool]
    after: Nodes


def spelled(nodes: Nodes) -> str:
    """Without braces and spaces."""

    def words(node: Node) -> str:
        if node.text == MATRIX:
            return "[" + ";".join(",".join(map(spelled, row)) for row in node.rows) + "]"
        return spelled(node.items) if node.text in (GROUP, WORD) else node.text

    return "".join(words(x) for x in nodes if x.text not in SPACES)


def has_matrix(nodes: Nodes) -> bool:
    return any(x.text == MATRIX or has_matrix(x.items) for x in nodes)


def nodes_of(tokens: list[Token]) -> Nodes:
    return _until(tokens[::-1], None, 0)


def _until(waiting: list[Token], closing: str | None, depth: int) -> Nodes:
    if depth > DEEPEST:
        raise InputError(f"It is nested more than {DEEPEST} deep. Paste the matrices alone.")
    found: Nodes = []
    while waiting:
        if (token := waiting.pop()).text == closing:
            return found
        found += _nodes(token, waiting, depth + 1)
    return [*found, Node(UNCLOSED, found[-1].line)] if closing and found else found


def _argument(waiting: list[Token], depth: int) -> Nodes:
    if not waiting or waiting[-1].text != "{":
        return []
    waiting.pop()
    return _until(waiting, "}", depth)


def _skip_option(waiting: list[Token], pattern: str) -> None:
    ahead = [x.text for x in waiting[:-8:-1]]
    if "]" in ahead and re.fullmatch(rf"\[(?:{pattern})", "".join(ahead[: ahead.index("]")])):
        del waiting[-ahead.index("]") - 1 :]


def _nodes(token: Token, waiting: list[Token], depth: int) -> Nodes:
    text = token.text
    if text == "{":
        items = _until(waiting, "}", depth)
        if spelled(items[:2]) == ",":
            return [Node("{,}", token.line)]
        is_layout = len(items) > 1 and any(x.text in EQUALS for x in items)
        return _set_apart(items, token) if is_layout else [Node(GROUP, *token[1:], items)]
    if opening := _MATRIX.fullmatch(text):
        _skip_option(waiting, "[lcrtb]")
        if "array" in text:
            _argument(waiting, depth)
        items = _until(waiting, text.replace("begin", "end"), depth) if waiting else []
        if any(x.text in EQUALS for x in items):
            return _set_apart(items, token)
        bars = [Node("|", token.line)] if (opening[1] or opening[2]) in ("v", "V") else []
        return [*bars, _matrix(items, token), *bars]
    if text in _MATRIX_COMMANDS:
        closing = waiting and {"[": "]", "(": ")", "{": "}"}.get(waiting.pop().text)
        return [_matrix(_until(waiting, closing, depth) if closing and waiting else [], token)]
    if text in UPRIGHT and waiting and waiting[-1].text == "{":
        return [Node(WORD, *token[1:], _argument(waiting, depth))]
    if text in ("\\underbrace", "\\overbrace"):
        items = _argument(waiting, depth)
        if waiting[1:] and waiting[-1].text in "_^":
            waiting.pop()
            if not _argument(waiting, depth):
                del waiting[-1:]
        return [Node(GROUP, *token[1:], items)]
    if text in ("\\left", "\\right") and waiting and waiting[-1].text == ".":
        waiting.pop()
    if text == "\\\\":
        _skip_option(waiting, r"-?[\d.]+(pt|em|ex|mm|cm|in)|[\d.]*\\\w+")
    if text in UNSEEN or text == "\\hspace":
        _argument(waiting, depth)
        return [] if text in UNSEEN else [Node("\\;", token.line)]
    if text in FONTS or text in SILENT:
        if waiting and token.spaced:
            waiting[-1] = waiting[-1]._replace(spaced=True)
        return []
    return [Node(*token)]


def _set_apart(items: Nodes, token: Token) -> Nodes:
    """A group or an array that only lays equations out."""
    return [Node("$", token.line), *items, Node("$", token.line)]


def _matrix(items: Nodes, token: Token) -> Node:
    """Rows and columns with nothing in them only make room."""
    rows: list[list[Nodes]] = [[[]]]
    for item in items:
        if item.text == "\\\\":
            rows.append([[]])
        elif item.text == "&":
            rows[-1].append([])
        elif item.text not in ("\\par", "\\quad", "\\qquad"):
            rows[-1][-1].append(item)
    rows = [row for row in rows if any(map(spelled, row))]
    filled = {j for row in rows for j, cell in enumerate(row) if spelled(cell)}
    rows = [[cell for j, cell in enumerate(row) if j in filled] for row in rows]
    return Node(MATRIX, *token[1:], rows=rows)


def equations_in(nodes: Nodes) -> Iterator[Equation]:
    for start, end in _clauses(nodes := _joined(nodes)):
        sides: list[Nodes] = [[]]
        is_rounded, after = [False], nodes[end : end + 6]
        for node in nodes[start:end]:
            if node.text not in EQUALS:
                sides[-1] += [] if node.text in PAUSES else [node]
                continue
            while sides[-1] and sides[-1][-1].text in (":", *SPACES):
                sides[-1].pop()
            if len(sides) > 1 and (cut := _start_of_next(sides[-1])):
                yield Equation([*sides[:-1], sides[-1][:cut]], is_rounded, [])
                sides, is_rounded = [sides[-1][cut:]], [False]
            sides.append([])
            is_rounded.append(node.text in EQUALS[-2:])
        if len(sides) > 1:
            yield Equation(sides, is_rounded, after)


def _clauses(nodes: Nodes) -> Iterator[tuple[int, int]]:
    start = depth = 0
    for k, node in enumerate(nodes):
        depth = max(depth + {"(": 1, "[": 1, ")": -1, "]": -1}.get(node.text, 0), 0)
        if node.text in PAUSES:
            ends = not _goes_on(nodes[k : k + 30])
            ends = ends and not (k and nodes[k - 1].text in (*EQUALS, "+", "-", *PAUSES))
        elif node.text in ",;":
            ends = not depth and not _is_in_number(nodes[max(k - 1, 0) : k + 2])
        elif node.text == WORD or (node.text.isalpha() and node.spaced):
            is_label = k and nodes[k - 1].text in "_^"
            ends = not is_label and bool(_PROSE.fullmatch(spelled([node]).strip(",:")))
        else:
            ends = node.text in (*ENDS, *ARROWS) or node.text.startswith(("\\begin", "\\end"))
        if ends:
            yield start, k
            start, depth = k + 1, 0
    yield start, len(nodes)


def _goes_on(nodes: Nodes) -> bool:
    """A matrix that begins no equation of its own is more of the one before."""
    texts = list(dropwhile((*PAUSES, *SPACES).__contains__, (x.text for x in nodes)))
    own = list(takewhile(lambda x: x not in (*PAUSES, *ENDS), texts))
    is_rest = MATRIX in own[:2] and not {*own} & {*EQUALS}
    return is_rest or any(x in (*EQUALS, *_OPERATIONS) for x in texts[:1])


def _joined(nodes: Nodes) -> Nodes:
    """A formula may be broken before a sign, as in ``$A = M$ $+ N$``."""
    found: Nodes = []
    for node in nodes:
        is_broken = [x.text == "$" for x in found[-3:]] == [False, True, True]
        if is_broken and found[-1].spaced and node.text in _OPERATIONS:
            del found[-2:]
        found.append(node)
    return found


def _is_in_number(around: Nodes) -> bool:
    return bool(re.fullmatch(r"[\d.]+,\d[\d.]*", spelled(around))) and not around[-1].spaced


def _start_of_next(side: Nodes) -> int:
    """In ``A = [...] B = [...]``, where only a space ends the first equation, where B is."""
    at = max((k + 1 for k, x in enumerate(side) if has_matrix([x])), default=0)
    while 0 < at < len(side) and side[at].text in ("]", ")", "^", "'"):
        at += 1 + (side[at].text == "^")
    for k in range(max(at, len(side) - 8, 1), len(side)):
        if spelled(side[:k])[-1:] in "+-_^/(" or side[k - 1].text in ("\\cdot", "\\times"):
            continue
        rest, is_lone = spelled(side[k:]), not spelled(side[at:k])
        if side[k].text in SPACES[1:]:
            return k
        if at and is_lone and side[k].text.isalpha() and len(side[k].text) > 1:
            return k
        # A product such as [...] T may go on to its value, and T is no matrix of a plant.
        if at and is_lone and re.fullmatch(r"(\\\w+?)?[A-OQRa-e](_\w+)?", rest):
            return k
        is_number = re.fullmatch(r"-?[\d.]+", spelled(side[:k]))
        if side[k].spaced and re.fullmatch(r"[A-D](_\w+)?" if is_number else r"y[\w()\[\]]*", rest):
            return k
    return 0
