//! Converts between a signature's tree and the term that `venn_signature` documents.

use super::{Element, NOWHERE, Sides, Signature, parse_one, print};
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter};
use crate::term::{Items, Term, Value, items, unexpected};

pub fn to_term(signature: &Signature) -> Value {
    let layout = Value::atom(if signature.is_multiline { "multiline" } else { "line" });
    let name = signature.name.as_ref().map(|name| (Value::atom("name"), Value::binary(name)));
    Value::map(
        [(Value::atom("layout"), layout), (Value::atom("sides"), sides_term(&signature.sides))]
            .into_iter()
            .chain(name),
    )
}

fn sides_term(sides: &Sides) -> Value {
    Value::list(sides.iter().map(|side| elements_term(side)))
}

fn elements_term(elements: &[Element]) -> Value {
    deeper(|| Value::list(elements.iter().map(element_term)))
}

fn element_term(element: &Element) -> Value {
    let tagged = |tag: &str, content| Value::tuple([Value::atom(tag), content]);
    match element {
        Element::Word(word) => Value::binary(word),
        Element::Quoted(word) => tagged("quoted", Value::binary(word)),
        Element::Keyword(word) => tagged("keyword", Value::binary(word)),
        Element::Aliased(parts) => tagged("aliased", elements_term(parts)),
        Element::Alternatives(parts) => tagged("alternatives", elements_term(parts)),
        Element::Repeated(inner, _) => tagged("repeated", element_term(inner)),
        Element::Optional(parts, _) => tagged("optional", elements_term(parts)),
        Element::List(parts, None, _) => tagged("list", elements_term(parts)),
        Element::List(parts, Some(tail), _) => Value::tuple([
            Value::atom("dotted"),
            elements_term(parts),
            deeper(|| element_term(tail)),
        ]),
        Element::Vector(parts) => tagged("vector", elements_term(parts)),
        Element::Braces(sides, _) => tagged("braces", sides_term(sides)),
    }
}

/// Reads a tree from a term. It accepts only a tree that its own text would give back, so printing
/// cannot change what a tree means.
pub fn from_term<T: Term>(term: T, meter: &Meter) -> Result<Signature> {
    let reader = TreeReader { meter: &Meter::for_data(meter.budget) };
    let mut signature = Signature {
        name: None,
        is_multiline: false,
        sides: Vec::new(),
        place: NOWHERE,
        end: NOWHERE,
    };
    for (key, value) in term.entries().ok_or_else(|| unexpected("a signature's map", term))? {
        match key.name().as_deref() {
            Some("name") => signature.name = Some(reader.word(value)?),
            Some("layout") if value.is("line") || value.is("multiline") => {
                signature.is_multiline = value.is("multiline")
            }
            Some("sides") => signature.sides = reader.sides(value)?,
            _ => return Err(unexpected("name, sides, or a layout of line or multiline", key)),
        }
    }
    if parse_one(&print(&signature), meter)? != signature {
        return Err(Error::syntax("no text reads as this tree"));
    }
    Ok(signature)
}

struct TreeReader<'a> {
    meter: &'a Meter<'a>,
}

impl TreeReader<'_> {
    fn word<T: Term>(&self, term: T) -> Result<String> {
        let bytes = term
            .bits(self.meter.budget)?
            .filter(|_| term.is_binary())
            .map(|bits| bits.to_padded())
            .transpose()?;
        // A character takes up to four bytes.
        Limit::AtomLength.check(bytes.as_ref().map_or(0, |(bytes, _)| bytes.len() / 4))?;
        let word = bytes.and_then(|(bytes, _)| String::from_utf8(bytes).ok());
        // Each machine word of text counts as a node.
        self.meter.count(word.as_ref().map_or(0, |word| word.len() / 8))?;
        word.ok_or_else(|| unexpected("a word, as a UTF-8 binary", term))
    }

    fn sides<T: Term>(&self, list: T) -> Result<Sides> {
        try_map(items(list, "a list of sides", self.meter)?, |side| {
            self.meter.count(1).and_then(|()| self.elements(side))
        })
    }

    fn elements<T: Term>(&self, list: T) -> Result<Vec<Element>> {
        try_map(items(list, "a list of elements", self.meter)?, |term| self.element(term))
    }

    fn element<T: Term>(&self, term: T) -> Result<Element> {
        // An element counts as two levels, so that this tree is no deeper than a parsed one can be.
        self.meter.below(1, || {
            self.meter.node(|| {
                let Some(parts) = term.elements() else {
                    return self.word(term).map(Element::Word);
                };
                // No element has more than three parts, so a fourth is enough to refuse it.
                let parts: Items<T> = parts.take(4).collect();
                let tag = parts.first().and_then(|tag| tag.name());
                let contents = parts.get(1..).unwrap_or_default();
                Ok(match (tag.as_deref(), contents) {
                    (Some("keyword"), [word]) => Element::Keyword(self.word(*word)?),
                    (Some("quoted"), [word]) => Element::Quoted(self.word(*word)?),
                    (Some("aliased"), [parts]) => Element::Aliased(self.elements(*parts)?),
                    (Some("alternatives"), [parts]) => {
                        Element::Alternatives(self.elements(*parts)?)
                    }
                    (Some("repeated"), [inner]) => {
                        Element::Repeated(Box::new(self.element(*inner)?), NOWHERE)
                    }
                    (Some("optional"), [parts]) => {
                        Element::Optional(self.elements(*parts)?, NOWHERE)
                    }
                    (Some("list"), [parts]) => Element::List(self.elements(*parts)?, None, NOWHERE),
                    (Some("dotted"), [parts, tail]) => Element::List(
                        self.elements(*parts)?,
                        Some(Box::new(self.element(*tail)?)),
                        NOWHERE,
                    ),
                    (Some("vector"), [parts]) => Element::Vector(self.elements(*parts)?),
                    (Some("braces"), [sides]) => Element::Braces(self.sides(*sides)?, NOWHERE),
                    _ => return Err(unexpected("an element of a signature", term)),
                })
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_form, metered};

    #[test]
    fn a_tree_survives_as_a_term() {
        metered(|meter| {
            let tree = parse_one("f :: a:b [c] -> (d ...)", meter).unwrap();
            assert_eq!(from_term(to_term(&tree).view(), meter), Ok(tree));
        });
    }

    #[test]
    fn a_word_that_would_print_as_two_is_refused() {
        let term = lfe_form("#M(sides ((#\"a b\") (#\"c\")))");
        assert_fails(metered(|meter| from_term(term.view(), meter)), "no text reads as this tree");
    }
}
