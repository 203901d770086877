//! A polynomial's terms in the order in which SymPy keeps those of a sum, which spares it the
//! sorting: shorter products first, and then by their factors, a number leading.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::job::compute;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::python;

/// A variable's position and its exponent. With no variable, it is what that coordinate of a
/// coefficient multiplies.
type Factor = (Option<usize>, i64);

/// Work on no more terms than this is too short for other threads.
const FEW: usize = 1 << 12;

#[pyclass(frozen, eq, hash)]
#[derive(Clone, PartialEq)]
pub struct Terms(pub Arc<Polynomial>);

impl Hash for Terms {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.len().hash(state);
        for monomial in self.0.monomials().take(16) {
            monomial.hash(state);
        }
        for coefficient in self.0.coefficients().iter().take(4) {
            coefficient.rational_part().numer().hash(state);
        }
    }
}

/// A rational multiple of a product, whose fields compare in SymPy's order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct RankedTerm {
    length: usize,
    /// Numbers come before all else, so a term without one comes later.
    is_monic: bool,
    number: usize,
    factors: SmallVec<[u32; 8]>,
}

impl Terms {
    /// Shows each term with a rational coefficient.
    fn visit(&self, monitor: &Monitor, mut show: impl FnMut(&Coefficient, &[Factor])) {
        let mut factors = Vec::new();
        for (term, coefficient) in self.0.coefficients().iter().enumerate() {
            monitor.check();
            factors.clear();
            factors.extend(
                (0..).map(Some).zip(self.0.exponents(term)).filter(|&(_, exponent)| exponent != 0),
            );
            match coefficient {
                Coefficient::Small(0) => {}
                Coefficient::Algebraic(parts) => {
                    for (index, part) in (0..).zip(parts).filter(|(_, part)| !part.is_zero()) {
                        let mut all = factors.clone();
                        if index > 0 {
                            all.push((None, index));
                        }
                        show(&part.clone().into(), &all);
                    }
                }
                rational => show(rational, &factors),
            }
        }
    }

    /// The distinct coefficients, and the terms, which refer to them and to `order` by position.
    fn sorted(&self, order: &[Factor], monitor: &Monitor) -> (Vec<BigRational>, Vec<RankedTerm>) {
        let ranks: FxHashMap<_, _> = order.iter().copied().zip(0..).collect();
        let mut numbers = Vec::new();
        // The position in `numbers` of each small coefficient, since these recur.
        let mut small = FxHashMap::default();
        let mut terms = Vec::new();
        self.visit(monitor, |coefficient, factors| {
            let mut fresh = || {
                numbers.push(coefficient.rational_part());
                numbers.len() - 1
            };
            let number = match coefficient {
                Coefficient::Small(value) => *small.entry(*value).or_insert_with(fresh),
                _ => fresh(),
            };
            let mut factors: SmallVec<_> = factors.iter().map(|factor| ranks[factor]).collect();
            factors.sort_unstable();
            let is_monic = *coefficient == Coefficient::Small(1) && !factors.is_empty();
            terms.push(RankedTerm {
                length: factors.len() + usize::from(!is_monic),
                is_monic,
                number,
                factors,
            });
        });
        let keys: Vec<_> = numbers.iter().map(number_key).collect();
        let mut distinct = keys.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let ranks: Vec<_> =
            keys.iter().map(|key| distinct.partition_point(|other| other < key)).collect();
        for term in &mut terms {
            term.number = ranks[term.number];
        }
        if self.0.len() > FEW {
            parallel::sort(&mut terms)
        } else {
            terms.sort_unstable()
        }
        let number =
            |key: &NumberKey| BigRational::new_raw(key.numerator.clone(), key.denominator.clone());
        (distinct.iter().map(number).collect(), terms)
    }

    fn work<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(&Self, &Monitor) -> T + Send + 'static,
    ) -> PyResult<T> {
        if self.0.len() <= FEW {
            return python::guarded(|| Ok(work(self, &Monitor::default())));
        }
        let terms = self.clone();
        compute(py, move |monitor| work(&terms, monitor))
    }
}

/// A number, whose fields compare in SymPy's order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct NumberKey<'a> {
    class: u8,
    numerator: &'a BigInt,
    denominator: &'a BigInt,
}

/// SymPy's classes of numbers are 1, 1/2, -1, other integers and other fractions.
fn number_key(value: &BigRational) -> NumberKey<'_> {
    let numerator = value.numer();
    let denominator = value.denom();
    let class = match (i8::try_from(numerator), i8::try_from(denominator)) {
        (Ok(1), Ok(1)) => 0,
        (Ok(1), Ok(2)) => 1,
        (Ok(-1), Ok(1)) => 2,
        _ if denominator.is_one() => 3,
        _ => 4,
    };
    NumberKey { class, numerator, denominator }
}

#[pymethods]
impl Terms {
    /// Every power that a term holds.
    fn factors(&self, py: Python) -> PyResult<Vec<Factor>> {
        self.work(py, |terms, monitor| {
            let mut all = FxHashSet::default();
            terms.visit(monitor, |_, factors| all.extend(factors.iter().copied()));
            Vec::from_iter(all)
        })
    }

    /// Calls `multiply` for each term, on a tuple of its `number` and its factors' objects. These
    /// are given in SymPy's order.
    fn products<'py>(
        &self,
        factors: Vec<(Factor, Bound<'py, PyAny>)>,
        number: &Bound<'py, PyAny>,
        multiply: &Bound<'py, PyAny>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let py = number.py();
        let (order, objects): (Vec<_>, Vec<_>) = factors.into_iter().unzip();
        let (numbers, terms) =
            self.work(py, move |terms, monitor| terms.sorted(&order, monitor))?;
        let numbers = numbers.into_iter().map(|value| number.call1(value.into_raw()));
        let numbers = numbers.collect::<PyResult<Vec<_>>>()?;
        let mut parts = Vec::new();
        let product = |term: RankedTerm| {
            if !term.is_monic {
                parts.push(&numbers[term.number]);
            }
            parts.extend(term.factors.iter().map(|&rank| &objects[rank as usize]));
            multiply.call1((PyTuple::new(py, parts.drain(..))?,))
        };
        terms.into_iter().map(product).collect()
    }
}
