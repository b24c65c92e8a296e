"""Arithmetic from a study file. Python's parser reads it, but none of it is ever run as code."""

from __future__ import annotations

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, NoReturn

from simfront._errors import InputError, is_number, suggest
from simfront.files import limits
from simfront.files.text import shown
from simfront.problem import Categorical
from simfront.problem.variables import Variable

Function = Callable[[Mapping[str, Any]], Any]

_TOKEN = re.compile(
    r"""(?P<kept>"[^"\\]*"|'[^'\\]*'|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?![\w.]))"""
    r"|`(?P<quoted>[^`]+)`|(?P<name>[^\W\d]\w*)|(?P<sign>[<>=!]=|=<|=>|<>|[0-9.][\w.]*|\S)"
)
_SIGNS = {"^": "**", "=": "==", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!=", "=<": "<=", "=>": ">="}
_SIGNS |= {"×": "*", "·": "*", "−": "-", "–": "-", "÷": "/"}
_PUNCTUATION = {"<=", ">=", "==", "!=", *"+-*/%()[],<>"}
_WORDS = ("and", "or", "not", "if", "else")
_CONSTANTS = {"pi": math.pi, "true": 1.0, "false": 0.0}
_SMOOTH: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan")
}
_ROUGH: dict[str, Callable[[float], float]] = {
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": round,
}
_MANY: dict[str, Callable[[list[float]], float]] = {"min": min, "max": max, "sum": math.fsum}
_ARITHMETIC: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
}
_COMPARISONS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}


class Scope(NamedTuple):
    """What a formula may name: the variables, and the objectives that are formulas."""

    variables: Mapping[str, Variable]
    formulas: Mapping[str, Expression]


