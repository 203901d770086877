//! Reading a term's exponents from discrete logarithms.
//!
//! A group of variables packs its exponents into one number (Kronecker's substitution). Scaling
//! the variables by the matching powers of a base multiplies a term by the base to that number.
//! When the numbers would outgrow the field, the variables are split into several groups.

use crate::base::order::Order;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::logarithm::Logarithms;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::layout::{Layout, MonomialTables, Span};

/// A place holds the exponents of several variables if a table of at most this many has them all.
const TABLE_LENGTH: u64 = 1 << 9;
/// With more groups than this, their tables would not stay in cache.
const MOST_TABULATED_GROUPS: usize = 4;
/// No monomial has this word.
const IMPOSSIBLE: u64 = u64::MAX;

/// One digit of a group's number.
struct Place {
    variable: usize,
    /// The number of its values.
    width: u64,
    reciprocal: u64,
    /// Where the variable lies in a monomial.
    word: usize,
    /// For each value, the bits in that word of this variable and the next few. It may be empty.
    table: Vec<u64>,
}

impl Place {
    /// The places of these variables, from the lowest up.
    fn of(layout: &Layout, members: &[usize], is_tabulated: bool) -> Vec<Self> {
        let mut places = Vec::<Self>::new();
        for &variable in members {
            let (span, word) = (layout.spans()[variable], layout.word_of(variable));
            let width = width(&span);
            let bits = |offset: u64| {
                let digit = span.position(span.low + offset as i64);
                digit.map_or(IMPOSSIBLE, |digit| layout.placed(variable, digit))
            };
            let length = if is_tabulated && width <= TABLE_LENGTH { width } else { 0 };
            let mut place = Self {
                variable,
                width,
                reciprocal: 0,
                word,
                table: (0..length).map(bits).collect(),
            };
            let joins = |lower: &mut Self| {
                length > 0 && lower.word == word && lower.width <= TABLE_LENGTH / width
            };
            if let Some(lower) = places.pop_if(joins) {
                let both = place
                    .table
                    .iter()
                    .flat_map(|own| lower.table.iter().map(move |bits| own | bits));
                place = Self { width: width * lower.width, table: both.collect(), ..lower };
            }
            places.push(Self { reciprocal: u64::MAX / place.width, ..place });
        }
        places
    }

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
    members: Vec<usize>,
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
    /// That sum for any monomial.
    sums: MonomialTables<u64>,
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
    variables.order_by_key(|&variable| std::cmp::Reverse(width(&spans[variable])));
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
        layout: &Layout,
        probe: &dyn Probe<F>,
    ) -> Attempt<Option<Self>> {
        let (field, spans) = (&ring.field, layout.spans());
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
        Ok(totals.map(|totals| Self { variable, totals, sums: layout.offset_sums() }))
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
        let layout = Layout::new(spans);
        let (spans, implied) = (layout.spans(), Implied::find(run, ring, &layout, probe)?);
        let skipped = implied.as_ref().map(|implied| implied.variable);
        let dealt = deal(spans, skipped, Logarithms::capacity(&ring.units));
        let range = dealt.iter().map(|group| group.0).max().unwrap_or(1);
        let logarithms =
            Logarithms::new(&ring.units, range, range.isqrt() as usize, &mut run.random);
        let is_tabulated = dealt.len() <= MOST_TABULATED_GROUPS;
        let group = |(_, members): (u64, Vec<usize>)| {
            let mut group = Group::<F> {
                places: Place::of(&layout, &members, is_tabulated),
                members,
                scaling: vec![field.one(); spans.len()],
                correction: field.one(),
            };
            let mut scale = logarithms.base().clone();
            for &variable in &group.members {
                let width = width(&spans[variable]);
                let lowest = field.signed_power(&scale, -spans[variable].low);
                group.correction = field.mul(&group.correction, &lowest);
                group.scaling[variable] = scale.clone();
                scale = field.power(&scale, width);
            }
            group
        };
        let groups = dealt.into_iter().map(group).collect();
        Ok(Self { layout, field: field.clone(), groups, implied, logarithms })
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub fn scaling(&self, group: usize) -> &[F::Elem] {
        &self.groups[group].scaling
    }

    pub fn members(&self, group: usize) -> impl Iterator<Item = usize> {
        self.groups[group].members.iter().copied()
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
        let mut kept = 0;
        for (index, mut number) in self.logarithms.found(factors) {
            let (candidate, mut is_possible) = (open[index as usize], true);
            let monomial = &mut monomials[candidate * words..];
            for place in &group.places {
                let offset;
                (number, offset) = place.split(number);
                if let Some(&bits) = place.table.get(offset as usize) {
                    monomial[place.word] |= bits;
                    is_possible &= bits != IMPOSSIBLE;
                } else {
                    is_possible &= self.set_offset(monomial, place.variable, offset);
                }
            }
            open[kept] = candidate;
            kept += usize::from(is_possible && number == 0);
        }
        open.truncate(kept);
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
        let rest = implied.totals[output].wrapping_sub(implied.sums.fold(monomial, |a, b| a + b));
        rest < width(&spans[implied.variable]) && self.set_offset(monomial, implied.variable, rest)
    }
}
