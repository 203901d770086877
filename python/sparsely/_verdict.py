"""The answer of a zero test."""

from dataclasses import dataclass

from _sparsely import native
from sympy import Expr, S, Symbol

from ._decode import Decoder, Lookup, labelled


@dataclass(frozen=True)
class Verdict:
    """It is true for an identity.

    witness: For a "no", values at which the input is not zero. It is empty for a constant, and
        where no small point is found for an input with functions.
    entry: Which entry of a list or a matrix is not zero there, counted by rows from 0.
    field: The field of those values. If a finite one is too small to hold a witness, this is a
        larger one, and the values are polynomials in its generator.
    error_bits: The verdict is wrong with a probability below 2**-error_bits. None if it is proven.
    method: The name of the method that ran.
    """

    is_zero: bool
    witness: dict[Expr, Expr] | None
    entry: int | None
    field: str | None
    error_bits: int | None
    method: str

    def __bool__(self) -> bool:
        return self.is_zero

    @property
    def error_bound(self) -> float:
        """A bound on the probability that the verdict is wrong: 0 if it is proven."""
        # A smaller float would be rounded to zero.
        return 0.0 if self.error_bits is None else 2.0 ** -min(self.error_bits, 1074)

    def __repr__(self) -> str:
        if self.is_zero:
            bound = "proven" if self.error_bits is None else f"error < 2^-{self.error_bits}"
            return f"yes: identically zero ({bound})"
        entry = "" if self.entry is None else f" in entry {self.entry}"
        point = ", ".join(f"{name} = {value}" for name, value in (self.witness or {}).items())
        field = f", in {self.field}" if self.field and self.field.startswith("GF") else ""
        return f"no: not zero{entry}{point and ' at '}{point}{point and field}"


def verdict_of(report: native.Report, variable: Lookup, function: Lookup) -> Verdict:
    witness = report.witness()
    if witness is None:
        return Verdict(True, None, None, None, report.error_bits, report.method)
    values = Decoder(witness.point, Symbol, Symbol).entries()
    has_i = "(I" in witness.field
    names = (labelled(label, variable, function, has_i) for label in witness.point.labels or [])
    point = dict(zip(names, values, strict=True))
    # A quotient in pi that is not zero at some value is not zero at the true one.
    point.pop(S.Pi, None)
    return Verdict(False, point, witness.entry, witness.field, report.error_bits, report.method)
