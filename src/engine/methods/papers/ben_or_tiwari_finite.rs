//! Ben-Or and Tiwari's interpolation and zero test over a finite field: the three cases of §9.
//!
//! Figure 1 needs a point at which a monomial's value tells the monomial. If p exceeds every such
//! value ("very large p"), the point is (2, 3, 5, ...), as in characteristic zero. Otherwise it is
//! (w, w - 1, w - 2, ...) in an extension GF(p)(w) whose degree exceeds every monomial's, and a
//! root is factored as a polynomial in w. When these run out, irreducibles of higher degree follow.
//! The paper's "very small" and "intermediate" p differ only in how the roots are found.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::ben_or_tiwari::{explain_coefficients, explain_rank};
use super::bounds::{ExponentRange, Subject, exponent_ranges, refuse_excessive_work};
use super::monomials::{Monomial, monomial_with_value};
use super::points::{Outputs, Powers, Sequence};
use super::{term_bound, unfit};
use crate::blackbox::probe::Embedding;
use crate::blackbox::program::Program;
use crate::engine::lift::subfield::Subfield;
use crate::engine::run::error::EngineError;
use crate::engine::run::explain::{element, field_name, in_z, list};
use crate::engine::run::outcome::Witness;
use crate::engine::run::request::Method;
use crate::engine::run::site::{Site, constants_degree, free_name};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::field::galois::moduli::irreducibles;
use crate::field::galois::with_field;
use crate::field::ground::Galois;
use crate::field::primes::first_primes;
use crate::poly::Polynomial;
use crate::poly::dense::Ring;
use crate::poly::dense::recurrence::Recurrence;
use crate::poly::dense::tree::Vandermonde;
use crate::poly::notation::Speller;

/// The largest extension that is built.
const HIGHEST_DEGREE: u64 = 1024;
/// The largest extension that `auto` prefers to `gks`.
const MODEST_DEGREE: usize = 64;

