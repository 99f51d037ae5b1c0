//! The compact signature notation.
//!
//! `parse` turns text into a [`Signature`], a tree that keeps every element as written, and `print`
//! turns it back. `meaning` translates that tree to a type, and `write` goes the other way.
//!
//! ```text
//! f :: integer:count [symbol] -> (string ...)
//!
//! -spec f(Count :: integer()) -> [string()].
//! -spec f(Count :: integer(), atom()) -> [string()].
//! ```

mod alist;
mod meaning;
mod parse;
mod print;
mod row;
mod term;
mod write;

pub use meaning::Meaning;
pub use parse::{parse_all, parse_one};
pub use print::print;
pub use term::{from_term, to_term};
pub use write::{write_declarations, write_type};

use crate::error::Place;

/// One signature, as it was written.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub name: Option<String>,
    pub is_multiline: bool,
    pub sides: Sides,
    pub place: Place,
    /// The place just after the last element.
    pub end: Place,
}

/// The place of what was not read from a text.
const NOWHERE: Place = Place { line: 0, column: 0 };

/// The runs of elements between arrows. There is one more of them than there are arrows.
pub type Sides = Vec<Vec<Element>>;

/// One element of a signature. The variants whose translation can fail keep the place where they
/// start.
#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    /// A word, which may also be `#t` or `#f`, or `...` as an alias.
    Word(String),
    /// `"any text"`
    Quoted(String),
    /// `#:word`
    Keyword(String),
    /// `type:alias:...`
    Aliased(Vec<Element>),
    /// `a/b/...`
    Alternatives(Vec<Element>),
    /// `a ...`
    Repeated(Box<Element>, Place),
    /// `[a b]`
    Optional(Vec<Element>, Place),
    /// `(a b)`, or `(a b . tail)`
    List(Vec<Element>, Option<Box<Element>>, Place),
    /// `#(a b)`
    Vector(Vec<Element>),
    /// `{a -> b}`
    Braces(Sides, Place),
}

/// Returns the length of the word at the start of `text`.
fn word_length(text: &str) -> usize {
    let ends_word = |(index, c): &(usize, char)| {
        let rest = &text[*index..];
        // A name such as `list->string` holds an arrow, but `a->` and `a->->` end at one.
        let is_arrow = rest.strip_prefix("->").is_some_and(|after| {
            *index == 0 || !after.starts_with(is_word_char) || after.starts_with("->")
        });
        is_arrow || !(is_word_char(*c) || (*c == '.' && is_inner_dot(&text[..*index], &rest[1..])))
    };
    text.char_indices().find(ends_word).map_or(text.len(), |(index, _)| index)
}

/// Returns whether a dot is part of a word: the dot of `v1.2`, or either dot of a range such as
/// `-1..1`.
fn is_inner_dot(before: &str, after: &str) -> bool {
    let starts_bound = |text: &str| {
        text.strip_prefix(['-', '+']).unwrap_or(text).starts_with(char::is_alphanumeric)
    };
    match after.strip_prefix('.') {
        _ if before.is_empty() => false,
        Some(bound) => starts_bound(bound),
        None => before.ends_with('.') || after.starts_with(char::is_alphanumeric),
    }
}

/// Returns the atom that `#t` or `#f` stands for.
fn boolean(word: &str) -> Option<&'static str> {
    match word {
        "#t" | "#true" => Some("true"),
        "#f" | "#false" => Some("false"),
        _ => None,
    }
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || "-_?!*+<>=@$%&~^".contains(c)
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && word_length(text) == text.len()
}
