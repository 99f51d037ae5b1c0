//! The compact signature notation. Text is parsed into a tree that loses nothing, and the tree
//! is given its meaning as a type in a second step.

mod meaning;
mod parse;
mod print;
mod term;
mod write;

pub use meaning::Meaning;
pub use parse::{parse_all, parse_one};
pub use print::print;
pub use term::{from_term, to_term};
pub use write::{write_declarations, write_type};

use crate::error::Place;

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub name: Option<String>,
    pub is_multiline: bool,
    pub sides: Sides,
    pub place: Place,
}

/// The runs of elements between arrows. There is one more of them than there are arrows.
pub type Sides = Vec<Vec<Element>>;

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    Word(String),
    /// `#:word`
    Keyword(String),
    /// `type:alias:...`
    Aliased(Vec<Element>),
    /// `a/b/...`
    Alternatives(Vec<Element>),
    /// `a ...`
    Repeated(Box<Element>),
    /// `[a b]`
    Optional(Vec<Element>),
    /// `(a b)`, or `(a b . tail)`
    List(Vec<Element>, Option<Box<Element>>),
    /// `#(a b)`
    Vector(Vec<Element>),
    /// `{a -> b}`
    Braces(Sides),
}

/// The length of the word at the start of `text`.
fn word_length(text: &str) -> usize {
    let ends_word = |(index, c): &(usize, char)| {
        let rest = &text[*index..];
        // A name such as `list->string` holds an arrow, but `a->` and `a->->` end at one.
        let is_arrow = rest.strip_prefix("->").is_some_and(|after| {
            *index == 0 || !after.starts_with(is_word_char) || after.starts_with("->")
        });
        is_arrow
            || !(is_word_char(*c)
                || (*c == '.' && *index > 0 && rest[1..].starts_with(char::is_alphanumeric)))
    };
    text.char_indices().find(ends_word).map_or(text.len(), |(index, _)| index)
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || "-_?!*+<>=@$%&~^".contains(c)
}

fn is_word(text: &str) -> bool {
    !text.is_empty() && word_length(text) == text.len()
}
