"""A study file's constraint, as the kind that tells a solver most."""

from __future__ import annotations

import ast
import math

from simfront._errors import InputError, suggest
from simfront.files.formulas import Expression, Scope, chain, names_in, parse
from simfront.problem import Categorical, Limit, Linear, Nonlinear, Real
from simfront.problem.constraints import Constraint

#: The coefficient of each variable's element; the constant is under None.
Terms = dict[tuple[str, int] | None, float]

_BELOW, _ABOVE = (ast.Lt, ast.LtE), (ast.Gt, ast.GtE)


def constraints_of(text: str, scope: Scope, title: str) -> list[Constraint]:
    """One for each comparison that must hold.

    >>> from simfront import Integer
    >>> constraints_of("2 * (n + 1) <= 8 and wait < 5", Scope({"n": Integer(1, 5)}, {}), "c")
    [Linear(coefficients={'n': 2.0}, lower=None, upper=6.0), Limit(output='wait', lower=None, upper=5.0)]
    """  # noqa: E501
    tree = parse(text)
    both = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)
    parts: list[ast.expr] = []
    for part in tree.values if both else [tree]:  # type: ignore[attr-defined]
        if isinstance(part, ast.Compare):
            terms = [part.left, *part.comparators]
            links = zip(terms, part.ops, terms[1:], strict=False)
            parts += [ast.Compare(left, [op], [right]) for left, op, right in links]
        else:
            parts.append(part)
    return [_constraint(part, text, scope, title) for part in parts]


def _constraint(node: ast.expr, text: str, scope: Scope, title: str) -> Constraint:
    if isinstance(node, ast.Tuple):
        raise InputError("It has a comma. Write decimals with a point, and join tests with and.")
    if not isinstance(node, ast.Compare | ast.BoolOp) and not (
        isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    ):
        raise InputError('It compares nothing. Write it as "a + b <= 10".')
    names = names_in(node, scope)
    if not names:
        raise InputError("It compares only numbers. Name a variable or an output.")
    outputs = sorted(names - scope.variables.keys() - scope.formulas.keys())
    is_choice = any(isinstance(scope.variables.get(name), Categorical) for name in names)
    if outputs and not is_choice:
        return _limit(node, outputs[0], names, scope)
    rule = Expression(text, scope, node, title)
    if not isinstance(node, ast.Compare) or is_choice:
        return rule
    op, gap = node.ops[0], ast.BinOp(node.left, ast.Sub(), node.comparators[0])
    if isinstance(op, ast.LtE | ast.GtE | ast.Eq) and (terms := _linear(gap, scope)):
        bound, coefficients = -terms.pop(None, 0.0) + 0.0, {}
        for name in sorted({key[0] for key in terms if key}):
            size = scope.variables[name].size
            weights = [terms.get((name, index), 0.0) for index in range(size or 1)]
            coefficients[name] = weights if size else weights[0]
        if coefficients:
            return Linear(coefficients, *_sides(op, bound))
    difference = Expression(text, scope, gap, title)
    if isinstance(op, ast.LtE | ast.GtE) and difference.smooth:
        return Nonlinear(difference, *_sides(op, 0.0))
    continuous = any(isinstance(v := scope.variables.get(n), Real) and not v.step for n in names)
    if isinstance(op, ast.Eq) and continuous and difference.smooth:
        raise InputError("Rounding would break such an equality. Give it a range instead.")
    return rule


def _limit(node: ast.expr, output: str, names: set[str], scope: Scope) -> Limit:
    if len(names) > 1:
        remedy = "Let the simulator compute the whole expression."
        hint = suggest(output, [*scope.variables, *scope.formulas], remedy)
        raise InputError(
            f"{output!r} is no variable, so it is taken for an output, and an output can only be "
            f"compared with a number. {hint}"
        )
    if isinstance(node, ast.Compare) and isinstance(node.ops[0], _BELOW + _ABOVE):
        alone = Scope({output: Real(None, None)}, {})
        gap = ast.BinOp(node.left, ast.Sub(), node.comparators[0])
        Expression("", alone, gap)  # Refuses what is not arithmetic.
        terms = _linear(gap, alone) or {}
        if slope := terms.get((output, 0)):
            sides = _sides(node.ops[0], -terms.get(None, 0.0) / slope + 0.0)
            return Limit(output, *(sides if slope > 0 else sides[::-1]))
    raise InputError(
        f'{output!r} is no variable, so it is taken for an output. Limit it as "{output} <= 5" '
        f'or "1 <= {output} <= 5".'
    )


def _sides(op: ast.cmpop, bound: float) -> tuple[float | None, float | None]:
    return None if isinstance(op, _BELOW) else bound, None if isinstance(op, _ABOVE) else bound


def _linear(node: ast.expr, scope: Scope) -> Terms | None:
    """The terms of a checked formula, if it is linear in the variables."""
    match node:
        case ast.BinOp(op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div()):
            head, steps = chain(node)
            total = _linear(head, scope)
            for op, term in steps:
                total = total and _combined(total, op, _linear(term, scope))
            if total:
                return total if all(map(math.isfinite, total.values())) else None
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            factor = -1.0 if isinstance(sign, ast.USub) else 1.0
            return _combined({None: factor}, ast.Mult, _linear(operand, scope))
        case ast.Name(id=name) if name in scope.variables:
            variable = scope.variables[name]
            if isinstance(variable, Categorical):
                return None
            return {(name, index): 1.0 for index in range(variable.size or 1)}
        case ast.Name(id=name) if name in scope.formulas:
            return _linear(scope.formulas[name].tree, scope)
        case ast.Subscript(value=ast.Name(id=name), slice=ast.Constant(value=int() as index)):
            return {(name, index): 1.0}
        case ast.Call(func=ast.Name(id=name), args=arguments) if name.lower() == "sum":
            total = {None: 0.0}
            for argument in arguments:
                total = total and _combined(total, ast.Add, _linear(argument, scope))
            return total
    return None if names_in(node, scope) else {None: float(Expression("", scope, node)({}))}


def _combined(left: Terms, op: type, right: Terms | None) -> Terms | None:
    if right is None:
        return None
    if op in (ast.Add, ast.Sub):
        for key, value in right.items():
            left[key] = left.get(key, 0.0) + (value if op is ast.Add else -value)
        return left
    if op is ast.Mult and list(left) == [None]:
        left, right = right, left
    if list(right) == [None] and op is ast.Mult:
        return {key: value * right[None] for key, value in left.items()}
    if list(right) == [None] and op is ast.Div and right[None]:
        return {key: value / right[None] for key, value in left.items()}
    return None
