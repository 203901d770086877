//! A sum of products in a multivariate Horner form.
//!
//! The factors that occur most often are taken out first: x y a + x y b + x c becomes
//! x (y (a + b) + c). Most terms then cost one product, and that one is not reduced by itself.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Slot;
use super::builder::Builder;
use crate::base::order::Order;
use crate::field::Field;

/// A constant times a product of slots that are not constants.
pub struct Product<F: Field> {
    pub coefficient: F::Elem,
    factors: SmallVec<[Slot; 4]>,
}

impl<F: Field> Product<F> {
    /// The product of these slots. It records nothing yet.
    pub fn of(builder: &Builder<F>, slots: impl IntoIterator<Item = Slot>) -> Self {
        let mut product = Self { coefficient: builder.field.one(), factors: SmallVec::new() };
        for slot in slots {
            if builder.is_constant(slot) {
                product.coefficient = builder.field.mul(&product.coefficient, builder.value(slot));
            } else {
                product.factors.push(slot);
            }
        }
        product
    }
}

/// Records the product of the slots.
pub fn product<F: Field>(builder: &mut Builder<F>, slots: &[Slot]) -> Slot {
    let product = Product::of(builder, slots.iter().copied());
    sum(builder, vec![product])
}

/// Records the sum of the terms. It takes the time to sort them.
pub fn sum<F: Field>(builder: &mut Builder<F>, mut terms: Vec<Product<F>>) -> Slot {
    let mut uses = FxHashMap::<Slot, u32>::default();
    for &factor in terms.iter().flat_map(|term| &term.factors) {
        *uses.entry(factor).or_default() += 1;
    }
    // Read as words whose letters are factors, terms with a common prefix become neighbours.
    for term in &mut terms {
        term.factors.order_by_key(|factor| (Reverse(uses[factor]), *factor));
    }
    terms.order_by(|a, b| a.factors.cmp(&b.factors));
    nested_sum(builder, &terms, 0)
}

/// The sum of sorted terms without their first `depth` factors, which they share.
fn nested_sum<F: Field>(builder: &mut Builder<F>, terms: &[Product<F>], depth: usize) -> Slot {
    let mut pairs = Vec::new();
    for group in terms.chunk_by(|a, b| a.factors.get(depth) == b.factors.get(depth)) {
        pairs.push(group_as_pair(builder, group, depth));
    }
    builder.dot(None, &pairs)
}

/// Two slots whose product is the sum of terms that agree in their factor at `depth` too. That
/// last product is left to the caller, which adds it to others before it reduces.
fn group_as_pair<F: Field>(
    builder: &mut Builder<F>,
    group: &[Product<F>],
    depth: usize,
) -> [Slot; 2] {
    let field = builder.field;
    // The terms are sorted, so what the first and the last share, they all do.
    let first = &group[0].factors;
    let last = &group[group.len() - 1].factors;
    let shared = first.iter().zip(last).take_while(|(a, b)| a == b).count();
    let mut common_factors = first[depth..shared].iter().copied();
    let mut outer = common_factors.next().unwrap_or_else(|| builder.constant(field.one()));
    let inner = if shared < last.len() {
        nested_sum(builder, group, shared)
    } else {
        // The terms differ only in their coefficients. If those add up to one, the last factor
        // takes the coefficient's place, which saves a product.
        let mut coefficient = field.zero();
        for term in group {
            coefficient = field.add(&coefficient, &term.coefficient);
        }
        match common_factors.next_back() {
            Some(factor) if coefficient == field.one() => factor,
            Some(factor) => {
                outer = builder.multiply(outer, factor);
                builder.constant(coefficient)
            }
            None => builder.constant(coefficient),
        }
    };
    for factor in common_factors {
        outer = builder.multiply(outer, factor);
    }
    [outer, inner]
}
