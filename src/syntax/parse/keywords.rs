//! The words that start a statement are not reserved, so the user may define one.
//!
//! Which reading holds depends on the definitions at the moment when the statement runs. So a
//! statement with a word that may be defined by then keeps its text, and is read again if it is.

use super::Parser;
use super::tokens::Token;
use crate::syntax::diagnostic::{Diagnostic, Fallible};
use crate::syntax::grammar::Rule;
use crate::syntax::tree::{Contested, Statement, StatementKind};
use crate::syntax::vocabulary::Vocabulary;

pub const KEYWORDS: [&str; 13] = [
    "interp",
    "rinterp",
    "zerotest",
    "assert",
    "factor",
    "explain",
    "field",
    "syms",
    "clear",
    "clearvars",
    "import",
    "from",
    "using",
];

/// What the user has made of a keyword.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// An expression, after which a bracket is neither a call nor an index.
    Scalar,
    /// A function, a list or a matrix.
    TakesBrackets,
}

pub type DefinedKeywords = Vec<(&'static str, Meaning)>;

/// Reads a statement under the definitions that hold now. The notes say where they were passed over.
pub fn read_again(
    contested: &Contested,
    source: u32,
    vocabulary: &'static Vocabulary,
    defined: DefinedKeywords,
) -> Fallible<(StatementKind, Vec<String>)> {
    let mut parser = Parser::new(&contested.text, source, vocabulary);
    parser.defined = defined;
    let kind = parser.whole_text(Rule::script, Parser::statement_kind)?.remove(0);
    Ok((kind, parser.notes))
}

impl Parser<'_> {
    pub(super) fn statement(&mut self, statement: Token) -> Fallible<Statement> {
        let place = self.place(&statement);
        let span = statement.as_span();
        let is_contested = statement.as_rule() != Rule::session_command
            && self.contested.iter().any(|word| span.as_str().contains(word));
        let usual = self.statement_kind(statement);
        if !is_contested {
            let kind = usual?;
            self.contest_names_of(&kind);
            return Ok(Statement { kind, place });
        }
        let range = span.start()..span.end();
        let text = self.prepared.excerpt(&[range]);
        let contested = Box::new(Contested { text, usual });
        match &contested.usual {
            Ok(kind) => self.contest_names_of(kind),
            // It is an error only if no definitions could save it.
            Err(usual) => {
                let all = self.contested.iter().map(|&word| (word, Meaning::TakesBrackets));
                match read_again(&contested, self.source, self.vocabulary, all.collect()) {
                    Ok((kind, _)) => self.contest_names_of(&kind),
                    // The reading that gets further is more likely the one that was meant.
                    Err(other) if other.place.start > usual.place.start => return Err(other),
                    Err(_) => return Err(usual.clone()),
                }
            }
        }
        Ok(Statement { kind: StatementKind::Contested(contested), place })
    }

    /// Takes note of the keywords that the statement may define.
    fn contest_names_of(&mut self, kind: &StatementKind) {
        let defines = |word: &str| match kind {
            StatementKind::Define(name, _) | StatementKind::Run(Some(name), _) => name.text == word,
            StatementKind::Unpack(names, _) => names.iter().any(|name| name.text == word),
            StatementKind::Declare(names) => names.iter().any(|(name, _)| name.text == word),
            // Another script may define any of them.
            StatementKind::Session(words) => words[0].text == "run",
            _ => false,
        };
        for word in KEYWORDS {
            if defines(word) && !self.contested.contains(&word) {
                self.contested.push(word);
            }
        }
    }

    /// What the user has made of the word, if anything.
    pub(super) fn meaning(&self, word: &str) -> Option<Meaning> {
        self.defined.iter().find(|(defined, _)| *defined == word).map(|&(_, meaning)| meaning)
    }

    /// Whether a command's word, which an expression follows, stands for the user's definition.
    pub(super) fn is_users_word(&mut self, word: &Token) -> Fallible<bool> {
        let name = word.as_str();
        let Some(meaning) = self.meaning(name) else { return Ok(false) };
        let after = &self.prepared.text[word.as_span().end()..];
        let mut rest = after.trim_start().chars();
        let touches = !after.starts_with(char::is_whitespace);
        let is_sign = |character| "+-−–".contains(character);
        let is_users = match rest.next() {
            // `interp(x)`
            Some('(' | '[') if touches => meaning == Meaning::TakesBrackets,
            // `interp+1` and `interp + 1`
            Some(sign)
                if is_sign(sign) && (touches || rest.next().is_some_and(char::is_whitespace)) =>
            {
                true
            }
            // `factor` is a built-in too, and follows the rules for those.
            Some('(' | '-') if name == "factor" => true,
            // `interp (x)` and `interp -1`
            Some(next) if next == '(' || is_sign(next) => {
                let message = format!(
                    "this is ambiguous: `{name}` is a command, and you have defined it too"
                );
                let help = format!(
                    "for your definition, write {name}*(...), {name}(...) or {name} - x; for the command, first `clear {name}`"
                );
                return Err(Diagnostic::at(self.place(word), message).help(help));
            }
            _ => false,
        };
        if !is_users {
            self.note_keyword(name);
        }
        Ok(is_users)
    }

    /// Says that the word is read as a keyword, if the user has defined it.
    pub(super) fn note_keyword(&mut self, word: &str) {
        if self.meaning(word).is_some() {
            self.notes.push(format!(
                "`{word}` is the command here, and not your definition; a product with that is {word}*..."
            ));
        }
    }

    /// Fails if a command's word that no expression follows starts the line, and is not defined.
    pub(super) fn refuse_lone_keyword(&self, first: &Token) -> Fallible<()> {
        let word = first.as_str();
        let is_command = ["interp", "rinterp", "zerotest", "assert", "explain"].contains(&word);
        if !is_command || self.meaning(word).is_some() {
            return Ok(());
        }
        let text = &self.prepared.text;
        let after = text[first.as_span().end()..].trim_start_matches([' ', '\t']);
        if word == "explain" && after.starts_with(char::is_alphanumeric) {
            // The grammar has taken one `explain`, so this is a second.
            return Err(self.unexpected(first.as_span().start()));
        }
        // The error is where the operand should be: past any signs, and past a comment.
        let mut rest = after.trim_start_matches(['+', '-', ' ']);
        if rest.starts_with('#') {
            rest = rest.trim_start_matches(|character| character != '\n');
        }
        Err(self.unexpected(text.len() - rest.len()))
    }
}
