"""The distinct parts of SymPy's expressions, and which of them sparsely takes.

Parts are told apart by identity and visited from a stack: hashing or comparing them would recurse.
"""

from collections.abc import Iterable, Sequence

import sympy
from sympy import Add, Basic, Derivative, Expr, Float, Indexed, Mul, Pow, S, Subs, Symbol
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ._messages import refusal

CIRCULAR = (sympy.sin, sympy.cos, sympy.tan, sympy.cot, sympy.sec, sympy.csc)
HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh, sympy.coth, sympy.sech, sympy.csch)
VARIABLES = (Symbol, Indexed, MatrixElement)

_OPERATIONS = frozenset([Add, Mul, sympy.exp, sympy.UnevaluatedExpr, *CIRCULAR, *HYPERBOLIC])
_NOT_FINITE = (S.Infinity, S.NegativeInfinity, S.ComplexInfinity, S.NaN)


def post_order(roots: Iterable[Basic]) -> list[Expr]:
    """Each part once, after its operands."""
    order: list[Expr] = []
    seen: set[int] = set()
    # None marks that the part under it has had its operands visited.
    stack: list[Basic | None] = [*roots][::-1]
    while stack:
        part = stack.pop()
        if part is None:
            order.append(stack.pop())
        elif id(part) not in seen:
            seen.add(id(part))
            stack += (part, None)
            stack += (part.args if type(part) in _OPERATIONS else _operands(part))[::-1]
    return order


def _operands(part: Basic) -> Sequence[Basic]:
    """For all but the plain operations. It refuses what sparsely does not take."""
    if type(part) is Pow:
        base, exponent = part.args
        if base is S.Exp1:
            return (exponent,)
        if not (exponent.is_Rational or exponent.is_Float):
            raise refusal(part, "an exponent must be a number")
        return (base,)
    if part.is_Rational or isinstance(part, Float):
        return ()
    if isinstance(part, (*VARIABLES, AppliedUndef)):
        if not part.is_commutative:
            raise refusal(part, "it is not commutative")
        if isinstance(part, AppliedUndef):
            if not part.args:
                raise refusal(part, "an unknown function needs an argument")
            return tuple(part.args)
        _admit_variable(part)
        return ()
    if isinstance(part, Derivative):
        for variable, count in part.variable_count:
            if not count.is_Integer or not (variable.is_Symbol or is_unknown_value(variable)):
                raise refusal(part, "a derivative is by symbols or functions, to a known order")
        return (part.expr, *(variable for variable, _ in part.variable_count))
    if isinstance(part, Subs):
        if not all(variable.is_Symbol for variable in part.variables):
            raise refusal(part, "only symbols can be replaced")
        return (part.expr, *part.variables, *part.point)
    if part is S.Pi or part is S.Exp1 or part is S.ImaginaryUnit:
        return ()
    if any(part is infinity for infinity in _NOT_FINITE):
        raise refusal(part, "it is no finite number")
    if isinstance(part, sympy.Function):
        raise refusal(part, f"sparsely has no function {type(part).__name__}")
    raise refusal(part, f"sparsely takes no {type(part).__name__} here")


def _admit_variable(variable: Expr) -> None:
    if variable.is_Symbol:
        if variable.is_infinite:
            raise refusal(variable, "it is no finite number")
        return
    if isinstance(variable, MatrixElement) and not isinstance(variable.parent, sympy.MatrixSymbol):
        raise refusal(variable, "it is no entry of a MatrixSymbol")
    # Indices that are equal must look alike, or one variable would count as two.
    for index in variable.args[1:]:
        for term in Add.make_args(index):
            powers = (
                factor.as_base_exp() for factor in Mul.make_args(term) if not factor.is_Rational
            )
            if not all(isinstance(b, (Symbol, sympy.Idx)) and e.is_Integer for b, e in powers):
                raise refusal(variable, "an index must be a polynomial that is multiplied out")


def is_unknown_value(expr: Basic) -> bool:
    """Whether it is like f(t), or a derivative of that."""
    return isinstance(expr.expr if isinstance(expr, Derivative) else expr, AppliedUndef)
