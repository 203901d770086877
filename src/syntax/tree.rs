//! The syntax tree.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::blackbox::node::Place;
use crate::syntax::diagnostic::Fallible;
use crate::syntax::prepare::Prepared;

pub type Name = Arc<str>;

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

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Name>,
    pub body: Expr,
    /// Whether it is written in Python, which gives a matrix's rule indices from zero.
    pub counts_from_zero: bool,
}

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

    /// Whether it is a call of `reduce`, whose table is a command's result as it is.
    pub fn is_reduction(&self) -> bool {
        matches!(&self.kind, ExprKind::Call(parts) if parts[0].as_name().is_some_and(|name| &**name == "reduce"))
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
        let mut open = vec![self];
        std::iter::from_fn(|| open.pop().inspect(|expr| open.extend(expr.children())))
            .any(|expr| expr.as_name().is_some_and(|own| **own == *name))
    }

    /// A call that no definition can intercept.
    pub fn builtin(name: &str, arguments: Vec<Expr>, place: Place) -> Self {
        let parts =
            std::iter::once(Self { kind: ExprKind::Name(name.into()), place }).chain(arguments);
        Self { kind: ExprKind::Method(parts.collect()), place }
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
        ["interp", "rinterp", "zerotest", "assert", "factor"][self as usize]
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
