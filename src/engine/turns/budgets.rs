//! The terms that each turn may reach before another way is tried. They grow fast from turn to
//! turn, so that the turns which are given up cost little beside the one that ends.

/// One turn over the user's finite field, and then one over Q.
pub struct FieldTurn {
    pub in_the_field: u64,
    pub over_rationals: u64,
}

/// A term is far cheaper over Q, so that gets the larger budget.
pub const FIELD_TURNS: [FieldTurn; 2] = [
    FieldTurn { in_the_field: 1 << 6, over_rationals: 1 << 17 },
    FieldTurn { in_the_field: 1 << 12, over_rationals: 1 << 23 },
];

/// One turn with each angle as z = exp(I*angle), and then one with its sine and cosine as unrelated
/// variables.
pub struct AngleTurn {
    pub in_exponentials: u64,
    pub in_sines_and_cosines: u64,
}

pub const ANGLE_TURNS: [AngleTurn; 2] = [
    AngleTurn { in_exponentials: 1 << 12, in_sines_and_cosines: 1 << 14 },
    AngleTurn { in_exponentials: 1 << 17, in_sines_and_cosines: 1 << 20 },
];

/// A box that breaks `positive = true` is searched for a negative coefficient up to this size.
pub const SEARCH_FOR_A_NEGATIVE_TERM: u64 = 1 << 16;

/// Clearing the roots from denominators is given up if it makes a result of so many terms much longer.
pub fn for_clearing_roots(terms: u64) -> u64 {
    8 * terms + 4096
}
