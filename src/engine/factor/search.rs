//! The search for the factors of one box: each that is found is divided out, until none is left.
//!
//! The box's sections along the axes through a base point, its *shadows*, say what is left. Small
//! factors go first, since the last one is simply the rest of the box, at one probe a value.

use std::sync::Arc;

use super::boxes::{Prepared, Subject, single};
use super::class_factors::Progress;
use super::exact_line::ExactLine;
use super::interpolate::{self, in_one_variable, without_monomial};
use super::linear;
use super::scaled::Scaled;
use super::squarefree::{Class, classes};
use super::surveyor::Surveyor;
use super::working_field::{Work, image_of};
use crate::base::order::Order;
use crate::engine::factor;
use crate::engine::run::error::{Attempt, Setback};
use crate::engine::run::state::Run;
use crate::engine::survey::section::Section;
use crate::engine::survey::section::polynomial_along_axes;
use crate::field::FiniteField;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::dense::Ring;
use crate::poly::factor::HIGHEST_DEGREE;
use crate::poly::factored::Factored;
use crate::poly::lacunary::Lacunary;
use crate::poly::side::Side;

pub type Powers = Vec<(Arc<Polynomial>, i64)>;

/// A box of one output as a product of irreducible factors, in no order.
pub fn factor<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    subject: &dyn Subject<F>,
    names: &[String],
) -> Attempt<Factored> {
    let subject = Prepared::new(run, subject, &work.ring)?;
    let Some(mut search) = Search::new(run, work, &subject, names, &[0, 1])? else {
        return Ok(Factored { unit: Coefficient::Small(0), factors: Vec::new() });
    };
    search.take_all_but_the_last(run)?;
    search.finish(run)
}

/// The irreducible factors of its denominator that are no variable.
pub fn poles<F: FiniteField>(
    run: &mut Run,
    work: &Work<F>,
    subject: &dyn Subject<F>,
    names: &[String],
) -> Attempt<Powers> {
    let subject = Prepared::new(run, subject, &work.ring)?;
    let Some(mut search) = Search::new(run, work, &subject, names, &[1])? else {
        return Ok(Vec::new());
    };
    search.take_all_but_the_last(run)?;
    Ok(search.found.into_iter().filter(|power| power.0.len() > 1).collect())
}

/// Divides one side of a box's sections by a factor's as often as they go, and says how often.
pub fn divide_out<F: FiniteField>(
    ring: &Ring<F>,
    shadows: &mut [Section<F>],
    side: usize,
    factor: &[(usize, Lacunary<F::Elem>)],
) -> i64 {
    for power in 0.. {
        let quotient = |(axis, own): &(usize, Lacunary<F::Elem>)| {
            let whole = Some(shadows[*axis].side(Side::BOTH[side]))
                .filter(|whole| whole.degree() >= own.degree())?;
            whole.exact_quotient(ring, own, 1 << 24)
        };
        let quotients = factor.iter().map(quotient).collect::<Option<Vec<_>>>();
        let Some(quotients) = quotients.filter(|all| !all.is_empty()) else { return power };
        for ((axis, _), quotient) in factor.iter().zip(quotients) {
            let section = &mut shadows[*axis];
            *[&mut section.numerator, &mut section.denominator][side] = quotient;
        }
    }
    unreachable!("the degrees fall")
}

pub struct Search<'a, F: FiniteField> {
    pub work: &'a Work<'a, F>,
    pub subject: &'a dyn Subject<F>,
    pub names: &'a [String],
    /// The sides whose factors are sought.
    pub wanted: &'a [usize],
    pub base: Vec<F::Elem>,
    pub shadows: Vec<Section<F>>,
    pub found: Powers,
    /// The line on which the last factor was found irreducible, if that line was lifted.
    pub last_line: Option<ExactLine>,
}

impl<'a, F: FiniteField> Search<'a, F> {
    /// Starts with the monomial and the linear factors. `None` for zero.
    fn new(
        run: &mut Run,
        work: &'a Work<F>,
        subject: &'a Prepared<F>,
        names: &'a [String],
        wanted: &'a [usize],
    ) -> Attempt<Option<Self>> {
        let ring = &work.ring;
        let base = ring.field.random_units(&mut run.random, names.len());
        if ring.field.is_zero(&subject.sample.at(&single::<F>(&base), 1)?[0][0]) {
            return Ok(None);
        }
        let mut shadows =
            Surveyor::new(run, ring, names).axes(run, &*subject.sample, &base)?.remove(0);
        let linear = linear::factors(run, work, (subject, names), (&base, &shadows), wanted)?;
        let mut found = Vec::new();
        for (axis, section) in shadows.iter_mut().enumerate().filter(|own| own.1.shift != 0) {
            let variable = in_one_variable(names.len(), axis, [(1, Coefficient::Small(1))]);
            found.push((Arc::new(variable), std::mem::take(&mut section.shift)));
        }
        let mut search =
            Self { work, subject, names, wanted, base, shadows, found, last_line: None };
        if !linear.is_empty() {
            run.step("planes", || {
                format!("Roots along the axes show {} linear factor(s).", linear.len())
            });
        }
        linear.into_iter().try_for_each(|factor| search.take(run, factor))?;
        Ok(Some(search))
    }

