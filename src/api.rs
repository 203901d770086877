//! The library's public face. All of it is kept working in later releases, so it is small.

use std::sync::Arc;
use std::{fmt, io};

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::answer::Compact;
use crate::base::monitor::Monitor;
use crate::base::parallel;
use crate::blackbox::source::{self, Oracle};
use crate::engine::run::outcome::Certainty;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use crate::poly::notation::Speller;
use crate::poly::side::{Side, Sides};
use crate::render::message::Failure;
use crate::render::parts::{Parts, ProductPart};
use crate::render::report::{Finding, Report};
use crate::render::{self, Format, Style};
use crate::session;
use crate::session::audience::{Audience, EarlyExit, Event};
use crate::session::settings::Settings;
use crate::syntax::grammar::is_name;
use crate::syntax::source::Source;

/// A rational function with rational coefficients that is known only by its values modulo primes.
///
/// ```
/// struct Cube;
///
/// impl sparsely::BlackBox for Cube {
///     fn variables(&self) -> Vec<String> {
///         vec!["x".into(), "y".into()]
///     }
///
///     fn evaluate(&self, prime: u64, point: &[u64]) -> Option<Vec<u64>> {
///         let (p, sum) = (u128::from(prime), u128::from(point[0] + point[1]));
///         Some(vec![(sum * sum % p * sum % p) as u64])
///     }
/// }
///
/// let cube = sparsely::interpolate(Cube)?;
/// assert_eq!(cube.to_string(), "x^3 + 3*x^2*y + 3*x*y^2 + y^3");
/// assert_eq!(cube.numerator(0).unwrap()[1].exponents, [2, 1]);
/// # Ok::<(), sparsely::Error>(())
/// ```
pub trait BlackBox: Send + Sync + 'static {
    /// The names of its arguments.
    fn variables(&self) -> Vec<String>;

    /// How many values it gives at a point.
    fn outputs(&self) -> usize {
        1
    }

    /// Its outputs modulo `prime`, which is below 2^63, or `None` at a pole. Several threads may
    /// call this at once.
    fn evaluate(&self, prime: u64, point: &[u64]) -> Option<Vec<u64>>;
}

/// Recovers a box over Q in lowest terms, with few evaluations.
pub fn interpolate(function: impl BlackBox) -> Result<Output, Error> {
    let mut session = Session::new();
    session.define("black_box", function)?;
    Ok(session.run("rinterp black_box")?.remove(0))
}

/// Definitions, kept results and a default field, as in the REPL.
#[derive(Default)]
pub struct Session(session::Session);

impl Session {
    /// A session over Q in which nothing is defined. It may not start other programs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs statements up to the first that fails, and gives an output for each `interp`,
    /// `rinterp`, `factor` and `zerotest`.
    pub fn run(&mut self, statements: &str) -> Result<Vec<Output>, Error> {
        let mut outputs = Vec::new();
        match self.0.run(Source::typed("<input>", statements, false), &mut outputs) {
            Err(EarlyExit::Failed(failure)) => Err(Error(failure)),
            Ok(()) | Err(EarlyExit::Quit) => Ok(outputs),
        }
    }

    /// Gives a box a name, by which statements can use it.
    pub fn define(&mut self, name: &str, function: impl BlackBox) -> Result<(), Error> {
        let variables = function.variables();
        let refuse = |message: String| Err(Error(Failure::new(message)));
        for word in variables.iter().map(String::as_str).chain([name]) {
            if !is_name(word) {
                return refuse(format!("`{word}` is no name"));
            }
        }
        for (position, variable) in variables.iter().enumerate() {
            if variables[..position].contains(variable) {
                return refuse(format!("the variable {variable} is listed twice"));
            }
        }
        if function.outputs() == 0 {
            return refuse("there must be at least one output".into());
        }
        let source = source::Source(Arc::new(Caller { name: format!("`{name}`"), function }));
        self.0.define_source(name, source, &variables);
        Ok(())
    }
}

impl Audience for Vec<Output> {
    fn show(&mut self, event: Event, _: &Settings) -> io::Result<()> {
        if let Event::Report(report) = event {
            self.push(Output(report.clone()));
        }
        Ok(())
    }
}

struct Caller<B> {
    name: String,
    function: B,
}

impl<B: BlackBox> Oracle for Caller<B> {
    fn name(&self) -> &str {
        &self.name
    }

    fn output_count(&self) -> usize {
        self.function.outputs()
    }

    fn ask(
        &self,
        modulus: &BigUint,
        points: &[Vec<BigRational>],
        monitor: &Monitor,
        deliver: &mut dyn FnMut(source::Answer),
    ) -> Result<(), String> {
        let Some(prime @ 1..) = modulus.to_i64() else {
            return Err(
                "gives values only modulo primes below 2^63, and this method needs others".into()
            );
        };
        let evaluate = |point: &Vec<BigRational>| {
            monitor.check();
            let residues: Vec<_> = point.iter().filter_map(|x| x.numer().to_u64()).collect();
            self.function.evaluate(prime as u64, &residues)
        };
        for values in parallel::map(points.len(), &|at| evaluate(&points[at])) {
            if let Some(values) = &values
                && values.len() != self.output_count()
            {
                return Err(format!("gave {} values, not {}", values.len(), self.output_count()));
            }
            deliver(
                values.map(|values| values.into_iter().map(|v| BigInt::from(v).into()).collect()),
            );
        }
        Ok(())
    }
}

