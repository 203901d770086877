//! The syntax tree: statements, commands and expressions, each with its place in a source.
//!
//! It records what was written, not what it means. Whether `f[1]` is a call, an entry or an indexed
//! variable depends on the definitions, and is decided when it is evaluated.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashSet;

use crate::blackbox::node::Place;
use crate::field::lift::parse_natural;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::prepare::Prepared;

pub type Name = Arc<str>;

/// The names that a text has used, so that its millions of mentions share a few allocations.
#[derive(Default)]
pub struct NameTable(FxHashSet<Name>);

impl NameTable {
    pub fn get(&mut self, text: &str) -> Name {
        if let Some(known) = self.0.get(text) {
            return known.clone();
        }
        let name = Name::from(text);
        self.0.insert(name.clone());
        name
    }
}

/// The place from the start of the first to the end of the last.
pub fn spanning(first: Place, last: Place) -> Place {
    Place { end: last.end, ..first }
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub place: Place,
}

#[derive(Debug, Clone)]
pub enum ExprKind {
    Integer(i64),
    /// A longer integer, converted by the parser, which may have several threads.
    Natural(Box<BigUint>),
    /// Any other number, as it is written.
    Decimal(Box<str>),
    Name(Name),
    Text(Name),
    Sum(Box<[Expr]>),
    Product(Box<[Expr]>),
    Negated(Box<Expr>),
    /// A factor that the product is divided by.
    Divisor(Box<Expr>),
    /// What another system would read otherwise.
    Remarked(Remark, Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    /// The function's name, and then the arguments.
    Call(Box<[Expr]>),
    /// The method's name, what it is called on, and then the arguments.
    Method(Box<[Expr]>),
    /// `a.b` with no brackets: what it belongs to, and the name.
    Member(Box<[Expr; 2]>),
    /// What is indexed, and then the indices.
    Index(Box<[Expr]>),
    /// The `:` that stands for every index.
    Whole,
    /// A list or a matrix with a part replaced: it, the new part, and then the indices.
    Replaced(Box<[Expr]>),
    List(Box<[Expr]>),
    /// A list in Mathematica's braces.
    Braces(Box<[Expr]>),
    /// Lists of blocks that stand side by side, as MATLAB writes a matrix.
    Rows(Box<[Expr]>),
    Comprehension(Box<Comprehension>),
    /// One item of a list that was unpacked into several names.
    Item(Box<Item>),
    Tuple(Box<[Expr]>),
    Function(Arc<Function>),
}

impl ExprKind {
    /// The number that a token spells.
    pub fn number(text: &str) -> Self {
        // A longer integer is converted when it is used, under the limit on constants.
        const MOST_DIGITS: usize = 4096;
        if let Ok(small) = text.parse() {
            return Self::Integer(small);
        }
        if text.len() <= MOST_DIGITS
            && let Some(natural) = parse_natural(text)
        {
            return Self::Natural(Box::new(natural));
        }
        Self::Decimal(text.into())
    }
}

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Name>,
    pub body: Expr,
    /// Whether it is written in Python, which gives a matrix's rule indices from zero.
    pub counts_from_zero: bool,
}

impl Function {
    pub fn new(parameters: Vec<Name>, body: Expr) -> Self {
        Self { parameters, body, counts_from_zero: false }
    }

    /// The function as an expression. It fails if two parameters have one name.
    pub fn into_expr(self, place: Place) -> Fallible<Expr> {
        let mut seen = FxHashSet::default();
        for name in &self.parameters {
            if !seen.insert(name) {
                return Err(Diagnostic::at(
                    place,
                    format!("the parameter `{name}` is named twice"),
                ));
            }
        }
        Ok(Expr { kind: ExprKind::Function(Arc::new(self)), place })
    }
}

/// A spelling that is read in one way, but deserves a note or a check when it is evaluated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Remark {
    /// A factor that touches the exponent before it, as `n` in `x^2n`.
    AfterExponent,
    /// The name in `2i`, `2j` or `2im`, which other systems read as an imaginary number.
    UnitSuffix,
    /// The name in `4.7k`, which is an engineer's suffix. The remark's place takes in the number.
    EngineeringSuffix,
    /// The first index in `M[i][j] = EXPR`.
    OuterIndex,
    /// A divisor after `//`.
    DoubleSlash,
    /// An entry that goes on with a sign at the start of a line.
    SignStartsLine,
    /// The name of a built-in that is followed by a space and a factor.
    Uncalled,
    /// A matrix with MATLAB's `'` after it.
    Primed,
}

#[derive(Debug, Clone)]
pub struct Item {
    pub list: Arc<Expr>,
    pub position: usize,
    /// The list sees the definitions made before this moment.
    pub moment: u64,
}

#[derive(Debug, Clone)]
pub struct Comprehension {
    /// The item, and then each clause's expression.
    pub parts: Vec<Expr>,
    pub clauses: Vec<Clause>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Clause {
    For(Vec<Name>),
    /// Julia's second dimension.
    By(Name),
    If,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Power,
    Range,
    Equal,
    /// A comparison, by whether it holds for less, for equal and for greater.
    Compare([bool; 3]),
    And,
    Or,
    /// `=`, or Mathematica's `->` after what is no parameter.
    Bind,
    Over,
    /// Between a key and its value, or the ends of a range as Julia and MATLAB write it.
    Colon,
    /// Mathematica's product of vectors and matrices.
    Dot,
    /// MATLAB's `.*`, `./` and `.^`, by their second character.
    Entrywise(u8),
}

impl Expr {
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn is_named(&self, name: &str) -> bool {
        matches!(&self.kind, ExprKind::Name(written) if **written == *name)
    }

