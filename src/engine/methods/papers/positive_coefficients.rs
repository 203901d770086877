//! Ben-Or and Tiwari's §8: interpolation with no bound on the terms, for positive coefficients.
//!
//! The leading Hankel matrices of the values are then regular up to the order t, the number of
//! terms, and singular from t + 1 on. So probing goes on until one is singular.

use num_rational::BigRational;

use super::auxiliary_polynomial::{AuxiliaryPolynomial, HashedPrimes, with_root_replaced};
use super::exact_points::ExactPoints;
use super::monomials::divide_out;
use super::points::{Outputs, Sequence};
use crate::base::monitor::Monitor;
use crate::blackbox::bounds::spans;
use crate::engine::run::error::EngineError;
use crate::engine::run::state::Run;
use crate::field::exact::ExactField;
use crate::field::primes::first_primes;

/// A matrix that is singular modulo so many primes ends the probing. The exact coefficients then
/// prove that it is singular.
const PRIMES_FOR_SINGULAR: usize = 3;
/// From this order on, values that look like a quotient's end the run.
const SUSPECT_ORDER: usize = 32;

type Probes = Sequence<Outputs<ExactField>>;

/// The 2t + 1 values that make the first singular matrix, where t is the most terms of an output.
/// `None` if the values look like a quotient's.
pub fn probe_until_singular(
    run: &mut Run,
    points: &mut ExactPoints,
) -> Result<Option<Probes>, EngineError> {
    let program = points.powers.program;
    let may_be_quotient = program.is_hidden() || spans::spans(program, run.monitor).is_none();
    let mut probes = Probes { start: 0, values: Vec::new() };
    let outputs = 0..program.outputs().len();
    let mut still_regular: Vec<_> = outputs.map(|output| Hankel { output, image: None }).collect();
    let mut order = 0;
    while !still_regular.is_empty() {
        order += 1;
        run.enforce_user_term_limits([order - 1])?;
        run.monitor.set_terms(order as u64 - 1);
        // The matrix of order l holds 2l - 1 values.
        while probes.values.len() < 2 * order - 1 {
            let next = probes.end();
            if let Some(outputs) = points.probe(run, next..next + 1, next + 1)?.remove(0) {
                probes.values.push(outputs);
            } else {
                probes.restart_after_pole();
                for matrix in &mut still_regular {
                    matrix.image = None;
                }
            }
        }
        still_regular.retain_mut(|matrix| matrix.is_regular(&probes, run.monitor));
        // A quotient's matrices may all be regular.
        if may_be_quotient
            && order >= SUSPECT_ORDER
            && order.is_power_of_two()
            && denominators_grow(&probes.values, program.variables().len(), run.monitor)
        {
            return Ok(None);
        }
    }
    run.step("Ben-Or and Tiwari, §8", || {
        let terms = order - 1;
        format!(
            "The first singular leading Hankel matrix has order {order}, so there are {terms} \
             terms."
        )
    });
    Ok(Some(probes))
}

/// The growing Hankel matrix of one output.
struct Hankel<'m> {
    output: usize,
    /// The last image that showed it regular, which most often shows the next order regular too.
    image: Option<ModularImage<'m>>,
}

/// An output's values modulo a prime.
struct ModularImage<'m> {
    auxiliary: AuxiliaryPolynomial<'m>,
    stand_in_for_root: BigRational,
}

impl<'m> Hankel<'m> {
    fn is_regular(&mut self, probes: &Probes, monitor: &'m Monitor) -> bool {
        if let Some(image) = &mut self.image
            && image.is_regular(probes, self.output)
        {
            return true;
        }
        let mut primes = HashedPrimes::of(&probes.column(self.output).values);
        for _ in 0..PRIMES_FOR_SINGULAR {
            let auxiliary = AuxiliaryPolynomial::new(primes.large(), monitor);
            let image = ModularImage { auxiliary, stand_in_for_root: primes.stand_in_for_root() };
            if self.image.insert(image).is_regular(probes, self.output) {
                return true;
            }
        }
        false
    }
}

impl ModularImage<'_> {
    /// Takes in the values that it lacks. A matrix that is regular modulo a prime is regular.
    fn is_regular(&mut self, probes: &Probes, output: usize) -> bool {
        let mut fresh = Vec::new();
        for outputs in &probes.values[self.auxiliary.value_count()..] {
            fresh.push(with_root_replaced(&outputs[output], &self.stand_in_for_root));
        }
        self.auxiliary.extend(&fresh).is_ok() && 2 * self.auxiliary.rank() > probes.values.len()
    }
}

/// But for the variables' primes, a polynomial's values have only its coefficients' denominators.
/// A quotient's gain a bit or more at each point.
fn denominators_grow(values: &[Outputs<ExactField>], variables: usize, monitor: &Monitor) -> bool {
    let bases = first_primes(variables);
    let longest_denominator = |values: &[Outputs<ExactField>], output: usize| {
        let mut longest = 0;
        for part in values.iter().flat_map(|outputs| &outputs[output]) {
            let mut denominator = part.denom().magnitude().clone();
            for &base in &bases {
                divide_out(&mut denominator, base, monitor);
            }
            longest = longest.max(denominator.bits() as usize);
        }
        longest
    };
    let (early, late) = values.split_at(values.len() / 2);
    (0..values[0].len()).any(|output| {
        longest_denominator(late, output) >= longest_denominator(early, output) + values.len() / 4
    })
}
