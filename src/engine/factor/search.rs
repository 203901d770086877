//! The search for the factors of one box: each that is found is divided out, until one is left.
//!
//! The monomial and the linear factors go first, and then the squarefree classes by rising degree.
//! The largest factor is kept for last, since it is then simply the rest of the box, at one probe a
//! value and not one plane.

use super::boxes::surveyor::Surveyor;
use super::boxes::{BlackBox, Prepared, single};
use super::class_factors::{self, Finding, Urgency};
use super::exact_line::ExactLine;
use super::polynomials::{FactorPowers, degree_in, variable, without_monomial};
use super::refusals::too_high;
use super::remainder::{Remainder, Sought};
use super::squarefree::{self, Class};
use super::working_field::{Product, WorkingField, collected_terms};
use super::{interpolate, linear};
use crate::base::order::Order;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use crate::poly::layout::Span;
use crate::poly::side::Side;

/// A box of one output as a product of irreducible factors, in no order.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    black_box: &dyn BlackBox<F>,
    names: &[String],
) -> Attempt<Factored> {
    let whole = Prepared::new(run, black_box, &working.ring)?;
    let Some(mut remainder) = start(run, working, &whole, names, Sought::All)? else {
        return Ok(Factored::constant(Coefficient::Small(0)));
    };
    let last_line = divide_by_classes(run, &mut remainder)?;
    finish(run, remainder, last_line)
}

/// The irreducible factors of its denominator that are no variable, with their negative powers.
pub fn poles<F: FiniteField>(
    run: &mut Run,
    working: &WorkingField<F>,
    black_box: &dyn BlackBox<F>,
    names: &[String],
) -> Attempt<FactorPowers> {
    let whole = Prepared::new(run, black_box, &working.ring)?;
    let Some(mut remainder) = start(run, working, &whole, names, Sought::Poles)? else {
        return Ok(Vec::new());
    };
    divide_by_classes(run, &mut remainder)?;
    remainder.found.retain(|(factor, _)| factor.len() > 1);
    Ok(remainder.found)
}

/// The box without its monomial and its linear factors. `None` if it is zero.
fn start<'a, F: FiniteField>(
    run: &mut Run,
    working: &'a WorkingField<F>,
    whole: &'a Prepared<F>,
    names: &'a [String],
    sought: Sought,
) -> Attempt<Option<Remainder<'a, F>>> {
    let ring = &working.ring;
    let base = ring.field.random_units(&mut run.random, names.len());
    if ring.field.is_zero(&whole.sample.at(&single::<F>(&base), 1)?[0][0]) {
        return Ok(None);
    }
    let sections = Surveyor::new(run, ring, names).axes(run, &*whole.sample, &base)?.remove(0);
    let mut remainder =
        Remainder { working, whole, names, sought, base, sections, found: Vec::new() };
    let linear_factors = linear::factors(run, &remainder)?;
    for (axis, section) in remainder.sections.iter_mut().enumerate() {
        if section.shift != 0 {
            remainder.found.push((variable(names.len(), axis), section.shift));
            section.shift = 0;
        }
    }
    if !linear_factors.is_empty() {
        let count = linear_factors.len();
        run.step("planes", || format!("Roots along the axes show {count} linear factor(s)."));
    }
    remainder.divide_by(run, linear_factors)?;
    Ok(Some(remainder))
}

/// Divides out factors until no sought one is left, or only one. Over a number field it returns
/// the line on which that one was found to be irreducible, if its proof rests on a line.
fn divide_by_classes<F: FiniteField>(
    run: &mut Run,
    remainder: &mut Remainder<F>,
) -> Attempt<Option<ExactLine>> {
    let sides = remainder.sought.sides();
    let mut deferred = Vec::new();
    while let Some(axis) = sides.iter().find_map(|&side| remainder.first_variable_in(side)) {
        let mut classes = Vec::new();
        for &side in sides {
            let ring = &remainder.working.ring;
            classes.append(&mut squarefree::classes(ring, &remainder.sections, side));
        }
        let finding = first_finding(classes, &mut deferred, &mut |class, urgency| {
            class_factors::find(run, remainder, class, urgency)
        })?;
        match finding {
            Some(Finding::Factors(factors)) => remainder.divide_by(run, factors)?,
            Some(Finding::AllButTheLast { factors, line }) => {
                remainder.divide_by(run, factors)?;
                return Ok(line);
            }
            Some(Finding::Deferred { .. }) | None => {
                return Err(too_high(&remainder.names[axis]).into());
            }
        }
    }
    Ok(None)
}