/// What one command found. It displays in the `plain` format.
#[derive(Debug, Clone)]
pub struct Output(Report);

/// A term of a result.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Term {
    /// In the `plain` format, such as `-3/4` or `a^2 + 1`.
    pub coefficient: String,
    /// One for each of [`Output::variables`].
    pub exponents: Vec<u64>,
}

/// A constant times powers of polynomials, and perhaps times a master.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summand {
    /// In the `plain` format.
    pub unit: String,
    /// Each polynomial with its power, which is negative in the denominator.
    pub factors: Vec<(Vec<Term>, i64)>,
    /// The unknown that it multiplies, in a result of `reduce`.
    pub master: Option<String>,
}

fn terms(speller: &Speller, polynomial: &Polynomial) -> Vec<Term> {
    let term = |(index, coefficient)| Term {
        coefficient: speller.coefficient(coefficient),
        exponents: polynomial.exponents(index).map(i64::unsigned_abs).collect(),
    };
    polynomial.coefficients().iter().enumerate().map(term).collect()
}

impl Output {
    /// The box's variables, in the order of the exponents. An atom such as `sin(q)` counts as one.
    pub fn variables(&self) -> &[String] {
        match &self.0.finding {
            Finding::Answer(answer) => &answer.variables,
            Finding::Factored(answer) => &answer.variables,
            Finding::Decision(decision) => &decision.variables,
        }
    }

    /// The numerator of an entry, counted by rows from zero. `None` past the last, for a
    /// `zerotest`, and for a result that [is factored](Output::is_factored): multiplying that out
    /// can be far beyond reach, and is left to `rinterp`.
    pub fn numerator(&self, entry: usize) -> Option<Vec<Term>> {
        self.side(entry, Side::Numerator)
    }

    /// The denominator that goes with [`Output::numerator`].
    pub fn denominator(&self, entry: usize) -> Option<Vec<Term>> {
        self.side(entry, Side::Denominator)
    }

    /// Whether it is a result of `factor`, `apart` or `reduce`, to be read by [`Output::summands`].
    pub fn is_factored(&self) -> bool {
        matches!(self.0.finding, Finding::Factored(_))
    }

    /// The products whose sum is an entry of a factored result; `factor` gives one. `None` past
    /// the last entry, and for any other result.
    pub fn summands(&self, entry: usize) -> Option<Vec<Summand>> {
        let Finding::Factored(answer) = &self.0.finding else { return None };
        let speller = render::coefficient_speller(answer);
        let mut summands = Vec::new();
        for ProductPart { factored, master } in answer.entries.get(entry)?.products() {
            let mut factors = Vec::new();
            for (factor, power) in &factored.factors {
                factors.push((terms(&speller, factor), *power));
            }
            let unit = speller.coefficient(&factored.unit);
            summands.push(Summand { unit, factors, master: master.map(String::from) });
        }
        Some(summands)
    }

    /// Whether the box is identically zero.
    pub fn is_zero(&self) -> bool {
        match &self.0.finding {
            Finding::Answer(answer) => answer.term_counts()[0] == 0,
            Finding::Factored(answer) => answer.entries.iter().all(|entry| match entry {
                Compact::Product(product) => product.unit == Coefficient::Small(0),
                Compact::Sum(summands) => summands.is_empty(),
            }),
            Finding::Decision(decision) => decision.is_zero(),
        }
    }

    /// Whether it is certain, given the stated bounds. If not, it is wrong with a probability
    /// below 2^-64.
    pub fn is_proven(&self) -> bool {
        self.0.account.certainty == Certainty::Proven
    }

    /// How often the box was evaluated, the final check included.
    pub fn evaluations(&self) -> u64 {
        self.0.account.probes + self.0.account.checks
    }

    /// The line that `--format json` prints.
    pub fn to_json(&self) -> String {
        self.written(Format::Json)
    }

    fn side(&self, entry: usize, side: Side) -> Option<Vec<Term>> {
        let Finding::Answer(answer) = &self.0.finding else { return None };
        let [numerator, denominator] = answer.entries.get(entry)?.sides();
        let sides = Sides::new(numerator, denominator);
        Some(terms(&render::coefficient_speller(answer), &sides[side]))
    }

    fn written(&self, format: Format) -> String {
        let style = Style { format, ..Style::default() };
        let mut text = Vec::new();
        render::write_finding(&mut text, &self.0, &style, &Monitor::default())
            .expect("a vector takes any bytes");
        String::from_utf8_lossy(text.trim_ascii_end()).into_owned()
    }
}

impl fmt::Display for Output {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.written(Format::Plain))
    }
}

/// Why a statement failed. It displays as the command line shows it, with its place.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(Failure);
