"""Evaluates the `python` format as a user would: consumer.py numbers|sympy, and pairs of lines on
the standard input. The first of a pair is sparsely's output, and the second what it should equal.
"""

import sys
from fractions import Fraction
from typing import Any

lines: list[str] = sys.stdin.read().splitlines()
names: dict[str, Any]
if sys.argv[1] == "numbers":
    names = {name: Fraction(value) for value, name in enumerate("xy", 7)}
    names |= {name: value for value, name in enumerate("abcdef", 2)}
    names |= {"Rational": Fraction, "Symbol": len}
else:
    import sympy

    names = vars(sympy) | {
        name: sympy.Symbol(name) for name in [*"abcdefstuvxy", "m_1", "m_t", "E_"]
    }


def entries_at(result: Any, point: dict[str, int]) -> list[Any]:
    if isinstance(result, dict):
        result = list(result.values())
    entries = list(result) if isinstance(result, (list, sympy.MatrixBase)) else [result]
    values = {sympy.Symbol(name): value for name, value in point.items()}
    return [sympy.sympify(entry).subs(values) for entry in entries]


names["entries_at"] = entries_at


def are_equal(found: Any, expected: Any) -> bool:
    if isinstance(expected, dict):
        return list(found) == list(expected) and are_equal([*found.values()], [*expected.values()])
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(are_equal, found, expected))
    if isinstance(found, float):
        return False
    return found == expected or sys.argv[1] == "sympy" and sympy.cancel(found - expected) == 0


for found, expected in zip(lines[::2], lines[1::2], strict=True):
    if not are_equal(eval(found, names), eval(expected, names)):
        sys.exit(f"{found[:300]} is not {expected}")
print(len(lines) // 2, "equal")
