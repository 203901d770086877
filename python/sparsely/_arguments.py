"""Python's and SymPy's containers as boxes: a shape, and entries by rows."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy
from _sparsely.native import Error
from sympy import Add, Basic, Expr, MatrixBase, MatrixExpr, Mul, S
from sympy.polys.matrices import DomainMatrix

from ._messages import refusal, shown
from ._walk import VARIABLES, is_unknown_value


class Box(NamedTuple):
    shape: tuple[int, ...]
    entries: list[Expr]
    # Whether the entries are unknowns, or the variables of an operation.
    is_varying: bool = False


def is_matrix(value: object) -> bool:
    return isinstance(value, (MatrixBase, MatrixExpr, DomainMatrix))


def items(value: Any) -> list[Any] | None:
    """Those of a list, a tuple or an array; None for what is no container."""
    if isinstance(value, (str, bytes, Mapping, Expr, sympy.Poly)):
        return None
    if hasattr(value, "tolist") and not isinstance(value := value.tolist(), list):
        return None
    return list(value) if isinstance(value, Iterable) else None


def integer(value: Any, what: str) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise Error(f"{what} must be an integer, and {shown(value)} is none") from None


class Reader:
    """Reads the arguments of one call."""

    def __init__(self, modulus: int | None) -> None:
        self._modulus = modulus

    def scalar(self, value: Any) -> Expr:
        if isinstance(value, sympy.Poly):
            self._admit_domain(value, value.domain)
            return value.as_expr()
        if isinstance(value, bool):
            why = "Python's == has compared the two sides already; write Eq(a, b) or a - b"
            raise refusal(value, why)
        if is_matrix(value) or items(value) is not None:
            raise Error(f"expected one expression, but this is a {type(value).__name__}")
        if isinstance(value, Basic):
            return value
        try:
            # Being strict, it never parses text.
            return sympy.sympify(value, strict=True)
        except sympy.SympifyError:
            raise refusal(value, "it is no SymPy expression and no number") from None

    def difference(self, value: Any) -> Expr:
        """What is zero exactly if an equation holds. An expression is equated to zero."""
        if value is S.true or value is S.false:
            return S.Zero if value else S.One
        if not isinstance(value, sympy.Equality):
            return self.scalar(value)
        return _minus(self.scalar(value.lhs), self.scalar(value.rhs))

    def box(self, value: Any, *, of_equations: bool = False) -> Box:
        """An expression, a list, a list of rows, or a matrix."""
        entry = self.difference if of_equations else self.scalar
        if of_equations and isinstance(value, sympy.Equality) and is_matrix(value.lhs):
            return self.subtracted(value.lhs, value.rhs)
        if isinstance(value, DomainMatrix):
            self._admit_domain("a DomainMatrix", value.domain)
            value = value.to_Matrix()
        if isinstance(value, MatrixExpr) and not isinstance(value, MatrixBase):
            if not all(sympy.sympify(size).is_Integer for size in value.shape):
                raise refusal(value, "its size is not known")
            value = value.as_explicit()
        if isinstance(value, MatrixBase):
            return Box(value.shape, [entry(item) for item in value.flat()])
        outer = items(value)
        if outer is None:
            return Box((), [entry(value)])
        if not outer or items(outer[0]) is None:
            return Box((len(outer),), [entry(item) for item in outer])
        rows = [items(row) or [] for row in outer]
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise Error(
                    f"row {number} has {len(row)} entries, but the first row has {len(rows[0])}"
                )
        return Box((len(rows), len(rows[0])), [entry(item) for row in rows for item in row])

    def matrix(self, value: Any) -> Box:
        box = self.box(value)
        if not box.shape:
            raise Error(f"expected a matrix, but this is {shown(box.entries[0])}")
        return box if len(box.shape) == 2 else Box((len(box.entries), 1), box.entries)

    def subtracted(self, left: Any, right: Any) -> Box:
        """A zero stands for a list or a matrix of zeros too."""
        first, second = self.box(left), self.box(right)
        if not second.shape and second.entries[0] is S.Zero:
            return first
        if first.shape != second.shape:
            raise Error(f"the sizes differ: {first.shape} and {second.shape}")
        return Box(first.shape, list(map(_minus, first.entries, second.entries)))

    def equations(self, value: Any) -> Box:
        """One list, whatever lists and matrices they came in."""
        outer = None if is_matrix(value) else items(value)
        parts = [value] if outer is None else outer
        return listed(e for part in parts for e in self.box(part, of_equations=True).entries)

    def variable(self, value: Any) -> Box:
        variable = self.scalar(value)
        if not isinstance(variable, VARIABLES) and not is_unknown_value(variable):
            raise Error(f"expected a symbol, but this is {shown(variable)}")
        return Box((), [variable], is_varying=True)

    def variables(self, value: Any) -> Box:
        entries = [self.variable(item).entries[0] for item in self.box(value).entries]
        if len(set(entries)) < len(entries):
            twice = next(entry for entry in entries if entries.count(entry) > 1)
            raise Error(f"the variable {shown(twice)} is listed twice")
        return Box((len(entries),), entries, is_varying=True)

    def expression(self, value: Any) -> Box:
        return Box((), [self.scalar(value)])

    def _admit_domain(self, value: object, domain: Any) -> None:
        while domain.is_Composite:
            domain = domain.domain
        if domain.is_FiniteField and domain.mod != self._modulus:
            name = value if isinstance(value, str) else shown(value)
            raise Error(f"{name} is over {domain}, so it needs modulus={domain.mod}")


def listed(entries: Iterable[Expr]) -> Box:
    every = list(entries)
    return Box((len(every),), every)


def _minus(left: Expr, right: Expr) -> Expr:
    """Unevaluated, so that SymPy neither rounds floats nor walks the sides."""
    return Add._from_args((left, Mul._from_args((S.NegativeOne, right), True)), True)
