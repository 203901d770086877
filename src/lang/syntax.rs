//! The syntax tree.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::blackbox::Place;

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
    /// A factor that touches the exponent before it, as `n` in `x^2n`.
    AfterExponent(Box<Expr>),
    /// The name in `2i`, `2j` or `2im`, which other systems read as an imaginary number.
    UnitSuffix(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    /// The function's name, and then the arguments.
    Call(Box<[Expr]>),
    /// What is indexed, and then the indices.
    Index(Box<[Expr]>),
    List(Box<[Expr]>),
    Tuple(Box<[Expr]>),
    Function(Arc<Function>),
}

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Name>,
    pub body: Expr,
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
}

impl Expr {
    pub fn as_name(&self) -> Option<&Name> {
        match &self.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    pub fn as_binary(&self, wanted: Operator) -> Option<&[Expr; 2]> {
        match &self.kind {
            ExprKind::Binary(operator, sides) if *operator == wanted => Some(sides),
            _ => None,
        }
    }

    pub fn children(&self) -> &[Expr] {
        use ExprKind::*;
        match &self.kind {
            Integer(_) | Natural(_) | Decimal(_) | Name(_) | Text(_) => &[],
            Sum(all) | Product(all) | Call(all) | Index(all) | List(all) | Tuple(all) => all,
            Negated(only) | Divisor(only) | AfterExponent(only) | UnitSuffix(only) => {
                std::slice::from_ref(only)
            }
            Binary(_, sides) => &sides[..],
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
}

impl Verb {
    pub const ALL: [Self; 4] = [Self::Interp, Self::Rinterp, Self::Zerotest, Self::Assert];

    pub fn name(self) -> &'static str {
        ["interp", "rinterp", "zerotest", "assert"][self as usize]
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
    /// A command, and the name that keeps its result.
    Run(Option<Word>, Command),
    Field(Expr),
    /// A session command's name, and then its arguments.
    Session(Vec<Word>),
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub place: Place,
}
