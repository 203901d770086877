//! A position in the text of a saved result.

use super::SEPARATOR;

pub struct Cursor<'a> {
    /// What is still to be read. It is always a slice of the source, and so gives an error its place.
    pub rest: &'a str,
}

impl<'a> Cursor<'a> {
    /// Skips blanks, and then `token` if that is next. Says whether it was.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        let Some(after) = self.rest.strip_prefix(token) else { return false };
        self.rest = after;
        true
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Option<()> {
        if self.eat(token) { Some(()) } else { None }
    }

    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// Takes the text before the first character that `ends` it, or all.
    pub fn take_until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(ends).unwrap_or(self.rest.len()))
    }

    pub fn rest_of_line(&mut self) -> &'a str {
        self.take_until(|character| character == '\n')
    }

    /// The items of the line with this key, if that is next.
    pub fn items_after(&mut self, key: &str) -> Option<Vec<&'a str>> {
        if !self.eat(key) {
            return None;
        }
        let items = self.rest_of_line().split(SEPARATOR).map(str::trim);
        Some(items.filter(|item| !item.is_empty()).collect())
    }
}
