"""From sparsely's results to SymPy's expressions.

SymPy's constructors are slow to collect and sort terms. Those of a result are distinct and can
be sorted much faster, so its sums and products are put together as SymPy would have left them.
"""

import re
from collections.abc import Callable
from functools import cmp_to_key
from typing import Any

import sympy
from _sparsely.native import Answer, Error, Session, Terms
from sympy import Add, Basic, Derivative, Dummy, Expr, Mul, Pow, Rational, S, Subs, Symbol
from sympy.core.function import AppliedUndef

from ._messages import shown
from ._walk import VARIABLES

KNOWN = {"sin": sympy.sin, "cos": sympy.cos, "exp": sympy.exp, "sqrt": sympy.sqrt}
# SymPy does nothing to a product of integer powers of these.
INERT = (*VARIABLES, AppliedUndef, Derivative, sympy.sin, sympy.cos, type(S.Pi))

# From the name of a variable or of an unknown function to SymPy's object.
Lookup = Callable[[str], Any]


def _number(above: int, below: int) -> Expr:
    return sympy.Integer(above) if below == 1 else Rational(above, below)


def _product(factors: tuple[Expr, ...]) -> Expr:
    return Mul._from_args(factors, True)


class Decoder:
    def __init__(self, answer: Answer, variable: Lookup, function: Lookup) -> None:
        self._answer, self._variable, self._function = answer, variable, function
        self._radicands = answer.radicands
        self._bases = [
            self._atom(*atom) if atom else variable(name)
            for name, atom in zip(answer.variables, answer.atoms, strict=True)
        ]
        if len(set(self._bases)) < len(self._bases):
            twice = next(base for base in self._bases if self._bases.count(base) > 1)
            raise _confusion(twice)
        self._sums: dict[Terms, Expr] = {}

    def entries(self) -> list[Expr]:
        """By rows."""
        entries = []
        for entry in self._answer.entries:
            summands = [self._summand(master, powers) for master, powers in entry]
            entries.append(summands[0] if len(summands) == 1 else Add(*summands))
        return entries

    def shaped(self) -> Any:
        """An expression, a list or a matrix."""
        entries, shape = self.entries(), self._answer.shape
        if len(shape) == 2:
            return sympy.Matrix(*shape, entries)
        return entries if shape else entries[0]

    def _atom(self, name: str, orders: list[int] | None, answers: list[Answer]) -> Expr:
        arguments = [
            Decoder(argument, self._variable, self._function).shaped() for argument in answers
        ]
        if orders is None:
            return KNOWN[name](*arguments)
        return _derivative(self._function(name), arguments, orders)

    def _summand(self, master: str | None, powers: list[tuple[Terms, int]]) -> Expr:
        # Even a first power would have SymPy's cache hash every term.
        factors = [self._sum(base) if n == 1 else self._sum(base) ** n for base, n in powers]
        factors += [self._variable(master)] if master else []
        if len(factors) == 1:
            return factors[0]
        # SymPy would multiply a number into a lone sum, and so undo the factoring.
        unit, rest = factors[0], Mul(*factors[1:])
        if unit.is_Rational and rest.is_Add and abs(unit) not in (0, 1):
            return _product((unit, rest))
        return rest if unit is S.One else Mul(unit, rest)

    def _sum(self, terms: Terms) -> Expr:
        if terms not in self._sums:
            self._sums[terms] = self._assemble(terms)
        return self._sums[terms]

    def _assemble(self, terms: Terms) -> Expr:
        factors = [(key, self._factor(*key)) for key in terms.factors()]
        if not all(self._is_inert(key[0], factor) for key, factor in factors):
            return Add(*terms.products(factors, _number, lambda parts: Mul(*parts)))
        order = cmp_to_key(Basic.compare)
        factors.sort(key=lambda pair: order(pair[1]))
        products = terms.products(factors, _number, _product)
        # Terms of one factor came first, but some of their classes belong after the products.
        single = next((n for n, term in enumerate(products) if term.is_Mul), len(products))
        if single < len(products):
            early = sum(term.compare(products[single]) < 0 for term in products[:single])
            products = products[:early] + products[single:] + products[early:single]
        return Add._from_args(products, True)

    def _factor(self, variable: int | None, exponent: int) -> Expr:
        if variable is not None:
            return Pow(self._bases[variable], exponent)
        if self._radicands:
            return sympy.sqrt(self._radicands[exponent - 1])
        return Symbol(self._answer.generator or "a") ** exponent

    def _is_inert(self, variable: int | None, factor: Expr) -> bool:
        if variable is None:
            return bool(self._radicands) and (factor.is_Pow or factor is S.ImaginaryUnit)
        base = self._bases[variable]
        return isinstance(base, INERT) and (factor.base if factor.is_Pow else factor) == base


def labelled(label: str, variable: Lookup, function: Lookup, has_i: bool) -> Expr:
    """The variable, or the unknown function's value, that sparsely has given this name."""
    if not label.endswith(")"):
        return variable(label)
    # Such a name is written in sparsely's language, and reads back.
    names = set(re.findall(r"(\w+)\(", label)) - {*KNOWN, "diff", "subs"}
    lines = [f'{name} = function("{name}")' for name in names]
    transcript = Session().run("\n".join([*lines, f"rinterp {label}" + " over Q(I)" * has_i]))
    answer = transcript.reports[0].answer() if transcript.reports else None
    if answer is None:
        raise Error(f"cannot convert {label} to SymPy")
    return Decoder(answer, variable, function).shaped()


def _derivative(function: Any, arguments: list[Expr], orders: list[int]) -> Expr:
    """The function, differentiated by its slots, at these arguments."""
    slots = list(arguments)
    for index, argument in enumerate(arguments):
        others = arguments[:index] + arguments[index + 1 :]
        # A derivative by x is that by a slot only where no other argument holds x.
        if orders[index] and (
            not isinstance(argument, (Symbol, AppliedUndef))
            or any(
                argument.free_symbols & other.free_symbols or argument == other for other in others
            )
        ):
            slots[index] = Dummy("xi")
    steps = [(slot, order) for slot, order in zip(slots, orders, strict=True) if order]
    value = function(*slots).diff(*steps) if steps else function(*slots)
    orders_by_text: dict[str, int] = {}
    for slot, argument, order in zip(slots, arguments, orders, strict=True):
        if slot is not argument:
            value = Subs(value, slot, argument)
            # A Subs names each slot after its argument, and so forgets which has which order.
            if orders_by_text.setdefault(str(argument), order) != order:
                raise _confusion(value)
    return value


def _confusion(atom: Expr) -> Error:
    return Error(f"the result holds {shown(atom)}, which SymPy would take for another value")
