//! Reading a term's exponents from discrete logarithms.
//!
//! A group of variables packs its exponents into one number (Kronecker's substitution). Scaling
//! the variables by the matching powers of a base multiplies a term by the base to that number.
//! When the numbers would outgrow the field, the variables are split into several groups.

use crate::blackbox::{Probe, Progression};
use crate::engine::run::{Attempt, Run};
use crate::field::{FiniteField, Logarithms, slices};
use crate::poly::dense::Ring;
use crate::poly::{Layout, Span};

/// One variable's place in its group's number.
struct Place {
    variable: usize,
    /// The number of exponents from its lowest to its highest.
    width: u64,
    reciprocal: u64,
}

impl Place {
    /// Quotient and remainder by the width, with no slow division.
    #[inline]
    fn split(&self, number: u64) -> (u64, u64) {
        let quotient = ((u128::from(number) * u128::from(self.reciprocal)) >> 64) as u64;
        let rest = number - quotient * self.width;
        let carry = u64::from(rest >= self.width);
        (quotient + carry, rest - carry * self.width)
    }
}

struct Group<F: FiniteField> {
    places: Vec<Place>,
    /// What each variable is scaled by.
    scaling: Vec<F::Elem>,
    /// Undoes the scaling of the monomial with the lowest exponents.
    correction: F::Elem,
}

/// In homogeneous outputs, one variable's exponent follows from the others'.
struct Implied {
    variable: usize,
    /// For each output, the sum over the variables of the exponent less its lowest.
    totals: Vec<u64>,
}

pub struct Packing<F: FiniteField> {
    pub layout: Layout,
    field: F,
    groups: Vec<Group<F>>,
    implied: Option<Implied>,
    logarithms: Logarithms<F>,
}

fn width(span: &Span) -> u64 {
    (span.high - span.low) as u64 + 1
}

/// Deals the variables, widest first, into groups whose numbers stay within `capacity`.
fn deal(spans: &[Span], skipped: Option<usize>, capacity: u64) -> Vec<(u64, Vec<usize>)> {
    let varies = |&variable: &usize| spans[variable].stride != 0 && Some(variable) != skipped;
    let mut variables: Vec<usize> = (0..spans.len()).filter(varies).collect();
    variables.sort_by_key(|&variable| std::cmp::Reverse(width(&spans[variable])));
    let mut groups = vec![(1u64, Vec::new())];
    for variable in variables {
        let width = width(&spans[variable]);
        match groups.iter_mut().find(|(range, _)| *range == 1 || *range <= capacity / width) {
            Some((range, members)) => {
                *range *= width;
                members.push(variable);
            }
            None => groups.push((width, vec![variable])),
        }
    }
    groups
}

pub fn group_count<F: FiniteField>(ring: &Ring<F>, spans: &[Span]) -> usize {
    deal(spans, None, Logarithms::capacity(&ring.units)).len()
}

impl Implied {
    /// Two probes on a line through the origin tell whether every output is homogeneous.
    fn find<F: FiniteField>(
        run: &mut Run,
        ring: &Ring<F>,
        spans: &[Span],
        probe: &dyn Probe<F>,
    ) -> Attempt<Option<Self>> {
        let field = &ring.field;
        let range = spans.iter().map(|span| width(span) - 1).sum::<u64>() + 1;
        let variable = (0..spans.len()).max_by_key(|&variable| width(&spans[variable]));
        let Some(variable) = variable.filter(|&widest| width(&spans[widest]) < range) else {
            return Ok(None);
        };
        if range > Logarithms::capacity(&ring.units) {
            return Ok(None);
        }
        let logarithms = Logarithms::new(&ring.units, range, 1, &mut run.random);
        let first = field.random_units(&mut run.random, spans.len());
        let ratio = vec![logarithms.base().clone(); spans.len()];
        let lowest = field.signed_power(logarithms.base(), spans.iter().map(|span| span.low).sum());
        let growth = |pair: &Vec<F::Elem>| {
            field.divide(&pair[1], &field.mul(&pair[0], &lowest)).unwrap_or_else(|| field.one())
        };
        let growths = probe.along(&Progression { first, ratio }, 2)?.iter().map(growth).collect();
        let totals = logarithms.of(growths).into_iter().collect::<Option<_>>();
        Ok(totals.map(|totals| Self { variable, totals }))
    }
}

