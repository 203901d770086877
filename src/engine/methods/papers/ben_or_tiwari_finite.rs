//! `bt` over a finite field: the three cases of Ben-Or and Tiwari's §9, each from 2T probes.
//!
//! If p exceeds every monomial's value, the points are those of characteristic zero. Otherwise the
//! bases are w, w - 1, w - 2, ... in an extension whose degree exceeds every monomial's, and a root
//! is factored as a polynomial in w. When these run out, irreducibles of higher degree follow.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::ben_or_tiwari::{column, explain_coefficients, explain_rank};
use super::points::{Powers, Subject, Table, Window, admit_work, window, windows};
use super::{integer_roots, term_bound, unfit};
use crate::blackbox::program::Program;
use crate::engine::lift::subfield::Subfield;
use crate::engine::run::explain::{element, field_name, in_z, list};
use crate::engine::run::request::{EngineError, Method, Witness};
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

/// The largest extension that is built, and the largest that `auto` prefers to `gks`.
const MOST_DEGREE: u64 = 1024;
const MODEST_DEGREE: usize = 64;

struct Plan {
    windows: Vec<Window>,
    /// The degree of the field to probe in.
    degree: usize,
    /// Each variable's base by its coordinates: an integer, or a polynomial in w.
    bases: Vec<Vec<BigUint>>,
    is_large: bool,
}

impl Plan {
    fn new(
        run: &Run,
        program: &Program,
        galois: &Galois,
        subject: Subject,
    ) -> Result<Self, EngineError> {
        let (windows, step) = (windows(run, program, subject)?, constants_degree(galois));
        let primes = first_primes(windows.len());
        let times = |product: BigUint, (window, &prime): (&Window, &u64)| {
            let power = (window.width < galois.prime.bits())
                .then(|| BigUint::from(prime).pow(window.width.max(1) as u32))?;
            Some(product * power).filter(|product| *product < galois.prime)
        };
        if windows.iter().zip(&primes).try_fold(BigUint::one(), times).is_some() {
            let bases = primes.into_iter().map(|prime| vec![prime.into()]).collect();
            return Ok(Self { windows, degree: step, bases, is_large: true });
        }
        let bases: Vec<_> = irreducibles(&galois.prime).take(windows.len()).collect();
        let total: u64 = windows
            .iter()
            .zip(&bases)
            .map(|(window, base)| window.width.max(1) * (base.len() as u64 - 1))
            .sum();
        // The same `degree` should be within reach whether or not negative exponents need room.
        let is_two_sided = windows.iter().all(|window| window.low < 0);
        let most = if is_two_sided { 2 * MOST_DEGREE } else { MOST_DEGREE };
        if total >= most {
            let reason = format!(
                "it would need an extension of degree {}, and the limit is {most}; lower `degree` or use method = gks",
                total + 1
            );
            return Err(unfit(Method::Bt, reason));
        }
        Ok(Self {
            windows,
            degree: (total as usize + 1).next_multiple_of(step),
            bases,
            is_large: false,
        })
    }

