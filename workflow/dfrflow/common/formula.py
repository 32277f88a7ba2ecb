"""Arithmetic over named stresses. A formula is parsed and walked, never executed, and works on floats alone."""

import ast
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np

from dfrflow.common import limits
from dfrflow.common.errors import Invalid
from dfrflow.common.numbers import Stresses, Values

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_UNARY: dict[str, Callable[..., Any]] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}
_VARIADIC: dict[str, Callable[..., Any]] = {"min": np.minimum, "max": np.maximum}
_ALLOWED = "a formula may hold numbers, stress names, + - * / ** and exp, log, sqrt, min, max"

_Evaluator = Callable[[Stresses], Values]


class Formula:
    """A checked formula. Its cost is bounded by its length: there are no loops, and no integers that could grow."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.FORMULA_CHARACTERS:
            raise Invalid(f"the formula is longer than {limits.FORMULA_CHARACTERS} characters", "split it with derive")
        try:
            tree = ast.parse(" ".join(text.split()), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise Invalid("the formula cannot be read", _ALLOWED) from None
        self.names: list[str] = []
        self._evaluate = self._compile(tree.body, 0)

    def __call__(self, stresses: Stresses) -> Values:
        with np.errstate(all="ignore"):
            return self._evaluate(stresses)

    def _compile(self, node: ast.expr, depth: int) -> _Evaluator:
        if depth > limits.FORMULA_DEPTH:
            raise Invalid(f"the formula nests deeper than {limits.FORMULA_DEPTH} levels", "split it with derive")
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool) and abs(value) < 1e308:
                return lambda _: np.float64(value)
            case ast.Name(id=name):
                self.names += [] if name in self.names else [name]
                return lambda stresses: np.asarray(stresses[name], dtype=float)
            case ast.BinOp(op=ast.BitXor()):
                raise Invalid("the formula holds ^", "write ** for a power")
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], [left, right], depth)
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], [operand], depth)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _UNARY:
                return self._apply(_UNARY[name], [argument], depth)
            case ast.Call(func=ast.Name(id=name), args=[_, _, *_] as arguments, keywords=[]) if name in _VARIADIC:
                return self._apply(lambda *values: reduce(_VARIADIC[name], values), arguments, depth)
        raise Invalid("the formula holds something other than arithmetic", _ALLOWED)

    def _apply(self, function: Callable[..., Any], operands: list[ast.expr], depth: int) -> _Evaluator:
        evaluators = [self._compile(operand, depth + 1) for operand in operands]
        return lambda stresses: function(*(evaluate(stresses) for evaluate in evaluators))


@cache
def formula(text: str) -> Formula:
    return Formula(text)
