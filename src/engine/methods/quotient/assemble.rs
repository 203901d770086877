//! Putting interpolated numerators and denominators together as the quotients that are shown.

use crate::engine::run::domain::Domain;
use crate::poly::coefficient::Coefficient;
use crate::poly::{Polynomial, Quotient};

/// Where a quotient's sides lie in a list of polynomials, which quotients may share.
pub struct SidePositions {
    pub numerator: usize,
    /// `None` for the denominator one.
    pub denominator: Option<usize>,
}

/// The quotients of numerators and denominators that alternate, each scaled as it is shown.
pub fn pair_up<D: Domain>(domain: &D, sides: Vec<Polynomial>) -> Vec<Quotient> {
    let mut quotients = Vec::new();
    let mut sides = sides.into_iter();
    while let (Some(numerator), Some(denominator)) = (sides.next(), sides.next()) {
        quotients.push(normalized(domain, numerator, denominator));
    }
    quotients
}

/// The same for sides at these positions. A side is copied only if it is used again.
pub fn assemble<D: Domain>(
    domain: &D,
    mut sides: Vec<Polynomial>,
    positions: &[SidePositions],
    variables: usize,
) -> Vec<Quotient> {
    let mut uses = vec![0; sides.len()];
    for position in positions {
        uses[position.numerator] += 1;
        if let Some(denominator) = position.denominator {
            uses[denominator] += 1;
        }
    }
    let one = || Polynomial::constant(variables, Coefficient::Small(1));
    let mut take = |side: usize| {
        uses[side] -= 1;
        if uses[side] == 0 {
            std::mem::replace(&mut sides[side], Polynomial::constant(0, Coefficient::Small(1)))
        } else {
            sides[side].clone()
        }
    };
    let mut quotients = Vec::new();
    for position in positions {
        let numerator = take(position.numerator);
        let denominator = position.denominator.map_or_else(one, &mut take);
        quotients.push(normalized(domain, numerator, denominator));
    }
    quotients
}

/// Negative exponents move below, and both sides are scaled.
fn normalized<D: Domain>(domain: &D, numerator: Polynomial, denominator: Polynomial) -> Quotient {
    let mut quotient = Quotient::new(numerator, denominator);
    domain.normalize(&mut quotient);
    quotient
}