def parse(text: str) -> ast.expr:
    """The tree of a formula, whose names may be any words, or anything between backticks."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"It has {len(text):,} characters, and the limit is {limits.FORMULA_CHARACTERS:,}. "
            "Let the simulator compute it."
        )
    names: list[str] = []

    def translate(token: re.Match[str]) -> str:
        if token["kept"] or token["name"] in _WORDS:
            return re.sub(r"^0+(?=[0-9])", "", token[0])
        if name := token["quoted"] or token["name"]:
            names.append(name)
            return f" _{len(names) - 1} "
        if token[0] not in _SIGNS and token[0] not in _PUNCTUATION:
            hint = "Write * for a product." if token[0][0].isdigit() else "Only arithmetic is."
            raise InputError(f"{shown(token[0])} is not allowed in a formula. {hint}")
        return _SIGNS.get(token[0], token[0])

    source = _TOKEN.sub(translate, re.sub(r"\s", " ", text.strip().removeprefix("="))).strip()
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            "It is not a whole formula. Check its brackets, and that an operator stands between "
            "every two terms."
        ) from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names[int(node.id[1:])]
    return tree


def names_in(tree: ast.expr, scope: Scope) -> set[str]:
    """The names that a tree reads, other than functions and constants."""
    called = {id(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
    names = {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and id(n) not in called}
    return names - (_CONSTANTS.keys() - scope.variables.keys() - scope.formulas.keys())


def chain(node: ast.expr) -> tuple[ast.expr, list[tuple[type, ast.expr]]]:
    """The first term of a run of arithmetic, then each operation. A long sum needs no recursion."""
    steps = []
    while isinstance(node, ast.BinOp) and type(node.op) in _ARITHMETIC:
        steps.append((type(node.op), node.right))
        node = node.left
    return node, steps[::-1]


class Expression:
    """A formula as a function of the design. Every number is a float, so no power runs for long.

    >>> from simfront import Integer
    >>> Expression("2 * n ^ 2", Scope({"n": Integer(1, 5)}, {}))({"n": 3})
    18.0
    """

    def __init__(
        self, text: str, scope: Scope, tree: ast.expr | None = None, title: str = "a formula"
    ) -> None:
        self.__name__ = " ".join(text.split())
        self._declared = title, self.__name__
        self._scope = scope
        self.tree = tree or parse(text)
        #: Whether it has no kink, jump or choice.
        self.smooth = True
        self.size = len(text)
        self.depth = 0
        self._function = self._number(self.tree, 0)

    def __call__(self, x: Mapping[str, Any]) -> Any:
        try:
            value = self._function(x)
            if math.isfinite(value):
                return value
            cause = f"its value is {value}"
        except (ArithmeticError, ValueError) as error:
            cause = str(error).replace("math domain error", "a function is undefined there")
        raise InputError(f"{shown(self.__name__)} has no value: {cause}")

    def __repr__(self) -> str:
        return shown(self.__name__)

    def _number(self, node: ast.expr, depth: int) -> Function:
        """A function that gives a float, or a bool for a comparison."""
        self._reach(depth := depth + 1)
        match node:
            case ast.Constant(value=int() | float() as value):
                constant = float(value) if abs(value) < 1.7e308 else _refuse("A number is too big.")
                return lambda x: constant
            case ast.Name(id=name):
                return self._named(name, depth)
            case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=int() as index)):
                size = getattr(self._scope.variables.get(name), "size", None)
                if size is None or index >= size:
                    extent = f"runs from 0 to {size - 1}" if size else "is not an array variable"
                    _refuse(f"There is no {name}[{index}]: {name} {extent}.")
                return lambda x: float(x[name][index])
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() | ast.Not() as op, operand=operand):
                inner, sign = self._number(operand, depth), -1.0 if type(op) is ast.USub else 1.0
                if isinstance(op, ast.Not):
                    self.smooth = False
                    return lambda x: not inner(x)
                return lambda x: sign * inner(x)
            case ast.BinOp(op=ast.Pow(), left=left, right=right):
                base, power = self._number(left, depth), self._number(right, depth)
                return lambda x: math.pow(base(x), power(x))
            case ast.BinOp(op=op) if type(op) in _ARITHMETIC:
                return self._arithmetic(node, depth)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name, arguments, depth)
            case ast.Compare():
                return self._comparison(node, depth)
            case ast.BoolOp(op=op, values=values):
                self.smooth, join = False, all if isinstance(op, ast.And) else any
                parts = [self._number(part, depth) for part in values]
                return lambda x: join(part(x) for part in parts)
            case ast.IfExp(test=test, body=body, orelse=other):
                self.smooth = False
                when, then, otherwise = (self._number(n, depth) for n in (test, body, other))
                return lambda x: then(x) if when(x) else otherwise(x)
            case ast.Tuple():
                _refuse("It has a comma outside a function. Write decimals with a point: 0.5.")
            case ast.Constant(value=str() as text):
                _refuse(f"{shown(text)} is text, which can only be compared with a categorical.")
        raise InputError("Only arithmetic, comparisons and elements such as rates[0] are allowed.")

    def _reach(self, depth: int) -> None:
        self.depth = max(self.depth, depth)
        if depth > limits.FORMULA_DEPTH or self.size > 10 * limits.FORMULA_CHARACTERS:
            _refuse(
                f"It is past the limits of {limits.FORMULA_DEPTH} levels, and of "
                f"{10 * limits.FORMULA_CHARACTERS:,} characters with the formulas that it names."
            )

    def _named(self, name: str, depth: int) -> Function:
        variables, formulas = self._scope
        if variable := variables.get(name):
            if variable.size is not None:
                _refuse(f"{name} is an array. Write {name}[0] for an element, or sum({name}).")
            if isinstance(variable, Categorical):
                self.smooth = False
                if not all(isinstance(choice, int | float) for choice in variable.choices):
                    example = f"({name} == {variable.choices[0]!r})"
                    _refuse(f"{name} is not a number. A comparison is 1 or 0: {example}.")
            return lambda x: float(x[name])
        if formula := formulas.get(name):
            self.smooth &= formula.smooth
            self.size += formula.size
            self._reach(depth + formula.depth)
            return formula._function
        if name not in _CONSTANTS:
            _refuse(
                f"{name!r} is no variable, and a formula cannot use the simulator's outputs. "
                + suggest(name, [*variables, *formulas])
            )
        return lambda x: _CONSTANTS[name]

    def _arithmetic(self, node: ast.expr, depth: int) -> Function:
        head, steps = chain(node)
        self.smooth &= not any(op in (ast.FloorDiv, ast.Mod) for op, _ in steps)
        first = self._number(head, depth)
        rest = [(_ARITHMETIC[op], self._number(term, depth)) for op, term in steps]

        def value(x: Mapping[str, Any]) -> float:
            total = float(first(x))
            for apply, term in rest:
                total = apply(total, term(x))
            return total

        return value

    def _call(self, name: str, arguments: list[ast.expr], depth: int) -> Function:
        key = name.lower()
        self.smooth &= key in _SMOOTH or key == "sum"
        if single := (_SMOOTH | _ROUGH).get(key):
            if len(arguments) != 1:
                _refuse(f"{name} takes one number. Write decimals with a point: 0.5.")
            inner = self._number(arguments[0], depth)
            return lambda x: float(single(inner(x)))
        if key not in _MANY:
            _refuse(f"There is no function {name!r}. {suggest(name, _SMOOTH | _ROUGH | _MANY)}")
        if not arguments:
            _refuse(f"{name} takes at least one number.")
        arrays = [array for node in arguments if (array := self._array(node))]
        parts = [self._number(node, depth) for node in arguments if not self._array(node)]
        return lambda x: float(
            _MANY[key]([*(part(x) for part in parts), *(float(v) for a in arrays for v in x[a])])
        )

    def _array(self, node: ast.expr) -> str | None:
        name = getattr(node, "id", "")
        return name if getattr(self._scope.variables.get(name), "size", None) else None

    def _comparison(self, node: ast.Compare, depth: int) -> Function:
        self.smooth = False
        terms = [node.left, *node.comparators]
        if len(terms) == 2 and type(node.ops[0]) in (ast.Eq, ast.NotEq):
            for one, other in (terms, terms[::-1]):
                if test := self._is_choice(one, other, isinstance(node.ops[0], ast.Eq)):
                    return test
        tests = [_COMPARISONS[type(op)] for op in node.ops]
        sides = [self._number(term, depth) for term in terms]

        def holds(x: Mapping[str, Any]) -> bool:
            values = [side(x) for side in sides]
            return all(map(operator.call, tests, values, values[1:]))

        return holds

    def _is_choice(self, one: ast.expr, other: ast.expr, equal: bool) -> Function | None:
        """The test of a categorical against one of its choices, or against another."""
        variables, name = self._scope.variables, getattr(one, "id", "")
        variable = variables.get(name)
        if not isinstance(variable, Categorical):
            return None
        if isinstance(variables.get(second := getattr(other, "id", "")), Categorical):
            return lambda x: (x[name] == x[second]) == equal
        if second in variable.choices and second not in variables:
            _refuse(f"Put the choice in quotes: {name} == '{second}'.")
        if not isinstance(other, ast.Constant):
            return None
        choice = other.value
        if choice not in variable.choices:
            texts = list(map(str, variable.choices))
            unquoted = is_number(choice) and suggest(choice, texts, otherwise="")
            hint = f"{unquoted} Text goes in quotes." if unquoted else suggest(choice, texts)
            _refuse(f"{name} has no choice {shown(choice)}. {hint}")
        return lambda x: (x[name] == choice) == equal


def _refuse(cause: str) -> NoReturn:
    raise InputError(cause)
