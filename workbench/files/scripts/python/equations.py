"""Spots state equations, such as ``x = A @ x + B @ u``. They show a plant's time base."""

import ast
from typing import NamedTuple


class Equation(NamedTuple):
    """`target` and `state` are without their subscripts and their owners."""

    target: str
    matrix: ast.expr
    state: str
    has_input: bool
    # The variable that the second term starts with, if it is a product that is added.
    gain: str


def dotted(node: ast.AST) -> str | None:
    """``self.A`` as text, if it is only a variable or an attribute."""
    if isinstance(node, ast.Attribute) and (base := dotted(node.value)):
        return f"{base}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def equation_in(node: ast.AST) -> Equation | None:
    """An assignment, or a constraint of an optimization."""
    match node:
        case ast.Assign([left, *_], right) | ast.Compare(left, [ast.Eq()], [right]):
            terms = [right]
        case _:
            return None
    is_added = False
    while isinstance(first := terms[0], ast.BinOp) and isinstance(first.op, ast.Add | ast.Sub):
        terms[:1], is_added = (first.left, first.right), isinstance(first.op, ast.Add)
    products = list(map(_factors, terms))
    if not products[0]:
        return None
    matrix, state = products[0][0], _name(products[0][1])
    # Euler's rule adds the state itself.
    if state in ("", *map(_name, terms)):
        return None
    gain = dotted(second[0]) if is_added and (second := products[1]) else None
    return Equation(_name(left), matrix, state, any(products[1:]), gain or "")


def _factors(term: ast.expr) -> tuple[ast.expr, ast.expr] | None:
    match term:
        case (
            ast.BinOp(matrix, ast.MatMult() | ast.Mult(), vector)
            | ast.Call(ast.Attribute(matrix, "dot"), [vector])
            | ast.Call(ast.Attribute(_, "dot" | "matmul"), [matrix, vector])
        ) if dotted(matrix):
            return matrix, vector
    return None


def _name(node: ast.AST) -> str:
    while isinstance(node, ast.Subscript):
        node = node.value
    return (dotted(node) or "").rpartition(".")[2]