    /// Whether it is a call of `reduce`, whose table is a command's result as it is.
    pub fn is_reduction(&self) -> bool {
        matches!(&self.kind, ExprKind::Call(parts) if parts[0].is_named("reduce"))
    }

    pub fn as_binary(&self, wanted: Operator) -> Option<&[Expr; 2]> {
        match &self.kind {
            ExprKind::Binary(operator, sides) if *operator == wanted => Some(sides),
            _ => None,
        }
    }

    /// The items of a list in any brackets.
    pub fn as_items(&self) -> Option<&[Expr]> {
        match &self.kind {
            ExprKind::List(items) | ExprKind::Braces(items) | ExprKind::Tuple(items) => Some(items),
            _ => None,
        }
    }

    /// Whether the name stands anywhere in it.
    pub fn mentions(&self, name: &str) -> bool {
        let mut unvisited = vec![self];
        while let Some(expr) = unvisited.pop() {
            if expr.is_named(name) {
                return true;
            }
            unvisited.extend(expr.children());
        }
        false
    }

    /// The sum of one term or more. A single term stands for itself.
    pub fn sum(terms: Vec<Self>) -> Self {
        Self::chain(ExprKind::Sum, terms)
    }

    /// The product of one factor or more. A single factor stands for itself.
    pub fn product(factors: Vec<Self>) -> Self {
        Self::chain(ExprKind::Product, factors)
    }

    fn chain(kind: fn(Box<[Self]>) -> ExprKind, mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let place = spanning(parts[0].place, parts[parts.len() - 1].place);
        Self { kind: kind(parts.into()), place }
    }

    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        let place = spanning(left.place, right.place);
        Self { kind: ExprKind::Binary(operator, Box::new([left, right])), place }
    }

    pub fn negated(self) -> Self {
        Self { place: self.place, kind: ExprKind::Negated(Box::new(self)) }
    }

    /// The negative, whose place starts with that of its sign.
    pub fn negated_from(self, sign: Place) -> Self {
        Self { place: spanning(sign, self.place), kind: ExprKind::Negated(Box::new(self)) }
    }

    pub fn into_divisor(self) -> Self {
        Self { place: self.place, kind: ExprKind::Divisor(Box::new(self)) }
    }

    pub fn remarked(self, remark: Remark) -> Self {
        Self { place: self.place, kind: ExprKind::Remarked(remark, Box::new(self)) }
    }

    /// A call that no definition can intercept.
    pub fn builtin(name: &str, mut arguments: Vec<Self>, place: Place) -> Self {
        arguments.insert(0, Self { kind: ExprKind::Name(name.into()), place });
        Self { kind: ExprKind::Method(arguments.into()), place }
    }

    pub fn item(list: &Arc<Self>, position: usize, moment: u64) -> Self {
        Self {
            kind: ExprKind::Item(Box::new(Item { list: list.clone(), position, moment })),
            place: list.place,
        }
    }

    pub fn children(&self) -> &[Expr] {
        use ExprKind::*;
        match &self.kind {
            Integer(_) | Natural(_) | Decimal(_) | Name(_) | Text(_) | Whole => &[],
            Sum(all) | Product(all) | Call(all) | Method(all) | Index(all) | Replaced(all) => all,
            List(all) | Braces(all) | Rows(all) | Tuple(all) => all,
            Negated(only) | Divisor(only) | Remarked(_, only) => std::slice::from_ref(only),
            Binary(_, sides) | Member(sides) => &sides[..],
            Comprehension(comprehension) => &comprehension.parts,
            Item(item) => std::slice::from_ref(&item.list),
            Function(function) => std::slice::from_ref(&function.body),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Interp,
    Rinterp,
    Zerotest,
    Assert,
    Factor,
}

impl Verb {
    pub const ALL: [Self; 5] =
        [Self::Interp, Self::Rinterp, Self::Zerotest, Self::Assert, Self::Factor];

    pub fn name(self) -> &'static str {
        match self {
            Self::Interp => "interp",
            Self::Rinterp => "rinterp",
            Self::Zerotest => "zerotest",
            Self::Assert => "assert",
            Self::Factor => "factor",
        }
    }
}

#[derive(Debug)]
pub struct Command {
    pub verb: Verb,
    /// Whether the verb was left out.
    pub is_bare: bool,
    pub explain: bool,
    pub subject: Expr,
    pub field: Option<Expr>,
    pub options: Vec<Expr>,
}

#[derive(Debug, Clone)]
pub struct Word {
    pub text: String,
    pub place: Place,
}

#[derive(Debug)]
pub enum StatementKind {
    Define(Word, Arc<Expr>),
    /// Several names, for the items of a list.
    Unpack(Vec<Word>, Expr),
    /// Names that become variables again, or what is given for them.
    Declare(Vec<(Word, Declared)>),
    /// Every definition is dropped.
    Restart,
    /// A command, and the name that keeps its result.
    Run(Option<Word>, Command),
    Field(Expr),
    /// A session command's name, and then its arguments.
    Session(Vec<Word>),
    Contested(Box<Contested>),
}

/// A statement that holds a keyword which the user may have defined by the time that it runs.
#[derive(Debug)]
pub struct Contested {
    pub text: Prepared,
    /// What it is if no keyword is defined.
    pub usual: Fallible<StatementKind>,
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub place: Place,
}

#[derive(Debug)]
pub enum Declared {
    Variable,
    /// A module or a ring, whose name may lead a built-in's.
    Namespace,
    /// An unknown function of these arguments.
    Function(Vec<Expr>),
    /// A list or a matrix of indexed variables, with these ranges.
    Array(Vec<Expr>),
}
