"""From SymPy's expressions to nodes of sparsely's graph."""

import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Any

import sympy
from _sparsely import native
from _sparsely.native import Error, Node
from sympy import Add, Basic, Derivative, Expr, Float, Indexed, Mul, Pow, S, Subs
from sympy.core.function import AppliedUndef
from sympy.ntheory.primetest import is_square

from ._messages import refusal, shown
from ._walk import CIRCULAR, HYPERBOLIC, VARIABLES, post_order

# SymPy's order of generators, which decides the signs of factors and denominators.
LETTERS = "xyzpqrstuvwabcdefghijklmno"
# A constant may have 2^26 bits.
MOST_DIGITS = 20_000_000
INNER_NAME = re.compile(r"\bv\d+\b(?:\[[-\d, ]*\])?")


def family(expr: Basic) -> Any:
    """The `T` of `T[1, 2]` or `T(1, 2)`; None unless all its indices are integers."""
    if isinstance(expr, Indexed):
        return expr.base if all(index.is_Integer for index in expr.indices) else None
    if isinstance(expr, AppliedUndef):
        return expr.func if all(argument.is_Integer for argument in expr.args) else None
    return None


def _position(variable: Any) -> tuple[int, list[tuple[str, int, str]]]:
    name = variable.name if getattr(variable, "is_Symbol", False) is True else str(variable)
    runs = [(text, len(digits), digits) for text, digits in re.findall(r"(\D*)(\d*)", name)]
    stem = runs[0][0]
    return LETTERS.index(stem) if len(stem) == 1 and stem in LETTERS else len(LETTERS), runs


def _fraction(number: Expr) -> tuple[int, int]:
    """A float is the decimal that it prints as."""
    if number.is_Rational:
        return int(number.p), int(number.q)
    _, _, exponent, size = number._mpf_
    if abs(exponent + size) > 3 * MOST_DIGITS:
        raise Error("this constant is too large: the limit is 2^26 bits")
    return Decimal(str(number)).as_integer_ratio()