/// Each output as a polynomial, from 2T probes. `None` if none within the bounds has its values.
pub fn interp(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Vec<Polynomial>>, EngineError> {
    let count = 2 * term_bound(run)?;
    let encoding = Encoding::new(run, program, galois, Subject::Polynomial)?;
    let (site, _) = Site::named(galois, encoding.field_degree, run.monitor);
    with_field!(&site.field, field => {
        let mut powers = encoding.powers(program, site.embedding(field));
        let probes = encoding.probe(run, &mut powers, count)?;
        let subfield = Subfield::new(galois, site.embedding(field), run.monitor);
        let decode = |output| encoding.decode(run, &powers, &subfield, &probes.column(output));
        Ok((0..program.outputs().len()).map(decode).collect())
    })
}

/// A point at which the box is not zero, from T probes. The T monomials have distinct values, so
/// their Vandermonde matrix is regular, and T zeros in a row prove every coefficient zero.
pub fn zerotest(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Witness>, EngineError> {
    let count = term_bound(run)?;
    let encoding = Encoding::new(run, program, galois, Subject::Numerator)?;
    let (site, modulus) = Site::named(galois, encoding.field_degree, run.monitor);
    with_field!(&site.field, field => {
        let mut powers = encoding.powers(program, site.embedding(field));
        let probes = encoding.probe(run, &mut powers, count)?;
        for (index, outputs) in (probes.start..).zip(&probes.values) {
            if let Some(witness) = Witness::among(field, outputs, || powers.point(index)) {
                return Ok(Some(witness.in_extension(program, &site, modulus)));
            }
        }
        Ok(None)
    })
}

/// Whether this zero test needs at most a modest extension.
pub fn suits(run: &Run, program: &Program, galois: &Galois) -> bool {
    Encoding::new(run, program, galois, Subject::Numerator).is_ok_and(|encoding| {
        encoding.kind == BaseKind::Primes || encoding.field_degree <= MODEST_DEGREE
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BaseKind {
    /// 2, 3, 5, ..., for a very large p.
    Primes,
    /// Irreducible polynomials in w.
    Irreducibles,
}

/// A field, and a point in it at which each possible monomial can be told from its value.
struct Encoding {
    ranges: Vec<ExponentRange>,
    field_degree: usize,
    /// Each variable's base by its coordinates: an integer, or a polynomial in w.
    bases: Vec<Vec<BigUint>>,
    kind: BaseKind,
}

impl Encoding {
    fn new(
        run: &Run,
        program: &Program,
        galois: &Galois,
        subject: Subject,
    ) -> Result<Self, EngineError> {
        let ranges = exponent_ranges(run, program, subject)?;
        let least_degree = constants_degree(galois);
        let primes = first_primes(ranges.len());
        if exceeds_every_monomial(&galois.prime, &ranges, &primes) {
            let bases = primes.into_iter().map(|prime| vec![prime.into()]).collect();
            return Ok(Self { ranges, field_degree: least_degree, bases, kind: BaseKind::Primes });
        }

        // The largest monomial must not wrap around the modulus of the extension.
        let bases: Vec<_> = irreducibles(&galois.prime).take(ranges.len()).collect();
        let mut needed_degree = 1;
        for (range, base) in ranges.iter().zip(&bases) {
            needed_degree += range.width.max(1) * (base.len() as u64 - 1);
        }
        // The same `degree` should be within reach whether or not negative exponents need room.
        let is_two_sided = ranges.iter().all(|range| range.low < 0);
        let limit = if is_two_sided { 2 * HIGHEST_DEGREE } else { HIGHEST_DEGREE };
        if needed_degree > limit {
            let reason = format!(
                "it would need an extension of degree {needed_degree}, and the limit is {limit}; \
                 lower `degree` or use method = gks"
            );
            return Err(unfit(Method::Bt, reason));
        }
        let field_degree = (needed_degree as usize).next_multiple_of(least_degree);
        Ok(Self { ranges, field_degree, bases, kind: BaseKind::Irreducibles })
    }

    fn powers<'a, F: FiniteField>(
        &self,
        program: &'a Program,
        embedding: Embedding<F>,
    ) -> Powers<'a, F> {
        let bases = self.bases.iter().map(|base| embedding.field.element(base)).collect();
        Powers::new(program, embedding, bases)
    }

    /// Step 1: the first `count` values that no pole interrupts.
    fn probe<F: FiniteField>(
        &self,
        run: &mut Run,
        powers: &mut Powers<F>,
        count: usize,
    ) -> Result<Sequence<Outputs<F>>, EngineError> {
        // The algebra is quadratic at worst, and the values must fit the memory.
        let prime_words = powers.embedding.field.characteristic().bits().div_ceil(64);
        let words = self.field_degree as f64 * prime_words as f64;
        let operation_cost = words.powi(2) * (1.0 + count as f64 / 100.0);
        refuse_excessive_work(run, powers.program, count as f64, operation_cost)?;
        let probes =
            Sequence::require(Method::Bt, count, &mut |indices| powers.probe(run, indices))?;

        let field = &powers.embedding.field;
        let w = free_name(powers.program);
        let row = |values: &[F::Elem]| list(values, |value| element(field, &w, value));
        run.step("Ben-Or and Tiwari, §9", || {
            let case = if self.kind == BaseKind::Primes {
                "Very large p: it exceeds the value of every monomial"
            } else if Ring::<F>::has_small_characteristic(field) {
                "Very small p: the extension's degree exceeds every monomial's"
            } else {
                "Intermediate p: the extension's degree exceeds every monomial's"
            };
            let bases = row(&powers.bases);
            format!("{case}. Probe in {} at {count} powers of ({bases}).", field_name(field))
        });
        run.table(count, |i| {
            let index = probes.start + i;
            format!("v{index} = f({}) = {}", row(&powers.point(index)), row(&probes.values[i]))
        });
        Ok(probes)
    }

    /// Steps 2 to 7: the polynomial with these values, if it has at most half as many terms.
    fn decode<F: FiniteField>(
        &self,
        run: &mut Run,
        powers: &Powers<F>,
        subfield: &Subfield<F>,
        sequence: &Sequence<F::Elem>,
    ) -> Option<Polynomial> {
        let program = powers.program;
        let field = &powers.embedding.field;
        let ring = Ring::new(field.clone(), run.monitor);
        let w = free_name(program);
        let spelled = |value: &F::Elem| element(field, &w, value);

        // Steps 2 and 3: the shortest recurrence gives the rank and the auxiliary polynomial.
        let recurrence = Recurrence::of(&ring, &sequence.values);
        if 2 * recurrence.order() > sequence.values.len() {
            return None;
        }
        let auxiliary = recurrence.polynomial(&ring);
        explain_rank(run, recurrence.order());
        run.step("Ben-Or and Tiwari, Figure 1, step 3", || {
            format!("The auxiliary polynomial is {}.", in_z(&auxiliary, spelled))
        });

        // Steps 4 and 5: its roots, and their factors.
        let roots = ring.roots_without_chance(auxiliary)?;
        let mut monomials = Vec::with_capacity(roots.len());
        for root in &roots {
            monomials.push(self.monomial_with_value(run, powers, root)?);
        }
        run.step("Ben-Or and Tiwari, §9", || {
            "Its roots are split apart, and factored into monomials.".into()
        });
        let speller = Speller::plain(program.variables(), &program.ground);
        run.table(roots.len(), |j| {
            format!("{} -> {}", spelled(&roots[j]), speller.monomial(monomials[j].iter().copied()))
        });

        // Step 6. The recurrence holds for all values, so weights that give the first give all.
        let weights = Vandermonde::new(&ring, &roots)?.solve_transposed(&ring, &sequence.values)?;
        let mut terms = Vec::with_capacity(roots.len());
        for (j, monomial) in monomials.into_iter().enumerate() {
            let at_start = field.power(&roots[j], sequence.start as u64);
            let coefficient = field.divide(&weights[j], &at_start)?;
            terms.push((monomial, subfield.coefficient(&coefficient)?));
        }
        let polynomial = Polynomial::from_terms(self.bases.len(), terms);
        explain_coefficients(run, program, &polynomial, sequence.values.len());
        Some(polynomial)
    }

    /// Step 5.
    fn monomial_with_value<F: FiniteField>(
        &self,
        run: &Run,
        powers: &Powers<F>,
        root: &F::Elem,
    ) -> Option<Monomial> {
        // Dividing by the lowest monomial leaves no negative exponent.
        let field = &powers.embedding.field;
        let mut shifted = root.clone();
        for (base, range) in powers.bases.iter().zip(&self.ranges) {
            shifted = field.mul(&shifted, &field.signed_power(base, -range.low));
        }
        let mut monomial = match self.kind {
            BaseKind::Primes => {
                if degree_in_w(field, &shifted)? > 0 {
                    return None;
                }
                let integer = field.coordinates(&shifted).swap_remove(0);
                monomial_with_value(integer, &first_primes(self.bases.len()), run.monitor)?
            }
            BaseKind::Irreducibles => factor_in_w(field, shifted, &powers.bases)?,
        };
        for (exponent, range) in monomial.iter_mut().zip(&self.ranges) {
            *exponent += range.low;
        }
        Some(monomial)
    }
}

/// Whether p exceeds the value at `primes` of every monomial, counted from the lowest exponents.
fn exceeds_every_monomial(p: &BigUint, ranges: &[ExponentRange], primes: &[u64]) -> bool {
    let mut largest = BigUint::one();
    for (range, &prime) in ranges.iter().zip(primes) {
        if range.width >= p.bits() {
            return false; // The power is too large, and might not even fit the memory.
        }
        largest *= BigUint::from(prime).pow(range.width.max(1) as u32);
        if largest >= *p {
            return false;
        }
    }
    true
}

/// `None` for zero.
fn degree_in_w<F: FiniteField>(field: &F, value: &F::Elem) -> Option<usize> {
    field.coordinates(value).iter().rposition(|coordinate| !coordinate.is_zero())
}

/// The exponents with which the irreducible `bases` make up a polynomial in w, if they do.
fn factor_in_w<F: FiniteField>(
    field: &F,
    mut value: F::Elem,
    bases: &[F::Elem],
) -> Option<Monomial> {
    let mut exponents = vec![0; bases.len()];
    for (base, exponent) in bases.iter().zip(&mut exponents) {
        let inverse = field.inverse(base)?;
        let base_degree = degree_in_w(field, base)?;
        loop {
            // A quotient in the field is one of polynomials exactly if the degrees add up.
            let quotient = field.mul(&value, &inverse);
            if degree_in_w(field, &quotient)? + base_degree != degree_in_w(field, &value)? {
                break;
            }
            value = quotient;
            *exponent += 1;
        }
    }
    if value == field.one() { Some(exponents) } else { None }
}
