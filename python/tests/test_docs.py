"""The examples in the docstrings and in the docs print what they show."""

import doctest
from pathlib import Path

import pytest
import sparsely
import sympy

NAMES = {name: getattr(sympy, name) for name in "Matrix Eq IndexedBase sin cos".split()}
NAMES |= {name: sympy.Symbol(name) for name in "abxy"} | vars(sparsely)
WITHOUT_EXAMPLES = {"Error", "Note", "Options", "Result", "Results", "Verdict"}


def check(text: str, names: dict[str, object]) -> None:
    test = doctest.DocTestParser().get_doctest(text, names, "examples", None, 0)
    results = doctest.DocTestRunner().run(test)
    assert results.attempted and not results.failed


@pytest.mark.parametrize("name", sorted(set(sparsely.__all__) - WITHOUT_EXAMPLES))
def test_docstring(name: str) -> None:
    check(getattr(sparsely, name).__doc__, dict(NAMES))


def test_the_package() -> None:
    check(sparsely.__doc__, {})


@pytest.mark.parametrize("name", ["python.md", "tutorial.md"])
def test_page(name: str) -> None:
    page = Path(__file__).parents[2] / "docs" / name
    check(page.read_text(encoding="utf-8").replace("```", ""), {})