class Encoder:
    """The nodes of some expressions. Their symbols get inner names, which mean nothing else.

    Members of the `families` keep their indices in those names, as `reduce` needs.
    """

    def __init__(
        self, roots: Iterable[Basic], is_modular: bool, families: Collection[Any] = ()
    ) -> None:
        self.problem = native.Problem()
        self.parts = post_order(roots)
        self.meanings: dict[str, Any] = {"pi": S.Pi}
        self.has_pi = False
        # The integers whose square roots occur; that of -1 is I.
        self.radicands: set[int] = set()
        self._is_modular, self._families = is_modular, families
        self._names = self._name_leaves()
        self._nodes: dict[int, Node] = {}
        nodes, problem = self._nodes, self.problem
        for number, part in enumerate(self.parts):
            try:
                if type(part) is Mul:
                    nodes[id(part)] = problem.product([nodes[id(factor)] for factor in part.args])
                else:
                    nodes[id(part)] = self._build(part, number)
            except Error as error:
                raise refusal(part, str(error)) from None

    def node(self, part: Basic) -> Node:
        return self._nodes[id(part)]

    def in_own_words(self, message: str) -> str:
        """The message with the user's names in place of the inner ones."""
        return INNER_NAME.sub(lambda name: shown(self.meanings.get(name[0], name[0])), message)

    def _name_leaves(self) -> dict[Any, str]:
        leaves: dict[Any, None] = {}
        for part in self.parts:
            if isinstance(part, (*VARIABLES, AppliedUndef)):
                if self._is_member(part):
                    leaves[family(part)] = None
                else:
                    leaves[part.func if isinstance(part, AppliedUndef) else part] = None
        names = {leaf: f"v{n}" for n, leaf in enumerate(sorted(leaves, key=_position))}
        self.meanings |= {name: leaf for leaf, name in names.items()}
        self._in_indices = {
            symbol
            for leaf in leaves
            if isinstance(leaf, VARIABLES)
            for index in leaf.args[1:]
            for symbol in index.atoms(sympy.Symbol)
        }
        return names

    def _is_member(self, part: Basic) -> bool:
        return bool(self._families) and family(part) in self._families

    def _build(self, part: Expr, number: int) -> Node:
        problem, node, kind = self.problem, self.node, type(part)
        if kind is Add:
            return problem.sum([node(term) for term in part.args])
        if kind is Pow and part.base is not S.Exp1:
            if part.exp is S.Half and part.base.is_Integer and not is_square(int(part.base)):
                self.radicands.add(int(part.base))
            return self._power(node(part.base), *_fraction(part.exp), number)
        if part.is_Rational or isinstance(part, Float):
            return problem.constant(*_fraction(part))
        if self._is_member(part):
            indices = part.indices if isinstance(part, Indexed) else part.args
            name = f"{self._names[family(part)]}[{', '.join(str(index) for index in indices)}]"
            self.meanings[name] = part
            return problem.variable(name)
        if isinstance(part, VARIABLES):
            return problem.constant(0, 1) if part.is_zero else problem.variable(self._names[part])
        if kind is sympy.UnevaluatedExpr:
            return node(part.args[0])
        if isinstance(part, Derivative):
            slope = node(part.expr)
            for variable, count in part.variable_count:
                self.admit_varying(variable)
                for _ in range(int(count)):
                    slope = problem.derivative(slope, node(variable))
            return slope
        if isinstance(part, Subs):
            for variable in part.variables:
                self.admit_varying(variable)
            pairs = zip(part.variables, part.point, strict=True)
            return problem.substitute(node(part.expr), [(node(a), node(b)) for a, b in pairs])
        self._need_characteristic_zero()
        return self._transcendental(part, number)

    def admit_varying(self, variable: Expr) -> None:
        """For a symbol on which the input's dependence matters, and must then be in sight."""
        if variable in self._in_indices:
            raise Error(f"{shown(variable)} is an index too, so it cannot vary")
        if variable.is_zero:
            raise Error(f"{shown(variable)} is declared to be zero, so it cannot vary")

    def _need_characteristic_zero(self) -> None:
        # Even a root that exists there is one of two, and neither is the principal one.
        if self._is_modular:
            raise Error("it has no meaning modulo a prime")

    def _power(self, base: Node, above: int, below: int, number: int) -> Node:
        if below & (below - 1):
            raise Error("the only roots are square roots")
        # The principal fourth root is the principal root of the principal root.
        for _ in range(below.bit_length() - 1):
            self._need_characteristic_zero()
            base = self.problem.apply("sqrt", [base], number)
        return self.problem.power(base, above, number)

    def _transcendental(self, part: Expr, number: int) -> Node:
        problem, kind = self.problem, type(part)
        if part is S.Pi:
            self.has_pi = True
            return problem.variable("pi")
        if part is S.ImaginaryUnit:
            self.radicands.add(-1)
            return problem.apply("sqrt", [problem.constant(-1, 1)], number)
        if isinstance(part, AppliedUndef):
            arguments = [self.node(argument) for argument in part.args]
            return problem.apply(self._names[part.func], arguments, number)
        argument = [problem.constant(1, 1) if part is S.Exp1 else self.node(part.args[-1])]
        if kind in CIRCULAR:
            sine, cosine = (problem.apply(name, argument, number) for name in ("sin", "cos"))
            return self._ratio(CIRCULAR.index(kind), sine, cosine, number)
        growth = problem.apply("exp", argument, number)
        if kind not in HYPERBOLIC:
            return growth
        decay, half = problem.power(growth, -1, number), problem.constant(1, 2)
        negated = problem.product([problem.constant(-1, 1), decay])
        sine, cosine = (problem.product([half, problem.sum([growth, e])]) for e in (negated, decay))
        return self._ratio(HYPERBOLIC.index(kind), sine, cosine, number)

    def _ratio(self, position: int, sine: Node, cosine: Node, number: int) -> Node:
        """The sine, cosine, tangent, cotangent, secant or cosecant, by its position."""
        exponents = [(1, 0), (0, 1), (1, -1), (-1, 1), (0, -1), (-1, 0)][position]
        powers = zip((sine, cosine), exponents, strict=True)
        return self.problem.product([self.problem.power(b, e, number) for b, e in powers if e])
