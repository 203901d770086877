//! Reading a term's exponents from discrete logarithms.
//!
//! A group of variables packs its exponents into one number (Kronecker's substitution). Scaling
//! the variables by the matching powers of a base multiplies a term by the base to that number.
//! When the numbers would outgrow the field, the variables are split into several groups.

use super::places::{self, IMPOSSIBLE, Place, radix};
use crate::base::order::Order;
use crate::blackbox::probe::{Probe, Progression};
use crate::engine::run::error::Attempt;
use crate::engine::run::state::Run;
use crate::field::logarithm::Logarithms;
use crate::field::{FiniteField, slices};
use crate::poly::dense::Ring;
use crate::poly::layout::{Layout, MonomialTables, Span};

/// With more groups than this, their tables would not stay in cache.
const MOST_TABULATED_GROUPS: usize = 4;

/// How the exponents are read back from the factors by which scalings change a term.
pub struct Packing<F: FiniteField> {
    pub layout: Layout,
    field: F,
    groups: Vec<Group<F>>,
    implied: Option<ImpliedExponent>,
    logarithms: Logarithms<F>,
}

/// Variables whose exponents share one logarithm.
struct Group<F: FiniteField> {
    variables: Vec<usize>,
    places: Vec<Place>,
    /// What each variable of the box is scaled by; one, outside this group.
    scaling: Vec<F::Elem>,
    /// Undoes the scaling of the monomial with the lowest exponents.
    correction: F::Elem,
}

/// In homogeneous outputs, one variable's exponent follows from the others'.
struct ImpliedExponent {
    variable: usize,
    /// For each output, the sum over the variables of the exponent less its lowest.
    totals: Vec<u64>,
    /// That sum for any monomial.
    sums: MonomialTables<u64>,
}

/// The variables of a group, whose packed numbers lie below `range`.
struct Bin {
    range: u64,
    variables: Vec<usize>,
}

/// Packs the variables into bins whose ranges stay within `capacity`: first fit, widest first.
fn first_fit(spans: &[Span], implied: Option<usize>, capacity: u64) -> Vec<Bin> {
    let is_packed = |&variable: &usize| spans[variable].stride != 0 && Some(variable) != implied;
    let mut variables: Vec<usize> = (0..spans.len()).filter(is_packed).collect();
    variables.order_by_key(|&variable| std::cmp::Reverse(radix(&spans[variable])));
    let mut bins = vec![Bin { range: 1, variables: Vec::new() }];
    for variable in variables {
        let radix = radix(&spans[variable]);
        match bins.iter_mut().find(|bin| bin.range == 1 || bin.range <= capacity / radix) {
            Some(bin) => {
                bin.range *= radix;
                bin.variables.push(variable);
            }
            None => bins.push(Bin { range: radix, variables: vec![variable] }),
        }
    }
    bins
}

/// The logarithms that a term needs, if no exponent is implied.
pub fn group_count<F: FiniteField>(ring: &Ring<F>, spans: &[Span]) -> usize {
    first_fit(spans, None, Logarithms::capacity(&ring.units)).len()
}

impl ImpliedExponent {
    /// Two probes on a line through the origin tell whether every output is homogeneous.
    fn find<F: FiniteField>(
        run: &mut Run,
        ring: &Ring<F>,
        layout: &Layout,
        probe: &dyn Probe<F>,
    ) -> Attempt<Option<Self>> {
        let field = &ring.field;
        let spans = layout.spans();
        let total_degrees = spans.iter().map(|span| radix(span) - 1).sum::<u64>() + 1;
        let Some(widest) = (0..spans.len()).max_by_key(|&variable| radix(&spans[variable])) else {
            return Ok(None);
        };
        let varies_alone = radix(&spans[widest]) == total_degrees;
        if varies_alone || total_degrees > Logarithms::capacity(&ring.units) {
            return Ok(None);
        }
        let logarithms = Logarithms::new(&ring.units, total_degrees, 1, &mut run.random);
        let first = field.random_units(&mut run.random, spans.len());
        let ratio = vec![logarithms.base().clone(); spans.len()];
        let lowest = field.signed_power(logarithms.base(), spans.iter().map(|span| span.low).sum());
        // A homogeneous f of degree d has f(b·x) = b^d·f(x). Zero has any degree.
        let mut growths = Vec::new();
        for values in probe.along(&Progression { first, ratio }, 2)? {
            let growth = field.divide(&values[1], &field.mul(&values[0], &lowest));
            growths.push(growth.unwrap_or_else(|| field.one()));
        }
        let totals = logarithms.of(growths).into_iter().collect::<Option<_>>();
        Ok(totals.map(|totals| Self { variable: widest, totals, sums: layout.offset_sums() }))
    }
}

