//! The symbols of a result and their relations, and the way from a result to polynomials over Q in
//! those symbols and back. The root of a constant is a symbol like any other.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::answer::{Answer, Atom, Atoms, Entry, Shape};
use crate::base::order::Order;
use crate::blackbox::node::Function;
use crate::blackbox::program::natural_order;
use crate::field::ground::Ground;
use crate::functions::constants::root_name;
use crate::functions::form::Form;
use crate::functions::fraction::{Fraction, make_monic};
use crate::functions::names::AFTER_VARIABLES;
use crate::functions::radicals::Radicals;
use crate::functions::surd::Surd;
use crate::poly::coefficient::Coefficient;
use crate::poly::factored::Factored;
use crate::poly::side::Side;
use crate::poly::terms::Terms;
use crate::poly::{Polynomial, Quotient};

/// A product of powers. Its constants are among them.
pub type Powers = Vec<(Polynomial, i64)>;

/// A symbol whose square is a quotient in the symbols. That holds the roots of earlier relations only.
#[derive(Clone)]
pub struct Relation {
    pub root: usize,
    pub radicand: Quotient,
}

impl Relation {
    pub fn holds(&self, symbol: usize) -> bool {
        holds(&self.radicand.numerator, symbol) || holds(&self.radicand.denominator, symbol)
    }

    pub fn is_constant(&self) -> bool {
        self.radicand.numerator.is_constant() && self.radicand.denominator.is_constant()
    }
}

pub fn holds(polynomial: &Polynomial, symbol: usize) -> bool {
    polynomial.exponent_range(symbol).1 > 0
}

pub fn total_degree(polynomial: &Polynomial) -> i64 {
    // Terms are sorted by falling degree.
    if polynomial.is_empty() { 0 } else { polynomial.exponents(0).sum() }
}

pub fn as_powers(quotient: &Quotient) -> Powers {
    vec![(quotient.numerator.clone(), 1), (quotient.denominator.clone(), -1)]
}

/// The total degree of the product's numerator or denominator.
pub fn degree_on_side(product: &Powers, side: Side) -> i64 {
    product.iter().map(|(factor, power)| total_degree(factor) * (power * side.sign()).max(0)).sum()
}

pub struct Symbols {
    /// The variables, and then the atoms.
    pub names: Vec<String>,
    pub atoms: BTreeMap<String, Atom>,
    pub relations: Vec<Relation>,
    /// Whether a product of the roots is rational in the rest, so that their signs may matter.
    pub has_dependent_roots: bool,
    ground: Ground,
    radicals: Radicals,
    /// The symbol of each of the radicals' generators.
    constants: Vec<usize>,
}

/// What a result holds, also under its roots.
#[derive(Default)]
struct Contents {
    variables: BTreeSet<String>,
    atoms: BTreeMap<String, Atom>,
    /// The names of the roots, inner ones first.
    roots: Vec<String>,
    radicands: BTreeSet<BigInt>,
}

impl Contents {
    fn add(&mut self, answer: &Answer) {
        self.radicands.extend(answer.ground.radicands().iter().cloned());
        self.radicands.extend(answer.atoms.radicands.iter().cloned());
        for name in &answer.variables {
            let Some(atom) = answer.atoms.by_name.get(name) else {
                self.variables.insert(name.clone());
                continue;
            };
            let is_new = self.atoms.insert(name.clone(), atom.clone()).is_none();
            if is_new && atom.function == Function::Root {
                self.add(&atom.arguments[0]);
                self.roots.push(name.clone());
            }
        }
    }
}

fn constant_root(radicand: &BigInt) -> Atom {
    let argument = Answer {
        ground: Ground::Rationals,
        variables: Vec::new(),
        atoms: Arc::default(),
        shape: Shape::Scalar,
        labels: None,
        entries: vec![Entry::from(Polynomial::constant(0, radicand.clone().into()))],
    };
    Atom { function: Function::Root, arguments: vec![argument] }
}