impl<F: FiniteField> Packing<F> {
    pub fn new(
        run: &mut Run,
        ring: &Ring<F>,
        spans: Vec<Span>,
        probe: &dyn Probe<F>,
    ) -> Attempt<Self> {
        let field = &ring.field;
        let implied = Implied::find(run, ring, &spans, probe)?;
        let skipped = implied.as_ref().map(|implied| implied.variable);
        let dealt = deal(&spans, skipped, Logarithms::capacity(&ring.units));
        let range = dealt.iter().map(|group| group.0).max().unwrap_or(1);
        let logarithms =
            Logarithms::new(&ring.units, range, range.isqrt() as usize, &mut run.random);
        let group = |(_, members): (u64, Vec<usize>)| {
            let mut group = Group::<F> {
                places: Vec::new(),
                scaling: vec![field.one(); spans.len()],
                correction: field.one(),
            };
            let mut scale = logarithms.base().clone();
            for variable in members {
                let width = width(&spans[variable]);
                group.places.push(Place { variable, width, reciprocal: u64::MAX / width });
                let lowest = field.signed_power(&scale, -spans[variable].low);
                group.correction = field.mul(&group.correction, &lowest);
                group.scaling[variable] = scale.clone();
                scale = field.power(&scale, width);
            }
            group
        };
        let groups = dealt.into_iter().map(group).collect();
        Ok(Self { layout: Layout::new(spans), field: field.clone(), groups, implied, logarithms })
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub fn scaling(&self, group: usize) -> &[F::Elem] {
        &self.groups[group].scaling
    }

    pub fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        self.groups[group].places.iter().map(|place| place.variable)
    }

    /// The variables whose exponents tell the terms apart.
    pub fn free_variables(&self) -> impl Iterator<Item = usize> {
        (0..self.groups.len()).flat_map(|group| self.members(group))
    }

    /// Reads a group's exponents into the monomials of the `open` candidates, given the factor by
    /// which the group's scaling changes each. Keeps those that could be a single term.
    pub fn decode(
        &self,
        group: usize,
        mut factors: Vec<F::Elem>,
        open: &mut Vec<usize>,
        monomials: &mut [u64],
    ) {
        let (group, words) = (&self.groups[group], self.layout.words());
        slices::scale(&self.field, &mut factors, &group.correction);
        let mut numbers = self.logarithms.of(factors).into_iter();
        open.retain(|&candidate| {
            let Some(Some(mut number)) = numbers.next() else { return false };
            for place in &group.places {
                let offset;
                (number, offset) = place.split(number);
                if !self.set_offset(&mut monomials[candidate * words..], place.variable, offset) {
                    return false;
                }
            }
            number == 0
        });
    }

    /// Writes the exponent that lies `offset` above the lowest, if the variable can have it.
    #[inline]
    fn set_offset(&self, monomial: &mut [u64], variable: usize, offset: u64) -> bool {
        let stride = self.layout.spans()[variable].stride as u64;
        let (digit, rest) =
            if stride == 1 { (offset, 0) } else { (offset / stride, offset % stride) };
        self.layout.set_digit(monomial, variable, digit);
        rest == 0
    }

    /// Adds the implied exponent to a monomial of `output`, if there is one that fits.
    pub fn complete(&self, output: usize, monomial: &mut [u64]) -> bool {
        let Some(implied) = &self.implied else { return true };
        let spans = self.layout.spans();
        let offset = |(variable, span): (usize, &Span)| {
            self.layout.digit(monomial, variable) * span.stride as u64
        };
        let rest = implied.totals[output].wrapping_sub(spans.iter().enumerate().map(offset).sum());
        rest < width(&spans[implied.variable]) && self.set_offset(monomial, implied.variable, rest)
    }
}
