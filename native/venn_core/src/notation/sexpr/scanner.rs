//! A position in a text, with its line and column. It takes characters, and knows nothing of forms.

use std::rc::Rc;

use super::{Dialect, token};
use crate::budget::Budget;
use crate::error::{Error, Place, Problem, Result};
use crate::limits::Meter;

pub struct Scanner<'a> {
    /// The text that has not been taken yet.
    pub rest: &'a str,
    /// The place of the start of `rest`.
    pub place: Place,
    /// The meter is shared so that it can guard a recursion that borrows the scanner mutably.
    pub meter: Rc<Meter<'a>>,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str, budget: &'a Budget<'a>) -> Self {
        let place = Place { line: 1, column: 1 };
        Scanner { rest: text, place, meter: Meter::for_data(budget).into() }
    }

    /// Takes that many bytes, and moves the place past them.
    pub fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        for c in taken.chars() {
            let Place { line, column } = self.place;
            self.place = if c == '\n' {
                Place { line: line + 1, column: 1 }
            } else {
                Place { line, column: column + 1 }
            };
        }
        self.rest = rest;
        taken
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub fn next_char(&mut self) -> Option<char> {
        self.peek().inspect(|c| _ = self.advance(c.len_utf8()))
    }

    /// Takes `prefix` if the text starts with it, ignoring ASCII case.
    pub fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest.get(..prefix.len()).is_some_and(|s| s.eq_ignore_ascii_case(prefix));
        if found {
            self.advance(prefix.len());
        }
        found
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    /// Returns the error for finding the next character where something else was expected.
    pub fn expected(&self, expected: &'static str) -> Error {
        let got = self.peek().map_or("the end of the text".into(), |c| format!("{c:?}"));
        Error::from(Problem::Expected { expected, got }).at(self.place)
    }

    /// Returns whether the dot of a dotted list is next. In LFE a dot stands alone wherever a word
    /// could start, but in Lisp it may start a word such as `.5`.
    pub fn at_dot(&self, dialect: Dialect) -> bool {
        let is_word = |after: &str| {
            dialect == Dialect::Lisp
                && after.starts_with(|c| token::is_constituent(c) && !"[]".contains(c))
        };
        self.rest.strip_prefix('.').is_some_and(|after| !is_word(after))
    }

    /// Takes the text up to `close`, after the opening mark has been taken. `escape` gives the
    /// meaning of the character after a backslash.
    pub fn quoted(&mut self, close: char, escape: fn(char) -> char) -> Result<String> {
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|c| c != close && c != '\\'));
            match self.next_char() {
                Some('\\') => text.extend(self.next_char().map(escape)),
                Some(_) => return Ok(text),
                None => return Err(Error::syntax(format!("this {close} is never closed"))),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::metered;

    #[test]
    fn the_place_counts_characters_and_lines() {
        metered(|meter| {
            let mut scanner = Scanner::new("a\néé(b", meter.budget);
            assert_eq!(scanner.take_while(|c| c != '('), "a\néé");
            assert_eq!((scanner.place.line, scanner.place.column, scanner.rest), (2, 3, "(b"));
        });
    }
}
