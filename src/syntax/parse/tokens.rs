//! A cursor over the flat run of operands and operators that the grammar makes of an expression.

use pest::iterators::Pair;

use crate::syntax::grammar::Rule;

pub type Token<'i> = Pair<'i, Rule>;

/// The grammar puts an operand after every operator, so who has taken one may take the next token.
pub struct Tokens<'a, 'i> {
    all: &'a [Token<'i>],
    position: usize,
}

impl<'a, 'i> Tokens<'a, 'i> {
    pub fn new(all: &'a [Token<'i>]) -> Self {
        Self { all, position: 0 }
    }

    /// The kind of the next token.
    pub fn peek(&self) -> Option<Rule> {
        self.ahead(0).map(Token::as_rule)
    }

    /// The next token, which must be there.
    pub fn upcoming(&self) -> &'a Token<'i> {
        &self.all[self.position]
    }

    /// The token that was taken last.
    pub fn previous(&self) -> &'a Token<'i> {
        &self.all[self.position - 1]
    }

    /// The token so many after the next.
    pub fn ahead(&self, count: usize) -> Option<&'a Token<'i>> {
        self.all.get(self.position + count)
    }

    /// The token so many before the next.
    pub fn behind(&self, count: usize) -> Option<&'a Token<'i>> {
        self.all.get(self.position.checked_sub(count)?)
    }

    pub fn skip(&mut self) {
        self.position += 1;
    }

    pub fn take(&mut self) -> Token<'i> {
        self.skip();
        self.previous().clone()
    }

    /// Whether nothing stands between the last token and the next.
    pub fn touches(&self) -> bool {
        touch(self.previous(), self.upcoming())
    }

    /// Whether the next token is the `if` or the `else` of Python's `a if COND else b`.
    pub fn is_at_choice(&self) -> bool {
        let (before, rest) = self.all.split_at(self.position);
        is_word(&rest[0], "if") && rest.iter().any(|token| is_word(token, "else"))
            || is_word(&rest[0], "else") && before.iter().any(|token| is_word(token, "if"))
    }
}

pub fn touch(left: &Token, right: &Token) -> bool {
    left.as_span().end() == right.as_span().start()
}

pub fn is_word(token: &Token, word: &str) -> bool {
    token.as_rule() == Rule::name && token.as_str() == word
}

pub fn is_sign(rule: Rule) -> bool {
    matches!(rule, Rule::plus | Rule::minus)
}

pub fn is_operand(rule: Rule) -> bool {
    let is_bracketed = matches!(rule, Rule::round | Rule::square | Rule::curly);
    is_bracketed
        || matches!(rule, Rule::number | Rule::name | Rule::string | Rule::constant | Rule::whole)
}

/// A string's token without its quotes, which may each take several bytes.
pub fn unquoted(text: &str) -> &str {
    let mut characters = text.chars();
    characters.next();
    characters.next_back();
    characters.as_str()
}
