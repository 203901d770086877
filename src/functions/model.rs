//! A translated box made ready for an engine: its angles get coordinates, and its constant roots a
//! field.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::surd::{Radicals, Surd};
use super::translate::{Angle, Root, Translation};
use crate::base::monitor::Monitor;
use crate::base::order::Order;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Node, NodeId, Place};
use crate::eval::lower::Lowering;
use crate::field::Field;
use crate::field::exact::ExactField;
use crate::field::ground::Ground;
use crate::field::matrix::Echelon;
use crate::syntax::diagnostic::Fallible;

/// An engine probes once for each choice of signs, so further constant roots become variables.
const MOST_NATIVE_ROOTS: usize = 4;

/// The coordinates of an angle whose sine and cosine both occur. Either alone is a free variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chart {
    /// The tangent of its half, which is real. It serves questions, and gives no result.
    Tangent,
    /// z = exp(I*angle), in which quotients have lowest terms.
    Exponential,
    /// Sine and cosine as if unrelated, in which a product of k sines is one term and not 2^k.
    Loose,
}

pub struct Model {
    pub chart: Chart,
    pub outputs: Vec<NodeId>,
    /// The roots that are variables to the engine, each after those in its radicand.
    pub roots: Vec<Root>,
    pub ground: Ground,
    /// The generator of that field: the sum of its roots.
    pub generator: Surd,
    /// The positions of the angles that have coordinates.
    pub charted: Vec<usize>,
    /// The constant roots that are variables, by name.
    pub constants: FxHashMap<String, Surd>,
    /// Whether the box is written with no imaginary constant.
    pub is_real: bool,
}

impl Angle {
    pub fn coordinate(&self, chart: Chart) -> String {
        if chart == Chart::Tangent {
            format!("tan(({})/2)", self.text)
        } else {
            format!("exp(I*({}))", self.text)
        }
    }

    /// Its cosine and sine in that coordinate.
    fn charted(
        &self,
        graph: &mut Graph,
        chart: Chart,
        place: Place,
    ) -> Result<[NodeId; 2], BuildError> {
        let (own, one) = (graph.variable(&self.coordinate(chart)), graph.integer(1));
        let (pairs, scales) = if chart == Chart::Tangent {
            let square = graph.power(own, &2.into(), place)?;
            let below = graph.sum(vec![one, square])?;
            (
                [graph.difference(one, square)?, graph.sum(vec![own, own])?],
                [graph.inverse(below, place)?; 2],
            )
        } else {
            let (inverse, half) =
                (graph.inverse(own, place)?, graph.constant(BigRational::new(1.into(), 2.into()))?);
            let unit = graph.square_root(BigInt::from(-1).into(), place)?;
            (
                [graph.sum(vec![own, inverse])?, graph.difference(inverse, own)?],
                [half, graph.product(vec![half, unit])?],
            )
        };
        Ok([graph.product(vec![scales[0], pairs[0]])?, graph.product(vec![scales[1], pairs[1]])?])
    }
}

impl Model {
    /// The outputs, and then the radicands.
    pub fn nodes(&self) -> Vec<NodeId> {
        self.outputs.iter().copied().chain(self.roots.iter().map(|root| root.radicand)).collect()
    }

    fn substitute(
        &mut self,
        graph: &mut Graph,
        pairs: &[(NodeId, NodeId)],
    ) -> Result<(), BuildError> {
        self.outputs = graph.substitute(&self.nodes(), pairs)?;
        let radicands = self.outputs.split_off(self.outputs.len() - self.roots.len());
        self.roots.iter_mut().zip(radicands).for_each(|(root, radicand)| root.radicand = radicand);
        Ok(())
    }
}

