//! The start of a term, for error messages.

use std::borrow::Cow;

use itertools::Itertools;

use super::word::{erlang_atom, lfe_symbol};
use super::{Kind, Term};
use crate::budget::Budget;

const LENGTH: usize = 60;

struct Punctuation {
    list: [&'static str; 3],
    tuple: [&'static str; 2],
    map: [&'static str; 3],
    separator: &'static str,
    /// What stands around the text of a binary.
    text: [&'static str; 2],
    bytes: [&'static str; 2],
    atom: fn(&str) -> Cow<'_, str>,
}

pub fn abridged(term: impl Term) -> String {
    let (list, tuple, map) = (["(", " . ", ")"], ["#(", ")"], ["#M(", " ", ")"]);
    let (text, bytes) = (["#", ""], ["#B(", ")"]);
    Punctuation { list, tuple, map, separator: " ", text, bytes, atom: lfe_symbol }.abridged(term)
}

pub fn abridged_erlang(term: impl Term) -> String {
    let (list, tuple, map) = (["[", "|", "]"], ["{", "}"], ["#{", " => ", "}"]);
    let (text, bytes) = (["<<", ">>"], ["<<", ">>"]);
    Punctuation { list, tuple, map, separator: ",", text, bytes, atom: erlang_atom }.abridged(term)
}

impl Punctuation {
    fn abridged(&self, term: impl Term) -> String {
        let mut text = String::new();
        if self.show(term, &mut text).is_none() {
            text.push_str("...");
        }
        text
    }

    /// `None` once the text is long enough.
    fn show<T: Term>(&self, term: T, text: &mut String) -> Option<()> {
        if text.len() > LENGTH {
            return None;
        }
        let gap = |index: usize| if index > 0 { self.separator } else { "" };
        if let Some(elements) = term.elements() {
            text.push_str(self.tuple[0]);
            for (index, element) in elements.enumerate() {
                text.push_str(gap(index));
                self.show(element, text)?;
            }
            text.push_str(self.tuple[1]);
        } else if let Some(entries) = term.entries() {
            text.push_str(self.map[0]);
            for (index, (key, value)) in entries.enumerate() {
                text.push_str(gap(index));
                self.show(key, text)?;
                text.push_str(self.map[1]);
                self.show(value, text)?;
            }
            text.push_str(self.map[2]);
        } else if let Some(string) = string(term) {
            text.push_str(&format!("{string:?}"));
            if string.chars().count() > LENGTH {
                text.pop();
                return None;
            }
        } else if term.cell().is_some() || term.is_nil() {
            text.push_str(self.list[0]);
            let (mut index, mut rest) = (0, term);
            while let Some((head, tail)) = rest.cell() {
                text.push_str(gap(index));
                self.show(head, text)?;
                (index, rest) = (index + 1, tail);
            }
            if !rest.is_nil() {
                text.push_str(self.list[1]);
                self.show(rest, text)?;
            }
            text.push_str(self.list[2]);
        } else if let Some(name) = term.name() {
            text.push_str(&(self.atom)(&name));
        } else if let Some(bytes) = short_binary(term) {
            text.push_str(&self.binary(&bytes));
        } else {
            text.push_str(&leaf(term));
        }
        Some(())
    }

    fn binary(&self, bytes: &[u8]) -> String {
        match str::from_utf8(bytes) {
            Ok(string) if bytes.iter().all(|byte| (b' '..=b'~').contains(byte)) => {
                format!("{}{string:?}{}", self.text[0], self.text[1])
            }
            _ => format!("{}{}{}", self.bytes[0], bytes.iter().join(self.separator), self.bytes[1]),
        }
    }
}

/// The start of a list that is mostly ASCII text. Nearly every number is some character.
fn string(list: impl Term) -> Option<String> {
    let (mut characters, mut rest) = (Vec::new(), list);
    while characters.len() <= LENGTH && !rest.is_nil() {
        let (head, tail) = rest.cell()?;
        let character = char::from_u32(head.small()?.try_into().ok()?)?;
        characters.push(Some(character).filter(|character| !character.is_control())?);
        rest = tail;
    }
    let ascii = characters.iter().filter(|character| character.is_ascii()).count();
    (2 * ascii > characters.len()).then(|| characters.into_iter().collect())
}

/// A long binary is left out, because reading it could copy all of it.
fn short_binary(term: impl Term) -> Option<Vec<u8>> {
    let short = Some(term).filter(|term| term.is_binary_within(LENGTH))?;
    short.bits(&Budget::new(u64::MAX)).ok()??.to_bytes().ok()?
}

fn leaf(term: impl Term) -> String {
    match (term.small(), term.float(), term.kind()) {
        (Some(integer), ..) => integer.to_string(),
        (_, Some(float), _) => format!("{float:?}"),
        (.., Some(Kind::Bits)) => "<bitstring>".into(),
        (.., Some(Kind::Reference)) if term.handle().is_some() => "<handle>".into(),
        (.., Some(kind)) => format!("<{kind:?}>").to_lowercase(),
        _ => "<term>".into(),
    }
}
