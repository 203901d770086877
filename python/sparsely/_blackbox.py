"""A Python function as a black box."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from _sparsely.native import Error

from ._arguments import integer, items
from ._messages import shown
from ._problem import Options, Problem

if TYPE_CHECKING:
    from typing_extensions import Unpack

# The message of pow(0, -1, p), whose ValueError has no class of its own.
NO_INVERSE = "base is not invertible for the given modulus"


def interpolate(
    f: Callable[..., Any], variables: Any, *, outputs: int | None = None, **options: Unpack[Options]
) -> Any:
    """The rational function whose value modulo any prime is `f(prime, *residues)`.

    f gives an integer or a fraction, or a list of `outputs` of them. A `ZeroDivisionError`, or the
    error of `pow` for a missing inverse, marks a pole. Any other exception reaches the caller.

    >>> interpolate(lambda p, x, y: (x + 1) * pow(x - y, -1, p), [x, y])
    (x + 1)/(x - y)
    """
    problem = Problem(options)
    arguments = problem.read.variables(variables)
    count = 1 if outputs is None else integer(outputs, "`outputs`")
    if not 1 <= count <= 1 << 22:
        raise Error("`outputs` must lie between 1 and 2^22")
    encoder = problem.pose(variables=arguments).encoder
    nodes = encoder.problem.call([*map(encoder.node, arguments.entries)], count)
    encoder.problem.bind("f", () if outputs is None else (count,), nodes)

    def at(prime: int, point: list[int]) -> list[tuple[int, int]] | None:
        try:
            value = f(prime, *point)
        except ZeroDivisionError:
            return None
        except ValueError as error:
            if error.args != (NO_INVERSE,):
                raise
            return None
        values = [value] if outputs is None else items(value)
        if values is None or len(values) != count:
            raise Error(f"the function gave {shown(value)}, which is no list of {count}")
        return [_fraction(value) for value in values]

    return problem.recover(
        "f", lambda prime, points: [at(prime, point) for point in points]
    ).shaped()


def _fraction(value: object) -> tuple[int, int]:
    if type(value) is int:
        return value, 1
    if isinstance(value, numbers.Rational):
        return int(value.numerator), int(value.denominator)
    hint = "; for several values, pass `outputs`" if isinstance(value, (list, tuple)) else ""
    raise Error(f"the function gave {shown(value)}, which is no integer and no fraction{hint}")
