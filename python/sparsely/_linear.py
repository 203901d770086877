"""Matrices and linear systems. A matrix may be SymPy's, or a list of rows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from _sparsely.native import Error
from sympy import Expr, Matrix, S, Symbol

from ._arguments import Box, is_matrix, items
from ._encode import family
from ._problem import Options, Problem
from ._walk import VARIABLES, is_unknown_value, post_order

if TYPE_CHECKING:
    from typing_extensions import Unpack


def det(matrix: Any, **options: Unpack[Options]) -> Expr:
    """The determinant, multiplied out and in lowest terms.

    >>> det(Matrix([[x, y], [1/x, x]]))
    (x**3 - y)/x
    >>> det([[x, 2], [3, x]], modulus=5)
    x**2 + 4
    """
    problem = Problem(options)
    box = problem.read.matrix(matrix)
    if box.shape == (0, 0):
        return S.One
    return problem.pose(M=box).recover("det(M)").shaped()


def inverse(matrix: Any, **options: Unpack[Options]) -> Matrix:
    """The inverse, with each entry in lowest terms.

    >>> inverse(Matrix([[x, 1], [0, y]]))
    Matrix([
    [1/x, -1/(x*y)],
    [  0,      1/y]])
    """
    problem = Problem(options)
    box = problem.read.matrix(matrix)
    if box.shape == (0, 0):
        return Matrix(0, 0, [])
    return Matrix(*box.shape, problem.pose(M=box).recover("inverse(M)").entries())


def rank(matrix: Any, **options: Unpack[Options]) -> int:
    """The rank for generic values of the symbols.

    >>> rank([[sin(x)**2, 1 - cos(x)**2], [1, 1]])
    1
    """
    problem = Problem(options)
    box = problem.read.matrix(matrix)
    return int(problem.pose(M=box).recover("rank(M)").shaped()) if box.entries else 0


def nullspace(matrix: Any, **options: Unpack[Options]) -> list[Matrix]:
    """SymPy's basis of the null space, as columns, for generic values of the symbols.

    >>> nullspace([[x, y], [x**2, x*y]])
    [Matrix([
    [-y/x],
    [   1]])]
    """
    problem = Problem(options)
    box = problem.read.matrix(matrix)
    width = box.shape[1]
    if not box.entries:
        return [Matrix.eye(width).col(index) for index in range(width)]
    entries = problem.pose(M=box).recover("nullspace(M)").entries()
    return [Matrix(entries[start : start + width]) for start in range(0, len(entries), width)]


def charpoly(matrix: Any, x: Symbol | None = None, **options: Unpack[Options]) -> Expr:
    """det(x*I - matrix), as an expression. Without x, the symbol is a new one called lambda.

    >>> charpoly([[a, 1], [1, a]], x)
    a**2 - 2*a*x + x**2 - 1
    """
    problem = Problem(options)
    box = problem.read.matrix(matrix)
    if box.shape == (0, 0):
        return S.One
    if x is None:
        taken, name = {part.name for part in post_order(box.entries) if part.is_Symbol}, "lambda"
        while name in taken:
            name = "_" + name
        x = Symbol(name)
    return problem.pose(M=box, x=problem.read.variable(x)).recover("charpoly(M, x)").shaped()


def solve(system: Any, right: Any, /, **options: Unpack[Options]) -> Any:
    """Solves a linear system, for generic values of the other symbols.

    A matrix and a right side give a matrix. The solution must be unique.

    >>> solve(Matrix([[a, 1], [1, -1]]), Matrix([1, 0])).T
    Matrix([[1/(a + 1), 1/(a + 1)]])

    Equations and unknowns give a dict. An unknown that stays free has no entry, as in SymPy.

    >>> solve([Eq(a*x + y, 1), x - y], [x, y])
    {x: 1/(a + 1), y: 1/(a + 1)}
    """
    problem = Problem(options)
    system, right = (
        [*given] if isinstance(given, Iterator) else given for given in (system, right)
    )
    if _is_matrix_form(problem, system, right):
        matrix, sides = problem.read.matrix(system), problem.read.matrix(right)
        if not (matrix.entries and sides.entries):
            raise Error("this system has no entries")
        entries = problem.pose(A=matrix, b=sides).recover("mldivide(A, b)").entries()
        return Matrix(matrix.shape[1], sides.shape[1], entries)
    equations, unknowns = problem.read.equations(system), problem.read.variables(right)
    if not (equations.entries and unknowns.entries):
        raise Error("this system has no equation or no unknown")
    problem.pose(equations=equations, unknowns=unknowns)
    pairs = zip(
        unknowns.entries, problem.recover("solve(equations, unknowns)").entries(), strict=True
    )
    return {unknown: value for unknown, value in pairs if value != unknown}


def _is_matrix_form(problem: Problem, system: Any, right: Any) -> bool:
    """A vector before unknowns that it holds is equations, as on the command line."""
    if not is_matrix(system):
        rows = items(system)
        if not rows or is_matrix(rows[0]) or items(rows[0]) is None:
            return False
    box = problem.read.box(system)
    if min(box.shape) > 1 or box.shape == (1, 1) and is_matrix(right):
        return True
    if any(getattr(entry, "is_Equality", False) for entry in box.entries):
        return False
    sides = problem.read.box(right).entries
    if not all(isinstance(side, VARIABLES) or is_unknown_value(side) for side in sides):
        return True
    held = (o for o in post_order(box.entries) if isinstance(o, VARIABLES) or is_unknown_value(o))
    return set(sides).isdisjoint(held)


def reduce(
    equations: Any, targets: Any, preferred: Any = (), **options: Unpack[Options]
) -> dict[Expr, Expr]:
    """Each target as a combination of masters, the unknowns that the equations leave free.

    The unknowns are the `T[1, 2]` or `T(1, 2)` that share their `T` with a target or a preferred
    master. Those with larger indices are eliminated first, and the preferred ones last.

    >>> T = IndexedBase("T")
    >>> reduce([(a - n)*T[n] - n*x*T[n + 1] for n in (1, 2)], [T[3]])
    {T[3]: (a**2 - 3*a + 2)*T[1]/(2*x**2)}
    """
    problem = Problem(options)
    wanted, masters = problem.read.variables(targets), problem.read.variables(preferred)
    boxes: dict[str, Box] = {"equations": problem.read.equations(equations), "targets": wanted}
    if masters.entries:
        boxes["preferred"] = masters
    families = {family(unknown) for unknown in wanted.entries + masters.entries} - {None}
    entries = problem.pose(families, **boxes).run(f"reduce({', '.join(boxes)})").entries()
    return dict(zip(wanted.entries, entries, strict=True))
