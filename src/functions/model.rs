//! A translated box made ready for an engine: its angles get coordinates, and its constant roots a
//! field.

use num_traits::Signed;
use rustc_hash::FxHashSet;

use super::circle::{self, CirclePoint};
use super::constants::{Constants, Rewriting};
use super::host::Host;
use super::translation::{Angle, Root, Translation, substitute_in};
use crate::answer::Atom;
use crate::blackbox::graph::{BuildError, Graph};
use crate::blackbox::node::{Function, NodeId, Place};
use crate::engine::run::request::{Method, Options};
use crate::field::ground::Ground;
use crate::syntax::diagnostic::{Diagnostic, Fallible};

/// An engine probes once for each choice of signs, so further constant roots become variables.
pub const MOST_ROOTS_IN_FIELD: usize = 4;

/// The coordinates of an angle whose sine and cosine both occur. Either alone is a free variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chart {
    /// The tangent of its half, which is real. It serves questions, and gives no result.
    Tangent,
    /// z = exp(I*angle), in which quotients have lowest terms.
    Exponential,
    /// Sine and cosine as if unrelated, in which a product of k sines is one term and not 2^k.
    Unrelated,
}

pub struct Model {
    pub chart: Chart,
    pub outputs: Vec<NodeId>,
    /// The roots that are variables to the engine, each after those in its radicand.
    pub roots: Vec<Root>,
    /// The field in which the engine probes.
    pub ground: Ground,
    pub constants: Constants,
    /// The positions, in the translation, of the angles whose sine and cosine both occur.
    pub charted_angles: Vec<usize>,
    /// Whether the box is written with no imaginary constant.
    pub is_real: bool,
}

impl Model {
    pub fn new(
        host: &mut dyn Host,
        translation: &Translation,
        chart: Chart,
        place: Place,
    ) -> Fallible<Self> {
        let mut model = Self::of_what_occurs(host.graph(), translation, chart);
        host.build(place, |graph| model.put_in_coordinates(graph, translation, place))?;
        model.constants = Constants::held_by(host.graph(), &model.outputs_and_radicands());

        // The trials that handle other roots take the constant ones among them.
        let count = model.constants.generator_count();
        let tries_all_roots =
            chart == Chart::Tangent && (!model.roots.is_empty() || count > MOST_ROOTS_IN_FIELD);
        let in_field = if tries_all_roots { 0 } else { count.min(MOST_ROOTS_IN_FIELD) };
        model.ground = model.constants.choose_field(in_field);
        let Rewriting { replacements, variables } = model.constants.rewriting(host, place)?;
        host.build(place, |graph| {
            substitute_in(graph, &mut model.outputs, &mut model.roots, &replacements)
        })?;
        model.roots.splice(..0, variables);
        Ok(model)
    }

    /// Leaves out the roots and angles that occur only inside other functions.
    fn of_what_occurs(graph: &Graph, translation: &Translation, chart: Chart) -> Self {
        let mut occurring: FxHashSet<_> =
            graph.reachable(&translation.outputs).into_iter().collect();
        let mut roots = Vec::new();
        for root in translation.roots.iter().rev() {
            if occurring.contains(&root.symbol) {
                occurring.extend(graph.reachable(&[root.radicand]));
                roots.push(*root);
            }
        }
        roots.reverse();
        let mut charted_angles = Vec::new();
        for (position, Angle { symbols, .. }) in translation.angles.iter().enumerate() {
            if occurring.contains(&symbols.cosine) && occurring.contains(&symbols.sine) {
                charted_angles.push(position);
            }
        }
        let mut model = Self {
            chart,
            outputs: translation.outputs.clone(),
            roots,
            ground: Ground::Rationals,
            constants: Constants::default(),
            charted_angles,
            is_real: false,
        };
        let radicands = graph.radicands(&model.outputs_and_radicands());
        model.is_real = radicands.iter().all(Signed::is_positive);
        model
    }

    fn put_in_coordinates(
        &mut self,
        graph: &mut Graph,
        translation: &Translation,
        place: Place,
    ) -> Result<(), BuildError> {
        let mut replacements = Vec::new();
        for &position in &self.charted_angles {
            let angle = &translation.angles[position];
            let image = match self.chart {
                Chart::Tangent => angle.in_tangent(graph, place)?,
                Chart::Exponential => angle.in_exponential(graph, place)?,
                Chart::Unrelated => continue,
            };
            replacements.push((angle.symbols.cosine, image.cosine));
            replacements.push((angle.symbols.sine, image.sine));
        }
        substitute_in(graph, &mut self.outputs, &mut self.roots, &replacements)
    }

    pub fn outputs_and_radicands(&self) -> Vec<NodeId> {
        self.outputs.iter().copied().chain(self.roots.iter().map(|root| root.radicand)).collect()
    }

    /// A bound on terms or degrees, and a proof from it, are about a polynomial in free variables.
    /// So they are refused unless all atoms are values of unknown functions.
    pub fn refuse_bounds(
        &self,
        translation: &Translation,
        options: &Options,
        place: Place,
    ) -> Fallible<()> {
        let needs_bounds = options.terms.or(options.degree).or(options.each).is_some()
            || options.positive
            || matches!(options.method, Method::Bt | Method::Gk | Method::Gks);
        let is_unknown = |atom: &Atom| matches!(atom.function, Function::Unknown { .. });
        let is_free = translation.atoms.values().all(is_unknown)
            && self.roots.is_empty()
            && !matches!(self.ground, Ground::Radicals(_));
        if is_free || !needs_bounds {
            return Ok(());
        }
        let message = "a bound on terms or degrees loses its meaning for a box with functions or several roots, and so do the methods bt, gk and gks";
        Err(Diagnostic::at(place, message).hint("leave out the bound and the method"))
    }
}

impl Angle {
    /// The name of the variable z.
    pub fn exponential_name(&self) -> String {
        format!("exp(I*({}))", self.text)
    }

    /// cos = (1 - t²)/(1 + t²) and sin = 2t/(1 + t²), where t is the tangent of half the angle.
    fn in_tangent(
        &self,
        graph: &mut Graph,
        place: Place,
    ) -> Result<CirclePoint<NodeId>, BuildError> {
        let tangent = graph.variable(&format!("tan(({})/2)", self.text));
        let one = graph.integer(1);
        let square = graph.power(tangent, &2.into(), place)?;
        let one_plus_square = graph.sum(vec![one, square])?;
        let one_minus_square = graph.difference(one, square)?;
        let twice = graph.sum(vec![tangent, tangent])?;
        let scale = graph.inverse(one_plus_square, place)?;
        let cosine = graph.product(vec![scale, one_minus_square])?;
        let sine = graph.product(vec![scale, twice])?;
        Ok(CirclePoint { cosine, sine })
    }

    /// cos = (z + 1/z)/2 and sin = I·(1/z - z)/2.
    fn in_exponential(
        &self,
        graph: &mut Graph,
        place: Place,
    ) -> Result<CirclePoint<NodeId>, BuildError> {
        let z = graph.variable(&self.exponential_name());
        let inverse = graph.inverse(z, place)?;
        let half = circle::one_half(graph)?;
        let unit = circle::imaginary_unit(graph, place)?;
        let sum = graph.sum(vec![z, inverse])?;
        let difference = graph.difference(inverse, z)?;
        let half_unit = graph.product(vec![half, unit])?;
        let cosine = graph.product(vec![half, sum])?;
        let sine = graph.product(vec![half_unit, difference])?;
        Ok(CirclePoint { cosine, sine })
    }
}
