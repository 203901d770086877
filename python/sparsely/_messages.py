"""Errors and notes."""

import sys
import warnings
from types import FrameType

from _sparsely.native import Error
from sympy import Basic, sstr

# An expression with more nodes than this is not printed: as a tree, it may be astronomic.
MOST_NODES = 60
MOST_CHARACTERS = 200


class Note(UserWarning):
    """What the command line would print as a note."""

    __module__ = "sparsely"


def note(text: str) -> None:
    """Warns at the first line outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Note, stacklevel=level)


def _is_small(expr: Basic) -> bool:
    nodes = [expr]
    for node in nodes:
        nodes += node.args
        if len(nodes) > MOST_NODES or node.is_Rational and max(abs(node.p), node.q) >> 4000:
            return False
    return True


def shown(value: object) -> str:
    """The value as a message names it."""
    if not isinstance(value, Basic):
        text = repr(value)
    elif _is_small(value):
        text = sstr(value)
    else:
        parts = [sstr(argument) if _is_small(argument) else "…" for argument in value.args[:4]]
        parts += ["…"] * (not parts or len(value.args) > 4)
        text = f"{type(value).__name__}({', '.join(parts)})"
    return text if len(text) <= MOST_CHARACTERS else text[:MOST_CHARACTERS] + "…"


def refusal(value: object, why: str) -> Error:
    return Error(f"cannot evaluate {shown(value)}: {why}")