impl Symbols {
    /// Those of a result, and of a further one, with the radicands as their roots' names give them.
    pub fn of(answer: &Answer, further: Option<&Answer>, has_dependent_roots: bool) -> Self {
        let mut contents = Contents::default();
        contents.add(answer);
        if let Some(further) = further {
            contents.add(further);
        }
        let radicands: Vec<_> = contents.radicands.into_iter().map(BigRational::from).collect();
        let radicals = Radicals::new(&radicands);
        let mut constant_names = Vec::new();
        for radicand in radicals.generators() {
            let name = root_name(radicand);
            contents.atoms.insert(name.clone(), constant_root(radicand));
            constant_names.push(name);
        }
        let mut names = Vec::from_iter(contents.variables);
        names.extend(contents.atoms.keys().cloned());
        let is_atom = |name: &String| contents.atoms.contains_key(name);
        names.order_by(|a, b| is_atom(a).cmp(&is_atom(b)).then_with(|| natural_order(a, b)));
        let mut symbols = Self {
            names,
            atoms: contents.atoms,
            relations: Vec::new(),
            has_dependent_roots,
            ground: answer.ground.clone(),
            radicals,
            constants: Vec::new(),
        };
        symbols.constants = constant_names.iter().map(|name| symbols.position(name)).collect();
        symbols.relations.extend(symbols.circles());
        for name in constant_names.iter().chain(&contents.roots) {
            let radicand = symbols.quotients(&symbols.atoms[name].arguments[0]).remove(0);
            symbols.relations.push(Relation { root: symbols.position(name), radicand });
        }
        symbols
    }

    /// sin² = 1 - cos², for each angle that has both.
    fn circles(&self) -> Vec<Relation> {
        let mut circles = Vec::new();
        for (name, sine) in self.atoms.iter().filter(|(_, atom)| atom.function == Function::Sine) {
            let cosine = Atom { function: Function::Cosine, ..sine.clone() }.name();
            if !self.atoms.contains_key(&cosine) {
                continue;
            }
            let constant = vec![0; self.names.len()];
            let mut square = constant.clone();
            square[self.position(&cosine)] = 2;
            let terms = vec![(constant, Coefficient::Small(1)), (square, Coefficient::Small(-1))];
            let radicand = Quotient::from(Polynomial::from_terms(self.names.len(), terms));
            circles.push(Relation { root: self.position(name), radicand });
        }
        circles
    }

    /// Whether the polynomial holds the relation's root, or the cosine that belongs to its sine.
    pub fn involves(&self, relation: &Relation, polynomial: &Polynomial) -> bool {
        holds(polynomial, relation.root)
            || self.cosine_of(relation).is_some_and(|cosine| holds(polynomial, cosine))
    }

    /// The cosine's symbol, if the relation's root is a sine.
    pub fn cosine_of(&self, relation: &Relation) -> Option<usize> {
        if self.atoms[&self.names[relation.root]].function != Function::Sine {
            return None;
        }
        (0..self.names.len()).find(|&symbol| relation.holds(symbol))
    }

    pub fn position(&self, name: &str) -> usize {
        let name = name.trim_start_matches(AFTER_VARIABLES);
        self.names.iter().position(|known| known == name).expect("every symbol is listed")
    }

    /// What a symbol is called while it is a variable of a box.
    pub fn variable_name(&self, symbol: usize) -> String {
        let name = &self.names[symbol];
        if self.atoms.contains_key(name) {
            format!("{AFTER_VARIABLES}{name}")
        } else {
            name.clone()
        }
    }

    pub fn one(&self) -> Polynomial {
        Polynomial::constant(self.names.len(), Coefficient::Small(1))
    }

    pub fn power_of(&self, symbol: usize, exponent: i64) -> Polynomial {
        self.sum_of_powers(&[(symbol, exponent)])
    }

    /// Each term is a different power of a symbol.
    pub fn sum_of_powers(&self, powers: &[(usize, i64)]) -> Polynomial {
        let mut terms = Vec::new();
        for &(symbol, exponent) in powers {
            let mut exponents = vec![0; self.names.len()];
            exponents[symbol] = exponent;
            terms.push((exponents, Coefficient::Small(1)));
        }
        Polynomial::from_terms(self.names.len(), terms)
    }

    /// Whether the polynomial holds no symbols but the roots of constants.
    pub fn is_number(&self, polynomial: &Polynomial) -> bool {
        (0..self.names.len())
            .all(|symbol| !holds(polynomial, symbol) || self.constants.contains(&symbol))
    }