    pub fn take(&mut self, run: &Run, factor: Polynomial) -> Attempt<()> {
        let (ring, factor) = (&self.work.ring, self.work.normalized(factor));
        let own = polynomial_along_axes(&ring.field, &image_of(ring, &factor)?, &self.base);
        let power = match divide_out(ring, &mut self.shadows, 0, &own) {
            0 => -divide_out(ring, &mut self.shadows, 1, &own),
            power => power,
        };
        self.found.push((
            Arc::new(factor),
            Some(power).filter(|&power| power != 0).ok_or(Setback::Unlucky)?,
        ));
        run.monitor.set_terms(self.found.iter().map(|power| power.0.len() as u64).sum());
        Ok(())
    }

    /// An axis on which this side is not constant.
    pub fn open_axis(&self, side: usize) -> Option<usize> {
        self.shadows.iter().position(|section| section.side(Side::BOTH[side]).degree() > 0)
    }

    fn take_all_but_the_last(&mut self, run: &mut Run) -> Attempt<()> {
        // A factor stays irreducible while others are taken out beside it.
        let mut deferred = Vec::<(Class, f64)>::new();
        let is_alike = |a: &Class, b: &Class| {
            (a.axis, a.side, a.degree) == (b.axis, b.side, b.degree) && b.is_simple()
        };
        'rounds: while let Some(axis) = self.wanted.iter().find_map(|&side| self.open_axis(side)) {
            let all =
                self.wanted.iter().flat_map(|&side| classes(&self.work.ring, &self.shadows, side));
            let (mut all, mut waiting): (Vec<_>, Vec<_>) = (all.collect(), Vec::new());
            all.order_by_key(|class| (class.degree, class.shape.points()));
            for class in all {
                if class.degree > HIGHEST_DEGREE && !waiting.is_empty() {
                    break;
                }
                let known = deferred.iter().find(|known| is_alike(&known.0, &class));
                match known.map_or_else(
                    || self.examine(run, class, true),
                    |own| Ok(Progress::Deferred(own.1)),
                )? {
                    Progress::Found => continue 'rounds,
                    Progress::Last => return Ok(()),
                    Progress::Deferred(size) => {
                        waiting.push((class, size));
                        deferred.retain(|known| !is_alike(&known.0, &class));
                        deferred.push((class, size));
                    }
                }
            }
            let smallest = waiting.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
            let (class, _) = smallest.ok_or_else(|| factor::too_high(&self.names[axis]))?;
            if let Progress::Last = self.examine(run, class, false)? {
                break;
            }
        }
        Ok(())
    }

    /// Recovers what is left, which is a constant or irreducible.
    fn finish(mut self, run: &mut Run) -> Attempt<Factored> {
        let side = usize::from(self.open_axis(1).is_some());
        let spans: Vec<_> =
            self.shadows.iter().map(|own| own.side(Side::BOTH[side]).span()).collect();
        let (rest, before) =
            (Scaled::over_powers(self.subject, &self.found, side == 1), run.probes());
        let last =
            match self.subject.terms().filter(|_| self.found.iter().all(|own| own.0.len() == 1)) {
                Some(terms) => without_monomial(&self.work.tidied(terms)?),
                None => interpolate::polynomials(run, self.work, &rest, spans.clone())?.remove(0),
            };
        // A factor that the prime or the base point hides would have lowered a degree.
        if spans.iter().enumerate().any(|(axis, span)| last.exponent_range(axis).1 != span.high) {
            return Err(Setback::Unlucky);
        }
        if let Some(line) = &self.last_line {
            line.confirm(run, std::slice::from_ref(&last))?;
        }
        let (lead, power) =
            (last.coefficients().first().ok_or(Setback::Unlucky)?.clone(), 1 - 2 * side as i64);
        let last = self.work.normalized(last);
        let unit = self.work.product(&[(lead, power), (last.coefficients()[0].clone(), -power)])?;
        if !last.is_constant() {
            let probes = run.probes() - before;
            run.step("planes", || format!("What is left of the box is irreducible, and {probes} probes find its {} terms.", last.len()));
            self.found.push((Arc::new(last), power));
        }
        Ok(Factored { unit, factors: self.found })
    }
}