impl<F: FiniteField> Group<F> {
    /// Each variable is scaled by `base` to the product of the radices before it.
    fn new(
        field: &F,
        spans: &[Span],
        base: &F::Elem,
        variables: Vec<usize>,
        places: Vec<Place>,
    ) -> Self {
        let mut scaling = vec![field.one(); spans.len()];
        let mut correction = field.one();
        let mut scale = base.clone();
        for &variable in &variables {
            let span = &spans[variable];
            correction = field.mul(&correction, &field.signed_power(&scale, -span.low));
            scaling[variable] = scale.clone();
            scale = field.power(&scale, radix(span));
        }
        Self { variables, places, scaling, correction }
    }
}

impl<F: FiniteField> Packing<F> {
    /// The spans must cover the exponents of all outputs. It takes up to two probes.
    pub fn new(
        run: &mut Run,
        ring: &Ring<F>,
        spans: Vec<Span>,
        probe: &dyn Probe<F>,
    ) -> Attempt<Self> {
        let field = &ring.field;
        let layout = Layout::new(spans);
        let implied = ImpliedExponent::find(run, ring, &layout, probe)?;
        let implied_variable = implied.as_ref().map(|implied| implied.variable);
        let bins = first_fit(layout.spans(), implied_variable, Logarithms::capacity(&ring.units));
        let range = bins.iter().map(|bin| bin.range).max().unwrap_or(1);
        let logarithms =
            Logarithms::new(&ring.units, range, range.isqrt() as usize, &mut run.random);
        let places_of =
            if bins.len() <= MOST_TABULATED_GROUPS { places::tabulated } else { places::plain };
        let mut groups = Vec::new();
        for Bin { variables, .. } in bins {
            let places = places_of(&layout, &variables);
            groups.push(Group::new(field, layout.spans(), logarithms.base(), variables, places));
        }
        Ok(Self { layout, field: field.clone(), groups, implied, logarithms })
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// For each variable, what it is multiplied by to show this group's exponents.
    pub fn scaling(&self, group: usize) -> &[F::Elem] {
        &self.groups[group].scaling
    }

    pub fn variables_of(&self, group: usize) -> impl Iterator<Item = usize> {
        self.groups[group].variables.iter().copied()
    }

    /// The variables whose exponents tell the terms apart.
    pub fn free_variables(&self) -> impl Iterator<Item = usize> {
        (0..self.groups.len()).flat_map(|group| self.variables_of(group))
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
        let group = &self.groups[group];
        let words = self.layout.words();
        slices::scale(&self.field, &mut factors, &group.correction);
        let mut kept = 0;
        // The factor of a sum of terms is random, so it seldom has a logarithm within the range.
        for (index, mut number) in self.logarithms.found(factors) {
            let candidate = open[index as usize];
            let mut is_possible = true;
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
    pub fn add_implied_exponent(&self, output: usize, monomial: &mut [u64]) -> bool {
        let Some(implied) = &self.implied else { return true };
        let spans = self.layout.spans();
        let rest = implied.totals[output].wrapping_sub(implied.sums.fold(monomial, |a, b| a + b));
        rest < radix(&spans[implied.variable]) && self.set_offset(monomial, implied.variable, rest)
    }
}
