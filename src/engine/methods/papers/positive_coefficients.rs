//! Ben-Or and Tiwari's §8: with positive coefficients, the first singular leading Hankel matrix
//! tells the number of terms, so `bt` needs no bound.

use num_rational::BigRational;

use super::auxiliary_polynomial::{Auxiliary, Primes, rational};
use super::ben_or_tiwari::column;
use super::exact_points::{Exact, ExactPoints};
use super::integer_roots::divide_out;
use super::points::Table;
use super::{diagnose_polynomials, unfit};
use crate::base::monitor::Monitor;
use crate::blackbox::bounds::spans;
use crate::engine::run::request::{EngineError, Method};
use crate::engine::run::state::Run;
use crate::field::exact::ExactField;
use crate::field::primes::first_primes;

/// A matrix that is singular modulo so many primes ends the probing. The exact coefficients then
/// prove that it is singular.
const WITNESSES: usize = 3;
/// From this order on, values that look like a quotient's end the run.
const SUSPECT_ORDER: usize = 32;

/// An output whose matrices have all been regular, with the last prime and weight that showed it.
struct Open<'m> {
    output: usize,
    witness: Option<(Auxiliary<'m>, BigRational)>,
}

impl<'m> Open<'m> {
    fn is_regular(&mut self, values: &Table<ExactField>, monitor: &'m Monitor) -> bool {
        let output = self.output;
        let shows_it = |(auxiliary, weight): &mut (Auxiliary, BigRational)| {
            let fresh = values[auxiliary.values_taken()..].iter();
            let fresh: Vec<_> = fresh.map(|row| rational(&row[output], weight)).collect();
            auxiliary.rank_after(&fresh).is_ok_and(|rank| 2 * rank > values.len())
        };
        self.witness.as_mut().is_some_and(shows_it) || {
            let mut primes = Primes::of(&column(values, output));
            let mut draw = || (Auxiliary::new(primes.large(), monitor), primes.weight());
            (0..WITNESSES).any(|_| shows_it(self.witness.insert(draw())))
        }
    }
}

/// Where the values start, and the 2t + 1 of them.
pub fn until_singular(
    run: &mut Run,
    points: &mut ExactPoints,
) -> Result<(usize, Table<ExactField>), EngineError> {
    let program = points.powers.program;
    let may_be_quotient = program.is_hidden() || spans::spans(program, run.monitor).is_none();
    let (mut start, mut values, mut order) = (0, Vec::new(), 0);
    let mut open: Vec<_> =
        (0..program.outputs().len()).map(|output| Open { output, witness: None }).collect();
    while !open.is_empty() {
        order += 1;
        run.admit_terms([order - 1])?;
        run.monitor.set_terms(order as u64 - 1);
        while values.len() < 2 * order - 1 {
            let next = start + values.len();
            if let Some(outputs) = points.probe(run, next..next + 1, next + 1)?.remove(0) {
                values.push(outputs);
            } else {
                (start, values) = (next + 1, Vec::new());
                open.iter_mut().for_each(|open| open.witness = None);
            }
        }
        open.retain_mut(|open| open.is_regular(&values, run.monitor));
        if may_be_quotient
            && order >= SUSPECT_ORDER
            && order.is_power_of_two()
            && denominators_grow(&values, program.variables().len(), run.monitor)
        {
            let reason = "the denominators of its values grow as a quotient's do, so `positive` \
                          might never stop; give `terms = T`";
            return Err(diagnose_polynomials(run, program).unwrap_or(unfit(Method::Bt, reason)));
        }
    }
    run.step("Ben-Or and Tiwari, §8", || {
        format!(
            "The first singular leading Hankel matrix has order {order}, so there are {} terms.",
            order - 1
        )
    });
    Ok((start, values))
}

/// But for the variables' primes, a polynomial's values have only its coefficients' denominators.
/// A quotient's gain a bit or more at each point.
fn denominators_grow(values: &[Vec<Exact>], variables: usize, monitor: &Monitor) -> bool {
    let bases = first_primes(variables);
    let bits = |part: &BigRational| {
        let mut rest = part.denom().magnitude().clone();
        for &base in &bases {
            divide_out(&mut rest, base, monitor);
        }
        rest.bits() as usize
    };
    let halves: [_; 2] = values.split_at(values.len() / 2).into();
    (0..values[0].len()).any(|output| {
        let [early, late] = halves
            .map(|rows| rows.iter().flat_map(|row| &row[output]).map(bits).max().unwrap_or(0));
        late >= early + values.len() / 4
    })
}
