"""Parses Python as people have it: with IPython's magics, Python 2's print, or a broken line."""

import ast
import keyword
import re
import textwrap
import warnings

from ....errors import InputError

MOST_REPAIRS = 300
# Stands for a statement that could not be parsed.
UNPARSED = "__unparsed__"
RUN = "__run__"

_MAGIC = re.compile(r"[%!?]|[\w.]+\?+\s*$")
_TIMED = re.compile(r"%time\s+")
_PRINT = re.compile(r"((?:(?:if|elif|else|for|while)\b.*?:\s*)?)(print|raise)\b[^;]*$")
_OLD_EXCEPT = re.compile(r"(except [\w.]+),\s*(?=\w+:)")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*"|#.*""")
_ASSIGNED = re.compile(r"^[ \t]*([^\W\d][^=\n#]*?)[-+*/@]?=(?!=)", re.MULTILINE)


def parse(source: str) -> list[ast.stmt]:
    prompts = r"(?m)^(>>>|\.\.\.)( |$)" if ">>> " in source else r"(?m)^>>>$"
    lines = textwrap.dedent(re.sub(prompts, "", source)).split("\n")
    for _ in range(MOST_REPAIRS):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return ast.parse("\n".join(lines)).body
        except TabError:
            # Python 2 took a tab for eight spaces.
            lines = [line.expandtabs() for line in lines]
        except SyntaxError as error:
            if "nested" in error.msg:
                raise InputError(f"Line {error.lineno} is nested too deeply.") from None
            _repair(lines, min(error.lineno or 1, len(lines)) - 1)
        except (RecursionError, MemoryError, ValueError):
            raise InputError("It is nested too deeply, or a line is too long.") from None
    raise InputError(f"Over {MOST_REPAIRS} of its lines are not Python.")


def _repair(lines: list[str], at: int) -> None:
    """Lines keep their numbers."""
    text = lines[at].lstrip()
    indent = lines[at][: len(lines[at]) - len(text)]
    if _TIMED.match(text):
        lines[at] = indent + _TIMED.sub("", text, count=1)
    elif _MAGIC.match(text):
        lines[at] = indent + (RUN if re.match(r"%(run|load|store)\s", text) else "pass")
    elif found := _OLD_EXCEPT.match(text):
        lines[at] = f"{indent}{found[1]} as {text[found.end() :]}"
    elif (found := _PRINT.match(text)) and (last := _end_of_statement(lines, at)) is not None:
        lines[at : last + 1] = [
            f"{indent}{found[1]}{'raise' if found[2] == 'raise' else 'pass'}",
            *[""] * (last - at),
        ]
    else:
        _leave_out(lines, at)


def _end_of_statement(lines: list[str], first: int) -> int | None:
    depth = 0
    for k, line in enumerate(lines[first : first + 20], first):
        code = _QUOTED.sub("", line).rstrip()
        depth += sum(map(code.count, "([{")) - sum(map(code.count, ")]}"))
        if depth == 0 and not code.endswith("\\"):
            return k
    return None


def _leave_out(lines: list[str], at: int) -> None:
    """The whole statement at the top level goes, and what it may assign becomes unknown."""

    def starts(k: int) -> bool:
        return bool(re.match(r"(?!(else|elif|except|finally)\b)[^\s#)\]}\[\d-]", lines[k]))

    first = next((k for k in range(at, 0, -1) if starts(k)), 0)
    last = next((k for k in range(at + 1, len(lines)) if starts(k)), len(lines))
    chunk = "\n".join(lines[first:last])
    defined = re.match(r"(?:def|class)\s+([^\W\d]\w*)", chunk)
    targets = [defined[1]] if defined else _ASSIGNED.findall(chunk)
    names = {
        name
        for target in targets
        for name in re.findall(r"(?<![\w.])[^\W\d]\w*", re.sub(r"(?<=\w)[\[(].*", "", target))
    }
    assigned = sorted(name for name in names if _is_name(name))
    lines[first:last] = [" = ".join([*assigned, UNPARSED]), *[""] * (last - first - 1)]


def _is_name(word: str) -> bool:
    return word.isidentifier() and not keyword.iskeyword(word)