    /// The first `count` values that no pole interrupts.
    fn probe<'a, F: FiniteField>(
        &self,
        run: &mut Run,
        program: &'a Program,
        (site, field): (&Site, &F),
        count: usize,
    ) -> Result<(Powers<'a, F>, usize, Table<F>), EngineError> {
        let words = self.degree as f64 * field.characteristic().bits().div_ceil(64) as f64;
        // The algebra is quadratic at worst, and the values must fit the memory.
        admit_work(run, program, count as f64, words.powi(2) * (1.0 + count as f64 / 100.0))?;
        let bases = self.bases.iter().map(|base| field.element(base)).collect();
        let mut powers = Powers::new(program, site.embedding(field), bases);
        let (start, values) = window(Method::Bt, count, |indices| powers.probe(run, indices))?;
        let row =
            |values: &[F::Elem]| list(values, |value| element(field, &free_name(program), value));
        run.step("Ben-Or and Tiwari, §9", || {
            let case = match self.is_large {
                true => "Very large p: it exceeds the value of every monomial",
                false if Ring::<F>::has_small_characteristic(field) => {
                    "Very small p: the extension's degree exceeds every monomial's"
                }
                false => "Intermediate p: the extension's degree exceeds every monomial's",
            };
            format!(
                "{case}. Probe in {} at {count} powers of ({}).",
                field_name(field),
                row(&powers.bases)
            )
        });
        run.table(count, |i| {
            format!("v{} = f({}) = {}", start + i, row(&powers.point(start + i)), row(&values[i]))
        });
        Ok((powers, start, values))
    }

    /// The exponents of the monomial whose value this is.
    fn factor<F: FiniteField>(
        &self,
        run: &Run,
        powers: &Powers<F>,
        root: &F::Elem,
    ) -> Option<Vec<i64>> {
        let field = &powers.embedding.field;
        let lifts = powers
            .bases
            .iter()
            .zip(&self.windows)
            .map(|(base, window)| field.signed_power(base, -window.low));
        let mut rest = lifts.fold(root.clone(), |a, b| field.mul(&a, &b));
        let degree = |value: &F::Elem| field.coordinates(value).iter().rposition(|c| !c.is_zero());
        let exponents = if self.is_large {
            (degree(&rest)? == 0).then_some(())?;
            integer_roots::exponents(
                field.coordinates(&rest).swap_remove(0),
                &first_primes(self.bases.len()),
                run.monitor,
            )?
        } else {
            // A quotient in the field is one of polynomials exactly if its degree is that of one.
            let mut exponents = vec![0; self.bases.len()];
            for (base, exponent) in powers.bases.iter().zip(&mut exponents) {
                let inverse = field.inverse(base)?;
                while let quotient = field.mul(&rest, &inverse)
                    && degree(&quotient)? + degree(base)? == degree(&rest)?
                {
                    (rest, *exponent) = (quotient, *exponent + 1);
                }
            }
            (rest == field.one()).then_some(exponents)?
        };
        Some(
            exponents
                .into_iter()
                .zip(&self.windows)
                .map(|(exponent, window)| exponent + window.low)
                .collect(),
        )
    }

    fn decode<F: FiniteField>(
        &self,
        run: &mut Run,
        powers: &Powers<F>,
        subfield: &Subfield<F>,
        values: &[F::Elem],
        start: usize,
    ) -> Option<Polynomial> {
        let (program, field) = (powers.program, &powers.embedding.field);
        let (ring, show) = (Ring::new(field.clone(), run.monitor), |value: &F::Elem| {
            element(field, &free_name(program), value)
        });
        let recurrence = Some(Recurrence::of(&ring, values))
            .filter(|found| 2 * found.order() <= values.len())?;
        let auxiliary = recurrence.polynomial(&ring);
        explain_rank(run, recurrence.order());
        run.step("Ben-Or and Tiwari, Figure 1, step 3", || {
            format!("The auxiliary polynomial is {}.", in_z(&auxiliary, show))
        });
        let roots = ring.roots_without_chance(auxiliary)?;
        let monomials =
            roots.iter().map(|root| self.factor(run, powers, root)).collect::<Option<Vec<_>>>()?;
        run.step("Ben-Or and Tiwari, §9", || {
            "Its roots are split apart, and factored into monomials.".into()
        });
        let speller = Speller::plain(program.variables(), &program.ground);
        run.table(roots.len(), |j| {
            format!("{} -> {}", show(&roots[j]), speller.monomial(monomials[j].iter().copied()))
        });
        // The polynomial annihilates all values, so weights that give the first give them all.
        let weights = Vandermonde::new(&ring, &roots)?.solve_transposed(&ring, values)?;
        let term = |((exponents, weight), root)| {
            let coefficient = field.divide(weight, &field.power(root, start as u64))?;
            Some((exponents, subfield.coefficient(&coefficient)?))
        };
        let terms = monomials.into_iter().zip(&weights).zip(&roots).map(term);
        let polynomial = Polynomial::from_terms(self.bases.len(), terms.collect::<Option<_>>()?);
        explain_coefficients(run, program, &polynomial, values.len());
        Some(polynomial)
    }
}

pub fn suits(run: &Run, program: &Program, galois: &Galois) -> bool {
    Plan::new(run, program, galois, Subject::Numerator)
        .is_ok_and(|plan| plan.is_large || plan.degree <= MODEST_DEGREE)
}

pub fn interp(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Vec<Polynomial>>, EngineError> {
    let (count, plan) =
        (2 * term_bound(run)?, Plan::new(run, program, galois, Subject::Polynomial)?);
    let site = Site::named(galois, plan.degree, run.monitor).0;
    with_field!(&site.field, field => {
        let (powers, start, values) = plan.probe(run, program, (&site, field), count)?;
        let subfield = Subfield::new(galois, site.embedding(field), run.monitor);
        let decode = |output| plan.decode(run, &powers, &subfield, &column(&values, output), start);
        Ok((0..program.outputs().len()).map(decode).collect())
    })
}

/// T monomials have distinct values, so T values in a row that are zero prove their sum zero.
pub fn zerotest(
    run: &mut Run,
    program: &Program,
    galois: &Galois,
) -> Result<Option<Witness>, EngineError> {
    let (count, plan) = (term_bound(run)?, Plan::new(run, program, galois, Subject::Numerator)?);
    let (site, modulus) = Site::named(galois, plan.degree, run.monitor);
    with_field!(&site.field, field => {
        let (powers, start, values) = plan.probe(run, program, (&site, field), count)?;
        let witness = |(index, outputs): (usize, &Vec<_>)| Witness::among(field, outputs, || powers.point(start + index));
        Ok(values.iter().enumerate().find_map(witness).map(|found| found.in_extension(program, &site, modulus)))
    })
}