impl Lowering<'_> {
    pub(super) fn model(
        &mut self,
        translation: &Translation,
        chart: Chart,
        place: Place,
    ) -> Fallible<Model> {
        let mut held: FxHashSet<_> =
            self.graph.reachable(&translation.outputs).into_iter().collect();
        let mut roots = Vec::new();
        for root in translation.roots.iter().rev() {
            if held.contains(&root.symbol) {
                held.extend(self.graph.reachable(&[root.radicand]));
                roots.push(*root);
            }
        }
        roots.reverse();
        let is_coupled = |&position: &usize| {
            [translation.angles[position].cosine, translation.angles[position].sine]
                .iter()
                .all(|own| held.contains(own))
        };
        let mut model = Model {
            chart,
            outputs: translation.outputs.clone(),
            roots,
            ground: Ground::Rationals,
            generator: Surd::default(),
            charted: (0..translation.angles.len()).filter(is_coupled).collect(),
            constants: FxHashMap::default(),
            is_real: false,
        };
        model.is_real =
            self.graph.radicands(&model.nodes()).iter().all(|own| *own > BigRational::zero());
        let mut pairs = Vec::new();
        for angle in model
            .charted
            .iter()
            .filter(|_| chart != Chart::Loose)
            .map(|&position| &translation.angles[position])
        {
            pairs.extend(
                [angle.cosine, angle.sine]
                    .into_iter()
                    .zip(self.build(place, |graph| angle.charted(graph, chart, place))?),
            );
        }
        self.build(place, |graph| model.substitute(graph, &pairs))?;
        self.adjoin_constants(&mut model, place)?;
        Ok(model)
    }

    /// Writes each root of a constant in independent ones, and those in the field or as variables.
    fn adjoin_constants(&mut self, model: &mut Model, place: Place) -> Fallible<()> {
        let radicand = |id| match self.graph.node(id) {
            Node::SquareRoot(square, _) => Some((id, (*square.0).clone())),
            _ => None,
        };
        let nodes: Vec<_> =
            self.graph.reachable(&model.nodes()).into_iter().filter_map(radicand).collect();
        let mut radicands: Vec<_> = nodes.iter().map(|own| own.1.clone()).collect();
        // The imaginary unit goes first, and so is always in the field.
        radicands.order_by_key(|own| {
            (*own != -BigRational::one(), own.numer().magnitude().clone(), own.clone())
        });
        radicands.dedup();
        let field = Radicals::new(&radicands);
        let keys: Vec<BigInt> = field.generators().cloned().collect();
        // The trials that handle other roots take these among them.
        let is_tried = model.chart == Chart::Tangent
            && (!model.roots.is_empty() || keys.len() > MOST_NATIVE_ROOTS);
        let (native, others) =
            keys.split_at(if is_tried { 0 } else { keys.len().min(MOST_NATIVE_ROOTS) });
        let surd = |key: &BigInt| Surd::root(key.clone(), BigRational::one());
        native.iter().for_each(|key| model.generator.add(&surd(key)));
        model.ground = match native {
            [] => Ground::Rationals,
            [only] => Ground::Quadratic(only.clone()),
            _ => Ground::Radicals(native.into()),
        };
        let polynomials = in_generator(native, &model.generator, self.context.monitor);
        self.build(place, |graph| {
            let (generator, mut images, mut roots) = (graph.generator(), Vec::new(), Vec::new());
            for coefficients in polynomials {
                let mut terms = Vec::new();
                for (exponent, coefficient) in coefficients.into_iter().enumerate() {
                    let factors = vec![
                        graph.constant(coefficient)?,
                        graph.power(generator, &exponent.into(), place)?,
                    ];
                    terms.push(graph.product(factors)?);
                }
                images.push(graph.sum(terms)?);
            }
            for key in others {
                let name = format!("sqrt({key})");
                roots.push(Root {
                    symbol: graph.variable(&name),
                    radicand: graph.constant(key.clone().into())?,
                });
                images.push(graph.variable(&name));
                model.constants.insert(name, surd(key));
            }
            let mut pairs = Vec::new();
            for (node, radicand) in &nodes {
                let (multiple, used) = field.express(radicand);
                let factors = std::iter::once(graph.constant(multiple)?)
                    .chain(used.into_iter().map(|position| images[position]))
                    .collect();
                pairs.push((*node, graph.product(factors)?));
            }
            model.substitute(graph, &pairs)?;
            model.roots.splice(..0, roots);
            Ok(())
        })
    }
}

/// Each key's root as a polynomial in their sum, from the constant up.
fn in_generator(keys: &[BigInt], generator: &Surd, monitor: &Monitor) -> Vec<Vec<BigRational>> {
    let (field, degree) = (ExactField::new(None), 1 << keys.len());
    let powers = std::iter::successors(Some(Surd::from(1)), |power| Some(power.times(generator)))
        .take(degree);
    let columns: Vec<_> =
        powers.chain(keys.iter().map(|key| Surd::root(key.clone(), BigRational::one()))).collect();
    let basis: std::collections::BTreeSet<_> =
        columns.iter().flat_map(Surd::parts).map(|own| &own.0).collect();
    let entry = |column: &Surd, key: &BigInt| {
        column
            .parts()
            .iter()
            .find(|own| own.0 == *key)
            .and_then(|own| field.fraction(&own.1))
            .unwrap_or_else(|| field.zero())
    };
    let rows = basis
        .into_iter()
        .map(|key| columns.iter().map(|column| entry(column, key)).collect())
        .collect();
    let echelon = Echelon::new(&field, rows, degree, monitor);
    let solved = |column| {
        echelon.combination(&field, degree, column).into_iter().map(|[own, _]| own).collect()
    };
    (degree..columns.len()).map(solved).collect()
}