    /// A polynomial in these variables, whose coefficients are multiples of one and then of the
    /// roots of these radicands.
    pub fn polynomial(
        &self,
        polynomial: &Polynomial,
        variables: &[String],
        radicands: &[BigInt],
    ) -> Polynomial {
        let positions: Vec<_> = variables.iter().map(|name| self.position(name)).collect();
        let mut basis = vec![(BigRational::one(), Vec::new())];
        basis.extend(radicands.iter().map(|key| self.radicals.express(&key.clone().into())));
        let mut terms = Vec::new();
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            for (part, (multiple, generators)) in coefficient.coordinates().iter().zip(&basis) {
                if part.is_zero() {
                    continue;
                }
                let mut exponents = vec![0; self.names.len()];
                for (&position, exponent) in positions.iter().zip(polynomial.exponents(term)) {
                    exponents[position] = exponent;
                }
                for &generator in generators {
                    exponents[self.constants[generator]] = 1;
                }
                terms.push((exponents, Coefficient::from(part * multiple)));
            }
        }
        Polynomial::from_terms(self.names.len(), terms)
    }

    pub fn quotients(&self, answer: &Answer) -> Vec<Quotient> {
        let radicands = match answer.ground {
            Ground::Radicals(_) => &answer.atoms.radicands,
            _ => answer.ground.radicands(),
        };
        let quotient = |entry: &Entry| {
            let [numerator, denominator] =
                entry.sides().map(|side| self.polynomial(&side, &answer.variables, radicands));
            Quotient { numerator, denominator }
        };
        answer.entries.iter().map(quotient).collect()
    }

    /// A product that an engine has found, in its program's variables and field.
    pub fn powers(&self, product: &Factored, variables: &[String], ground: &Ground) -> Powers {
        let unit = Polynomial::constant(0, product.unit.clone());
        let mut powers = vec![(self.polynomial(&unit, &[], ground.radicands()), 1)];
        for (factor, power) in &product.factors {
            powers.push((self.polynomial(factor, variables, ground.radicands()), *power));
        }
        powers
    }

    /// With the roots of constants in the coefficients again.
    fn terms(&self, polynomial: &Polynomial) -> Terms<Surd> {
        let mut terms = Terms::default();
        for (term, coefficient) in polynomial.coefficients().iter().enumerate() {
            let mut exponents: Vec<_> = polynomial.exponents(term).collect();
            let mut value = Surd::from(coefficient.rational_part());
            for (&symbol, key) in self.constants.iter().zip(self.radicals.generators()) {
                value = value.times(&Surd::root(key.clone()).power(exponents[symbol] as u64));
                exponents[symbol] = 0;
            }
            terms.add(exponents, value);
        }
        terms
    }

    fn form(&self) -> Form {
        Form { symbols: self.names.clone(), atoms: self.atoms.clone(), ..Form::default() }
    }

    pub fn answer(&self, quotients: &[Quotient], shape: Shape) -> Answer {
        let mut form = self.form();
        for quotient in quotients {
            let mut fraction =
                Fraction::new(self.terms(&quotient.numerator), self.terms(&quotient.denominator));
            make_monic(&mut fraction);
            form.entries.push(fraction);
        }
        form.answer(shape, &self.ground)
    }

    /// The products as a list of results. A factor is monic, or over Q as it is given.
    pub fn products(&self, products: &[Powers]) -> Answer<Factored> {
        // All factors and units are written as one list, so that they come out over one field.
        let mut form = Form { is_laurent: true, ..self.form() };
        let one = form.one();
        let mut all_powers = Vec::new();
        for product in products {
            let mut unit = Surd::from(1);
            let mut powers = Vec::new();
            for (factor, power) in product {
                let mut terms = self.terms(factor);
                let Some((exponents, lead)) = terms.leading() else {
                    unit = Surd::default();
                    continue;
                };
                let is_constant = exponents.iter().all(|&exponent| exponent == 0);
                let lead = lead.clone();
                if (is_constant || self.ground != Ground::Rationals)
                    && let Some(inverse) = lead.inverse()
                {
                    let base = if *power < 0 { &inverse } else { &lead };
                    unit = unit.times(&base.power(power.unsigned_abs()));
                    terms.map(|coefficient| coefficient.times(&inverse));
                }
                if terms != one {
                    form.entries.push(Fraction::new(terms, one.clone()));
                    powers.push(*power);
                }
            }
            let unit = Terms::single(vec![0; self.names.len()], unit);
            form.entries.push(Fraction::new(unit, one.clone()));
            all_powers.push(powers);
        }
        let answer = form.answer(Shape::List(form.entries.len()), &self.ground);
        let mut polynomials = answer.entries.iter().map(|entry| entry.numerator.clone());
        let mut factored = Vec::new();
        for powers in all_powers {
            let factors = polynomials.by_ref().take(powers.len()).zip(powers).collect();
            let unit = polynomials.next().and_then(|unit| unit.coefficients().first().cloned());
            factored.push(Factored::collected(unit.unwrap_or(Coefficient::Small(0)), factors));
        }
        answer.with_entries(Shape::List(factored.len()), factored)
    }

    /// The atoms, with the roots of constants among them.
    pub fn all_atoms(&self) -> Atoms {
        Atoms { by_name: self.atoms.clone(), ..Atoms::default() }
    }
}
