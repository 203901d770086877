//! From factors that are irreducible and distinct with atoms as variables, to true ones.

use super::symbols::{Powers, Relation, holds};
use super::tower::Tower;
use crate::blackbox::node::NodeId;
use crate::poly::Polynomial;
use crate::syntax::diagnostic::Fallible;

/// A change of variables that frees some roots: with r = sqrt(2*a + b), b is r² - 2*a.
pub struct Substitution {
    /// Each variable and its image, to be replaced in this order.
    steps: Vec<(NodeId, NodeId)>,
    /// The relations that are left.
    pub relations: Vec<Relation>,
}

struct Piece {
    polynomial: Polynomial,
    power: i64,
    /// Its position among the given factors, unless it is a part of one.
    given: Option<usize>,
    /// Whether it holds no root, and so is irreducible by itself.
    is_plain: bool,
}

impl Piece {
    fn part(polynomial: Polynomial, power: i64) -> Self {
        Self { polynomial, power, given: None, is_plain: false }
    }

    /// `a*sqrt(a)` is not written as a cube.
    fn may_share_with(&self, other: &Self) -> bool {
        let are_monomials = self.polynomial.len() == 1 && other.polynomial.len() == 1;
        !(self.is_plain && other.is_plain || are_monomials)
    }
}

impl Tower<'_> {
    /// Frees each root whose radicand is linear in a symbol that no other relation holds.
    pub fn substitution(&mut self) -> Fallible<Substitution> {
        let mut relations = self.relations.clone();
        let mut steps = Vec::new();
        while let Some((position, symbol)) = linear_relation(&relations, self.variables.len()) {
            let Relation { root, radicand } = relations.remove(position);
            let mut parts = radicand.numerator.split(&[Some(symbol)]);
            let mut coefficient = |exponent: i64| match parts.remove(&[exponent][..]) {
                Some(part) => self.node(&part),
                None => Ok(self.host.graph_mut().integer(0)),
            };
            let rest = coefficient(0)?;
            let slope = coefficient(1)?;
            let below = self.node(&radicand.denominator)?;
            let root = self.variables[root];
            let place = self.place;
            let image = self.host.build(place, |graph| {
                let square = graph.product(vec![below, root, root])?;
                let factors = vec![graph.difference(square, rest)?, graph.inverse(slope, place)?];
                graph.product(factors)
            })?;
            steps.push((self.variables[symbol], image));
        }
        Ok(Substitution { steps, relations })
    }

    /// Up to a constant. [`Tower::reduced`] is the way back.
    pub fn substituted(
        &mut self,
        polynomial: &Polynomial,
        substitution: &Substitution,
    ) -> Fallible<Polynomial> {
        let given = self.node(polynomial)?;
        let mut node = given;
        for step in &substitution.steps {
            node = self.host.build(self.place, |graph| graph.substitute(&[node], &[*step]))?[0];
        }
        if node == given { Ok(polynomial.clone()) } else { Ok(self.recover(node)?.numerator) }
    }

    /// The same product in true factors. `None` if those are the given ones. A factor that holds no
    /// root is split only by what it shares with another.
    pub fn refined(&mut self, given: &Powers) -> Fallible<Option<Powers>> {
        let substitution = self.substitution()?;
        let mut pieces = Vec::new();
        for (position, (factor, power)) in given.iter().enumerate() {
            let is_involved = |relation: &Relation| {
                !relation.is_constant() && self.symbols.involves(relation, factor)
            };
            let is_plain = !self.relations.iter().any(is_involved);
            let polynomial = self.substituted(factor, &substitution)?;
            pieces.push(Piece { polynomial, power: *power, given: Some(position), is_plain });
        }
        let mut freed = self.keeping(substitution.relations);
        let is_doubtful = |piece: &Piece| {
            !piece.is_plain && piece.polynomial.len() > 1 && freed.is_unit(&piece.polynomial)
        };
        if pieces.iter().any(is_doubtful) {
            freed.note_units();
        }
        let pieces = freed.irreducible(pieces)?;
        self.product_of(given, pieces)
    }

    pub fn note_units(&mut self) {
        self.host.note_once(
            "what holds only angles, roots and their variables has no unique factors, so there each function counts as a variable",
        );
    }

    /// The same over the field of the constant roots, in which all other symbols are free.
    pub fn refined_by_constants(&mut self, given: &Powers) -> Fallible<Option<Powers>> {
        let constants: Vec<_> =
            self.relations.iter().filter(|relation| relation.is_constant()).cloned().collect();
        if constants.is_empty() {
            return Ok(None);
        }
        let piece = |(position, (factor, power)): (usize, &(Polynomial, i64))| Piece {
            given: Some(position),
            ..Piece::part(factor.clone(), *power)
        };
        let mut numbers = self.keeping(constants);
        let pieces = numbers.irreducible(given.iter().enumerate().map(piece).collect())?;
        numbers.product_of(given, pieces)
    }

    /// Splits the pieces until they are irreducible and coprime, and drops the units. `None` if none splits.
    fn irreducible(&mut self, mut open: Vec<Piece>) -> Fallible<Option<Vec<Piece>>> {
        let mut done = Vec::<Piece>::new();
        let mut has_split = false;
        'pieces: while let Some(piece) = open.pop() {
            if piece.power == 0 || self.is_unit(&piece.polynomial) {
                continue;
            }
            if !piece.is_plain
                && let Some(factor) = self.proper_factor(&piece.polynomial)?
            {
                open.push(Piece::part(self.cofactor(&piece.polynomial, &factor)?, piece.power));
                open.push(Piece::part(factor, piece.power));
                has_split = true;
                continue;
            }
            for position in 0..done.len() {
                if piece.may_share_with(&done[position])
                    && let Some(factor) =
                        self.common_factor(&piece.polynomial, &done[position].polynomial)?
                {
                    let other = done.remove(position);
                    for whole in [&piece, &other] {
                        open.push(Piece::part(
                            self.cofactor(&whole.polynomial, &factor)?,
                            whole.power,
                        ));
                    }
                    open.push(Piece::part(factor, piece.power + other.power));
                    has_split = true;
                    continue 'pieces;
                }
            }
            done.push(piece);
        }
        Ok(if has_split { Some(done) } else { None })
    }

    /// The pieces, and the unit that makes their product the given one.
    fn product_of(
        &mut self,
        given: &Powers,
        pieces: Option<Vec<Piece>>,
    ) -> Fallible<Option<Powers>> {
        let Some(pieces) = pieces else { return Ok(None) };
        let mut product = Powers::new();
        let mut unit = given.clone();
        for piece in pieces {
            if let Some(position) = piece.given {
                product.push(given[position].clone());
                unit[position].1 = 0;
            } else {
                let factor = self.reduced(&[(piece.polynomial, 1)])?.numerator;
                product.push((factor.clone(), piece.power));
                unit.push((factor, -piece.power));
            }
        }
        let unit = self.reduced(&unit)?;
        product.extend([(unit.numerator, 1), (unit.denominator, -1)]);
        let product = self.product_node(&product)?;
        self.plain_factors(product).map(Some)
    }
}

/// A relation, and a symbol of its own in which its radicand is linear with a constant slope.
fn linear_relation(relations: &[Relation], symbols: usize) -> Option<(usize, usize)> {
    for symbol in (0..symbols).rev() {
        let holders: Vec<_> =
            (0..relations.len()).filter(|&at| relations[at].holds(symbol)).collect();
        let [position] = holders[..] else { continue };
        let radicand = &relations[position].radicand;
        if relations.iter().any(|relation| relation.root == symbol)
            || !radicand.denominator.is_constant()
            || !holds(&radicand.numerator, symbol)
        {
            continue;
        }
        let highest = radicand.numerator.split(&[Some(symbol)]).pop_last();
        if highest.is_some_and(|(exponents, slope)| exponents == [1] && slope.is_constant()) {
            return Some((position, symbol));
        }
    }
    None
}
