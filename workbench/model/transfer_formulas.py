"""Reads transfer text that has parameters, functions or delays, such as ``k*exp(-2s)/(T*s+1)``."""

from collections.abc import Sequence
from typing import NamedTuple

from flint import fmpq_poly

from ..errors import InputError
from ..linalg import rational
from . import delay
from .arithmetic import FUNCTIONS, PI, Values, evaluate, names_in
from .expressions import Z_NEEDS_DISCRETE_TIME, Ratio
from .parts import Note
from .quotients import Quotient, coefficients, symbols
from .syntax import LARGEST_EXPONENT, Fault, Parser, Step, run, words_in

KNOWN_WORDS = (*FUNCTIONS, *PI, "e")
MOST_SYMBOLS = 200
LOOKS_AHEAD = "has a positive exponent, and so would look ahead. A delay is written exp(-2*s)"


class _Term(NamedTuple):
    """`ratio` exp(-`delay` s). The delay waits, so that a product of several is one delay."""

    ratio: Quotient
    delay: Quotient


class FormulaReader:
    """Reads the entries of one matrix, among the same symbols.

    `texts` has what each symbol stands for: the variable, s in a discrete plant's exponents, and
    then each parameter and each irrational part, such as ``sqrt(k)``. `delays` has the formulas of
    those that were approximated.
    """

    def __init__(
        self, sources: Sequence[str], variable: str, dt: float, values: Values, order: int
    ) -> None:
        self._dt, self._values, self._order = dt, values, order
        self.texts, self.delays = [variable, "s"], list[str]()
        self._symbols = symbols(min(MOST_SYMBOLS, 2 + sum(map(len, sources))))
        self._laplace, self._zero = self.texts.index("s"), self._symbols[0].constant(0)
        # As in a pole, a j after a number would be taken for something else.
        self._names = {variable, "s", *values, *KNOWN_WORDS} - {"j"}
        if variable in values:
            raise InputError(f"{variable} is the variable here. Give the parameter another name.")

    def read(self, source: str, place: str) -> Quotient:
        advice = f"Write a ratio such as 2*exp(-3*s)/({self.texts[0]}+1)"
        try:
            steps = Parser(source, advice, self._names, FUNCTIONS).whole()
            ratio = self._rational(self._term(run(steps, self._leaf, self._apply)))
            if ratio.holds(1):
                raise Fault("has s outside exp(). Use z in discrete time")
        except Fault as fault:
            raise fault.at(place, source) from None
        return ratio

    def has_parameters(self, entry: Quotient) -> bool:
        return any(entry.holds(k) and names_in(x) for k, x in enumerate(self.texts) if k > 1)

    def as_ratio(self, entry: Quotient) -> Ratio:
        """At the parameters' present values."""
        top, bottom = (
            [
                evaluate(x.text(self.texts), "A coefficient", self._values)
                for x in coefficients(side)
            ]
            for side in (entry.top, entry.bottom)
        )
        if not any(value for value, _ in bottom):
            raise InputError("The transfer matrix divides by zero.")
        typed = all(exact for _, exact in top + bottom)
        numerator, denominator = (fmpq_poly([x for x, _ in side]) for side in (top, bottom))
        return Ratio.of(numerator, denominator, typed)

    def _symbol(self, formula: str) -> Quotient:
        if formula not in self.texts:
            if len(self.texts) == len(self._symbols):
                raise Fault(f"makes more than {MOST_SYMBOLS} parameters and functions. Use fewer")
            self.texts.append(formula)
        return self._symbols[self.texts.index(formula)]

    def _leaf(self, step: Step) -> _Term | None:
        """None stands for e, which waits for its exponent."""
        if step.kind == "number":
            number, typed = step.what
            rounded = repr(rational.to_float(number))
            return _Term(
                self._zero.constant(number) if typed else self._symbol(rounded), self._zero
            )
        if step.what in (*self.texts[:2], *PI, *self._values):
            return _Term(self._symbol(step.what), self._zero)
        if step.what == "e":
            return None
        if step.what == "z":
            raise Fault("uses the unknown 'z'. " + Z_NEEDS_DISCRETE_TIME)
        raise Fault(f"uses the unknown '{step.what}'. If that is a parameter, give it a value")

    def _term(self, operand: _Term | None) -> _Term:
        if operand is None:
            raise Fault("has an e with no exponent. A delay is written exp(-2*s) or e^(-2s)")
        return operand

    def _apply(self, sign: str, *operands: _Term | None) -> _Term:
        if sign == "^" and operands[0] is None:
            power = self._exponential(self._term(operands[1]))
            if not self._term(operands[1]).ratio.holds(self._laplace):
                # e^-2s would otherwise pass for exp(-2) times s.
                raise Fault("has no s in the power of e. Write e^(-2s), or exp(-2) for a number")
            return power
        left, *others = map(self._term, operands)
        if sign == "negative":
            return _Term(-left.ratio, left.delay)
        if sign == "exp":
            return self._exponential(left)
        if not others:
            return self._constant(f"{sign}({self._formula(left, sign)})")
        (right,) = others
        if sign == "*":
            return _Term(left.ratio * right.ratio, left.delay + right.delay)
        if sign == "/":
            return _Term(left.ratio / right.ratio, left.delay - right.delay)
        if sign == "^":
            return self._power(left, right)
        return self._sum(left, right if sign == "+" else _Term(-right.ratio, right.delay))

    def _sum(self, left: _Term, right: _Term) -> _Term:
        common, difference = self._zero, (left.delay - right.delay).number
        if difference is not None:
            common = left.delay if difference < 0 else right.delay
        first, second = (self._rational(_Term(x.ratio, x.delay - common)) for x in (left, right))
        return _Term(first + second, common)

    def _power(self, base: _Term, exponent: _Term) -> _Term:
        power = None if exponent.delay else exponent.ratio.number
        if power is None or power.q != 1:
            use = "a power that is not a whole number"
            return self._constant(
                f"(({self._formula(base, use)})^({self._formula(exponent, use)}))"
            )
        if abs(power) > LARGEST_EXPONENT:
            raise Fault(f"has an exponent beyond {LARGEST_EXPONENT}. Use a smaller one")
        return _Term(base.ratio ** int(power.p), base.delay * exponent.ratio)

    def _exponential(self, exponent: _Term) -> _Term:
        ratio = exponent.ratio
        parts = [x / Quotient(ratio.bottom) for x in coefficients(ratio.top, self._laplace)]
        if exponent.delay or len(parts) > 2 or any(x.holds(0) or x.holds(1) for x in parts):
            raise Fault("has an exponent that is not a multiple of s. A delay is written exp(-2*s)")
        gain = self._zero.constant(1)
        if parts[0]:
            gain = self._constant(f"exp({parts[0].text(self.texts)})").ratio
        return _Term(gain, -parts[1] if parts[1:] else self._zero)

    def _formula(self, term: _Term, use: str) -> str:
        if term.delay or term.ratio.holds(0) or term.ratio.holds(1):
            raise Fault(f"has {self.texts[0]} in {use}. Use ratios of polynomials, and exp(-2*s)")
        return term.ratio.text(self.texts)

    def _constant(self, formula: str) -> _Term:
        value, exact = evaluate(formula, "A part of the transfer matrix", self._values)
        is_number = exact and not names_in(formula)
        return _Term(self._zero.constant(value) if is_number else self._symbol(formula), self._zero)

    def _rational(self, term: _Term) -> Quotient:
        if not term.delay or not term.ratio:
            return term.ratio
        formula, variable = term.delay.text(self.texts), self._symbols[0]
        seconds = rational.to_float(evaluate(formula, "A delay", self._values)[0])
        if seconds < 0:
            raise Fault(LOOKS_AHEAD)
        if self._dt and names_in(formula):
            raise Fault("has a delay that is a parameter. In discrete time, give it as a number")
        if self._dt:
            return term.ratio / variable ** delay.whole_samples(seconds, self._dt, "A delay")
        self.delays.append(formula)
        x, top, bottom = term.delay * variable, self._zero, self._zero
        for value in map(x.constant, reversed(delay.pade_coefficients(self._order))):
            top, bottom = value - top * x, value + bottom * x
        return term.ratio * (top / bottom)

    def note(self) -> Note:
        formulas = list(dict.fromkeys(self.delays))
        seconds = [rational.to_float(evaluate(x, "A delay", self._values)[0]) for x in formulas]
        return delay.pade_note(
            [(x, t, "") for x, t in zip(formulas, seconds, strict=True)], self._order
        )


def needs_formulas(source: str, values: Values) -> bool:
    return any(word in KNOWN_WORDS or word in values for word in words_in(source))


def unknown_names(source: str) -> list[str]:
    """The words that could be parameters."""
    words = [word for word in words_in(source) if word not in (*KNOWN_WORDS, "z")]
    return [word for word in dict.fromkeys(words) if names_in(word) == (word,)]
