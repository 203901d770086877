//! From factors that are irreducible and distinct with atoms as variables, to true ones.

use super::substitution::Solving;
use super::symbols::Powers;
use super::tower::Tower;
use crate::poly::Polynomial;
use crate::syntax::diagnostic::Fallible;

/// Where the given factors come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// The parts of a product that the user wrote, which are not to be multiplied together.
    Written,
    MultipliedOut,
}

/// A power that may still split.
pub struct Piece {
    pub polynomial: Polynomial,
    pub power: i64,
    /// Its position among the given factors, unless it is a part of one.
    pub given: Option<usize>,
    /// Whether it holds no root, and so is irreducible by itself.
    pub is_plain: bool,
}

pub struct Refinement {
    /// Irreducible and coprime, and no units.
    pub pieces: Vec<Piece>,
    pub has_split: bool,
}

impl Piece {
    pub fn part(polynomial: Polynomial, power: i64) -> Self {
        Self { polynomial, power, given: None, is_plain: false }
    }

    pub fn given(factors: &Powers, position: usize) -> Self {
        let (factor, power) = &factors[position];
        Self { given: Some(position), ..Self::part(factor.clone(), *power) }
    }

    /// `a*sqrt(a)` is not written as a cube.
    fn may_share_with(&self, other: &Self) -> bool {
        let are_monomials = self.polynomial.len() == 1 && other.polynomial.len() == 1;
        !(self.is_plain && other.is_plain || are_monomials)
    }
}

impl Tower<'_> {
    /// The same product in true factors. `None` if those are the given ones. A factor that holds no
    /// root is split only by what it shares with another.
    pub fn refined(&mut self, given: &Powers, source: Source) -> Fallible<Option<Powers>> {
        let substitution = self.substitution(Solving::WithoutDivision)?;
        let mut pieces = Vec::new();
        for (position, (factor, power)) in given.iter().enumerate() {
            let is_plain = !self.holds_related_function(factor);
            let polynomial = self.substituted(factor, &substitution)?;
            pieces.push(Piece { polynomial, power: *power, given: Some(position), is_plain });
        }
        let mut freed = self.keeping(substitution.relations);
        let (units, others): (Vec<_>, Vec<_>) =
            pieces.into_iter().partition(|piece| freed.is_unit(&piece.polynomial));
        if units.iter().any(|unit| !unit.is_plain && unit.polynomial.len() > 1) {
            freed.note_units();
        }
        let Refinement { mut pieces, has_split } = freed.split_fully(others)?;
        if !has_split {
            return Ok(None);
        }
        if source == Source::Written {
            pieces.extend(units);
        }
        self.product_of(given, pieces).map(Some)
    }

    /// Whether the polynomial holds the root of an expression, or an angle with a sine and a cosine.
    pub fn holds_related_function(&self, polynomial: &Polynomial) -> bool {
        self.relations
            .iter()
            .any(|relation| !relation.is_constant() && self.symbols.involves(relation, polynomial))
    }

    pub fn note_units(&mut self) {
        self.host.note_once(
            "what holds only angles, roots and their variables has no unique factors, so it may split in other ways too",
        );
    }

    /// The same product over the field of the constant roots, in which all other symbols are free.
    pub fn refined_by_constants(&mut self, given: Powers) -> Fallible<Powers> {
        let mut constants = self.relations.clone();
        constants.retain(|relation| relation.is_constant());
        if constants.is_empty() {
            return Ok(given);
        }
        let mut numbers = self.keeping(constants);
        let pieces = (0..given.len()).map(|position| Piece::given(&given, position)).collect();
        let Refinement { pieces, has_split } = numbers.split_fully(pieces)?;
        if has_split { numbers.product_of(&given, pieces) } else { Ok(given) }
    }

    /// Splits the pieces until they are irreducible and coprime, and drops the units.
    pub fn split_fully(&mut self, mut open: Vec<Piece>) -> Fallible<Refinement> {
        let mut done = Vec::<Piece>::new();
        let mut has_split = false;
        while let Some(piece) = open.pop() {
            if piece.power == 0 || self.is_unit(&piece.polynomial) {
                continue;
            }
            if !piece.is_plain
                && let Some(factor) = self.proper_factor(&piece.polynomial)?
            {
                open.push(Piece::part(self.cofactor(&piece.polynomial, &factor)?, piece.power));
                open.push(Piece::part(factor, piece.power));
                has_split = true;
            } else if let Some((position, factor)) = self.shared_with_any(&piece, &done)? {
                // With the common factor g, a^m·b^n is (a/g)^m·(b/g)^n·g^(m + n).
                let other = done.remove(position);
                for whole in [&piece, &other] {
                    open.push(Piece::part(self.cofactor(&whole.polynomial, &factor)?, whole.power));
                }
                open.push(Piece::part(factor, piece.power + other.power));
                has_split = true;
            } else {
                done.push(piece);
            }
        }
        Ok(Refinement { pieces: done, has_split })
    }

    /// The position of the first of `others` that shares a factor with the piece, and that factor.
    fn shared_with_any(
        &mut self,
        piece: &Piece,
        others: &[Piece],
    ) -> Fallible<Option<(usize, Polynomial)>> {
        for (position, other) in others.iter().enumerate() {
            if piece.may_share_with(other)
                && let Some(factor) = self.common_factor(&piece.polynomial, &other.polynomial)?
            {
                return Ok(Some((position, factor)));
            }
        }
        Ok(None)
    }

    /// The pieces, and whatever else it takes to make their product the given one. That is found by
    /// division, so the value is right whichever multiples the pieces are.
    pub fn product_of(&mut self, given: &Powers, pieces: Vec<Piece>) -> Fallible<Powers> {
        let mut product = Powers::new();
        let mut rest = given.clone();
        for piece in pieces {
            if let Some(position) = piece.given {
                product.push(given[position].clone());
                rest[position].1 = 0;
            } else {
                let factor = self.reduced(&[(piece.polynomial, 1)])?.numerator;
                product.push((factor.clone(), piece.power));
                rest.push((factor, -piece.power));
            }
        }
        let rest = self.reduced(&rest)?;
        product.extend([(rest.numerator, 1), (rest.denominator, -1)]);
        let product = self.product_node(&product)?;
        self.plain_factors(product)
    }
}
