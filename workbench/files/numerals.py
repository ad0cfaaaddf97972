"""Numbers as spreadsheets write them: 1,200.50 and 1.200,50, (2.5) and 2.5-, 5%."""

import re
from collections.abc import Iterable
from decimal import Decimal

_PLAIN = str.maketrans(
    "０１２３４５６７８９．，－＋−–\xa0\u202f\u2009’", "0123456789.,-+--   '", "\u200b\ufeff"
)
_NUMERAL = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)[$€£]?"
    r"(?P<digits>[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d*)?|\d[\d.,]*|[.,]\d+)"
    r"(?:[eEdD](?P<exponent>[-+]?\d{1,4}))?(?P<below>/\d+)?"
    r" ?(?P<percent>%?)(?(open)\)|(?P<minus>-?))",
    re.ASCII,
)
BRACKETS = "a number in brackets is taken as negative, as in a spreadsheet"


def tidied(cell: str) -> str:
    return cell.translate(_PLAIN).strip().removeprefix("'")


def is_numeral(cell: str) -> bool:
    return any(plain_numeral(cell, sign) for sign in ".,")


def is_bracketed(cell: str) -> bool:
    return cell.startswith("(") and is_numeral(cell)


def plain_numeral(cell: str, decimal_sign: str) -> str | None:
    """As it would be typed into a cell, or None if it is no number with this decimal sign."""
    found = _NUMERAL.fullmatch(cell)
    if not found:
        return None
    negated = found["open"] or found["minus"]
    whole, point, decimals = found["digits"].partition(decimal_sign)
    if not re.fullmatch(r"\d*|[1-9]\d{0,2}([., ']\d{3})+", whole) or re.search(r"\D", decimals):
        return None
    if (negated and found["sign"]) or (found["below"] and (negated or found["percent"])):
        return None
    number = re.sub(r"\D", "", whole) + ("." + decimals if point else "")
    number += f"e{found['exponent']}" if found["exponent"] else ""
    if found["percent"]:
        number = str(Decimal(number).scaleb(-2))
    return ("-" if negated else found["sign"].strip("+")) + number + (found["below"] or "")


def sure_numeral(cell: str) -> str | None:
    """None if it is no number, or if it depends on which the decimal sign is."""
    found = {plain_numeral(cell, sign) for sign in ".,"} - {None}
    return found.pop() if len(found) == 1 else None


def decimal_signs(cells: Iterable[str]) -> list[str]:
    """Those with which all the numbers among `cells` can be read. Two leave a doubt, unless no
    number has a comma: then a point is the decimal sign.
    """
    numerals = [cell for cell in set(cells) if is_numeral(cell)]
    signs = [sign for sign in ".," if all(plain_numeral(cell, sign) for cell in numerals)]
    return signs if any("," in cell for cell in numerals) else signs[:1]
