"""sparsely's own language. Its results stay in their compact form until they are asked for."""

import re
from typing import Any

from _sparsely import native
from _sparsely.native import Error
from sympy import Expr, Function, S, Symbol

from ._decode import Decoder, labelled
from ._messages import note
from ._verdict import verdict_of

# A notebook gets no more LaTeX than this for a result, and no more results than that.
MOST_BYTES = 2000
MOST_RESULTS = 20
PI = ("pi", "Pi")


class Result:
    """What one command found. `str` gives all of it in the plain format."""

    def __init__(self, report: native.Report) -> None:
        self._report = report

    @property
    def summary(self) -> str:
        """Its size, method, cost and error bound."""
        return self._report.summary()

    @property
    def steps(self) -> str:
        """What `explain` has to say."""
        return "\n".join(self._report.steps())

    def format(self, name: str) -> str:
        """The result in a format of the command line, such as "json" or "mathematica"."""
        return self._report.written(name, None)[0]

    def to_sympy(self, *symbols: Symbol) -> Any:
        """An expression, a list, a matrix, a dict for named unknowns, or a `Verdict`.

        A variable becomes the one of `symbols` that has its name, or else a plain `Symbol`.
        """
        by_name = {symbol.name: symbol for symbol in symbols}
        if len(by_name) < len(set(symbols)):
            raise Error("two of these symbols have the same name")

        def variable(name: str) -> Expr:
            return by_name[name] if name in by_name else Symbol(name)

        answer = self._report.answer()
        if answer is None:
            return verdict_of(self._report, variable, Function)
        by_name |= {name: S.Pi for name in PI if _is_in_atom(name, answer)}
        decoder = Decoder(answer, variable, Function)
        if answer.labels is None:
            return decoder.shaped()
        has_i = -1 in answer.radicands
        unknowns = (labelled(label, variable, Function, has_i) for label in answer.labels)
        return dict(zip(unknowns, decoder.entries(), strict=True))

    def _sympy_(self) -> Any:
        return self.to_sympy()

    def __bool__(self) -> bool:
        """False only for a `zerotest` that says no."""
        return self._report.witness() is None

    def __str__(self) -> str:
        return self.format("plain")

    def __repr__(self) -> str:
        return self.format("pretty")

    def _repr_latex_(self) -> str | None:
        if self._report.answer() is None:
            return None
        text, is_whole = self._report.written("latex", MOST_BYTES)
        # A notebook's LaTeX has no repeated columns.
        text = re.sub(r"\*\{(\d+)\}\{c\}", lambda found: "c" * int(found[1]), text)
        text = text.replace(r"\allowbreak", "")
        if not is_whole:
            size = re.search(r"[\d,/]+ terms?", self.summary)
            text = _closed(text) + (rf" \quad \text{{({size[0]})}}" if size else "")
        return rf"$\displaystyle {text}$"


class Results(list[Result]):
    """A list of results that a notebook shows one under another."""

    def to_sympy(self, *symbols: Symbol) -> Any:
        """That of the last result."""
        if not self:
            raise Error("these statements gave no result")
        return self[-1].to_sympy(*symbols)

    def _repr_latex_(self) -> str | None:
        lines = [result._repr_latex_() or repr(result) for result in self[:MOST_RESULTS]]
        if len(self) > MOST_RESULTS:
            lines.append(f"and {len(self) - MOST_RESULTS} more results")
        return "\n\n".join(lines) or None


class Session:
    """Definitions, kept results and a default field, as in the REPL. It starts no programs.

    >>> session = Session()
    >>> [result] = session.run("f = 1/x + 1/(x + 1); rinterp f")
    >>> print(result)
    (2*x + 1)/(x^2 + x)
    >>> session.run("interp x*(x + 1)*f").to_sympy()
    2*x + 1
    """

    def __init__(self) -> None:
        self._session = native.Session()

    def run(self, text: str) -> Results:
        """Runs statements up to the first that fails, and gives a result for each command."""
        transcript = self._session.run(text)
        for printed in transcript.texts:
            print(printed)
        for remark in transcript.notes:
            note(remark)
        if transcript.failure:
            raise Error(transcript.failure.text.removeprefix("error: "))
        return Results(map(Result, transcript.reports))


def _is_in_atom(name: str, answer: native.Answer) -> bool:
    arguments = (argument for atom in answer.atoms if atom for argument in atom[2])
    return any(name in argument.variables or _is_in_atom(name, argument) for argument in arguments)


def _closed(start: str) -> str:
    """The start of a formula up to its last whole term or entry, with all it opened closed."""
    closers: list[str] = []
    cut = r"\cdots"
    tokens = r"\\begin\{\w+\}|\\end\{\w+\}|\\left|\\right|\\[{}]|[{}]| [-+&] | \\\\ |,\\ "
    for token in re.finditer(tokens, start):
        text = token[0]
        if text.startswith(r"\begin"):
            closers.append(text.replace("begin", "end", 1))
        elif text in ("{", r"\left"):
            closers.append("}" if text == "{" else r"\right.")
        elif text in ("}", r"\right") or text.startswith(r"\end"):
            closers.pop()
        elif text.endswith(" ") and "}" not in closers:
            cut = " ".join([start[: token.end()] + r"\cdots", *reversed(closers)])
    return cut
