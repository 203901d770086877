//! Statements, and the commands in them: `[explain] [VERB] SUBJECT [over FIELD] [, OPTION]...`.

use super::Parser;
use super::definition::{assignment, not_definable, unpacking};
use super::tokens::Token;
use super::unexpected::{NO_PROGRAMS, starts_loop_or_block};
use crate::blackbox::node::Place;
use crate::syntax::diagnostic::{Diagnostic, Fallible, suggestion};
use crate::syntax::grammar::Rule;
use crate::syntax::options::is_option;
use crate::syntax::tree::{Command, Expr, ExprKind, Operator, StatementKind, Verb};

/// The words that are offered for a misspelt one. `factor` is too close to ordinary names.
const SUGGESTED_COMMANDS: [&str; 6] =
    ["interp", "rinterp", "zerotest", "assert", "explain", "field"];

impl Parser<'_> {
    pub(super) fn statement_kind(&mut self, statement: Token) -> Fallible<StatementKind> {
        let rule = statement.as_rule();
        if matches!(rule, Rule::default_field | Rule::import | Rule::declaration) {
            let first_word = statement.as_str().split([' ', '\t', ',']).next();
            self.note_keyword(first_word.unwrap_or_default());
        }
        match rule {
            Rule::session_command => {
                let words = statement.into_inner().map(|word| self.word(&word));
                Ok(StatementKind::Session(words.collect()))
            }
            Rule::default_field => {
                let field = statement.into_inner().next().expect("a field follows `field`");
                Ok(StatementKind::Field(self.expression(field)?))
            }
            Rule::definition => self.definition(statement),
            Rule::import | Rule::declaration | Rule::ring => self.declaration(statement),
            _ => self.command_or_assignment(statement),
        }
    }

    /// The grammar takes `a, b = ...` and `M[i] = ...` for commands without a verb.
    fn command_or_assignment(&mut self, statement: Token) -> Fallible<StatementKind> {
        let place = self.place(&statement);
        if starts_loop_or_block(statement.as_str()) {
            return Err(Diagnostic::at(place, "this is no statement").hint(NO_PROGRAMS));
        }
        self.refuse_misspelt_command(&statement)?;
        let mut command = self.command(statement)?;
        if !command.is_bare {
            return Ok(StatementKind::Run(None, command));
        }
        let may_define = !command.explain && command.field.is_none();
        if may_define && let Some(unpacking) = unpacking(&command, place) {
            return Ok(unpacking);
        }
        if let Some([left, right]) = command.subject.as_binary(Operator::Bind) {
            if may_define && command.options.is_empty() {
                return assignment(left, right, place);
            }
            return Err(not_definable(left));
        }
        // With no verb, the subject chooses one.
        match command.subject.kind {
            ExprKind::Call(_) | ExprKind::Method(_)
                if self.starts_with_factor(&command.subject) =>
            {
                command.verb = Verb::Factor;
            }
            ExprKind::Binary(Operator::Equal, _) => command.verb = Verb::Zerotest,
            _ => {}
        }
        Ok(StatementKind::Run(None, command))
    }

    /// Whether the expression's first part is the name `factor`, which the user has not defined.
    pub(super) fn starts_with_factor(&self, expr: &Expr) -> bool {
        let first = expr.children().first();
        first.is_some_and(|first| first.is_named("factor")) && self.meaning("factor").is_none()
    }

    /// Read as a product, `intrep f` would print a puzzling result.
    fn refuse_misspelt_command(&self, statement: &Token) -> Fallible<()> {
        let Some((word, rest)) = statement.as_str().split_once(' ') else { return Ok(()) };
        let is_long_word = word.len() > 4 && word.chars().all(char::is_alphabetic);
        let leads_operand = rest.starts_with(|c: char| c.is_alphanumeric() || "([{".contains(c));
        let is_command = word == "factor" || SUGGESTED_COMMANDS.contains(&word);
        if !is_long_word || !leads_operand || is_command {
            return Ok(());
        }
        let Some(help) = suggestion(word, SUGGESTED_COMMANDS) else { return Ok(()) };
        let start = statement.as_span().start();
        let place = self.prepared.place(self.source, start..start + word.len());
        Err(Diagnostic::at(place, format!("unknown command `{word}`")).help(help))
    }

    pub(super) fn command(&mut self, command: Token) -> Fallible<Command> {
        let start = self.place(&command).start;
        let mut verb = None;
        let mut explain = false;
        let mut arguments = Arguments::default();
        // Words that the grammar took for a command's, but that start the first expression.
        let mut tokens = Vec::new();
        for part in command.into_inner() {
            if part.as_rule() == Rule::line {
                tokens.extend(part.into_inner());
                let is_first = arguments.items.is_empty();
                if is_first && verb.is_none() {
                    self.refuse_lone_keyword(&tokens[0])?;
                }
                let argument = self.expression_of(&std::mem::take(&mut tokens))?;
                if is_first && verb.is_some() {
                    arguments.add_after_verb(argument)?;
                } else {
                    arguments.add(argument)?;
                }
            } else if !tokens.is_empty() || self.is_users_word(&part)? {
                tokens.extend(part.into_inner());
            } else if part.as_rule() == Rule::explain {
                explain = true;
            } else {
                verb = Verb::ALL.into_iter().find(|verb| verb.name() == part.as_str());
            }
        }
        let Arguments { mut items, field } = arguments;
        let mut subject = items.remove(0);
        refuse_joined_option(&subject)?;
        if verb == Some(Verb::Factor) {
            let place = Place { start: subject.place.start.min(start), ..subject.place };
            subject = Expr::builtin("factor", vec![subject], place);
        }
        let is_bare = verb.is_none();
        let verb = verb.unwrap_or(Verb::Rinterp);
        Ok(Command { verb, is_bare, explain, subject, field, options: items })
    }
}

/// What follows a command's verb. `over FIELD` may end any of the items.
#[derive(Default)]
struct Arguments {
    /// The subject, and then the options.
    items: Vec<Expr>,
    field: Option<Expr>,
}

impl Arguments {
    fn add(&mut self, argument: Expr) -> Fallible<()> {
        let item = self.without_field(argument)?;
        self.items.push(item);
        Ok(())
    }

    /// Here brackets may hold all the arguments, as in `interp(f, terms = 3)`.
    fn add_after_verb(&mut self, argument: Expr) -> Fallible<()> {
        let item = self.without_field(argument)?;
        match item.kind {
            ExprKind::Tuple(parts) if !parts.is_empty() => {
                for part in parts {
                    self.add(part)?;
                }
            }
            _ => self.items.push(item),
        }
        Ok(())
    }

    fn without_field(&mut self, mut argument: Expr) -> Fallible<Expr> {
        while let ExprKind::Binary(Operator::Over, sides) = argument.kind {
            let [rest, field] = *sides;
            if let Some(first) = self.field.replace(field) {
                return Err(Diagnostic::at(first.place, "the field is given twice"));
            }
            argument = rest;
        }
        Ok(argument)
    }
}

/// `zerotest f terms = 3` would compare a product with 3.
fn refuse_joined_option(subject: &Expr) -> Fallible<()> {
    let Some([left, _]) = subject.as_binary(Operator::Bind) else { return Ok(()) };
    if !matches!(left.kind, ExprKind::Sum(_) | ExprKind::Product(_)) {
        return Ok(());
    }
    let mut last = left;
    while let Some(child) = last.children().last() {
        last = child;
    }
    if last.as_name().is_some_and(|name| is_option(name)) {
        return Err(Diagnostic::at(last.place, "a comma is missing before this option"));
    }
    Ok(())
}