/// A class whose factors were left for later.
#[derive(Clone, Copy)]
struct DeferredClass {
    class: Class,
    size: f64,
}

impl DeferredClass {
    /// A factor stays irreducible while others are divided out beside it, so its class is known
    /// again by its place and its degree.
    fn is_same_as(&self, class: &Class) -> bool {
        let known = &self.class;
        (known.axis, known.side, known.degree) == (class.axis, class.side, class.degree)
            && class.is_simple()
    }
}

/// Tries the classes from the lowest degree up, until one gives factors. If all would rather wait,
/// the smallest must give them. `None` if there is no class.
fn first_finding(
    mut classes: Vec<Class>,
    deferred: &mut Vec<DeferredClass>,
    find: &mut dyn FnMut(Class, Urgency) -> Attempt<Finding>,
) -> Attempt<Option<Finding>> {
    classes.order_by_key(|class| (class.degree, class.shape.points()));
    let mut smallest: Option<DeferredClass> = None;
    for class in classes {
        if class.degree > HIGHEST_DEGREE && smallest.is_some() {
            break;
        }
        let size = match deferred.iter().find(|known| known.is_same_as(&class)) {
            Some(known) => known.size,
            None => match find(class, Urgency::MayDefer)? {
                Finding::Deferred { size } => size,
                finding => return Ok(Some(finding)),
            },
        };
        deferred.retain(|known| !known.is_same_as(&class));
        deferred.push(DeferredClass { class, size });
        if smallest.is_none_or(|smallest| size < smallest.size) {
            smallest = Some(DeferredClass { class, size });
        }
    }
    match smallest {
        Some(smallest) => find(smallest.class, Urgency::Now).map(Some),
        None => Ok(None),
    }
}

/// Recovers the remainder, which is a constant, an irreducible polynomial or the inverse of one.
fn finish<F: FiniteField>(
    run: &mut Run,
    remainder: Remainder<F>,
    last_line: Option<ExactLine>,
) -> Attempt<Factored> {
    let working = remainder.working;
    let is_pole = remainder.first_variable_in(Side::Denominator).is_some();
    let side = if is_pole { Side::Denominator } else { Side::Numerator };
    let spans: Vec<_> =
        remainder.sections.iter().map(|section| section.side(side).span()).collect();
    let probes_before = run.probes();
    let only_variables_found = remainder.found.iter().all(|(factor, _)| factor.len() == 1);
    let last = if only_variables_found && let Some(terms) = remainder.whole.terms() {
        without_monomial(&collected_terms(terms, working.galois())?)
    } else {
        interpolate::polynomials(run, working, &remainder.as_box(side), spans.clone())?.remove(0)
    };
    confirm_last_factor(run, &last, &spans, last_line)?;
    if !last.is_constant() {
        explain_last_factor(run, &last, probes_before);
    }
    let mut product = Product { constants: Vec::new(), factors: remainder.found };
    working.multiply_normalized(&mut product, last, side.sign());
    working.finish(product)
}

/// Fails unless the last factor is the one whose sections were found to be irreducible.
fn confirm_last_factor(
    run: &Run,
    last: &Polynomial,
    spans: &[Span],
    line: Option<ExactLine>,
) -> Attempt<()> {
    // A factor that the prime or the base point hides would have lowered a degree.
    let keeps_degree = |(axis, span): (usize, &Span)| degree_in(last, axis) == span.high;
    if last.is_empty() || !spans.iter().enumerate().all(keeps_degree) {
        return Err(Setback::Unlucky);
    }
    match line {
        Some(line) => line.confirm(run, std::slice::from_ref(last)),
        None => Ok(()),
    }
}

fn explain_last_factor(run: &mut Run, last: &Polynomial, probes_before: u64) {
    let probes = run.probes() - probes_before;
    let terms = last.len();
    run.step("planes", || {
        format!(
            "What is left of the box is irreducible, and {probes} probes find its {terms} terms."
        )
    });
}
